"""Runs as Parquet: a row for each day of each run. A row group holds whole runs of one point.

PyArrow is given open files, since it takes a path such as `run-12:30` for an address.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from abm.batches.blocks import Tables


class Piece(NamedTuple):
    """Consecutive runs of one point."""

    point: int
    first: int
    tables: Tables


def write(
    file: BinaryIO, pieces: Iterable[Piece], index: Sequence[str], columns: Sequence[str]
) -> None:
    """`index` is run and day, with or without point before them."""
    schema = pa.schema([(name, pa.int64()) for name in (*index, *columns)])
    # A count changes little from one day to the next, so differences pack well.
    with pq.ParquetWriter(
        file,
        schema,
        use_dictionary=False,
        column_encoding="DELTA_BINARY_PACKED",
        write_statistics=list(index),
    ) as writer:
        for piece in pieces:
            values = [*index_values(piece, index), *piece.tables.reshape(-1, len(columns)).T]
            arrays = [np.ascontiguousarray(column, dtype=np.int64) for column in values]
            writer.write_table(pa.table(arrays, schema=schema), row_group_size=len(arrays[0]))


def index_values(piece: Piece, index: Sequence[str]) -> list[Tables]:
    runs, days, _ = piece.tables.shape
    values = {
        "point": np.full(runs * days, piece.point),
        "run": np.repeat(np.arange(piece.first, piece.first + runs), days),
        "day": np.tile(np.arange(days), runs),
    }
    return [values[name] for name in index]


def contents(metadata: pq.FileMetaData) -> Iterator[tuple[int, range]]:
    """The point and the runs of each row group, from the file's footer alone."""
    names = metadata.schema.names
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        point = group.column(0).statistics.min if names[0] == "point" else 0
        runs = group.column(names.index("run")).statistics
        yield point, range(runs.min, runs.max + 1)


def read_group(file: pq.ParquetFile, group: int, runs: int, columns: Sequence[str]) -> Tables:
    table = file.read_row_group(group, columns=list(columns), use_threads=False)
    stacked = np.stack([column.to_numpy() for column in table.columns], axis=1)
    return stacked.reshape(runs, -1, len(columns))
