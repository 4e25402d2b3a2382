"""Where data come from: a file, or a DataFrame. Each gives a table, and keeps what it was given."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from compare.observed.table import Table, find_table, table_from
from scenarios.errors import InputError
from scenarios.tables.cells import LARGEST_FILE, Cells, read_cells
from scenarios.tables.workbook import Row, as_text
from scenarios.text import read_bytes


@dataclass(frozen=True)
class File:
    path: str | os.PathLike[str]

    def __str__(self) -> str:
        return os.fspath(self.path)

    @cached_property
    def content(self) -> bytes:
        return read_bytes(self._found, LARGEST_FILE)

    def cells(self, sheet: str | None) -> Cells:
        return read_cells(self.content, self._found, sheet)

    def table(self, sheet: str | None, names: Sequence[str] | None) -> Table:
        return find_table(self.cells(sheet), self._found, names)

    @property
    def _found(self) -> Path:
        return Path(self.path).expanduser()


class Frame:
    """A DataFrame, read as a file with its cells would be. Its rows are numbered from 0."""

    def __init__(self, data: pd.DataFrame | pd.Series, name: str) -> None:
        self._name = name
        if isinstance(data, pd.Series):
            data = data.to_frame("values" if data.name is None else str(data.name))
        if data.columns.nlevels > 1:
            raise InputError(f"{name}: its columns have several levels. Give each one name.")
        if data.empty:
            raise InputError(f"{name}: it is empty. Check how its rows and columns were chosen.")
        index = _index_columns(data)
        unnamed = data.columns.equals(pd.RangeIndex(data.shape[1]))
        self._has_header = not unnamed or any(level.name is not None for level in index)
        columns = [*index, *(column for _, column in data.items())]
        rows = zip(*(map(_text, column.tolist()) for column in columns), strict=True)
        # A file's empty lines are passed over, but a frame's empty row stands for its day.
        self.rows: list[Row] = [row if any(row) else ("NA",) * len(row) for row in rows]
        if self._has_header:
            self.rows.insert(0, tuple(_text(column.name) or "index" for column in columns))
        self._doubt = _doubt(data, index)

    def __str__(self) -> str:
        return self._name

    def table(self, sheet: str | None, names: Sequence[str] | None) -> Table:
        if sheet is not None:
            raise InputError(f"{self}: this is not an xlsx workbook. Leave out --sheet.")
        lines = list(range(-self._has_header, len(self.rows) - self._has_header))
        cells = Cells(self.rows, lines, ",", numbered="row")
        table = table_from(cells, 0, self._has_header, Path(self._name), names)
        return replace(table, doubt=self._doubt)


Input: TypeAlias = File | Frame


def _doubt(data: pd.DataFrame, index: list[pd.Index]) -> str | None:
    """With no dates or days, each row is taken for a day. This is what casts doubt on that."""
    if not index and not data.index.equals(pd.RangeIndex(len(data))):
        doubt = "its index has no name, and is not 0, 1, 2"
    elif data.iloc[0].isna().all():
        doubt = "its first row is blank"
    else:
        return None
    return (
        f"{doubt}. If the index holds the days, name it with .rename_axis('day'). If each row is "
        "one day, first add .reset_index(drop=True)."
    )


def _index_columns(data: pd.DataFrame) -> list[pd.Index]:
    """The levels of the index that say something: numbers with no name may be mere positions."""
    kept = []
    for position in range(data.index.nlevels):
        level = data.index.get_level_values(position)
        if level.name is None and isinstance(level, pd.TimedeltaIndex):
            level = level.rename("day")
        if level.name is None and pd.api.types.is_numeric_dtype(level):
            continue
        if not (
            level.name in data.columns and data[[level.name]].iloc[:, 0].array.equals(level.array)
        ):
            kept.append(level)
    return kept


def _text(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Period):
        value = value.end_time  # as a week in a file is dated by its last day
    elif isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(days=1)
    return as_text(float(value) if isinstance(value, Decimal) else value)
