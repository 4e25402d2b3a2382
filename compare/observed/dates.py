"""Dates in their usual spellings. The order of day and month is settled from a whole column."""

import datetime
import re
import statistics
from collections.abc import Callable, Iterable
from itertools import pairwise

from scenarios.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
Date = str | datetime.date

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, None)
}
_TIME = re.compile(r"(?:t|,?\s+(?:at\s+)?)\d{1,2}:\d{2}.*$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b(?: of)?")
_WEEK = re.compile(r"(\d{4})-?w(\d{1,2})")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_BETWEEN = r"[-/.,\s年月]"
_FIELDS = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,9}}){_BETWEEN}*(?<!\d(?=\d))(\d{{1,2}}|[a-z]{{3,9}})"
    rf"{_BETWEEN}*(?<!\d(?=\d))'?(\d{{1,4}})[.日]?"
)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
_SERIAL = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")
_YEARLY = 300  # days between rows that no epidemic series has

Fields = tuple[str, str, str]


def looks_like_date(cell: str) -> bool:
    """Whether the cell can be nothing but a date."""
    fields = None if cell.isdigit() or _SERIAL.fullmatch(cell) else _fields(cell)
    return fields is not None and any(_ordinal(fields, order) for order in DATE_ORDERS)


def is_numbered_date(cell: str) -> bool:
    """Whether a number under a heading of dates is one: 20200314, or a spreadsheet's 43904."""
    return bool(_COMPACT.fullmatch(cell) or _SERIAL.fullmatch(cell))


def read_dates(
    cells: Iterable[str], order: str | None, usual: str | None, where: Callable[[str], str]
) -> tuple[dict[str, int], str | None]:
    """The ordinal of each distinct cell, and the order that was concluded where it mattered.

    `order` is the user's word, `usual` the publisher's habit, and `where` locates a cell.
    """
    fields = {cell: _fields(cell) for cell in dict.fromkeys(cells)}
    readings = {
        each: {cell: parts and _ordinal(parts, each) for cell, parts in fields.items()}
        for each in ([order] if order else DATE_ORDERS)
    }
    valid = {
        each: {cell: day for cell, day in days.items() if day}
        for each, days in readings.items()
        if all(days.values())
    }
    if not valid:
        best = max(readings.values(), key=lambda days: sum(map(bool, days.values())))
        cell = next(cell for cell, day in best.items() if not day)
        remedy = "check --date-order" if order else "write all dates alike, such as 2020-03-14"
        raise InputError(f"{where(cell)}: '{cell}' is not a date. Correct it, or {remedy}.")
    first = next(iter(valid.values()))
    if len(valid) == len(readings) and all(days == first for days in valid.values()):
        return first, None
    chosen = _settle(valid, usual, where)
    return valid[chosen], chosen


def option_date(option: str, value: Date, order: str | None = None) -> int:
    """The ordinal of a date given as an option."""
    if isinstance(value, datetime.date):
        return value.toordinal()
    fields = _fields(str(value))
    days = {_ordinal(fields, each) for each in ([order] if order else ["dmy", "mdy"]) if fields}
    known = [day for day in days if day]
    if len(known) != 1:
        raise InputError(
            f"{option} is '{value}', which is not a clear date. Write it as 2020-03-14."
        )
    return known[0]


def iso(ordinal: int) -> str:
    return datetime.date.fromordinal(int(ordinal)).isoformat()


def _settle(
    valid: dict[str, dict[str, int]], usual: str | None, where: Callable[[str], str]
) -> str:
    orders = [order for order, days in valid.items() if not _yearly(days.values())] or list(valid)
    if len(orders) > 1 and "ymd" in orders:  # a two-digit year rarely comes first
        orders.remove("ymd")
    if usual in orders:
        return usual
    one, other = valid[orders[0]], valid[orders[-1]]
    if one == other:
        return orders[0]
    cell = next(cell for cell in one if one[cell] != other[cell])
    raise InputError(
        f"{where(cell)}: the date '{cell}' is ambiguous: it could be {iso(one[cell])} or "
        f"{iso(other[cell])}, and no other date in the file settles it. "
        "Set --date-order dmy (day first) or --date-order mdy (month first)."
    )


def _yearly(days: Iterable[int]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(sorted(set(days)))]
    return bool(steps) and statistics.median(steps) > _YEARLY


def _fields(cell: str) -> Fields | None:
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _TIME.sub("", cell.strip().casefold())))
    if match := _COMPACT.fullmatch(text) or _FIELDS.fullmatch(text):
        return match[1], match[2], match[3]
    try:
        if match := _WEEK.fullmatch(text):  # a week is dated by its last day
            date = datetime.date.fromisocalendar(int(match[1]), int(match[2]), 7)
        elif match := _SERIAL.fullmatch(text):
            date = datetime.date.fromordinal(_SPREADSHEET_EPOCH + int(match[1]))
        else:
            return None
    except ValueError:
        return None
    return str(date.year), str(date.month), str(date.day)


def full_year(year: str) -> int:
    """Two digits are a year from 1969 to 2068, as in POSIX."""
    return int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100


def _ordinal(fields: Fields, order: str) -> int | None:
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1].isalpha() and (order == "mdy" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return datetime.date(full_year(year), MONTHS.get(month) or int(month), int(day)).toordinal()
    except ValueError:
        return None
