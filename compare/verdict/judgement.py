"""Intervals for the agents' means, and whether an ODE is within tolerance of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from compare.runs.measures import QUANTITIES, judged, levels_off, measure_ode, prevalence
from compare.runs.outcomes import Outcomes
from scenarios.errors import InputError
from scenarios.schema import Scenario

AGREES, DIFFERS, UNDECIDED = "agrees", "differs", "undecided"
DEFAULT_TOLERANCE = 0.05
MOST_RUNS_ESTIMATED = 1_000_000

_Z = 1.959963984540054
_FEW = 10
_HALF_A_DAY = 0.5
"""Peaks are measured at whole days, which cannot show a smaller gap."""
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Estimate:
    """A mean over runs, with Student's 95% interval. One run gives an unbounded one."""

    mean: float
    sd: float
    runs: int

    @classmethod
    def of(cls, values: ArrayLike) -> "Estimate":
        sample = np.asarray(values, dtype=np.float64)
        runs = len(sample)
        sd = float(sample.std(ddof=1)) if runs > 1 else math.inf
        if sd == 0 and runs < _FEW:
            sd = 1 / math.sqrt(runs)  # a few equal counts are no proof: as if one were off by 1
        return cls(float(sample.mean()), sd, runs)

    @property
    def half_width(self) -> float:
        quantile = special.stdtrit(max(self.runs - 1, 1), 0.975)
        return float(quantile * self.sd / math.sqrt(self.runs))

    @property
    def low(self) -> float:
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        return self.mean + self.half_width

    def runs_for(self, half_width: float) -> float:
        """About how many runs would make the interval that tight."""
        if math.isinf(self.sd):
            return _FEW
        # The 2 makes up for Student's quantile being above the normal one.
        return (_Z * self.sd / half_width) ** 2 + 2 if half_width > 0 else math.inf


def share_interval(count: int, total: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval for a share, which is never too narrow."""
    low = special.betaincinv(count, total - count + 1, 0.025) if count else 0.0
    high = special.betaincinv(count + 1, total - count, 0.975) if count < total else 1.0
    return float(low), float(high)


def check_share(option: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise InputError(f"{option} is {value!r}. Give a share above 0, such as 0.05 for 5%.")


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


def describe_agents(scenario: Scenario, outcomes: Outcomes) -> dict[str, Any]:
    """The takeoff share, and each quantity's mean and interval, as a summary holds them."""
    runs, taken = len(outcomes.runs), int(outcomes.runs["took_off"].sum())
    low, high = share_interval(taken, runs)
    quantities = {
        name: {"agents": each.mean, "low": max(each.low, 0.0), "high": each.high, "sd": each.sd}
        for name, each in estimates(scenario, outcomes).items()
    }
    return {
        "runs": runs,
        "takeoff": taken / runs,
        "took_off": taken,
        "takeoff_low": low,
        "takeoff_high": high,
        "takeoff_rule": {"total": outcomes.rule.total, "peak": outcomes.rule.peak},
        "quantities": quantities,
    }


def estimates(scenario: Scenario, outcomes: Outcomes) -> dict[str, Estimate]:
    counted = outcomes.counted
    return {name: Estimate.of(counted[name]) for name in (*QUANTITIES, *judged(scenario))}


def judge(
    scenario: Scenario, outcomes: Outcomes, ode: NDArray[np.float64], tolerance: float
) -> dict[str, Any]:
    """`describe_agents`, with the ODE's values and the verdicts on them."""
    findings = describe_agents(scenario, outcomes)
    measured, runs = measure_ode(scenario, ode), len(outcomes.runs)
    error = curve_error(scenario, outcomes.mean, ode)
    on_plateau = levels_off(scenario, ode) and error <= tolerance
    for name, agents in estimates(scenario, outcomes).items():
        least = _HALF_A_DAY if name == "peak_day" else 0
        verdict = verdict_on(measured[name], agents, tolerance, least)
        # With no infection, the three usual quantities are 0 on both sides, and say nothing.
        # Nor does the day on which chance lifts a run highest above a plateau.
        if name not in judged(scenario) or (name == "peak_day" and on_plateau):
            verdict = AGREES
        entry = findings["quantities"][name]
        entry |= {"ode": measured[name], "verdict": verdict, "runs_needed": None}
        if verdict == UNDECIDED:
            margin = max(tolerance * abs(agents.mean), least)
            to_boundary = abs(margin - abs(measured[name] - agents.mean))
            needed = max(agents.runs_for(to_boundary) * runs / agents.runs, 1.5 * runs)
            entry["runs_needed"] = _round_up(min(needed, max(MOST_RUNS_ESTIMATED, 2 * runs)))
    entries = findings["quantities"].values()
    verdict = overall(entry["verdict"] for entry in entries)
    if not scenario.infectious and error > tolerance + _noise(scenario, outcomes):
        verdict = DIFFERS  # curves of quite another shape can have the same averages
    return {
        "verdict": verdict,
        "tolerance": tolerance,
        "runs_needed": _runs_to_decide(entries, tolerance) if verdict == UNDECIDED else None,
        "curve_error": error,
    } | findings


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


def _runs_to_decide(entries: Iterable[dict[str, Any]], tolerance: float) -> int:
    """One quantity that differs would settle it; agreeing takes them all."""
    undecided = [entry for entry in entries if entry["verdict"] == UNDECIDED]
    leaning_out = [e for e in undecided if abs(e["ode"] - e["agents"]) > tolerance * e["agents"]]
    if leaning_out:
        return int(min(entry["runs_needed"] for entry in leaning_out))
    return int(max(entry["runs_needed"] for entry in undecided))


def _round_up(runs: float) -> int:
    """To two significant figures, since it is only an estimate."""
    step = 10 ** max(0, math.floor(math.log10(runs)) - 1)
    return int(math.ceil(runs / step) * step)
