"""Finding a place among the rows or the columns of a table."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import product

import pandas as pd

from compare.observed import headings
from compare.observed.headings import fold
from compare.observed.remarks import Remarks
from compare.observed.table import Table, is_value
from compare.observed.values import WITHHELD
from scenarios.errors import InputError, listed, suggest
from scenarios.tables import numbers
from scenarios.tables.numbers import as_whole

_AGES = re.compile(r"[a-z]?\d{1,2} ?(?:[-–] ?[a-z]?\d{1,3}|\+)|[<>≤≥]=? ?\d{1,2}", re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    name: str | None
    rows: list[int]
    column: int | None = None
    """The place's own column, in a table that has one for each."""


def place_columns(table: Table, times: Collection[int]) -> list[int]:
    """The columns that name places, widest first; failing known ones, any column of words."""
    known = [column for level in headings.PLACE_LEVELS for column in table.among(level)]
    others = [*times, *table.among(headings.STATUSES)]
    return known or [
        column
        for column in range(len(table.header))
        if (cell := table.first_cell(column).removesuffix("%"))
        and not (cell.startswith("=") or column in others)
        and (not is_value(cell) or _is_numbered_place(table, column))
    ]


def _is_numbered_place(table: Table, column: int) -> bool:
    return headings.is_code(table.header[column]) and may_be_labels(table, column)


def strata_columns(table: Table, times: Collection[int]) -> list[int]:
    """The columns that split a place's people into parts: by heading, or by holding age bands."""
    found = table.among(headings.STRATA)
    for column, cells in enumerate(zip(*table.rows[:200], strict=True)):
        bands = sum(bool(_AGES.fullmatch(cell)) for cell in set(cells))
        if bands > max(1, len(set(cells)) / 2) and column not in (*found, *times):
            found.append(column)
    return found


def filled_down(table: Table, times: Collection[int], remarks: Remarks) -> Table:
    """The table with a place in every row, where each is named only at the top of its rows."""
    for at in place_columns(table, times):
        cells = table.cells(at)
        names = [*filter(None, cells)]
        once = cells[0] and len(names) == len(set(names)) and 2 * len(names) <= len(cells)
        if once and (at == 0 or is_named(table, at)):
            filled = zip(table.rows, pd.Series([c or None for c in cells]).ffill(), strict=True)
            table = replace(table, rows=[(*row[:at], c, *row[at + 1 :]) for row, c in filled])
            remarks.note(f"A blank under '{table.header[at]}' stands for the name above it.")
    return table


def may_be_labels(table: Table, column: int) -> bool:
    """Sites may be numbered, under any heading. Unlike counts, each then comes in several rows."""
    rarest = min(Counter(table.cells(column)).values())
    return rarest > 1 and not headings.is_count(table.header[column])


def is_named(table: Table, column: int) -> bool:
    """Whether the heading says that the column holds places."""
    return _level(table, column) is not None


def find_place(
    table: Table, wanted: str | None, column_named: bool, times: Collection[int]
) -> Place:
    """The rows of the place. With none wanted, the table must be about one place."""
    everything = list(range(len(table.rows)))
    columns = place_columns(table, times)
    if wanted is None:
        if _is_indian(table) and not column_named:
            raise _several(table, list(headings.INDIAN_STATES))
        known = [column for column in columns if is_named(table, column)]
        names = _names(table, known[0], everything) if known else []
        if len(names) > 1:
            raise _several(table, names)
        return Place(next((name for name in names if name != WITHHELD), None), everything)
    searched = columns + table.among(headings.PLACE_GROUPS)
    if found := _search(table, searched, wanted):
        return found
    by_column = _places_by_column(table)
    for name, column in by_column.items():
        if fold(name) == fold(wanted):
            heading = table.header[column]
            title = headings.INDIAN_STATES.get(heading.upper(), name) if _is_indian(table) else name
            return Place(title, everything, column)
    others = [column for column in range(len(table.header)) if column not in (*times, *searched)]
    labels = [column for column in others if may_be_labels(table, column)]
    if len(matches := _matches(table, labels, wanted)) > 1:
        ways = [f"--place '{table.header[column]}={wanted}'" for column, _ in matches]
        raise InputError(
            f"{table.path}: several columns have '{wanted}'. Give {' or '.join(ways)}."
        )
    if matches:
        column, rows = matches[0][0], sorted(matches[0][1])
        return Place(_title(table, column, rows), rows)
    names = [name for column in searched for name in _names(table, column, everything)]
    words = set(map(fold, wanted.split()))
    alike = [name for name in names if words <= set(map(fold, name.split()))]  # "Korea, South"
    advice = f"Did you mean '{alike[0]}'?" if alike else suggest(wanted, names or by_column)
    raise InputError(f"{table.path}: --place '{wanted}' is not in the file. {advice}")


