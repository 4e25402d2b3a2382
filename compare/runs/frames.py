"""The frames that show a set of runs: bands, a few whole runs, and maps of one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.batches.batch import Batch
from abm.batches.store import StoredRuns
from compare.runs.measures import curves_of
from compare.runs.networks import network_picture
from compare.runs.outcomes import Outcomes
from compare.runs.quantiles import quantiles
from compare.runs.remarks import Said, on_the_engine, on_the_runs
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_LEVELS = {"2.5": 0.025, "25": 0.25, "50": 0.5, "75": 0.75, "97.5": 0.975}
_EXAMPLE_RUNS = 5
_MAP_SIDE = 400


@dataclass(frozen=True)
class Runs:
    """The runs of a batch's first point. Each frame is worked out when it is asked for."""

    batch: Batch
    outcomes: Outcomes
    beside: range | None = None
    """The runs at the other points, if they are not of the same numbers."""

    @property
    def numbers(self) -> range:
        index = self.outcomes.runs.index
        return range(index[0], index[-1] + 1)

    def stored(self) -> StoredRuns:
        """Every run, and those at any other point."""
        wanted = dict.fromkeys(range(len(self.batch.points)), self.beside or self.numbers)
        return self.batch.frame(wanted | {0: self.numbers})

    def remarks(self) -> Said:
        engine, runs = on_the_engine(self.batch), on_the_runs(self.batch, self.outcomes)
        return engine[0] + runs[0], engine[1] + runs[1]

    def bands(self) -> pd.DataFrame:
        """For each column, such as I: I_mean, and the percentiles I_2.5 to I_97.5."""
        return self._column_bands

    def curve_bands(self) -> pd.DataFrame:
        """The same for the sums and the groups' curves; with no infection, the first too."""
        scenario, curves = self.batch.points[0], self.outcomes.curves
        last = len(curves) - bool(scenario.infectious and not self.outcomes.has_incidence)
        kept = [0] * (not scenario.infectious) + list(range(len(scenario.compartments), last))
        names = [curves[index] for index in kept]
        return self._bands(names, lambda values: curves_of(scenario, values)[..., kept])

    def examples(self) -> pd.DataFrame:
        chosen = self.outcomes.counted.index[:_EXAMPLE_RUNS]
        return pd.concat([self.batch.frame({0: range(run, run + 1)}).load() for run in chosen])

    def maps(self) -> pd.DataFrame:
        """The run of median size, on three days."""
        scenario = self.batch.points[0]
        by_size = self.outcomes.counted.sort_values("total", kind="stable")
        run = int(by_size.index[len(by_size) // 2])
        peak_day = int(by_size.loc[run, "peak_day"])
        middle = peak_day if 1 < peak_day < scenario.days else 2 * scenario.days // 3
        runner = self.batch.running.engine.runner(scenario)
        runner.start(self.batch.seed, run)
        pictures = {}
        for day in sorted({middle // 2, middle, scenario.days}):
            runner.advance_to(day)
            pictures[run, day] = map_of(scenario, runner.picture(), _MAP_SIDE)
        return pd.concat(pictures, names=["run", "day", "y"])

    @cached_property
    def _column_bands(self) -> pd.DataFrame:
        names, pools = (
            self.batch.store.totals or self.batch.store.columns,
            pools_of(self.batch.points[0]),
        )
        return self._bands(names, lambda values: pools.totals(values)[..., : len(names)])

    def _bands(
        self, names: list[str], curves: Callable[[NDArray[Any]], NDArray[Any]]
    ) -> pd.DataFrame:
        mean = curves(self.outcomes.mean).reshape(-1, len(names))
        blocks = (curves(tables).reshape(-1, mean.size) for tables in self.outcomes.tables())
        found = quantiles(blocks, list(_LEVELS.values()), self.batch.store.folder)
        statistics = {"mean": mean} | dict(
            zip(_LEVELS, found.reshape(-1, *mean.shape), strict=True)
        )
        columns = {
            f"{name}_{statistic}": values[:, position]
            for position, name in enumerate(names)
            for statistic, values in statistics.items()
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(len(mean), name="day"))


def map_of(scenario: Scenario, picture: NDArray[np.int8], longest_side: int) -> pd.DataFrame:
    """A runner's picture at a bounded size. A large grid is sampled at even steps."""
    if scenario.network:
        return network_picture(scenario, picture)
    down, across = (math.ceil(side / longest_side) for side in picture.shape)
    sampled = picture[::down, ::across].copy()
    columns = [str(x) for x in np.arange(sampled.shape[1]) * across]
    return pd.DataFrame(sampled, np.arange(len(sampled)) * down, columns)
