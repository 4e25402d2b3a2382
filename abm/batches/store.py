"""Finished runs, kept as they arrive and found again after a crash."""

import io
import shutil
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from abm.batches import parquet
from abm.batches.blocks import Tables
from abm.batches.job import Job
from abm.batches.parquet import Piece
from scenarios.files import read_sealed, write_sealed

_MOST_IN_MEMORY = 32_000_000


@dataclass(frozen=True)
class _Kept:
    runs: range
    place: Tables | tuple[Path, int]
    """The runs themselves, or their file and row group."""


class RunStore:
    """In the job's workspace if it has one; else in memory, overflowing to a temporary folder."""

    def __init__(
        self, job: Job, columns: Sequence[str], index: Sequence[str], totals: Sequence[str] = ()
    ) -> None:
        """If the columns are by group, `totals` names their sums, which lead in a whole frame."""
        self.columns, self.index, self.totals = list(columns), list(index), list(totals)
        self.folder = job.workspace
        self._kept: dict[int, list[_Kept]] = defaultdict(list)
        self._in_memory = 0
        self._footers: dict[Path, pq.FileMetaData] = {}
        """Of a file with many points, which would take long to parse for each of them."""
        if job.earlier:
            with job.earlier.open("rb") as file:
                self._footers[job.earlier] = pq.read_metadata(file)
            self._find_runs(job.earlier, self._footers[job.earlier])
        for path in self.folder.glob("runs-*.parquet") if self.folder else ():
            if content := read_sealed(path):  # the runs of a damaged file are simply run again
                self._find_runs(path, pq.read_metadata(io.BytesIO(content)))

    def missing(self, point: int, wanted: range) -> list[range]:
        gaps, reached = [], wanted.start
        for kept in self._in_order(point):
            gaps.append(range(reached, min(kept.runs.start, wanted.stop)))
            reached = max(reached, kept.runs.stop)
        return [gap for gap in (*gaps, range(reached, wanted.stop)) if gap]

    def add(self, piece: Piece) -> None:
        runs = range(piece.first, piece.first + len(piece.tables))
        if self.folder is None and self._in_memory < _MOST_IN_MEMORY:
            self._in_memory += piece.tables.nbytes
            self._kept[piece.point].append(_Kept(runs, piece.tables))
            return
        if self.folder is None:
            self.folder = Path(tempfile.mkdtemp(prefix="epitwin-"))
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        parquet.write(content := io.BytesIO(), [piece], self.index, self.columns)
        name = f"runs-{piece.point}-{runs.start}-{runs.stop}.parquet"
        path = write_sealed(self.folder / name, content.getvalue())
        self._kept[piece.point].append(_Kept(runs, (path, 0)))

    def pieces(self, point: int, wanted: range) -> Iterator[Piece]:
        """The runs wanted, in order, a few at a time."""
        reached = wanted.start
        for kept in self._in_order(point):
            stop = min(kept.runs.stop, wanted.stop)
            if not kept.runs.start <= reached < stop:
                continue
            if isinstance(kept.place, tuple):
                path, group = kept.place
                with path.open("rb") as file:
                    opened = pq.ParquetFile(file, metadata=self._footers.get(path))
                    tables = parquet.read_group(opened, group, len(kept.runs), self.columns)
            else:
                tables = kept.place
            yield Piece(point, reached, tables[reached - kept.runs.start : stop - kept.runs.start])
            reached = stop

    def _find_runs(self, path: Path, footer: pq.FileMetaData) -> None:
        for group, (point, runs) in enumerate(parquet.contents(footer)):
            self._kept[point].append(_Kept(runs, (path, group)))

    def _in_order(self, point: int) -> list[_Kept]:
        return sorted(self._kept[point], key=lambda kept: kept.runs.start)


class StoredRuns:
    """The runs of a store as one frame, which can be saved without ever being in memory."""

    def __init__(self, store: RunStore, wanted: Mapping[int, range]) -> None:
        self.store, self.wanted, self.index = store, wanted, store.index
        self.columns = [*store.totals, *store.columns]

    def load(self) -> pd.DataFrame:
        pieces = list(self._pieces()) or [Piece(0, 0, np.empty((0, 1, len(self.columns)), int))]
        flat = [piece.tables.reshape(-1, len(self.columns)) for piece in pieces]
        parts = zip(*(parquet.index_values(piece, self.index) for piece in pieces), strict=True)
        index = pd.MultiIndex.from_arrays(list(map(np.concatenate, parts)), names=self.index)
        values = np.concatenate(flat, dtype=np.int64)
        return pd.DataFrame(values, index=index, columns=self.columns, copy=False)

    def write(self, path: Path) -> None:
        with path.open("wb") as file:
            parquet.write(file, self._pieces(), self.index, self.columns)

    def _pieces(self) -> Iterator[Piece]:
        for point, runs in self.wanted.items():
            for piece in self.store.pieces(point, runs):
                if self.store.totals:
                    split = piece.tables.reshape(
                        *piece.tables.shape[:2], len(self.store.totals), -1
                    )
                    piece = piece._replace(tables=np.dstack([split.sum(axis=-1), piece.tables]))
                yield piece
