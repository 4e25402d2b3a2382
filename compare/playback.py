"""The work of `animate`: one run caught on chosen days, or a twin at each value of a key."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.engines import Engine
from compare.runs.frames import map_of
from compare.runs.outcomes import gather
from compare.sweeps.values import Axis, as_text
from ode.solver.integration import integrate
from ode.theory.conservation import equation_warnings
from scenarios import progress
from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.rules.initial import with_whole_people
from scenarios.rules.pools import whole_frame
from scenarios.rules.timeline import Span
from scenarios.schema import Scenario

_MAP_SIDE = 600


@dataclass(frozen=True)
class RunPlayback:
    engine: str
    took_off: bool
    days: Sequence[int]
    model: str
    warnings: Sequence[str]


@dataclass(frozen=True)
class RunCurves:
    run: pd.DataFrame
    ode: pd.DataFrame
    maps: pd.DataFrame | None


@dataclass(frozen=True)
class VaryPlayback:
    vary: str
    values: Sequence[Any]
    triggered: Sequence[Sequence[Span]]
    model: str
    warnings: Sequence[str]


def play_run(
    scenario: Scenario, model: str, engine: Engine, seed: int, days: Sequence[int]
) -> tuple[RunPlayback, RunCurves]:
    engine.bytes_a_run(scenario)
    twin = integrate(with_whole_people(scenario), model)
    runner = engine.runner(scenario)
    runner.start(seed, 0)
    pictures = {}
    with progress.task("Days", scenario.days) as advance:
        for before, day in zip([0, *days], days, strict=False):
            runner.advance_to(day)
            if scenario.neighbourhood:
                pictures[day] = sampled(scenario, runner.picture())
            advance(day - before)
    table = runner.table
    took_off = gather(scenario, lambda: [table[None]]).runs["took_off"].iloc[0]
    run = whole_frame(scenario, table, twin.frame.index)
    maps = pd.concat(pictures, names=["day", "row"]) if pictures else None
    findings = RunPlayback(engine.name, took_off, days, model, twin.warnings)
    return findings, RunCurves(run, twin.frame, maps)


def play_values(scenario: Scenario, model: str, axis: Axis) -> tuple[VaryPlayback, pd.DataFrame]:
    """The findings, and the solution at each value."""
    values, solutions, triggered, warnings = axis.values(), [], [], equation_warnings(scenario)
    with progress.task("Values", len(values)) as advance:
        for value in values:
            try:
                twin = integrate(load(scenario, {axis.key: value}), model)
            except InputError as error:
                raise InputError(f"With {axis.key}={as_text(value)}: {error}") from None
            if twin.scenario.columns != scenario.columns:
                raise InputError(f"--vary {axis.option}: it changes the compartments. Keep them.")
            solutions.append(twin.frame)
            triggered.append(twin.triggered)
            warnings += twin.warnings
            advance(1)
    findings = VaryPlayback(axis.key, values, triggered, model, list(dict.fromkeys(warnings)))
    return findings, pd.concat(solutions, keys=range(len(values)), names=["point", "day"])


def sampled(scenario: Scenario, picture: NDArray[np.int8]) -> pd.DataFrame:
    """As much of a picture as a screen could show. A grid's samples are numbered from 0."""
    shown = map_of(scenario, picture, _MAP_SIDE)
    return pd.DataFrame(shown.to_numpy()).rename(columns=str) if scenario.grid else shown
