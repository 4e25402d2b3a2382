"""When each row of a table, or each column of a wide one, was counted."""

import datetime
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from compare.observed import dates, headings, periods
from compare.observed.clocks import ROWS, Clock, possible_clocks
from compare.observed.options import Source
from compare.observed.remarks import Remarks
from compare.observed.table import Table
from scenarios.errors import InputError, listed
from scenarios.tables import numbers

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LAST_DAY, _LAST_PERIOD = 1_000_000, 10_000
_BY_ROWS = f"If each row is one period, in order, give --time {ROWS} and --time-unit."
# A step this many times the usual one has room for a row that is missing.
_GAP = 1.5
# Long steps that make up this share of all are a rhythm of reporting, such as weekends.
_RHYTHM = 0.15
_SHORT_MONTH = re.compile(r"^([A-Za-z]{3,9})[-/ ](\d\d)$")


@dataclass(frozen=True)
class Times:
    unit: str
    """"date" (the values are ordinals), "day" (the file's own numbers) or "row"."""
    values: list[int]
    columns: list[int]
    """The columns that hold times."""
    across: bool = False
    """Whether there is a column for each time, as in Johns Hopkins' tables."""


def time_label(unit: str, time: int) -> str:
    return dates.iso(time) if unit == "date" else f"day {time}"


def usual_step(times: pd.Index) -> int:
    """The commonest number of days between rows."""
    return int(pd.Series(np.diff(times)).mode().min()) if len(times) > 1 else 1


def gaps(times: pd.Index) -> np.ndarray:
    """The positions of the times after which a row seems to be missing."""
    return np.flatnonzero(np.diff(times) > _GAP * usual_step(times))


def are_months(times: Collection[int], unit: str) -> bool:
    ends = (datetime.date.fromordinal(time + 1).day == 1 for time in times)
    return unit == "date" and len(times) > 1 and all(ends)


def spans_of(times: pd.Index, unit: str) -> pd.Series:
    """The days that each row's new count covers: those since the row before, but for a gap."""
    if are_months(times, unit):
        return pd.Series([datetime.date.fromordinal(time).day for time in times], times)
    usual = usual_step(times)
    steps = pd.Series(np.diff(times, prepend=times[0] - usual), times)
    rare = steps.map(steps.value_counts()) < max(3, _RHYTHM * len(steps))
    return steps.mask(rare & (steps > _GAP * usual), usual)


def read_times(
    table: Table,
    clock: Clock,
    source: Source,
    remarks: Remarks,
    rows: list[int],
    counts: Collection[int],
) -> Times:
    """`rows` are those of the place, and `counts` the columns that are known to be no times."""
    columns, unit = clock.columns, source.time_unit
    if not columns and source.time is None:
        columns = possible_clocks(table, rows, counts)
        if len(columns) > (unit is not None):
            names = listed([f"'{table.header[at]}' ({table.rows[rows[0]][at]})" for at in columns])
            raise InputError(
                f"{table.path}: no column is clearly one of dates or days, but the times could "
                f"be in {names}. Name the column with --time, and its unit with --time-unit: "
                f"{', '.join(periods.UNITS)} or a number of days. {_BY_ROWS} "
                "If a column tells places apart, pick one with --place."
            )
    if not columns:
        return _by_rows(table, rows, source, remarks)
    heading = "" if clock.across else table.header[columns[-1]]
    cells = [table.header[at] for at in columns] if clock.across else _joined(table, columns)

    def where(cell: str) -> str:
        return f"{table.path}, header" if clock.across else table.where(cells.index(cell))

    headed = headings.unit_of(heading)
    if headed == "week" and "regiontype" in table.folded:  # CDC FluView
        headed = "us-week"
    if (unit or headed) == "month":
        cells = [_SHORT_MONTH.sub(_with_century, cell) for cell in cells]
    first = next(filter(None, cells), "")
    if periods.parse(first) and (unit != "day" or len(columns) > 1):
        unit_said = headed if headed in (*periods.WEEKS, "month") else None
        days = periods.read_periods(cells, unit, unit_said, where, remarks)
    elif len(columns) > 1 or _are_dates([first, *cells[:3]], heading):
        days = _dates(table, cells, source, heading, where, remarks)
    else:
        return Times("day", _numbered(table, columns[0], rows, unit, remarks), columns)
    values = [days[cell] for cell in cells]
    _check_rivals(table, clock, values, source, remarks)
    return Times("date", values, columns + clock.rivals, clock.across)


