"""Whether an ODE is within tolerance of the agents' means."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compare.runs.estimates import Estimate, estimates
from compare.runs.measures import judged, levels_off, measure_ode, prevalence
from compare.runs.outcomes import Outcomes
from scenarios.schema import Scenario

AGREES, DIFFERS, UNDECIDED = "agrees", "differs", "undecided"
DEFAULT_TOLERANCE = 0.05
MOST_RUNS_ESTIMATED = 1_000_000

_HALF_A_DAY = 0.5
"""Peaks are measured at whole days, which cannot show a smaller gap."""
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Judged:
    """The ODE's value of one quantity, and the verdict on it."""

    ode: float
    verdict: str
    runs_needed: int | None = None


@dataclass(frozen=True)
class Judgement:
    verdict: str
    runs_needed: int | None
    curve_error: float
    quantities: Mapping[str, Judged]


def verdict_on(ode: float, agents: Estimate, tolerance: float, least: float = 0) -> str:
    """`least` is a gap that is allowed however small the mean."""
    margin = max(tolerance * abs(agents.mean), least) + _ROUNDING
    gap = abs(ode - agents.mean)
    if gap + agents.half_width <= margin:
        return AGREES
    return DIFFERS if gap - agents.half_width > margin else UNDECIDED


def overall(verdicts: Iterable[str]) -> str:
    found = set(verdicts)
    return DIFFERS if DIFFERS in found else UNDECIDED if UNDECIDED in found else AGREES


def judge(
    scenario: Scenario, outcomes: Outcomes, ode: NDArray[np.float64], tolerance: float
) -> Judgement:
    measured, runs = measure_ode(scenario, ode), len(outcomes.runs)
    error = curve_error(scenario, outcomes.mean, ode)
    on_plateau = levels_off(scenario, ode) and error <= tolerance
    quantities, means = {}, estimates(scenario, outcomes)
    for name, agents in means.items():
        least = _HALF_A_DAY if name == "peak_day" else 0
        verdict, needed = verdict_on(measured[name], agents, tolerance, least), None
        # With no infection, the three usual quantities are 0 on both sides, and say nothing.
        # Nor does the day on which chance lifts a run highest above a plateau.
        if name not in judged(scenario) or (name == "peak_day" and on_plateau):
            verdict = AGREES
        if verdict == UNDECIDED:
            margin = max(tolerance * abs(agents.mean), least)
            to_boundary = abs(margin - abs(measured[name] - agents.mean))
            enough = max(agents.runs_for(to_boundary) * runs / agents.runs, 1.5 * runs)
            needed = _round_up(min(enough, max(MOST_RUNS_ESTIMATED, 2 * runs)))
        quantities[name] = Judged(measured[name], verdict, needed)
    verdict = overall(each.verdict for each in quantities.values())
    if not scenario.infectious and error > tolerance + _noise(scenario, outcomes):
        verdict = DIFFERS  # curves of quite another shape can have the same averages
    needed = _runs_to_decide(quantities, means, tolerance) if verdict == UNDECIDED else None
    return Judgement(verdict, needed, error, quantities)


def curve_error(scenario: Scenario, mean: NDArray[np.float64], ode: NDArray[np.float64]) -> float:
    """The largest daily gap in prevalence, as a fraction of the peak of the agents' mean.

    With no infection, it is the largest gap in any compartment, over the largest count.
    """
    if scenario.infectious:
        agents, twin = prevalence(scenario, mean), prevalence(scenario, ode)
    else:
        agents, twin = mean[:, :-1], ode[:, :-1]
    gap, peak = float(np.abs(twin - agents).max()), float(agents.max())
    return gap / peak if peak else 0.0 if gap < _ROUNDING else math.inf


def _noise(scenario: Scenario, outcomes: Outcomes) -> float:
    """Four standard errors of a mean count, over the largest count. The variance is that of N
    independent people, or of the runs' averages if that is more."""
    spreads = [outcomes.runs[name].std(ddof=0) for name in judged(scenario)]
    sd = max(math.sqrt(scenario.size) / 2, *spreads)
    return float(4 * sd / math.sqrt(len(outcomes.runs)) / outcomes.mean[:, :-1].max())


def _runs_to_decide(
    quantities: Mapping[str, Judged], means: Mapping[str, Estimate], tolerance: float
) -> int:
    """One quantity that differs would settle it; agreeing takes them all."""
    needed = {name: each.runs_needed for name, each in quantities.items() if each.runs_needed}
    leaning_out = [
        runs
        for name, runs in needed.items()
        if abs(quantities[name].ode - means[name].mean) > tolerance * means[name].mean
    ]
    return min(leaning_out) if leaning_out else max(needed.values())


def _round_up(runs: float) -> int:
    """To two significant figures, since it is only an estimate."""
    step = 10 ** max(0, math.floor(math.log10(runs)) - 1)
    return int(math.ceil(runs / step) * step)
