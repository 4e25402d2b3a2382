"""A block of runs: the piece of work that a thread, a process or a cluster's worker is given."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from abm.engines import Engine, code_version, resolve_engine
from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.schema import Scenario

Tables: TypeAlias = NDArray[np.integer[Any]]
"""Counts and incidence, indexed [run, day, column]."""

MOST_VALUES = 500_000
"""In one block, unless a single run has more."""
_SECONDS = 0.5


class Stopped(Exception):
    """The batch was called off."""


@dataclass(frozen=True)
class Block:
    scenario: Scenario
    engine: Engine
    seed: int
    runs: range


@dataclass(frozen=True)
class Done:
    """The first runs of a block: all of them, or as many as half a second allowed."""

    tables: Tables
    seconds: float = 0.0
    error: Exception | None = None
    """What ended the run after them, if anything did."""


def table_type(scenario: Scenario) -> type[np.integer[Any]]:
    """32 bits leave room for each person to be infected 200 times in a day."""
    return np.int32 if scenario.size <= 10**7 else np.int64


def run_block(block: Block, check: Callable[[], None] = lambda: None) -> Done:
    """Run k depends on the seed and k alone, so it is the same in any block."""
    scenario = block.scenario
    if not block.engine.version.startswith(code_version()):
        raise InputError(
            "A worker has a different version of epitwin, and its runs would differ. "
            "Install the same version everywhere."
        )
    shape = (len(block.runs), scenario.days + 1, len(scenario.columns))
    tables = np.empty(shape, dtype=table_type(scenario))
    if block.engine.model is None:
        _warm_up()
    began, finished, error = time.perf_counter(), 0, None
    try:
        runner = block.engine.runner(scenario)
        for run in block.runs:
            runner.start(block.seed, run)
            runner.advance_to(scenario.days, check)
            tables[finished] = runner.table
            finished += 1
            if time.perf_counter() - began > _SECONDS:
                break
    except Stopped:
        pass
    except Exception as failure:
        error = failure
    kept = tables if finished == len(tables) else tables[:finished].copy()
    return Done(kept, time.perf_counter() - began, error)


@cache
def _warm_up() -> None:
    """Load or compile the kernels, so that this is not timed as part of a run."""
    tiny = load("sir", {"grid.width": 3, "grid.height": 3, "I": 1, "days": 1})
    runner = resolve_engine("compiled").runner(tiny)
    runner.start(0, 0)
    runner.advance_to(1)
