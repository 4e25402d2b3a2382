"""The options that say how to read observed data, and which days of it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

_READING, _DAYS = "Reading the data", "Choosing days"


def _reading(flag: str, metavar: str, text: str) -> object:
    return Option(flag, metavar=metavar, help=text, rich_help_panel=_READING)


def _days(flag: str, metavar: str, text: str) -> object:
    return Option(flag, metavar=metavar, help=text, rich_help_panel=_DAYS)


DataFile = Annotated[Path, Argument(metavar="FILE", help="A CSV, TSV or xlsx file, zipped or not.")]
Place = Annotated[str | None, _reading("--place", "NAME", "The place, by name or code.")]
Places = Annotated[
    list[str] | None, _reading("--place", "NAME", "The place, by name or code. Repeatable.")
]
Populations = Annotated[
    list[float] | None, _reading("--population", "N", "People in the place; one for each --place.")
]
Column = Annotated[str | None, _reading("--column", "NAME", "The column that holds the cases.")]
Names = Annotated[
    str | None, _reading("--columns", "A,B,...", "Names for the columns of a file with no header.")
]
Kind = Annotated[
    str | None, _reading("--kind", "KIND", "daily, cumulative or line-list; or recovered=daily.")
]
DateOrder = Annotated[
    str | None, _reading("--date-order", "ORDER", "dmy, mdy or ymd, for dates like 01/02/20.")
]
Decimal = Annotated[str | None, _reading("--decimal", "MARK", "The decimal mark: . or ,")]
Deaths = Annotated[Path | None, _reading("--deaths", "FILE", "A further file, of deaths.")]
Recovered = Annotated[
    Path | None, _reading("--recovered", "FILE", "A further file, of recoveries.")
]
Sheet = Annotated[
    str | None, _reading("--sheet", "NAME", "The sheet of a workbook, or the file in an archive.")
]
Time = Annotated[
    str | None, _reading("--time", "NAME", "The data's column of times; or year,week; or rows.")
]
TimeUnit = Annotated[
    str | None,
    _reading("--time-unit", "UNIT", "day, week, iso-week, us-week, month or a number of days."),
]
Total = Annotated[
    str | None, _reading("--total", "NAME", "The rows that are the total of the others, or none.")
]

StartAt = Annotated[
    float | None, _days("--start-at", "CASES", "Day 1 is the first with this many cases in all.")
]
Days = Annotated[str | None, _days("--days", "A:B", "Take days A to B, both included.")]
FromDate = Annotated[
    str | None, _days("--from", "DATE", "The first date. Dates replace --start-at and --days.")
]
ToDate = Annotated[str | None, _days("--to", "DATE", "The last date.")]
Wave = Annotated[int | None, _days("--wave", "K", "Take one wave, less the cases before it.")]
Breaks = Annotated[
    list[str] | None,
    _days("--breaks", "A,B,...", "Set waves by hand: the day or date that starts each fragment."),
]
FirstDay = Annotated[
    int | None,
    _days("--first-day", "D", "The model day of the first row: 0, or what a day column says."),
]
