"""Matrices, populations and tables over time, from CSV or xlsx as people have them."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.errors import InputError, listed, suggest
from scenarios.rules.ages import counts_up, first_ages, interval_name
from scenarios.tables import numbers
from scenarios.tables.cells import read_cells
from scenarios.tables.workbook import Row
from scenarios.text import read_bytes
from scenarios.values import Loaded

Part = tuple[str | None, str | None]
"""A sheet and a column."""

_DAYS = ("day", "days", "t", "time")
_OLDEST = 100
_SUMS = ("total", "all", "all ages", "sum")


def read_matrix(path: Path, part: Part) -> Loaded:
    """Labels may stand above it, to its left, or both."""
    sheet = _Sheet.of(path, part[0]).aligned()
    rows, first = sheet.rows, sheet.rows[0]
    edges = first[1:], [row[0] for row in rows[1:]]
    cornered = len(rows) == len(first) > 1 and not sheet.is_number(first[0])
    cornered = cornered and all(sheet.has_words(edge) or _rises(edge) for edge in edges)
    extra = len(rows) - len(first)
    above = cornered or sheet.has_words(first[1:]) or (extra == 1 and counts_up(first))
    left = [row[0] for row in rows[above:]]
    beside = cornered or sheet.has_words(left) or (extra == -1 and counts_up(left))
    values = sheet.numbers(range(above, len(rows)), range(beside, len(first)), signed=False)
    if values.shape[0] != values.shape[1] or not values.size:
        raise InputError(
            f"{path}: the matrix is not square: it has {values.shape[0]} rows of "
            f"{values.shape[1]} numbers. Give a row and a column for each group."
        )
    heads = [sheet.label(cell) for cell in first[beside:]] if above else None
    labels = [sheet.label(cell) for cell in left] if beside else heads
    if heads and labels and len(set(heads)) == len(heads):
        values = values[:, _column_order(path, heads, labels)]
    body = values.tolist()
    if labels:
        body = [["", *labels], *([label, *row] for label, row in zip(labels, body, strict=True))]
    return Loaded(path, part, tuple(labels) if labels else None, values, _csv(body))


def read_sizes(path: Path, part: Part) -> Loaded:
    """A column of sizes, with or without their labels before it; or the same as a row."""
    sheet = _Sheet.of(path, part[0])
    if len(sheet.rows) == 1 or (
        len(sheet.rows) == 2
        and len(sheet.rows[0]) > 1
        and all(map(sheet.is_word, sheet.rows[0][1:]))
        and sheet.is_number(sheet.rows[1][0])
    ):
        sheet = sheet.turned()
    sheet = sheet.aligned().without_row_numbers()
    rows, columns = sheet.rows, list(range(len(sheet.rows[0])))
    worded = [at for at in columns if sheet.has_words([row[at] for row in rows[1:]])]
    aged = columns[:1] * (
        len(columns) > 1 and _rises([row[columns[0]] for row in rows[1:]], _OLDEST)
    )
    counts = [at for at in columns if at not in (worded or aged)] or columns[-1:]
    column = sheet.column(part[1], counts, "the sizes")
    labelled = (worded or aged or [column])[0]
    headed = not sheet.is_number(rows[0][column]) or len(counts) > 1 or part[1] is not None
    headed = headed or not rows[0][labelled]
    kept = [at for at in range(headed, len(rows)) if rows[at][labelled].casefold() not in _SUMS]
    values = sheet.numbers(kept, [column], signed=False)[:, 0]
    if not values.size:
        raise InputError(f"{path}: there are no sizes in it. Check that it is the right file.")
    labels = tuple(sheet.label(rows[at][labelled]) for at in kept) if labelled != column else None
    names = [["group", *labels]] if labels else []
    body = zip(*names, [part[1] or "size", *values.tolist()], strict=True)
    return Loaded(path, part, labels, values, _csv(list(body)))


def read_course(path: Path, part: Part) -> Loaded:
    """A column of days, and one of values. A day with no value is passed over."""
    sheet = _Sheet.of(path, part[0]).aligned().without_row_numbers()
    rows, width = sheet.rows, len(sheet.rows[0])
    headed, folded = sheet.has_words(rows[0]), [cell.casefold() for cell in rows[0]]
    named = [folded.index(name) for name in _DAYS if name in folded]
    if width < 2 or (headed and not named):
        raise InputError(
            f"{path}: it has no column of days. Add one with the heading day, which counts the "
            "scenario's days from 0."
        )
    days = named[0] if headed else 0
    column = sheet.column(part[1], [at for at in range(width) if at != days], "the values")
    kept = [at for at in range(headed, len(rows)) if not numbers.is_blank(rows[at][column])]
    if not kept:
        raise InputError(f"{path}: there are no values in it. Check that it is the right file.")
    if not sheet.is_number(first := rows[kept[0]][days]):
        raise InputError(
            f"{path}: '{first}' is no day. Count the scenario's days from 0, with no dates."
        )
    values = sheet.numbers(kept, [days, column], signed=True)
    text = _csv([["day", part[1] or "value"], *values.tolist()])
    blank = [sheet.lines[at] for at in sorted(set(range(headed, len(rows))).difference(kept))]
    remark = f"{path.name}: rows with no value are passed over, on line {listed(blank)}."
    return Loaded(path, part, None, values, text, remark if blank else None)


@dataclass(frozen=True)
class _Sheet:
    path: Path
    rows: list[Row]
    """All of one width, with no titles, remarks or empty columns."""
    lines: list[int]
    mark: str | None
    """The decimal mark, unless cells such as 1,234 leave it open."""

    @classmethod
    def of(cls, path: Path, sheet: str | None) -> "_Sheet":
        cells = read_cells(read_bytes(path, limits.TABLE_BYTES), path, sheet)
        if cells.one_of_several:
            raise InputError(
                f"{path}: the workbook has several sheets. Name one, as in "
                f'{{ file = "{path.name}", sheet = "..." }}.'
            )
        found = [
            (n, row) for n, row in zip(cells.lines, cells.rows, strict=True) if row[0][:1] != "#"
        ]
        if any(_filled(row) > 1 for _, row in found):
            broad = [
                at for at, (_, row) in enumerate(found) if _filled(row) > 1 or _has_number(row)
            ]
            found = found[broad[0] : broad[-1] + 1]
        if not found:
            raise InputError(f"{path}: the file is empty. Check that it is the right file.")
        used = sorted({at for _, row in found for at, cell in enumerate(row) if cell})
        rows = [tuple(row[at] if at < len(row) else "" for at in used) for _, row in found]
        mark = numbers.proven_mark([_bare(cell) for row in rows[:500] for cell in row[:50]])
        usual = None if cells.delimiter in (";", "\t") else "."
        return cls(path, rows, [line for line, _ in found], mark or usual)

    def aligned(self) -> "_Sheet":
        """With its headings over their columns. R writes none over the rows' names."""
        (first, *rows), names = self.rows, [row[0] for row in self.rows[1:]]
        if first[-1] or not first[0] or not rows:
            return self
        if all(row[-1] for row in rows) and (counts_up(names, 1) or self.has_words(names)):
            return replace(self, rows=[("", *first[:-1]), *rows])
        if self.has_words(first) and any(self.is_number(row[-1]) for row in rows):
            raise InputError(
                f"{self.path}: some rows have more cells than there are headings. Give each column "
                "a heading, and write decimals with a point."
            )
        return self

    def without_row_numbers(self) -> "_Sheet":
        """Those that pandas and R put first, under no heading."""
        first, *numbered = (row[0] for row in self.rows)
        if first or len(self.rows[0]) < 3 or not counts_up(numbered, 1):
            return self
        return replace(self, rows=[row[1:] for row in self.rows])

    def turned(self) -> "_Sheet":
        rows = list(zip(*self.rows, strict=True))
        return _Sheet(self.path, rows, self.lines[-1:] * len(rows), self.mark)

    def is_number(self, cell: str) -> bool:
        return bool(numbers.marks_for(_bare(cell)))

    def is_word(self, cell: str) -> bool:
        return not (self.is_number(cell) or numbers.is_blank(cell))

    def has_words(self, cells: Sequence[str]) -> bool:
        """One among numbers is a slip, unless it is the open end of some ages, as in 84+."""
        words = [cell for cell in cells if self.is_word(cell)]
        return 2 * len(words) > _filled(cells) or any(word.endswith("+") for word in words)

    def label(self, cell: str) -> str:
        """Without the commas and brackets that a group's name cannot have."""
        if self.is_number(cell):
            return f"{numbers.read_number(_bare(cell), self.mark or '.'):g}"
        return interval_name(" ".join(cell.split()))

    def column(self, name: str | None, among: Sequence[int], what: str) -> int:
        heads = {self.label(self.rows[0][at]): at for at in among}
        if name is None and len(among) == 1:
            return among[0]
        found = [
            at
            for at in among
            if self.label(self.rows[0][at]).casefold() == self.label(name or "").casefold()
        ]
        if name and len(found) == 1:
            return found[0]
        cause = f"no single column is called '{name}'" if name else f"several columns may be {what}"
        raise InputError(
            f'{self.path}: {cause}. Name one, as in {{ file = "{self.path.name}", column = "..." }}'
            f". {suggest(name, heads) if name else f'There are {listed([*heads])}.'}"
        )

    def numbers(
        self, rows: Sequence[int], columns: Sequence[int], signed: bool
    ) -> NDArray[np.float64]:
        values = [[self._number(row, column, signed) for column in columns] for row in rows]
        return np.array(values, dtype=np.float64).reshape(len(rows), len(columns))

    def _number(self, row: int, column: int, signed: bool) -> float:
        cell = self.rows[row][column]
        value = numbers.read_number(_bare(cell), self.mark or ".")
        if value is None or math.isnan(value):
            fault = f"'{cell}' is not a number" if cell else "a number is missing"
            fault += ". Give every row as many numbers, with 0 for none"
        elif self.mark is None and numbers.read_number(_bare(cell), ",") != value:
            fault = f"{cell} may have decimals or thousands. Write it with no thousands separator"
            fault += ", or with another decimal place"
        elif value < 0 and not signed:
            fault = f"{value:g} is negative. Give 0 or more"
        else:
            return value / 100 if cell.endswith("%") else value
        raise InputError(f"{self.path}, line {self.lines[row]}, column {column + 1}: {fault}.")


