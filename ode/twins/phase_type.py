"""One stay as a chain of exponential stages.

A chain always has the stay's mean and variance. Growth rates, and races against other hazards,
depend on the Laplace transform E[exp(−s · stay)], which two moments do not fix for a wide stay.
So stages are added, within reason, until that is matched as well.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ode.system import Array
from ode.twins.competing_risks import Wins

_HAZARDS = np.geomspace(0.1, 10, 13)
"""Where transforms are compared: values of s, in units of 1 / mean."""
_ERROR = 2e-3
_COUNTS = (2, 3, 4, 6, 8, 12, 16)
_RATIOS = (1, 1.1, 1.25, 1.5, 2, 3, 5)
_MOMENT_WEIGHT = 1e5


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
    first = int(np.flatnonzero(best.entries)[0])
    return Chain(best.rates[first:] / mean, best.entries[first:])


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
    found, moments = [], np.array([1, 1, 1 + spread])
    for ratio, longest in product(_RATIOS, np.geomspace(1.1, 10 * (1 + spread), 24)):
        stages = float(ratio) ** -np.arange(count)
        stages *= longest / stages.sum()
        means, variances = (np.cumsum(each[::-1])[::-1] for each in (stages, stages**2))
        exact = np.array([np.ones(count), means, variances + means**2]) / moments[:, None]
        rows = np.vstack((_MOMENT_WEIGHT * exact, _transforms(1 / stages)))
        try:
            entries, _ = nnls(rows, np.append(np.full(3, _MOMENT_WEIGHT), wanted))
        except RuntimeError:  # it did not converge, and there are other candidates
            continue
        if np.abs(exact @ entries - 1).max() < 1e-8:
            found.append(Chain(1 / stages, entries / entries.sum()))
    return found


def _transforms(rates: Array) -> Array:
    """[hazard, stage]: the transform of the time from that stage to the end."""
    each: Array = rates / (rates + _HAZARDS[:, None])
    return np.cumprod(each[:, ::-1], axis=1, dtype=np.float64)[:, ::-1]
