"""The series of one place, whichever way the table is laid out.

A long table has a row for each time, and may tell its rows apart by place and by status.
A wide table has a column for each date. Rows that are parts of the place are summed.
"""

from dataclasses import dataclass

import pandas as pd

from compare.observed import headings, numbers
from compare.observed.headings import fold
from compare.observed.options import Source
from compare.observed.parts import Parts
from compare.observed.places import find_place, place_columns
from compare.observed.remarks import Remarks, listed
from compare.observed.table import Table
from compare.observed.times import read_times
from scenarios.errors import InputError

_SAMPLE = 200


@dataclass(frozen=True)
class Column:
    """Numbers by time, NaN where blank, and what the layout says about their kind."""

    name: str
    values: pd.Series
    kind: str | None


class Layout:
    """One place in one table."""

    def __init__(self, table: Table, source: Source, remarks: Remarks, named: bool) -> None:
        """`named` says that columns are asked for by name, so they need not stand for places."""
        self.table, self._source, self._remarks = table, source, remarks
        for note in table.notes:
            remarks.note(note)
        self.times = read_times(table, source.date_order, remarks)
        self.place = find_place(table, source.place, named or source.column is not None)
        self._statuses = self._rows_by_status()

    def column(self, column: int, measure: str = "cases") -> Column:
        """A column of a long table; of the measure's rows, where rows have a status."""
        rows = self._statuses.get(measure, self.place.rows)
        values = self._numbers([(row, column) for row in rows])
        name = self.table.header[column]
        series = self._by_time(values, [self.times.values[row] for row in rows], rows)
        if self._statuses:
            name += f" ({measure})"
        return Column(name, series, self._kind(column))

    def measure(self, measure: str, only: bool = False) -> list[Column]:
        """The columns that count the measure. `only` says that the file is about nothing else."""
        if self._statuses and measure not in self._statuses:
            return []
        if not (only or self._statuses):
            return [] if self.times.across else [*map(self.column, self._holding(measure))]
        if self.times.across:
            return [self._across(self._statuses.get(measure, self.place.rows))]
        return [self.column(column, measure) for column in self._main_columns(measure)]

    def _main_columns(self, measure: str) -> list[int]:
        if self._source.column is not None:
            return [self.table.require(self._source.column)]
        if self.place.column is not None:
            return [self.place.column]
        if columns := self._holding(measure) or self._holding("cases"):
            return columns
        taken = self.times.columns + place_columns(self.table)
        counts = [
            column
            for column, heading in enumerate(self.table.header)
            if heading and column not in taken and numbers.marks_for(self.table.first_cell(column))
        ]
        if not counts:
            raise InputError(f"{self.table.path}: no column holds counts. Check the file.")
        if len(counts) > 1:
            raise self._ambiguous(counts, measure)
        return counts

    def _holding(self, measure: str) -> list[int]:
        header = self.table.header
        columns = [at for at, heading in enumerate(header) if headings.holds(heading, measure)]
        if len({headings.kind_of(header[column]) for column in columns}) < len(columns):
            raise self._ambiguous(columns, measure)
        return columns

    def _ambiguous(self, columns: list[int], measure: str) -> InputError:
        names = listed([self.table.header[column] for column in columns], 20)
        naming = "" if self.table.has_header else " (--columns gives them names)"
        return InputError(
            f"{self.table.path}: the {measure} could be in any of the columns {names}. "
            f"Choose one with --column{naming}."
        )

    def _kind(self, column: int) -> str | None:
        """What the heading says, or else what the publisher does."""
        folded = self.table.folded
        if column != self.place.column and (kind := headings.kind_of(self.table.header[column])):
            return kind
        if folded[column] in ("cases", "deaths"):
            if "daterep" in folded:  # ECDC
                return "daily"
            if "fips" in folded:  # the New York Times
                return "cumulative"
        return "daily" if self._statuses and "dateymd" in folded else None  # covid19india.org

    def _rows_by_status(self) -> dict[str, list[int]]:
        for column in self.table.among(headings.STATUSES):
            found: dict[str, list[int]] = {}
            for row in self.place.rows:
                found.setdefault(fold(self.table.rows[row][column]), []).append(row)
            statuses = {
                measure: [row for word in words for row in found.pop(word, [])]
                for measure, words in headings.MEASURES.items()
            }
            if statuses["cases"]:
                if others := [self.table.lines[row] for rows in found.values() for row in rows]:
                    self._remarks.warn(
                        f"Rows of another status are left out: {self.table.locate(others)}."
                    )
                return {measure: rows for measure, rows in statuses.items() if rows}
        return {}

    def _across(self, rows: list[int]) -> Column:
        if self._source.column is not None:
            raise InputError(
                f"{self.table.path}: this table has a column for each date, so there is no "
                f"column '{self._source.column}'. Leave out --column, and use --place."
            )
        cells = [(row, column) for row in rows for column in self.times.columns]
        times = self.times.values * len(rows)
        series = self._by_time(self._numbers(cells), times, [row for row, _ in cells])
        hopkins = "countryregion" in self.table.folded
        return Column(self.table.path.name, series, "cumulative" if hopkins else None)

    def _numbers(self, positions: list[tuple[int, int]]) -> list[float]:
        cells = [self.table.rows[row][column] for row, column in positions]
        mark = self._source.decimal or self._decimal_mark(cells, positions)
        values = {}
        for cell in dict.fromkeys(cells):
            if (number := numbers.read_number(cell, mark)) is None:
                row, column = positions[cells.index(cell)]
                other = ", or set --decimal" if numbers.marks_for(cell) else ""
                raise InputError(
                    f"{self.table.where(row)}: '{cell}' under '{self.table.header[column]}' is "
                    f"not a number. Correct it or leave it blank{other}."
                )
            values[cell] = number
        return [values[cell] for cell in cells]

    def _decimal_mark(self, cells: list[str], positions: list[tuple[int, int]]) -> str:
        marked = [
            c for c in dict.fromkeys(cells) if ("." in c or "," in c) and numbers.marks_for(c)
        ]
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
        self._remarks.note(f"'{marked[0]}' is read as {value:g}; --decimal overrules that.")
        return mark or "."

    def _mark_of_table(self) -> str | None:
        rows = self.table.rows[:: len(self.table.rows) // _SAMPLE + 1]
        skipped = self.times.columns if not self.times.across else []
        columns = [cells for at, cells in enumerate(zip(*rows, strict=True)) if at not in skipped]
        proven = numbers.proven_mark([cell for cells in columns for cell in cells])
        return proven or next(filter(None, map(numbers.likely_mark, columns)), None)

    def _by_time(self, values: list[float], times: list[int], rows: list[int]) -> pd.Series:
        if len(set(times)) == len(times):
            return pd.Series(values, index=times, dtype=float).sort_index()
        parts = Parts(self.table, self.times.unit, self._remarks)
        return parts.add_up(self.place.name, zip(values, times, rows, strict=True))
