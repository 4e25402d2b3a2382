"""A set of runs, measured as they stream past."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.batches.batch import Batch
from abm.batches.blocks import Tables
from abm.engines import Engine
from compare.runs.measures import curve_names, measure
from compare.runs.recording import Recording
from compare.runs.takeoff import Takeoff, find_takeoff
from scenarios.errors import InputError
from scenarios.rules.initial import starting_from, with_whole_people
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_VALUES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Outcomes:
    """What was measured on a set of runs."""

    runs: pd.DataFrame
    """A row for each run, with `took_off`, `counted` and each quantity."""
    takeoff: Takeoff
    blocks: Callable[[], Iterable[Tables]]
    """Gives all the runs again, in order."""
    recording: Recording

    @property
    def start(self) -> Scenario:
        """The scenario from these runs' own counts on day 0, which is where an ODE starts."""
        return self.recording.scenario

    @property
    def has_incidence(self) -> bool:
        return self.recording.turnover is None

    @property
    def curves(self) -> tuple[str, ...]:
        """The names of what `curves_of` gives for these runs."""
        return curve_names(self.start, self.recording.by_group)

    @property
    def totals(self) -> NDArray[np.float64]:
        """`mean`, with the scenario's columns."""
        return pools_of(self.start).totals(self.mean)

    def half(self, which: int) -> "Outcomes":
        """Every other run that counts, from the first or the second."""
        counts = self.runs["counted"]
        return replace(self, runs=self.runs.assign(counted=counts & (counts.cumsum() % 2 != which)))

    @cached_property
    def counted(self) -> pd.DataFrame:
        """The runs that statistics are over: all, unless early die-outs are a kind apart."""
        return self.runs[self.runs["counted"]]

    @cached_property
    def mean(self) -> NDArray[np.float64]:
        """Of the runs that count, as a table."""
        total = sum(tables.sum(axis=0, dtype=np.int64) for tables in self.tables())
        return np.asarray(total / len(self.counted))

    def tables(self) -> Iterator[Tables]:
        """The runs that count, in even blocks. So sums come out the same, however they were run."""
        counts, seen, waiting = self.runs["counted"].to_numpy(), 0, list[Tables]()
        for block in self.blocks():
            waiting.append(block[counts[seen : seen + len(block)]])
            seen, size = seen + len(block), max(1, _VALUES_AT_ONCE // block[0].size)
            if (ready := sum(map(len, waiting)) // size * size) or seen == len(counts):
                joined, end = np.concatenate(waiting), None if seen == len(counts) else ready
                waiting = [joined[ready:]]
                yield from (joined[at : at + size] for at in range(0, len(joined[:end]), size))


def gather(
    scenario: Scenario,
    blocks: Callable[[], Iterable[Tables]],
    first_run: int = 0,
    engine: Engine | None = None,
) -> Outcomes:
    recording = Recording.of(start := _start(scenario, blocks, engine), engine)

    def completed() -> Iterator[Tables]:
        return map(recording.runs, blocks())

    parts = [measure(start, tables) for tables in completed()]
    runs = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    runs.index = pd.RangeIndex(first_run, first_run + len(runs), name="run")
    takeoff = find_takeoff(start, runs)
    runs.insert(0, "took_off", takeoff.took_off)
    runs["counted"] = takeoff.took_off if takeoff.split else True
    if recording.turnover is not None:
        runs["total"] = np.nan
    return Outcomes(runs, takeoff, completed, recording)


def gather_batch(batch: Batch, numbers: range, point: int = 0) -> Outcomes:
    scenario, engine = batch.points[point], batch.engines[point]
    return gather(scenario, lambda: batch.tables(numbers, point), numbers.start, engine)


def _start(
    scenario: Scenario, blocks: Callable[[], Iterable[Tables]], engine: Engine | None
) -> Scenario:
    if engine and engine.outside:
        count = pools_of(scenario).count if engine.by_group else len(scenario.compartments)
        first = np.concatenate([each[:, 0, :count].copy() for each in blocks()])
        return starting_from(scenario, first.mean(axis=0).tolist())
    with suppress(InputError):  # a fit's runs start from values of their own
        return with_whole_people(scenario)
    return scenario
