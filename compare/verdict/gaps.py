"""The mean gap between runs and an ODE on each day, with a band that holds for all days at once."""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy import special

from ode.system import Array

_MULTIPLES = np.geomspace(1.95, 1e7, 3000)
_RISK = 0.05


@dataclass(frozen=True)
class Gaps:
    """Each is indexed [day, curve]."""

    mean: Array
    """Runs less ODE."""
    standard_error: Array
    half_width: Array
    """Of a 95% band for the whole of a curve."""

    def every(self, days: float) -> "Gaps":
        """With no gap between records that are so many days apart."""
        at = np.arange(len(self.mean))[:, None] / days
        between = np.abs(at - at.round()) * days > 0.5
        return Gaps(*(np.where(between, 0, each) for each in astuple(self)))

    def widened(self, by: Array) -> "Gaps":
        return replace(self, half_width=self.half_width + by)


class GapSums:
    """Takes runs a block at a time, so that memory does not grow with their number."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._runs, self._sum, self._squares = 0, np.zeros(shape), np.zeros(shape)
        self._with_next_day = np.zeros_like(self._sum[1:])

    def add(self, gaps: Array) -> None:
        """They are indexed [run, day, curve]."""
        self._runs += len(gaps)
        self._sum += gaps.sum(axis=0)
        self._squares += np.einsum("rdc,rdc->dc", gaps, gaps)
        self._with_next_day += np.einsum("rdc,rdc->dc", gaps[:, :-1], gaps[:, 1:])

    def gaps(self) -> Gaps:
        runs, mean = self._runs, self._sum / self._runs
        if runs == 1:
            return Gaps(mean, np.full_like(mean, math.inf), np.full_like(mean, math.inf))
        variance = np.maximum(self._squares - runs * mean**2, 0) / (runs - 1)
        covariance = (self._with_next_day - runs * mean[:-1] * mean[1:]) / (runs - 1)
        # Runs that happen to be alike prove little. So the variance is at least that of a Poisson
        # count the size of the gap, and of one run that is one person off.
        error = np.sqrt(np.maximum(variance, np.maximum(np.abs(mean), 1 / runs)) / runs)
        return Gaps(mean, error, error * _multiples(variance, covariance, runs - 1))


def _multiples(variance: Array, covariance: Array, freedom: int) -> Array:
    """For each curve, the number of standard errors that no day passes, 95 times in 100.

    Either the first day passes it, or a later one crosses it. Crossings are bounded by how far
    the noise turns from day to day (Hunter, 1976, with Worsley's rate of crossing for Student's t,
    1994), or by Bonferroni's count of the days if that is less.
    """
    both = np.sqrt(variance[:-1] * variance[1:])
    correlation = np.divide(covariance, both, out=np.ones_like(both), where=both > 1e-6)
    turns = np.arccos(np.clip(correlation, -1, 1)).sum(axis=0)
    one_day = 2 * special.stdtr(freedom, -_MULTIPLES)
    crossing = (1 + _MULTIPLES**2 / freedom) ** ((1 - freedom) / 2) / math.pi
    risks = np.minimum(one_day + np.outer(turns, crossing), len(variance) * one_day)
    return np.asarray(_MULTIPLES[(risks <= _RISK).argmax(axis=1)])
