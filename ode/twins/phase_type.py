"""One stay as a chain of exponential stages.

A chain always has the stay's mean and variance. Growth rates, and races against other hazards,
depend on the Laplace transform E[exp(−s · stay)], which two moments do not fix for a wide stay.
So stages are added, within reason, until that is matched as well.

First cases all start together, and so their day of leaving shows the whole shape of a stay. A
*shaped* chain takes more stages still, to follow that.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import nnls

from ode.system import Array
from ode.twins.competing_risks import Wins

_HAZARDS = np.geomspace(0.1, 10, 13)
"""Where transforms are compared: values of s, in units of 1 / mean."""
_ERROR = 2e-3
_COUNTS = (2, 3, 4, 6, 8, 12, 16)
_RATIOS = (1, 1.1, 1.25, 1.5, 2, 3, 5)
_MOMENT_WEIGHT = 1e5
_REACHES = np.linspace(0.25, 3, 12)
"""How long all the stages of a shaped chain may take: the mean, and so many standard deviations."""
_SAME_SHAPE = 0.01


class Chain(NamedTuple):
    """People join at any stage, and go through all the rest. Every acyclic set of stages can be
    put in this form (Cumani, 1982)."""

    rates: Array
    entries: Array
    """The share who join at each stage."""


def matching_chain(mean: float, variance: float, stay: Wins) -> Chain:
    spread = variance / mean**2
    best = _two_moments(spread)
    wanted = np.exp(-np.outer(_HAZARDS, stay.times / mean)) @ stay.chances / stay.chances.sum()

    def error(chain: Chain) -> float:
        return float(np.abs(_transforms(chain.rates) @ chain.entries - wanted).max())

    for count in _COUNTS:
        if error(best) > _ERROR and count * spread > 1:
            best = min([best, *_fitted(count, spread, wanted)], key=error)
    return _in_days(best, mean)


def shaped_chain(mean: float, variance: float, stay: Wins, count: int) -> Chain | None:
    """Of `count` like stages. None unless it is clearly nearer than two moments alone come, in the
    share who have left by each time. A stay as wide as an exponential one has no edge to follow."""
    if (spread := variance / mean**2) >= 1:
        return None
    times = np.linspace(0, 1 + 5 * math.sqrt(spread), 120)
    wanted = np.interp(times * mean, stay.times, stay.chances.cumsum()) / stay.chances.sum()

    def left(rates: Array) -> Array:
        return np.asarray(special.gammainc(np.arange(len(rates), 0, -1), rates * times[:, None]))

    def error(chain: Chain) -> float:
        return float(np.abs(left(chain.rates) @ chain.entries - wanted).max())

    tried = (np.full(count, (1 + reach * math.sqrt(spread)) / count) for reach in _REACHES)
    found = (_entered(stages, spread, left(1 / stages), wanted) for stages in tried)
    best = min(filter(None, found), key=error, default=None)
    if best and error(best) < error(_two_moments(spread)) - _SAME_SHAPE:
        return _in_days(best, mean)
    return None


def _in_days(chain: Chain, mean: float) -> Chain:
    first = int(np.flatnonzero(chain.entries)[0])
    return Chain(chain.rates[first:] / mean, chain.entries[first:])


def _two_moments(spread: float) -> Chain:
    """The shortest chain with mean 1 and variance c².

    Up to c² = 1 it mixes Erlang distributions of k − 1 and k stages, where k = ⌈1 / c²⌉. Above, it
    is a Coxian of two stages (Tijms, A First Course in Stochastic Models, 2003, appendix B).
    """
    if spread > 1 + 1e-9:
        slow = 1 / (2 * spread)
        return Chain(np.array([1 / spread, 2.0]), np.array([slow, 1 - slow]))
    count = math.ceil(1 / spread - 1e-6)
    root = math.sqrt(max(count * (1 + spread) - count**2 * spread, 0))
    skip = min(max((count * spread - root) / (1 + spread), 0), 1) if count > 1 else 0.0
    entries = np.zeros(count + 1)
    entries[:2] = 1 - skip, skip
    return Chain(np.full(count, count - skip, dtype=np.float64), entries[:count])


def _fitted(count: int, spread: float, wanted: Array) -> list[Chain]:
    """Chains whose stages shorten geometrically, with entries fitted by least squares."""
    found = []
    for ratio, longest in product(_RATIOS, np.geomspace(1.1, 10 * (1 + spread), 24)):
        stages: Array = float(ratio) ** -np.arange(count, dtype=np.float64)
        stages *= longest / stages.sum()
        found.append(_entered(stages, spread, _transforms(1 / stages), wanted))
    return [each for each in found if each]


def _entered(stages: Array, spread: float, measures: Array, wanted: Array) -> Chain | None:
    """For stages of these lengths, the entries that keep both moments, if any do.

    `measures` is indexed [measure, stage], and they come as near to what is `wanted` as they can.
    """
    means, variances = (np.cumsum(each[::-1])[::-1] for each in (stages, stages**2))
    exact = np.array([np.ones(len(stages)), means, (variances + means**2) / (1 + spread)])
    rows = np.vstack((_MOMENT_WEIGHT * exact, measures))
    try:
        entries, _ = nnls(rows, np.append(np.full(3, _MOMENT_WEIGHT), wanted))
    except RuntimeError:  # it did not converge, and there are other candidates
        return None
    keeps = np.abs(exact @ entries - 1).max() < 1e-8
    return Chain(1 / stages, entries / entries.sum()) if keeps else None


def _transforms(rates: Array) -> Array:
    """[hazard, stage]: the transform of the time from that stage to the end."""
    each: Array = rates / (rates + _HAZARDS[:, None])
    return np.cumprod(each[:, ::-1], axis=1, dtype=np.float64)[:, ::-1]
