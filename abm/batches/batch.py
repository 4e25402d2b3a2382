"""Running whatever a store still lacks."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from abm.batches.blocks import MOST_VALUES, Block, Done, Tables
from abm.batches.job import Job
from abm.batches.parquet import Piece
from abm.batches.store import RunStore, StoredRuns
from abm.batches.workers import Workers, workers
from abm.engines import Engine, EngineLike, resolve_engine
from scenarios import progress
from scenarios.errors import whole_number
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

MOST_RUNS = 10**8
_LARGE_BATCH = 1000
_LONG_SECONDS = 20
# About a byte a value, held twice while the pieces are merged into one file.
_DISK_BYTES_A_VALUE = 2


@dataclass(frozen=True)
class Running:
    """How agents are run. The engine is the only part of it that affects a result."""

    engine: Engine
    jobs: int | None = None
    scheduler: Any = None

    @classmethod
    def of(cls, engine: EngineLike, jobs: int | None, scheduler: Any) -> "Running":
        jobs = None if jobs is None else whole_number("jobs", jobs, 1, 1024)
        return cls(resolve_engine(engine), jobs, scheduler)


class Batch:
    """Runs of one scenario, or of several points. Run k has the same stream at every point."""

    def __init__(
        self, points: Sequence[Scenario], running: Running, job: Job, by_point: bool = False
    ) -> None:
        self.points, self.running, self.seed = list(points), running, job.seed
        self.engines = [running.engine] * len(points)
        self.bytes_a_run = max(
            map(running.engine.bytes_a_run, progress.if_long("Planning", points))
        )
        if running.scheduler is None:
            running.engine.prepare(points[0])
        index = ("point", "run", "day") if by_point else ("run", "day")
        split = running.engine.by_group and pools_of(points[0]).several
        totals = points[0].columns if split else ()
        self.store = RunStore(job, running.engine.columns(points[0]), index, totals)
        self.computed: dict[int, int] = {}
        """How many runs of each point were run here, and not found in the store."""
        self.failures: dict[int, tuple[int, Exception]] = {}
        """The first run to fail at a point, and its error."""
        self.remarks = set(running.engine.remarks)
        """On runs from elsewhere."""

    def add_point(self, scenario: Scenario, engine: Engine) -> int:
        """A point with an engine of its own. It is filled apart from those with another."""
        self.bytes_a_run = max(self.bytes_a_run, engine.bytes_a_run(scenario))
        self.points.append(scenario)
        first = self.running.engine
        self.engines.append(
            replace(
                engine, incidence=first.incidence, by_group=first.by_group, spacing=first.spacing
            )
        )
        return len(self.points) - 1

    def fill(self, wanted: Mapping[int, range]) -> None:
        """Make sure that the store has these runs of each point, but for points that fail."""
        gaps = [(p, gap) for p, runs in wanted.items() for gap in self.store.missing(p, runs)]
        missing, total = sum(len(gap) for _, gap in gaps), sum(map(len, wanted.values()))
        if not missing:
            return
        how, listener = self.running, progress.listener()
        if missing < total and not self.computed:
            listener.reusing(total - missing)
        with (
            workers(
                self.engines[gaps[0][0]], how.jobs, how.scheduler, self.bytes_a_run, missing
            ) as ready,
            progress.task("Runs", missing) as advance,
        ):
            for finished in _Dispatch(self, ready, gaps, listener).run():
                advance(finished)

    def fill_or_raise(self, runs: range, point: int = 0) -> None:
        self.fill({point: runs})
        if point in self.failures:
            raise self.failures[point][1]

    def tables(self, runs: range, point: int = 0) -> Iterator[Tables]:
        return (piece.tables for piece in self.store.pieces(point, runs))

    def frame(self, wanted: Mapping[int, range]) -> StoredRuns:
        return StoredRuns(self.store, wanted)


class _Dispatch:
    """Hands out blocks. One that runs out of time comes back, and its rest is handed out again."""

    def __init__(
        self,
        batch: Batch,
        ready: Workers,
        gaps: list[tuple[int, range]],
        listener: progress.Listener,
    ) -> None:
        self.batch, self.ready, self.listener = batch, ready, listener
        self.waiting = deque(gaps)
        self.unassigned = self.missing = sum(len(gap) for _, gap in gaps)
        self.values = sum(len(gap) * _values(batch.points[point]) for point, gap in gaps)
        self.active: dict[Future[Done], tuple[int, range]] = {}
        self.estimated = bool(batch.computed)

    def run(self) -> Iterator[int]:
        """Yield the number of runs in each block as it is stored."""
        if not self.ready.count():
            self.listener.note("The scheduler has no workers yet. Waiting for one to join.")
        self._hand_out()
        while self.active:
            finished, _ = wait(self.active, timeout=1, return_when=FIRST_COMPLETED)
            pieces = [self._collect(future) for future in finished]
            self._hand_out()  # before writing, so that no worker waits for the disk
            for piece in pieces:
                if len(piece.tables):
                    self.batch.store.add(piece)
                    yield len(piece.tables)

    def _hand_out(self) -> None:
        batch, count = self.batch, max(1, self.ready.count())
        while self.waiting and len(self.active) < count:
            point, gap = self.waiting.popleft()
            scenario = batch.points[point]
            fair_share = math.ceil(self._outstanding() / count)
            runs = gap[: max(1, min(fair_share, MOST_VALUES // _values(scenario)))]
            self.unassigned -= len(gap)
            self._put_back(point, gap[len(runs) :])
            if point not in batch.failures or runs.start < batch.failures[point][0]:
                block = Block(scenario, batch.engines[point], batch.seed, runs)
                self.active[self.ready.submit(block)] = (point, runs)

    def _outstanding(self) -> int:
        return self.unassigned + sum(len(runs) for _, runs in self.active.values())

    def _put_back(self, point: int, runs: range) -> None:
        self.unassigned += len(runs)
        if self.waiting and self.waiting[0][0] == point and self.waiting[0][1].start == runs.stop:
            runs = range(runs.start, self.waiting.popleft()[1].stop)
        if runs:
            self.waiting.appendleft((point, runs))

    def _collect(self, future: Future[Done]) -> Piece:
        batch, done = self.batch, future.result()
        point, runs = self.active.pop(future)
        finished = len(done.tables)
        batch.remarks |= done.remarks
        batch.computed[point] = batch.computed.get(point, 0) + finished
        if done.error is None:
            self._put_back(point, runs[finished:])
        elif point not in batch.failures or runs[finished] < batch.failures[point][0]:
            batch.failures[point] = (runs[finished], done.error)
        if finished and not self.estimated:
            self.estimated = True
            self._estimate(done.seconds / finished)
        return Piece(point, runs.start, done.tables)

    def _estimate(self, seconds_a_run: float) -> None:
        seconds = seconds_a_run * self.missing / max(1, self.ready.count())
        if self.missing >= _LARGE_BATCH or seconds > _LONG_SECONDS:
            self.listener.expecting(self.missing, seconds, self.values * _DISK_BYTES_A_VALUE)


def _values(scenario: Scenario) -> int:
    return (scenario.days + 1) * len(pools_of(scenario).columns)
