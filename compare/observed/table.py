"""The table within a file: its header and its rows, apart from titles and footnotes."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from compare.observed import headings, periods
from compare.observed.dates import looks_like_date
from compare.observed.headings import fold
from scenarios.errors import InputError, listed, suggest
from scenarios.tables import numbers
from scenarios.tables.cells import Cells
from scenarios.tables.workbook import Row, Spot

_LONGEST_PREAMBLE = 50
_SAMPLE = 200
_SPREADSHEET_ERROR = re.compile(r"#+|#N/A|#[A-Z/0]+[!?]")


@dataclass(frozen=True)
class Table:
    path: Path
    header: Row
    """In a file with no header, the names given or else the numbers of the columns."""
    has_header: bool
    rows: list[Row]
    lines: list[int]
    numbered: str
    delimiter: str | None
    notes: list[str]
    percents: frozenset[Spot] = frozenset()
    merged: frozenset[Spot] = frozenset()
    doubt: str | None = None
    """Why its rows may not be one day each, and what to do about it."""

    @cached_property
    def folded(self) -> list[str]:
        return [fold(heading) for heading in self.header]

    def among(self, names: Sequence[str]) -> list[int]:
        """The columns with one of the folded names, in the order of the names."""
        return [self.folded.index(name) for name in names if name in self.folded]

    def find(self, name: str) -> int | None:
        """The column of that name: exactly if there is one, or else in any case and spelling."""
        for keys, key in ((self.header, name), (self.folded, fold(name))):
            found = [column for column, each in enumerate(keys) if key and each == key]
            if len(found) > 1:
                raise InputError(
                    f"{self.path}: columns {listed([c + 1 for c in found])} are all called "
                    f"'{name}'. Rename all but one."
                )
            if found:
                return found[0]
        return None

    def require(self, name: str, others: Sequence[str] = ()) -> int:
        column = self.find(name)
        if column is None:
            choices = suggest(name, [*filter(None, self.header), *others])
            naming = "" if self.has_header else " The file has no header: --columns names them."
            raise InputError(f"{self.path}: there is no column '{name}'. {choices}{naming}")
        return column

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def first_cell(self, column: int) -> str:
        return next((row[column] for row in self.rows if not numbers.is_blank(row[column])), "")

    def sampled_columns(self) -> list[Row]:
        """Each column's cells, in a few hundred rows that are evenly spread."""
        return list(zip(*self.rows[:: len(self.rows) // _SAMPLE + 1], strict=True))

    def numeric_columns(self) -> list[int]:
        """Those in which a good part of the filled cells are numbers, judging by a sample."""
        found = []
        for at, cells in enumerate(self.sampled_columns()):
            filled = [cell for cell in cells if not numbers.is_blank(cell)] or [self.first_cell(at)]
            if 4 * sum(bool(numbers.marks_for(cell.lstrip("<≤"))) for cell in filled) > len(filled):
                found.append(at)
        return found

    def where(self, row: int) -> str:
        return f"{self.path}, {self.locate([self.lines[row]])}"

    def locate(self, lines: Sequence[int]) -> str:
        return f"{self.numbered} {listed(lines)}"


def find_table(cells: Cells, path: Path, names: Sequence[str] | None) -> Table:
    """The table in a file. `names` is used only if the file has no header."""
    if not cells.rows:
        raise InputError(f"{path}: the file is empty. Check that it is the right file.")
    return table_from(cells, *_find_start(cells.rows), path, names)


def table_from(
    cells: Cells, start: int, has_header: bool, path: Path, names: Sequence[str] | None
) -> Table:
    """The table whose first row is `start`."""
    top = cells.rows[start]
    sample = [top] if has_header else cells.rows[start : start + _LONGEST_PREAMBLE]
    width = max(map(_length, sample))
    rows, lines, skipped = _body(
        cells, start + has_header, top if has_header else None, width, path
    )
    if not rows:
        raise InputError(f"{path}: there are no rows of data. Check that it is the right file.")
    notes = [cells.note] if cells.note else []
    if skipped := cells.lines[:start] + skipped:
        where = f"{path.name}: {cells.numbered} {listed(skipped)}"
        notes.append(f"Skipped titles, remarks or totals in {where}.")
    header = top[:width] if has_header else _named(rows[0], names, path)
    layout = cells.numbered, cells.delimiter, notes, cells.percents, cells.merged
    return Table(path, header, has_header, rows, lines, *layout)


def _length(row: Row) -> int:
    return max(column for column, cell in enumerate(row, 1) if cell)


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def is_value(cell: str) -> bool:
    return bool(numbers.marks_for(cell)) or looks_like_date(cell)


def _has_values(row: Row) -> bool:
    return any(map(is_value, row)) or periods.parse(row[0]) is not None


def _is_heading(row: Row) -> bool:
    """Whether the row holds only words, or words and then a date for each column."""
    dates = [looks_like_date(cell) for cell in row if is_value(cell)]
    if not dates:
        return not (_has_values(row) or all(map(numbers.is_blank, row)))
    return len(dates) > 1 and all(dates)


def _find_start(rows: list[Row]) -> tuple[int, bool]:
    """The first row of the table, and whether it is a header."""
    top = {at: row for at, row in enumerate(rows[:_LONGEST_PREAMBLE]) if not is_comment(row)}
    usual = statistics.median_high(map(_filled, rows[: 4 * _LONGEST_PREAMBLE]))
    broad = {at: row for at, row in top.items() if 2 * _filled(row) > usual}
    for at, row in broad.items():
        timed = any(headings.unit_of(cell) not in (None, "year") for cell in row)
        timed = timed or any(map(looks_like_date, row))
        if timed and _is_heading(row):
            return at, True
    header = None
    for at, row in broad.items():
        if _is_heading(row):
            header = at
        elif header is not None:
            break
        elif _filled(row) >= usual or all(map(is_value, filter(None, row))):
            return at, False
    return header or 0, True


def is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(row[0])


def _body(
    cells: Cells, start: int, header: Row | None, width: int, path: Path
) -> tuple[list[Row], list[int], list[int]]:
    """The rows of data at the table's width, their lines, and the lines that hold no data."""
    end = len(cells.rows)
    while end > start and _is_footnote(cells.rows[end - 1], width):
        end -= 1
    units = start < end and header is not None and not _has_values(cells.rows[start])
    rows, lines, skipped = [], [], cells.lines[start : start + units]
    start += units
    for row, line in zip(cells.rows[start:end], cells.lines[start:end], strict=True):
        if row == header or is_comment(row):
            skipped.append(line)
            continue
        if len(row) != width:
            if any(row[width:]):
                remedy = "Give each column a heading of its own, all in one row."
                if cells.delimiter:
                    remedy = "Put quotation marks round a cell that holds the delimiter."
                raise InputError(
                    f"{path}, line {line}: the row has {_length(row)} cells, but the table has "
                    f"{width} columns. {remedy}"
                )
            row = (row + ("",) * width)[:width]
        rows.append(row)
        lines.append(line)
    return rows, lines, skipped + cells.lines[end:]


def _is_footnote(row: Row, width: int) -> bool:
    first = next(cell for cell in row if cell)
    return fold(first) in headings.SUMS or (width > 1 and not _has_values(row))


def _named(first: Row, names: Sequence[str] | None, path: Path) -> Row:
    if not names:
        return tuple(str(number) for number in range(1, len(first) + 1))
    if len(names) == len(first) - 1 and looks_like_date(first[0]):
        return ("date", *names)
    if len(names) != len(first):
        raise InputError(
            f"{path}: the file has {len(first)} columns and no header, but --columns gives "
            f"{len(names)} names. Name every column in order, with - for one to leave out."
        )
    return tuple("" if name in ("-", "_") else name for name in names)
