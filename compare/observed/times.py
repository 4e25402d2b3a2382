"""When each row of a table, or each column of a wide one, was counted."""

from dataclasses import dataclass
from itertools import pairwise

from compare.observed import dates, headings, numbers
from compare.observed.remarks import Remarks
from compare.observed.table import Table
from scenarios.errors import InputError

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LAST_DAY = 1_000_000


@dataclass(frozen=True)
class Times:
    unit: str
    """"date" (the values are ordinals), "day" (the file's own numbers) or "row"."""
    values: list[int]
    columns: list[int]
    """The columns that the times were read from."""
    across: bool = False
    """Whether there is a column for each time, as in Johns Hopkins' tables."""


def time_label(unit: str, time: int) -> str:
    return dates.iso(time) if unit == "date" else f"day {time}"


def read_times(table: Table, order: str | None, remarks: Remarks) -> Times:
    across = [at for at, heading in enumerate(table.header) if dates.looks_like_date(heading)]
    if across:
        usual = "mdy" if "countryregion" in table.folded else None
        cells = [table.header[column] for column in across]
        return Times("date", _ordinals(table, cells, order, usual, remarks, True), across, True)
    if dated := _date_cells(table):
        cells, columns = dated
        usual = "dmy" if "daterep" in table.folded else None
        return Times("date", _ordinals(table, cells, order, usual, remarks, False), columns)
    if numbered := table.among(headings.DAYS + headings.WEEKS + headings.DATES[:-2]):
        return Times("day", _day_numbers(table, numbered[0], remarks), numbered[:1])
    remarks.note("There is no date or day column, so each row is one day.")
    if breaks := [above + 1 for above, below in pairwise(table.lines) if below > above + 1]:
        remarks.warn(f"Lines with no data are not counted as days: {table.locate(breaks)}.")
    return Times("row", list(range(len(table.rows))), [])


def _date_cells(table: Table) -> tuple[list[str], list[int]] | None:
    """The date of each row as text, and the columns that hold dates."""
    named = table.among(headings.DATES)
    named += [at for at, name in enumerate(table.folded) if "date" in name and at not in named]
    columns = [
        column
        for column in dict.fromkeys([*named, *range(len(table.header))])
        if any(dates.looks_like_date(row[column]) for row in table.rows[:3])
        or (column in named and dates.is_numbered_date(table.first_cell(column)))
    ]
    if columns:
        return table.cells(columns[0]), columns
    if weeks := table.among(["yearweek"]):  # ECDC writes week 5 as 2020-05
        return [cell.replace("-", "-W").replace("WW", "W") for cell in table.cells(weeks[0])], weeks
    if len(parts := table.among(["year", "week"])) == 2:
        return [
            "-W".join(row[at].lstrip("Ww").zfill(2) for at in parts) for row in table.rows
        ], parts
    if len(parts := table.among(["year", "month", "day"])) == 3:
        return ["-".join(row[column] for column in parts) for row in table.rows], parts
    return None


def _ordinals(
    table: Table,
    cells: list[str],
    order: str | None,
    usual: str | None,
    remarks: Remarks,
    in_header: bool,
) -> list[int]:
    def where(cell: str) -> str:
        return f"{table.path}, header" if in_header else table.where(cells.index(cell))

    ordinals, concluded = dates.read_dates(cells, order, usual, where)
    if concluded:
        remarks.note(f"Dates are read {_ORDER_WORDS[concluded]}; --date-order overrules that.")
    return [ordinals[cell] for cell in cells]


def _day_numbers(table: Table, column: int, remarks: Remarks) -> list[int]:
    cells = table.cells(column)
    mark = numbers.proven_mark(list(set(cells)))
    days = {}
    for cell in dict.fromkeys(cells):
        text = cell.casefold().removeprefix(table.folded[column]).strip()
        number = numbers.read_number(text, mark or ("." if "," in cell else ","))
        if number is None or not number.is_integer() or abs(number) > _LAST_DAY:
            raise InputError(
                f"{table.where(cells.index(cell))}: '{cell}' under '{table.header[column]}' is "
                "neither a whole day nor a date. Write days as 0, 1, 2 or dates as 2020-03-14."
            )
        days[cell] = int(number)
    if table.folded[column] in headings.WEEKS:
        remarks.note(f"'{table.header[column]}' counts weeks: week 1 is day 7.")
        return [7 * days[cell] for cell in cells]
    return [days[cell] for cell in cells]
