"""A set of runs, measured as they stream past."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.batches.batch import Batch
from abm.batches.blocks import Tables
from compare.runs.measures import measure
from compare.runs.takeoff import TakeoffRule, find_takeoff
from scenarios.schema import Scenario

_VALUES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Outcomes:
    """What was measured on a set of runs."""

    runs: pd.DataFrame
    """A row for each run, with `took_off`, `counted` and each quantity."""
    rule: TakeoffRule
    too_few: bool
    """Whether the ODE takes off, and all these runs may have died out by chance."""
    blocks: Callable[[], Iterable[Tables]]
    """Gives all the runs again, in order."""

    @cached_property
    def counted(self) -> pd.DataFrame:
        """The runs that statistics are over: all, unless early die-outs are a kind apart."""
        return self.runs[self.runs["counted"]]

    @cached_property
    def mean(self) -> NDArray[np.float64]:
        """Of the runs that count, indexed [day, column]."""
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
    scenario: Scenario, blocks: Callable[[], Iterable[Tables]], first_run: int = 0
) -> Outcomes:
    parts = [measure(scenario, tables) for tables in blocks()]
    runs = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    runs.index = pd.RangeIndex(first_run, first_run + len(runs), name="run")
    takeoff = find_takeoff(scenario, runs)
    runs.insert(0, "took_off", takeoff.took_off)
    runs["counted"] = takeoff.took_off if takeoff.split else True
    return Outcomes(runs, takeoff.rule, takeoff.too_few, blocks)


def gather_batch(batch: Batch, numbers: range, point: int = 0) -> Outcomes:
    return gather(batch.points[point], lambda: batch.tables(numbers, point), numbers.start)