def _column_order(path: Path, heads: list[str], labels: list[str]) -> list[int]:
    """The column of each row. Two wholly different sets of labels are taken to be in one order."""
    for above, beside in ((heads, labels), (first_ages(heads), first_ages(labels))):
        if above and beside and set(above) == set(beside):
            return [list[object](above).index(each) for each in beside]
    if set(heads) & set(labels):
        raise InputError(
            f"{path}: the rows are labelled {listed(labels)}, and the columns {listed(heads)}. "
            "Give both the same groups."
        )
    return list(range(len(heads)))


def _rises(cells: Sequence[str], start: int = 1) -> bool:
    """Whether they could be ages or numbers of rows, as in 0, 5, 10, that begin by `start`."""
    wholes = [numbers.as_whole(cell) for cell in cells]
    if not (wholes and all(map(str.isdecimal, wholes))):
        return False
    return int(wholes[0]) <= start and all(int(a) < int(b) for a, b in pairwise(wholes))


def _bare(cell: str) -> str:
    return cell.removesuffix("%").rstrip()


def _filled(row: Sequence[str]) -> int:
    return len(row) - row.count("")


def _has_number(row: Row) -> bool:
    return any(map(numbers.marks_for, row))


def _csv(rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [_number_text(cell) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def _number_text(value: float) -> str:
    return repr(value).removesuffix(".0")
