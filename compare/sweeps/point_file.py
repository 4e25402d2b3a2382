"""Points from a table: a column for each scenario key, and a row for each point."""

from pathlib import Path
from typing import Any

from compare.observed import numbers
from compare.observed.cells import Row
from compare.observed.inputs import File
from compare.observed.table import is_comment
from compare.sweeps.values import resolve_key
from scenarios import progress
from scenarios.errors import InputError
from scenarios.reading.overrides import read_value
from scenarios.schema import Scenario

_LONGEST_TITLE = 10


def read_points(scenario: Scenario, path: Path) -> tuple[list[str], list[tuple[int, list[Any]]]]:
    """The keys, and each row's line and values."""
    cells = File(path).cells(None)
    rows = [(n, row) for n, row in zip(cells.lines, cells.rows, strict=True) if not is_comment(row)]
    start = _find_header(scenario, [row for _, row in rows], path)
    if start:
        progress.note(f"{path}: the table starts on line {rows[start][0]}, below a title.")
    header, body = rows[start][1], rows[start + 1 :]
    used = [column for column, key in enumerate(header) if key]
    for line, row in body:
        if [column for column, cell in enumerate(row) if _is_filled(cell)] != used:
            raise InputError(
                f"{path}, line {line}: a value is missing, or has no key over it. Give one under "
                "each key, with quotation marks round any that holds the delimiter."
            )
    if not body:
        raise InputError(f"{path}: there are no points. Give a row for each, below the keys.")
    mark = _decimal_mark([row[column] for _, row in body for column in used], cells.delimiter, path)
    values = [(line, [_value(row[column], mark) for column in used]) for line, row in body]
    return [_spelt(scenario, header[column]) for column in used], values


def _is_filled(cell: str) -> bool:
    return cell.casefold() == "none" or not (numbers.is_blank(cell) or cell.startswith("#"))


def _spelt(scenario: Scenario, heading: str) -> str:
    """The key in the scenario's own letter case, where only one could be meant."""
    names = (*scenario.parameters, *scenario.compartments, *Scenario.model_fields)
    first, dot, rest = heading.partition(".")
    alike = [name for name in names if name.casefold() == first.casefold()]
    return alike[0] + dot + rest if len(alike) == 1 else heading


def _find_header(scenario: Scenario, rows: list[Row], path: Path) -> int:
    """The first row of nothing but keys."""
    refusals = []
    for index, row in enumerate(rows[:_LONGEST_TITLE]):
        try:
            for key in filter(None, row):
                resolve_key(scenario, _spelt(scenario, key), f"{path}, header")
        except InputError as error:
            refusals.append((-sum(map(bool, row)), index, error))
        else:
            return index
    if not refusals:
        raise InputError(f"{path}: the file is empty. Give a header of keys, and a row a point.")
    raise min(refusals)[2]


def _decimal_mark(cells: list[str], delimiter: str | None, path: Path) -> str:
    mark = numbers.proven_mark(cells)
    unclear = next((cell for cell in cells if "," in cell and numbers.marks_for(cell)), None)
    if mark is None and unclear and delimiter != ",":
        raise InputError(
            f"{path}: '{unclear}' could have a decimal comma or a thousands separator. "
            "Write decimals with a point, and no thousands separators."
        )
    return mark or "."


def _value(cell: str, mark: str) -> Any:
    share = cell.endswith("%")
    number = numbers.read_number(cell.removesuffix("%").strip(), mark)
    if number is None or numbers.is_blank(cell):
        return read_value(cell.lower() if cell.lower() in ("true", "false") else cell)
    value = int(number) if number.is_integer() and abs(number) < 1e15 else number
    return f"{value}%" if share else value
