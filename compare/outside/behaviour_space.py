"""NetLogo's BehaviorSpace files: the table, and the spreadsheet with its runs side by side."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from compare.observed.table import Table, table_from
from scenarios.errors import InputError
from scenarios.tables.cells import Cells
from scenarios.tables.workbook import Row

RUN, STEP = "[run number]", "[step]"
FINAL_VALUES = (
    "it holds only the final values of each run, and a verdict needs their curves. Record every "
    'step: in BehaviorSpace, tick "Run metrics every step", and in Mesa\'s batch_run, give '
    "data_collection_period=1."
)
_DATA = "[all run data]"
_LONGEST_TITLE = 12


def table_in(cells: Cells, path: Path) -> tuple[Table, Sequence[str]] | None:
    """A row for each run and step, and the columns that are settings. None for any other file."""
    start = next((at for at, row in enumerate(cells.rows[:_LONGEST_TITLE]) if RUN in row), None)
    if start is None:
        return None
    top = cells.rows[start]
    if STEP not in top and top[0] == RUN and any(cell.isdecimal() for cell in top):
        cells, start = _stacked(cells, start, path), 0
    table = replace(table_from(cells, start, True, path, None), notes=[])
    header = table.header
    return table, header[header.index(RUN) + 1 : header.index(STEP)] if STEP in header else ()


def _stacked(cells: Cells, start: int, path: Path) -> Cells:
    """Each run's columns under those of the one before. Older files have no column of steps."""
    runs, below = cells.rows[start], cells.rows[start + 1 :]
    settings = list(takewhile(lambda row: not row[0].startswith("["), below))
    data = next((at for at, row in enumerate(below) if row[0] == _DATA), None)
    if data is None:
        raise InputError(f"{path}: {FINAL_VALUES}")
    places: dict[str, list[int]] = {}
    for column, run in enumerate(runs[1:], 1):
        if run:
            places.setdefault(run, []).append(column)

    def picked(row: Row, columns: list[int]) -> Row:
        return tuple(row[column] if column < len(row) else "" for column in columns)

    names = picked(below[data], next(iter(places.values())))
    counts = STEP not in names
    rows = [(RUN, *(row[0] for row in settings), *[STEP] * counts, *names)]
    for run, columns in places.items():
        setting = (run, *(picked(row, columns)[0] for row in settings))
        for step, row in enumerate(below[data + 1 :]):
            if any(values := picked(row, columns)):
                rows.append((*setting, *[str(step)] * counts, *values))
    return Cells(rows, list(range(len(rows))), None, numbered="row")
