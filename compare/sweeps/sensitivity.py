"""Which keys matter most: Morris's elementary effects and Sobol's indices, from SALib."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.batches.job import Job
from compare.runs.measures import measure_ode, reported
from compare.sweeps.design import check_size, points_at, settings_at
from compare.sweeps.evaluation import AGENTS, ODE, Evaluated, Evaluation, Method
from compare.sweeps.values import Axis
from ode.twins.catalogue import MODELS
from scenarios.errors import InputError, choose, missing_extra, whole_number
from scenarios.schema import Scenario

MORRIS, SOBOL = "morris", "sobol"
TAKEOFF, EXPECTED = "takeoff", "expected_infections"
"""Quantities over all runs. The others leave out early die-outs."""
MAIN_INDEX = {MORRIS: "mu_star", SOBOL: "ST"}
_DEFAULT_SAMPLES = {MORRIS: 20, SOBOL: 128}


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    axes: list[Axis]
    kind: str
    samples: int

    @classmethod
    def of(cls, scenario: Scenario, axes: list[Axis], kind: str, samples: int | None) -> Study:
        choose("method", kind, MAIN_INDEX)
        if not axes:
            raise InputError("There is nothing to vary. Add --vary KEY=LOW:HIGH for each key.")
        for axis in axes:
            axis.check_bounds()
        samples = whole_number("samples", _DEFAULT_SAMPLES[kind] if samples is None else samples, 2)
        if kind == SOBOL and samples & (samples - 1):
            raise InputError(
                f"--samples is {samples}, but Sobol's sequence is balanced only at a power of 2. "
                f"Give {1 << samples.bit_length()}."
            )
        check_size(samples * (len(axes) + (2 if kind == SOBOL else 1)))
        return cls(scenario, axes, kind, samples)


@dataclass(frozen=True)
class SensitivityFindings:
    method: str
    samples: int
    points: int
    runs: int | None
    model: str | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def run_study(
    study: Study, method: Method, job: Job
) -> tuple[SensitivityFindings, pd.DataFrame, pd.DataFrame]:
    """The findings, a row for each index, and a row for each point sampled."""
    # SALib takes a seed of 0 for no seed.
    seed = int(np.random.default_rng(job.seed).integers(1, 2**31))
    keys = [axis.key for axis in study.axes]
    problem = {"num_vars": len(keys), "names": keys, "bounds": [[0, 1]] * len(keys)}
    shares = _sample(study, problem, seed)
    settings = settings_at(study.axes, shares)
    points = [point.scenario for point in points_at(study.scenario, settings)]
    evaluation = Evaluation(points, method, job)
    measured, on_twin = [], dict[str, None]()
    for point, found in zip(points, evaluation.results(), strict=True):
        measured.append(_responses(point, found))
        on_twin |= dict.fromkeys(found.warnings if method.model not in MODELS else ())
    responses, (notes, warnings) = pd.DataFrame(measured), evaluation.remarks()
    rows = [
        {"quantity": quantity, "key": key, "side": side, "index": index} | estimate
        for quantity, side in responses
        for index, estimates in _analyse(study, problem, shares, responses[quantity, side], seed)
        for key, estimate in zip(keys, estimates, strict=True)
    ]
    runs = None if method.only == ODE else method.effort.runs
    model = None if method.only == AGENTS else method.model
    findings = SensitivityFindings(
        study.kind, study.samples, len(points), runs, model, notes, [*warnings, *on_twin]
    )
    responses.columns = [f"{quantity}_{side}" for quantity, side in responses]
    samples = pd.concat([pd.DataFrame(settings), responses], axis=1).rename_axis("sample point")
    return findings, pd.DataFrame(rows), samples


def _responses(scenario: Scenario, found: Evaluated) -> dict[tuple[str, str], float]:
    if found.error:
        raise found.error  # the indices need every point
    sides = {}
    if found.ode is not None:
        sides[ODE] = measure_ode(scenario, found.ode)
        sides[ODE][EXPECTED] = sides[ODE]["total"]
    if outcomes := found.outcomes:
        over_all = outcomes.runs.mean()
        sides[AGENTS] = dict(outcomes.counted.mean())
        sides[AGENTS] |= {TAKEOFF: over_all["took_off"], EXPECTED: over_all["total"]}
    names = [
        *reported(scenario),
        *((TAKEOFF, EXPECTED) if outcomes and scenario.infectious else ()),
    ]
    return {
        (n, side): sides[side][n]
        for n in names
        for side in sides
        if math.isfinite(sides[side].get(n, math.nan))
    }


def _sample(study: Study, problem: dict[str, Any], seed: int) -> NDArray[np.float64]:
    try:
        from SALib.sample import morris, sobol
    except ImportError:
        raise missing_extra("sensitivity", "sensitivity") from None
    if study.kind == MORRIS:
        return np.asarray(morris.sample(problem, study.samples, seed=seed))
    return np.asarray(sobol.sample(problem, study.samples, calc_second_order=False, seed=seed))


def _analyse(
    study: Study, problem: dict[str, Any], shares: Any, response: pd.Series, seed: int
) -> list[tuple[str, list[dict[str, float]]]]:
    """Each index, with each key's value and its bootstrap interval."""
    from SALib.analyze import morris, sobol

    values = response.to_numpy(dtype=float)
    names = ("mu_star", "sigma") if study.kind == MORRIS else ("ST", "S1")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if np.ptp(values) == 0:  # nothing moves it, and the indices would divide by its variance
            found = dict.fromkeys(
                (*names, *(f"{n}_conf" for n in names)), np.zeros(shares.shape[1])
            )
        elif study.kind == MORRIS:
            found = morris.analyze(problem, shares, values, seed=seed)
        else:
            found = sobol.analyze(problem, values, calc_second_order=False, seed=seed)
    analysed = []
    for name in names:
        value = np.asarray(found[name], dtype=float)
        half = np.asarray(found.get(f"{name}_conf", np.nan), dtype=float)
        low = value - half if name == "S1" else np.maximum(value - half, 0)
        estimates = pd.DataFrame({"value": value, "low": low, "high": value + half})
        analysed.append((name, estimates.to_dict("records")))
    return analysed
