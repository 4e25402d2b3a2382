"""The numbers in some cells of a table, with the decimal mark that the table calls for."""

from dataclasses import dataclass

import numpy as np

from compare.observed.remarks import Remarks
from compare.observed.table import Table
from scenarios.errors import InputError
from scenarios.tables import numbers
from scenarios.tables.workbook import UNSAVED

Position = tuple[int, int]
"""A row and a column."""

WITHHELD = "X"  # by the CDC


@dataclass(frozen=True)
class Values:
    table: Table
    decimal: str | None
    times: list[int]
    """The columns whose cells say nothing of the decimal mark."""
    remarks: Remarks

    def read(self, positions: list[Position]) -> list[float]:
        """NaN for a blank."""
        table, cells = self.table, self._cells(positions)
        mark = self.decimal or self._decimal_mark(cells, positions)
        values = {}
        for cell in dict.fromkeys(cells):
            if (number := numbers.read_number(cell, mark)) is None:
                row, column = positions[cells.index(cell)]
                other = ", or set --decimal" if numbers.marks_for(cell) else ""
                cause = f"is not a number. Correct it or leave it blank{other}."
                if cell.endswith("%"):
                    cause = "is a percentage, not a count. Choose another --column."
                raise InputError(
                    f"{table.where(row)}: '{cell}' under '{table.header[column]}' "
                    f"{UNSAVED if cell.startswith('=') else cause}"
                )
            values[cell] = number
        return [values[cell] for cell in cells]

    def skim(self, positions: list[Position]) -> numbers.Floats:
        """For evidence only: a word is NaN, and 1.234 is over a thousand if it can be."""
        cells = self._cells(positions)
        marked = [cell for cell in set(cells) if numbers.is_marked(cell)]
        mark = self.decimal or numbers.proven_mark(marked) or ("," if "." in str(marked) else ".")
        read = {c: float(c) if c.isdecimal() else numbers.read_number(c, mark) for c in set(cells)}
        return np.array([read[cell] for cell in cells], dtype=float)

    def _cells(self, positions: list[Position]) -> list[str]:
        table, cells = self.table, []
        for row, column in positions:
            cell, spot = table.rows[row][column], (table.lines[row], column)
            if cell == WITHHELD or spot in table.merged:  # a merged count is counted once
                cell = ""
            cells.append(numbers.as_percent(cell) if spot in table.percents else cell)
        return cells

    def _decimal_mark(self, cells: list[str], positions: list[Position]) -> str:
        marked = [cell for cell in dict.fromkeys(cells) if numbers.is_marked(cell)]
        if not marked:
            return "."
        if proven := numbers.proven_mark(marked):
            return proven
        mark = numbers.likely_mark(cells) or self._mark_of_table()
        if mark is None and self.table.delimiter != ",":
            raise InputError(
                f"{self.table.where(positions[cells.index(marked[0])][0])}: '{marked[0]}' is "
                "ambiguous: its mark could be a decimal one or set off thousands. "
                "Give the decimal mark, with --decimal . or --decimal ,"
            )
        value = numbers.read_number(marked[0], mark or ".")
        self.remarks.note(f"'{marked[0]}' is read as {value:g}; --decimal overrules that.")
        return mark or "."

    def _mark_of_table(self) -> str | None:
        columns = [
            cells for at, cells in enumerate(self.table.sampled_columns()) if at not in self.times
        ]
        proven = numbers.proven_mark([cell for cells in columns for cell in cells])
        return proven or next(filter(None, map(numbers.likely_mark, columns)), None)