def _with_century(month: re.Match[str]) -> str:
    return f"{month[1]} {dates.full_year(month[2])}"


def _are_dates(cells: list[str], heading: str) -> bool:
    numbered = dates.is_numbered_date(cells[0]) and headings.fold(heading) not in headings.DAYS
    return numbered or any(map(dates.looks_like_date, cells))


def _joined(table: Table, columns: list[int]) -> list[str]:
    whole = cache(numbers.as_whole)
    parts: list[list[str]] = [[*map(whole, table.cells(column))] for column in columns]
    if len(parts) > 1:  # a year may be written once, above its weeks
        years = parts[0]
        for row in range(1, len(years)):
            years[row] = years[row] or years[row - 1]
    return list(map("-".join, zip(*parts, strict=True)))


def _dates(
    table: Table,
    cells: list[str],
    source: Source,
    heading: str,
    where: Callable[[str], str],
    remarks: Remarks,
) -> dict[str, int]:
    hopkins = "countryregion" in table.folded and cells[0] in table.header
    usual = "mdy" if hopkins else "dmy" if "daterep" in table.folded else None
    days, concluded = dates.read_dates(cells, source.date_order, usual, where)
    if concluded:
        remarks.note(f"Dates are read {_ORDER_WORDS[concluded]}; --date-order overrules that.")
    dated = {cell: datetime.date.fromordinal(day) for cell, day in days.items()}
    firsts = len(dated) > 1 and all(date.day == 1 for date in dated.values())
    starts, steps = headings.is_start(heading), np.diff(sorted(set(days.values())))
    if starts and len(steps) and not (steps % 7).any() and steps.min() == 7:
        remarks.note(f"'{heading}' begins each week, which is dated by its last day, six days on.")
        return {cell: day + 6 for cell, day in days.items()}
    monthly = firsts and (starts or headings.unit_of(heading) == "month")
    if source.time_unit == "month" or (monthly and not source.time_unit):
        remarks.note("Each date stands for its month, which is dated by its last day.")
        return {cell: periods.month_end(date.year, date.month) for cell, date in dated.items()}
    if firsts and not source.time_unit:
        remarks.warn(
            "Every date is the first of a month, and is taken as the last day that its row counts. "
            "If it stands for the month that it begins, give --time-unit month."
        )
    return days


def _check_rivals(
    table: Table, clock: Clock, values: list[int], source: Source, remarks: Remarks
) -> None:
    """Another column of dates must keep in step with the one taken, or be plainly the lesser."""
    for rival in clock.rivals:
        cells, (taken,) = table.cells(rival), clock.columns
        try:
            days, _ = dates.read_dates(cells, source.date_order, None, str)
            shifts = {days[cell] - value for cell, value in zip(cells, values, strict=True)}
        except InputError:
            shifts = set()
        if table.folded[taken] in headings.DATES:
            lesser = not shifts or len(set(cells)) <= len(set(values))
        else:
            lesser = len(set(cells)) == 1
        if len(shifts) != 1 and not lesser:
            names = [f"'{table.header[at]}'" for at in sorted([taken, *clock.rivals])]
            raise InputError(
                f"{table.path}: the columns {listed(names)} hold different dates. Choose one "
                f"with --time, as in --time '{table.header[rival]}'."
            )
        if shifts != {0}:
            remarks.note(
                f"Dates are those of '{table.header[taken]}'; --time picks another column."
            )


