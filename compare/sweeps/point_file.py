"""Points from a table: a column for each scenario key, and a row for each point."""

import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from compare.observed.inputs import File
from compare.observed.table import is_comment
from compare.sweeps.values import resolve_key
from scenarios import progress
from scenarios.errors import InputError
from scenarios.reading.overrides import read_value
from scenarios.schema import Scenario
from scenarios.tables import numbers
from scenarios.tables.cells import Cells
from scenarios.tables.workbook import UNSAVED, Row

_LONGEST_TITLE = 10


def read_points(scenario: Scenario, path: Path) -> tuple[list[str], list[tuple[int, list[Any]]]]:
    """The keys, and each row's line and values."""
    cells = File(path).cells(None)
    if cells.note:
        progress.note(f"{path}: {cells.note.replace('; --sheet picks another', '')}")
    rows = [(n, row) for n, row in zip(cells.lines, cells.rows, strict=True) if not is_comment(row)]
    start, keys = _find_header(scenario, rows, path)
    if start:
        progress.note(f"{path}: the table starts on line {rows[start][0]}, below a title.")
    header, body = rows[start][1], rows[start + 1 :]
    if not body:
        raise InputError(f"{path}: there are no points. Give a row for each, below the keys.")
    width = max(len(row) for _, row in rows[start:])
    remarks = [at for at in range(width) if at not in keys and _holds_words(rows[start:], at)]
    for line, row in body:
        if formula := next((row[at] for at in keys if row[at:] and row[at][:1] == "="), None):
            raise InputError(f"{path}, line {line}: '{formula}' {UNSAVED}")
        shown = (cell for at, cell in enumerate(row) if at in keys and (line, at) in cells.percents)
        if text := next(filter(numbers.is_marked, shown), None):
            raise InputError(
                f"{path}, line {line}: '{text}' is text in a cell that is formatted as a "
                "percentage. Type it again as a number, such as 5%."
            )
        if [at for at, cell in enumerate(row) if _is_filled(cell) and at not in remarks] != [*keys]:
            raise InputError(
                f"{path}, line {line}: a value is missing, or has no key over it. Give one under "
                "each key, with quotation marks round any that holds the delimiter."
            )
    for at in remarks:
        if any(any(row[at : at + 1]) for _, row in rows[start:]):
            name = repr(header[at]) if any(header[at : at + 1]) else at + 1
            warnings.warn(
                f"{path}: column {name} is left out as remarks: it has no key, and no numbers.",
                stacklevel=2,
            )
    people = [at for at, key in keys.items() if key in ("population", *scenario.compartments)]
    mark = _decimal_mark({at: [row[at] for _, row in body] for at in keys}, people, cells, path)
    return [*keys.values()], [
        (line, [_value(row[at], mark, (line, at) in cells.percents) for at in keys])
        for line, row in body
    ]


def _holds_words(rows: list[tuple[int, Row]], column: int) -> bool:
    """Whether the cells below the first row are remarks or blanks, and no values."""
    cells = [row[column] for _, row in rows[1:] if row[column:] and _is_filled(row[column])]
    return all(_is_words(cell) for cell in cells)


def _is_words(cell: str) -> bool:
    value = _value(cell, numbers.proven_mark([cell.removesuffix("%").strip()]) or ".", False)
    return isinstance(value, str) and cell[0] != "=" and not numbers.marks_for(value.rstrip("%"))


def _is_filled(cell: str) -> bool:
    return cell.casefold() == "none" or not (numbers.is_blank(cell) or cell.startswith("#"))


def _names(scenario: Scenario) -> list[str]:
    return [*scenario.parameters, *scenario.compartments, *Scenario.model_fields]


def _spelt(scenario: Scenario, heading: str) -> str:
    """The key in the scenario's own letter case, where only one could be meant."""
    first, dot, rest = heading.partition(".")
    alike = [name for name in _names(scenario) if name.casefold() == first.casefold()]
    return alike[0] + dot + rest if len(alike) == 1 else heading


def _find_header(
    scenario: Scenario, rows: list[tuple[int, Row]], path: Path
) -> tuple[int, dict[int, str]]:
    """The first row of keys, and the key of each column. Others may head only remarks."""
    refusals = []
    for index, (_, row) in enumerate(rows[:_LONGEST_TITLE]):
        keys, errors = {}, {}
        for at, heading in enumerate(row):
            try:
                if key := heading and _spelt(scenario, heading):
                    resolve_key(scenario, key, f"{path}, header")
                    keys[at] = key
            except InputError as error:
                errors[at] = error
        wrong = [
            error
            for at, error in errors.items()
            if not keys or _is_like_key(scenario, row[at]) or not _holds_words(rows[index:], at)
        ]
        if not wrong:
            return index, keys
        refusals.append((-sum(map(bool, row)), index, wrong[0]))
    if not refusals:
        raise InputError(f"{path}: the file is empty. Give a header of keys, and a row a point.")
    raise min(refusals)[2]


def _is_like_key(scenario: Scenario, heading: str) -> bool:
    """Whether it may be a misspelt key, whose values are words."""
    first = heading.partition(".")[0].casefold()
    return bool(get_close_matches(first, _names(scenario), cutoff=0.8))


def _decimal_mark(
    columns: dict[int, list[str]], people: list[int], cells: Cells, path: Path
) -> str:
    """Where no cell proves it, 1.500 or 1,500 is read only if the delimiter leaves no doubt."""
    if mark := numbers.proven_mark([c.rstrip("% ") for each in columns.values() for c in each]):
        return mark
    for at, column in columns.items():
        for cell in filter(numbers.is_marked, column):
            if cells.delimiter != "," if "," in cell else cells.delimiter == ";" or at in people:
                raise InputError(
                    f"{path}: the mark in '{cell}' could be a decimal one or a thousands "
                    "separator. Write numbers with no thousands separators, and no needless zeros "
                    "after a decimal point."
                )
    return "."


def _value(cell: str, mark: str, shown_as_percent: bool) -> Any:
    if shown_as_percent and (percent := numbers.as_percent(cell)) != cell:
        cell, mark = percent, "."
    share = cell.endswith("%")
    number = numbers.read_number(cell.removesuffix("%").strip(), mark)
    if number is None or numbers.is_blank(cell):
        return read_value(cell.lower() if cell.lower() in ("true", "false") else cell)
    value = int(number) if number.is_integer() and abs(number) < 1e15 else number
    return f"{value}%" if share else value