def _search(table: Table, columns: list[int], wanted: str) -> Place | None:
    """The place by its whole name, or by parts such as "Orange, California"."""
    for parts in dict.fromkeys([(wanted,), tuple(wanted.split(","))]):
        for matches in product(*(_matches(table, columns, part) for part in parts)):
            apart = len({column for column, _ in matches}) == len(matches)
            if apart and (rows := sorted(set.intersection(*(rows for _, rows in matches)))):
                column = matches[0][0]
                _check_one_place(table, column, rows, wanted)
                return Place(_title(table, column, rows) or wanted, rows)
    return None


def _title(table: Table, column: int, rows: list[int]) -> str:
    """The place as the column has it; for a code, by the one name that its rows have."""
    if (level := _level(table, column)) is not None and headings.is_code(table.header[column]):
        names = _names(table, table.among(headings.PLACE_LEVELS[level])[0], rows)
        if len(names) == 1:
            return names[0]
    cell = as_whole(table.rows[rows[0]][column])
    return f"{table.header[column]}={cell}" if cell.isdigit() and level is None else cell


def _matches(table: Table, columns: list[int], wanted: str) -> list[tuple[int, set[int]]]:
    """Each column that has the name, and the rows in which it does. COLUMN=NAME says which."""
    heading, equals, name = wanted.partition("=")
    if equals and (named := table.find(heading.strip())) is not None:
        columns, wanted = [named], name
    key, found = fold(as_whole(wanted.strip())), []
    for column in columns:
        cells = table.cells(column)
        if key and (spellings := {cell for cell in set(cells) if fold(as_whole(cell)) == key}):
            found.append((column, {row for row, cell in enumerate(cells) if cell in spellings}))
    return found


def _check_one_place(table: Table, column: int, rows: list[int], wanted: str) -> None:
    for level in headings.PLACE_LEVELS[: _level(table, column) or 0]:
        for wider in table.among(level)[:1]:
            if len(names := _names(table, wider, rows)) > 1:
                raise InputError(
                    f"{table.path}: '{wanted}' is a place in each of {listed(names)}. "
                    f"Say which, as in --place '{wanted}, {names[0]}'."
                )


def _level(table: Table, column: int) -> int | None:
    levels = enumerate(headings.PLACE_LEVELS)
    return next((level for level, names in levels if table.folded[column] in names), None)


def _names(table: Table, column: int, rows: list[int]) -> list[str]:
    spellings = dict.fromkeys(table.rows[row][column] for row in rows)
    return list({fold(name): name for name in spellings if name}.values())


def _is_indian(table: Table) -> bool:
    return "status" in table.folded and len(table.among(("tt", "mh", "gj", "dl", "kl"))) > 1


def _places_by_column(table: Table) -> dict[str, int]:
    places = {
        heading: column
        for column, heading in enumerate(table.header)
        if numbers.marks_for(table.first_cell(column))
    }
    if "status" in table.folded:
        states = headings.INDIAN_STATES
        places |= {
            states[code.upper()]: at for code, at in places.items() if code.upper() in states
        }
    return places


def _several(table: Table, names: list[str]) -> InputError:
    return InputError(
        f"{table.path}: the file holds {len(names)} places ({listed(names)}). "
        "Choose one with --place."
    )