def _by_rows(table: Table, rows: list[int], source: Source, remarks: Remarks) -> Times:
    if table.doubt and source.time is None:
        raise InputError(f"{table.path}: it has no column of dates or days, and {table.doubt}")
    unit = source.time_unit or "day"
    if source.time_unit is None:
        found = "" if source.time else "There is no date or day column, so "
        remarks.note(f"{found}each row is one day.".capitalize())
    if breaks := [above + 1 for above, below in pairwise(table.lines) if below > above + 1]:
        remarks.warn(f"Lines with no data are not counted as days: {table.locate(breaks)}.")
    order = list(range(len(table.rows)))
    for position, row in enumerate(rows):
        order[row] = position
    if unit == "day":
        return Times("row", order, [])
    return Times("day", [_day_of(position + 1, unit) for position in order], [])


def _day_of(number: int, unit: str) -> int:
    """The last day of a numbered period. Months are those of years with 365 days."""
    if unit != "month":
        return number * periods.days_in(unit)
    years, month = divmod(number - 1, 12)
    return 365 * years + periods.month_end(1, month + 1)


def _numbered(
    table: Table, column: int, rows: list[int], given: str | None, remarks: Remarks
) -> list[int]:
    heading, cells = table.header[column], table.cells(column)
    mark, read = numbers.proven_mark(list(set(cells))), {}
    unit = given or headings.unit_of(heading)
    most = _LAST_DAY if unit == "day" else _LAST_PERIOD
    for cell in dict.fromkeys(cells):
        text = cell.casefold().removeprefix(table.folded[column]).strip()
        text = text.removeprefix("w") if unit in periods.WEEKS else text
        number = numbers.read_number(text, mark or ("." if "," in cell else ","))
        number = float(dates.MONTHS[text]) if unit == "month" and text in dates.MONTHS else number
        if number is None or not number.is_integer() or abs(number) > most:
            raise InputError(
                f"{table.where(cells.index(cell))}: '{cell}' under '{heading}' is neither a whole "
                f"day nor a date. Write days as 0, 1, 2 or dates as 2020-03-14. {_BY_ROWS}"
            )
        read[cell] = int(number)
    if unit is None or unit == "year":
        raise InputError(
            f"{table.path}: nothing says how long the steps of '{heading}' are. Give --time-unit: "
            f"{', '.join(periods.UNITS)} or a number of days."
        )
    values = _unwound(table, column, [read[cell] for cell in cells], rows, unit, remarks)
    if unit != "day":
        name = "period" if unit.isdigit() else unit.split("-")[-1]
        remarks.note(f"'{heading}' counts {name}s: {name} 1 is day {_day_of(1, unit)}.")
    days = {number: _day_of(number, unit) for number in set(values)}
    return [days[number] for number in values]


def _unwound(
    table: Table, column: int, values: list[int], rows: list[int], unit: str, remarks: Remarks
) -> list[int]:
    """Numbers that start again with the year, as in 51, 52, 1, 2, made to run on."""
    firsts = {values[row]: row for row in reversed(rows)}
    order = sorted(firsts, key=firsts.__getitem__)
    if 2 * sum(later < earlier for earlier, later in pairwise(order)) > len(order) - 1:
        order.reverse()  # newest first
    drops = [(earlier, later) for earlier, later in pairwise(order) if later < earlier]
    cycle = 12 if unit == "month" else 7 if unit == "day" else 365 // periods.days_in(unit)
    if len(drops) != 1 or order[-1] > order[0] or drops[0][0] - drops[0][1] <= cycle / 2:
        return values
    (last, again), numeric = drops[0], table.numeric_columns()
    words = [at for at in range(len(table.header)) if at != column and at not in numeric]
    above, below = table.rows[firsts[last]], table.rows[firsts[again]]
    if len(rows) > len(order) and any(above[at] != below[at] for at in words):
        return values  # another series starts there
    if unit == "day" or last > cycle + 1:
        raise InputError(
            f"{table.where(firsts[again])}: '{table.header[column]}' starts again, from {last} to "
            f"{again}. Give dates, or put the rows in order. {_BY_ROWS}"
        )
    remarks.note(f"'{table.header[column]}' starts again after {last}, as in a new year.")
    return [value + max(cycle, last) * (value < order[0]) for value in values]
