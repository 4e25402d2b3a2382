"""Weeks and months of a year, such as 2020-W11, 202011 or March 2020, dated by their last days."""

import calendar
import datetime
import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

from compare.observed.dates import MONTHS
from compare.observed.remarks import Remarks
from scenarios.errors import InputError

WEEKS = ("week", "iso-week", "us-week")
UNITS = ("day", *WEEKS, "month")
_WORDS = {
    "iso-week": "ISO weeks, which end on a Sunday",
    "us-week": "US epidemiological weeks, which end on a Saturday",
    "month": "months, dated by their last days",
}
_YEAR = r"(?P<year>(?:18|19|20)\d\d)"
_PART = r"(?:(?P<letter>week|[ek]?w|m)[- ]?)?(?P<part>\d{1,3}|[a-z]{3,9})"
_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        rf"{_YEAR}(?:[-/_ ]|(?=\d\d$|[a-z])){_PART}",
        rf"{_PART}(?:[-/_ ]|[.,] ){_YEAR}",
    )
]


class Period(NamedTuple):
    year: int
    number: int
    unit: str | None
    """What its own spelling says: "week" or "month"."""


def parse(cell: str) -> Period | None:
    text = cell.casefold()
    if not (match := _SPELLINGS[0].fullmatch(text) or _SPELLINGS[1].fullmatch(text)):
        return None
    year, letter, part = int(match["year"]), match["letter"], match["part"]
    if part.isdigit():
        return Period(year, int(part), letter and ("month" if letter == "m" else "week"))
    return Period(year, MONTHS[part], "month") if part in MONTHS else None


def days_in(unit: str) -> int:
    """The length of any unit but the month."""
    return 7 if unit in WEEKS else 1 if unit == "day" else int(unit)


def month_end(year: int, month: int) -> int:
    return datetime.date(year, month, calendar.monthrange(year, month)[1]).toordinal()


def read_periods(
    cells: Iterable[str],
    given: str | None,
    headed: str | None,
    where: Callable[[str], str],
    remarks: Remarks,
) -> dict[str, int]:
    """The ordinal of each distinct cell. `given` is the user's unit, and `headed` the heading's."""
    periods = {cell: parse(cell) for cell in dict.fromkeys(cells)}
    spelt = next((each.unit for each in periods.values() if each and each.unit), None)
    said = given or headed or spelt
    units = [*_WORDS] if said is None else WEEKS[1:] if said == "week" else [said]
    readings = {
        unit: {cell: _last_day(each, unit) for cell, each in periods.items()} for unit in units
    }
    valid = [unit for unit in units if all(readings[unit].values())]
    if not valid:
        best = max(readings.values(), key=lambda days: sum(map(bool, days.values())))
        cell = next(cell for cell, day in best.items() if not day)
        raise InputError(
            f"{where(cell)}: '{cell}' is not a date, nor a {said or 'week or month'} of that year. "
            f"Correct it, or set --time-unit to one of {', '.join(UNITS)}."
        )
    # Where a year ends, only the right reading goes on with no gap. W is ISO's own notation.
    unbroken = [unit for unit in valid if _is_unbroken(readings[unit].values(), unit)]
    left = valid if spelt else unbroken or valid
    if len(left) > 1 and "month" in left:
        cell = next(iter(periods))
        raise InputError(
            f"{where(cell)}: '{cell}' could be a month or a week, and no other row settles it. "
            "Set --time-unit month, iso-week or us-week."
        )
    if len(left) > 1 and not spelt:
        remarks.note(
            f"Times are read as {_WORDS[left[0]]}. Nothing in the file tells them from US "
            "weeks, which are as far apart; --time-unit us-week reads those."
        )
    elif left[0] != given:
        remarks.note(f"Times are read as {_WORDS[left[0]]}; --time-unit overrules that.")
    return readings[left[0]]


def _last_day(period: Period | None, unit: str) -> int:
    """0 if the year has no such period."""
    if period is None or period.number < 1 or (period.unit or unit) not in unit:
        return 0
    year, number, _ = period
    if unit == "month":
        return month_end(year, number) if number <= 12 else 0
    length = days_in(unit)
    before = _eve(year, unit) + (number - 1) * length
    return before + length if before < _eve(year + 1, unit) else 0


def _eve(year: int, unit: str) -> int:
    """The day before the first period. In both systems, week 1 is the one with 4 January."""
    fourth = datetime.date(year, 1, 4)
    into = {"iso-week": fourth.isoweekday(), "us-week": fourth.isoweekday() % 7 + 1}
    return fourth.toordinal() - into.get(unit, 4)


def _is_unbroken(days: Iterable[int], unit: str) -> bool:
    longest = 31 if unit == "month" else days_in(unit)
    return all(later - earlier <= longest for earlier, later in pairwise(sorted(days)))
