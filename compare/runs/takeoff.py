"""Which runs were major outbreaks, and whether the others are a kind apart."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq

from compare.runs.measures import QUANTITIES, measure_ode
from ode.solver.integration import integrate
from ode.theory.reproduction import History
from scenarios.errors import InputError
from scenarios.rules.initial import initial_values
from scenarios.rules.roles import roles
from scenarios.schema import Scenario

_GROWTH, _LEAST_GROWTH = 30, 10
_APART = 3
"""Two kinds of outbreak are at least this many times apart in size."""
_STEPS = 8
"""The sizes tried as a cut, in each such factor."""
_MOSTLY = 0.75
_FIRST_CASES_TO_TELL = 50
"""So many all die out by chance under once in a hundred times, if R0 is 1.1."""


@dataclass(frozen=True)
class TakeoffRule:
    """A run took off if it reached either mark. Neither is likely unless R0 is above 1."""

    total: float
    peak: float
    """For outbreaks that are slow or cut short. It counts in runs with `least` infections."""
    least: float = 1

    def applies(self, measured: Any) -> Any:
        grew = (measured["peak"] >= self.peak) & (measured["total"] >= self.least)
        return (measured["total"] >= self.total) | grew


class Takeoff(NamedTuple):
    rule: TakeoffRule
    took_off: NDArray[np.bool_]
    split: bool
    """Whether the runs that did not are left out."""
    too_few: bool
    """Whether the ODE takes off, and all these runs may have died out by chance."""


def find_takeoff(scenario: Scenario, runs: pd.DataFrame) -> Takeoff:
    start, who = initial_values(scenario), roles(scenario)
    seeds = sum(start[name] for name in who.infected)
    rule, twin = _marks(scenario, seeds, sum(start[name] for name in who.susceptible))
    totals, reached = runs["total"].to_numpy(), rule.applies(runs).to_numpy()
    # Until the ODE has had time for a major outbreak, it is the mean of all runs, die-outs too.
    too_soon = twin["peak_day"] == scenario.days and twin["total"] < rule.total
    if not too_soon and (cut := _valley(totals, reached)) is not None:
        highest_minor = runs["peak"][totals < cut].max()
        rule = TakeoffRule(cut, max(rule.peak, highest_minor + 1))
        return Takeoff(rule, totals >= cut, True, False)
    if 0 < reached.mean() < 1 and totals[reached].mean() < _APART * totals[~reached].mean():
        reached = np.full(len(runs), reached.mean() >= 0.5)  # a mark has cut one hump in two
    too_few = (
        bool(rule.applies(twin))
        and not reached.any()
        and max(seeds, 1) * len(runs) < _FIRST_CASES_TO_TELL
    )
    return Takeoff(rule, reached, False, too_few)


def _marks(scenario: Scenario, seeds: float, pool: float) -> tuple[TakeoffRule, dict[str, float]]:
    """The marks that theory sets, and the classic ODE's quantities."""
    total, peak = _critical_size(pool or scenario.size, seeds), 2 * seeds + _GROWTH
    beyond_chance, twin = _LEAST_GROWTH + 4 * math.sqrt(seeds), dict.fromkeys(QUANTITIES, 0.0)
    with suppress(InputError):
        solved = integrate(scenario)
        twin = measure_ode(scenario, solved.values)
        if not History(solved).ever_grows():
            # Theory allows no major outbreak, and it takes more than a fluke to show otherwise.
            total = max(total, _APART * twin["total"], min(_APART * total, pool / 2))
            peak = _APART * max(peak, twin["peak"])
        elif twin["peak"] > seeds + beyond_chance:
            peak = min(peak, (seeds + twin["peak"]) / 2)
    rule = TakeoffRule(math.ceil(total - 1e-9), math.ceil(peak), math.ceil(beyond_chance))
    return rule, twin


def _critical_size(pool: float, seeds: float) -> float:
    """By chance, an outbreak with R0 = 1 reaches about pool^(2/3) (Martin-Löf, 1998). From many
    seeds it reaches the root of the final-size equation, which is more."""
    root = 0.0
    if seeds:
        root = brentq(lambda z: z + pool * math.expm1(-(z + seeds) / (pool + seeds)), 0, pool)
    return float(max(pool ** (2 / 3), root))


def _valley(totals: NDArray[Any], reached: NDArray[np.bool_]) -> int | None:
    """The size that parts early die-outs from major outbreaks, if the runs are of those two kinds.

    The band of sizes round it holds at most half the runs of the fullest band on either side.
    Runs below it have mostly reached no mark, and those above it mostly have.
    """
    steps = (_STEPS * np.log1p(totals) / math.log(_APART)).astype(np.int64)
    runs, marked = np.bincount(steps), np.bincount(steps, reached)
    below, marked_below = (np.cumsum(each) - each for each in (runs, marked))
    above, marked_above = len(totals) - below, reached.sum() - marked_below
    band = np.convolve(runs, np.ones(_STEPS))[_STEPS // 2 - 1 :][: len(runs)]
    sides = np.minimum(np.maximum.accumulate(band), np.maximum.accumulate(band[::-1])[::-1])
    parts = (2 * band <= sides) & (below > 0) & (marked_above >= _MOSTLY * above)
    cuts = np.flatnonzero(parts & (marked_below <= (1 - _MOSTLY) * below))
    if not cuts.size:
        return None
    # Of the stretches of such sizes, the one that suits the marks best; and in it, the emptiest.
    stretches = np.split(cuts, np.flatnonzero(np.diff(cuts) > 1) + 1)
    misfits = marked_below + above - marked_above
    best = min(reversed(stretches), key=lambda stretch: misfits[stretch].min())
    emptiest = best[band[best] == band[best].min()]
    return math.ceil(math.pow(_APART, emptiest[len(emptiest) // 2] / _STEPS) - 1)
