"""A block of runs: the piece of work that a thread, a process or a cluster's worker is given."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from abm.engines import Engine, code_version
from abm.outside.engine import Stopped
from abm.outside.records import Run
from scenarios.errors import InputError
from scenarios.jit import stopwatch
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

Tables: TypeAlias = NDArray[np.integer[Any]]
"""Counts and incidence, indexed [run, day, column]."""

MOST_VALUES = 500_000
"""In one block, unless a single run has more."""
_SECONDS = 0.5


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
    remarks: frozenset[str] = frozenset()
    """On runs from elsewhere."""


def table_type(scenario: Scenario) -> type[np.integer[Any]]:
    """32 bits leave room for each person to be infected 200 times in a day."""
    return np.int32 if scenario.size <= 10**7 and not scenario.is_open else np.int64


def run_block(block: Block, check: Callable[[], None] = lambda: None) -> Done:
    """Run k depends on the seed and k alone, so it is the same in any block."""
    scenario, engine = block.scenario, block.engine
    if not engine.version.startswith(code_version()):
        raise InputError(
            "A worker has a different version of epitwin, and its runs would differ. "
            "Install the same version everywhere."
        )
    shape = (len(block.runs), scenario.days + 1, len(engine.columns(scenario)))
    tables = np.empty(shape, dtype=np.int64 if engine.outside else table_type(scenario))
    finished, error, remarks = 0, None, frozenset[str]()
    with stopwatch() as seconds:
        try:
            for run in _runs(block, check):
                table = run.table if engine.by_group else pools_of(scenario).totals(run.table)
                tables[finished] = table[:, : shape[2]]
                remarks |= run.remarks
                finished += 1
                if seconds() > _SECONDS:
                    break
        except Stopped:
            pass
        except Exception as failure:
            error = failure
        kept = tables if finished == len(tables) else tables[:finished].copy()
        return Done(kept, seconds(), error, remarks)


def _runs(block: Block, check: Callable[[], None]) -> Iterator[Run]:
    if outside := block.engine.outside:
        yield from (outside.run(block.scenario, block.seed, run, check) for run in block.runs)
        return
    runner = block.engine.runner(block.scenario)
    for run in block.runs:
        runner.start(block.seed, run)
        runner.advance_to(block.scenario.days, check)
        yield Run(runner.table)
