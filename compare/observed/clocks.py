"""Which columns of a table tell the time."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from compare.observed import dates, headings, periods
from compare.observed.options import Source, items
from compare.observed.table import Table
from scenarios.errors import InputError
from scenarios.tables import numbers

ROWS = "rows"
"""As --time, it says that each row is one period, whatever the columns hold."""
_ROW_NUMBERS = ("", "index", "unnamed0")
_MOSTLY = 0.75


@dataclass(frozen=True)
class Clock:
    columns: list[int]
    """A column, or a year and its week or month, or a year, month and day. Empty if none is."""
    rivals: list[int] = field(default_factory=list)
    """Other columns of dates."""
    across: bool = False
    """Whether the times are the headings of `columns`, as in Johns Hopkins' tables."""


def find_clock(table: Table, source: Source) -> Clock:
    """The columns that the user names, or those whose cells and headings both tell of time."""
    if source.time == ROWS and table.find(ROWS) is None:
        return Clock([])
    if source.time is not None:
        names = [source.time] if table.find(source.time) is not None else items(source.time)
        named = [table.require(name) for name in names]
        if not 1 <= len(named) <= 3:
            raise InputError("--time takes one column, or year,week, or year,month,day.")
        columns = _with_year(table, named[0], source.time_unit) if len(named) == 1 else named
        return Clock(columns)
    if across := [at for at, cell in enumerate(table.header) if dates.looks_like_date(cell)]:
        return Clock(across, across=True)
    if dated := _dated(table):
        return Clock(dated[:1], dated[1:])
    if len(parts := table.among(["year", "month", "day"])) == 3:
        return Clock(parts)
    units = [headings.unit_of(heading) for heading in table.header]
    weeks = [at for at, unit in enumerate(units) if unit in periods.WEEKS]
    months = [at for at, unit in enumerate(units) if unit == "month"]
    # In English, numbers under "data" are no dates.
    days = table.among(headings.DAYS + headings.DATES[:-1])
    dated_weeks = [at for at in weeks if len(_with_year(table, at, None)) > 1]
    firsts = [periods.parse(table.first_cell(at)) for at in range(len(units))]
    spelt = [at for at, first in enumerate(firsts) if first and first.unit]
    found = [*dated_weeks, *days, *weeks, *spelt, *months]
    if found:
        return Clock(_with_year(table, found[0], source.time_unit))
    across = [at for at, cell in enumerate(table.header) if periods.parse(cell)]
    return Clock(across, across=True) if len(across) > 2 else Clock([])


def _dated(table: Table) -> list[int]:
    """The columns of dates, those with the plainest headings first."""
    named = table.among(headings.DATES)
    named += [at for at, name in enumerate(table.folded) if "date" in name and at not in named]
    return [
        at
        for at in dict.fromkeys([*named, *range(len(table.header))])
        if any(map(dates.looks_like_date, [table.first_cell(at), *(r[at] for r in table.rows[:3])]))
        or (at in named and dates.is_numbered_date(table.first_cell(at)))
    ]


def _with_year(table: Table, column: int, unit: str | None) -> list[int]:
    """The column, after that of its years if it holds bare weeks or months."""
    firsts = [numbers.as_whole(table.first_cell(at)) for at in range(len(table.header))]
    cell = firsts[column]
    if (unit or headings.unit_of(table.header[column])) in (None, "day") or periods.parse(cell):
        return [column]
    years = [
        at
        for at, heading in enumerate(table.header)
        if headings.unit_of(heading) == "year" and periods.parse(f"{firsts[at]}-{cell}")
    ]
    return [*years[:1], column]


def possible_clocks(table: Table, rows: list[int], counts: Collection[int]) -> list[int]:
    """The columns that could tell when these rows were counted, whatever their headings."""
    numeric = table.numeric_columns()
    return [
        at
        for at, heading in enumerate(table.header)
        if at not in counts and [at] != numeric and not headings.is_count(heading)
        if _could_be_times([table.rows[row][at] for row in rows], at, table.folded[at])
    ]


def _could_be_times(cells: list[str], column: int, heading: str) -> bool:
    filled = [cell for cell in cells if not numbers.is_blank(cell)]
    counted = Counter(filled)
    if len(counted) < 2 or len(filled) < _MOSTLY * len(cells):
        return False
    read = {cell: numbers.read_number(cell.removesuffix("%"), ".") for cell in counted}
    if None in read.values():
        return not all(numbers.marks_for(cell.removesuffix("%")) for cell in counted)
    values = np.array([read[cell] for cell in filled])
    steps = np.diff(values)
    if heading in _ROW_NUMBERS and (steps == 1).all():
        return False
    if column == 0 and len(steps) > 2 and (steps > 0).all():
        return True
    # Each time comes as often as the others, once for each place; so does each numbered place.
    if min(counted.values()) == max(counted.values()) > 2:
        return True
    moves = Counter(steps[steps != 0].tolist())
    step, count = max(moves.items(), key=lambda move: (move[1], move[0]), default=(0, 0))
    even = count >= max(2, _MOSTLY * (len(counted) - 1), moves.total() / 2)
    alike = max(Counter(counted.values()).values()) >= _MOSTLY * len(counted)
    return even and alike and (step > 0 or column == 0) and bool((values % 1 == 0).all())
