"""The frames that show a set of runs: bands, a few whole runs, and maps of one."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.batches.batch import Batch
from abm.batches.blocks import Tables
from abm.batches.store import RUNS
from compare.runs.outcomes import Outcomes
from compare.runs.quantiles import quantiles
from epitwin.results.result import Deferred, LazyFrame

BANDS, OUTCOMES = "bands.csv", "outcomes.parquet"
EXAMPLES, MAPS = "examples.parquet", "maps.parquet"
LEVELS = {"2.5": 0.025, "25": 0.25, "50": 0.5, "75": 0.75, "97.5": 0.975}

_EXAMPLE_RUNS = 5
_MAP_SIDE = 400


def run_frames(batch: Batch, outcomes: Outcomes) -> dict[str, pd.DataFrame | LazyFrame]:
    """Each is worked out when it is first asked for."""
    numbers = outcomes.runs.index

    def deferred(make: Callable[[Batch, Outcomes], pd.DataFrame], *index: str) -> Deferred:
        return Deferred(partial(make, batch, outcomes), list(index))

    frames: dict[str, pd.DataFrame | LazyFrame] = {
        RUNS: batch.frame({0: range(numbers[0], numbers[-1] + 1)}),
        OUTCOMES: outcomes.runs,
        BANDS: deferred(_bands, "day"),
        EXAMPLES: deferred(_examples, "run", "day"),
    }
    if batch.points[0].grid:
        frames[MAPS] = deferred(_maps, "run", "day", "y")
    return frames


def counted_tables(batch: Batch, outcomes: Outcomes) -> Iterator[Tables]:
    """The runs of point 0 that statistics are over, a block at a time."""
    numbers = outcomes.runs.index
    counts = numbers.isin(outcomes.counted.index)
    for _, first, tables in batch.store.pieces(0, range(numbers[0], numbers[-1] + 1)):
        yield tables[counts[first - numbers[0] :][: len(tables)]]


def sampling_steps(picture: NDArray[np.int8], longest_side: int) -> tuple[int, int]:
    """The even steps down and across that bring a grid within that many cells a side."""
    down, across = (math.ceil(side / longest_side) for side in picture.shape)
    return down, across


def _bands(batch: Batch, outcomes: Outcomes) -> pd.DataFrame:
    """For each column, such as I: I_mean, and the percentiles I_2.5 to I_97.5."""
    scenario = batch.points[0]
    blocks = (tables.reshape(-1, outcomes.mean.size) for tables in counted_tables(batch, outcomes))
    scratch: Path | None = batch.store.folder
    found = quantiles(blocks, list(LEVELS.values()), scratch).reshape(-1, *outcomes.mean.shape)
    statistics = {"mean": outcomes.mean} | dict(zip(LEVELS, found, strict=True))
    columns = {
        f"{name}_{statistic}": values[:, position]
        for position, name in enumerate(scenario.columns)
        for statistic, values in statistics.items()
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(scenario.days + 1, name="day"))


def _examples(batch: Batch, outcomes: Outcomes) -> pd.DataFrame:
    chosen = outcomes.counted.index[:_EXAMPLE_RUNS]
    return pd.concat([batch.frame({0: range(run, run + 1)}).load() for run in chosen])


def _maps(batch: Batch, outcomes: Outcomes) -> pd.DataFrame:
    """The run of median size, on three days. A large grid is sampled at even steps."""
    scenario = batch.points[0]
    by_size = outcomes.counted.sort_values("total", kind="stable")
    run = int(by_size.index[len(by_size) // 2])
    peak_day = int(by_size.loc[run, "peak_day"])
    middle = peak_day if 1 < peak_day < scenario.days else 2 * scenario.days // 3
    runner = batch.running.engine.runner(scenario)
    runner.start(batch.seed, run)
    pictures = {}
    for day in sorted({middle // 2, middle, scenario.days}):
        runner.advance_to(day)
        picture = runner.picture()
        steps = sampling_steps(picture, _MAP_SIDE)
        sampled = picture[:: steps[0], :: steps[1]]
        columns = [str(x) for x in np.arange(sampled.shape[1]) * steps[1]]
        pictures[run, day] = pd.DataFrame(sampled, np.arange(len(sampled)) * steps[0], columns)
    return pd.concat(pictures, names=["run", "day", "y"])
