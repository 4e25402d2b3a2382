"""Shifting each run in time, so that it reaches a mark of infections when the ODE does."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from compare.runs.outcomes import Outcomes
from ode.system import Array

_PARTS_OF_A_DAY = 8
_HALF, _NEAR_THE_PEAK = 0.5, 0.9
_GROWING = 0.25
"""A day of the rise has this share of the growth rate that the ODE has at half its peak."""


@dataclass(frozen=True)
class LiningUp:
    """Curves are indexed [..., day, curve], and end with prevalence and cumulative infections."""

    ode: Array
    rise: int
    """The days on which the ODE's prevalence grows towards its peak."""
    early: Array
    """The ODE's curves as they were up to half a day before or after, in even steps."""

    @classmethod
    def of(cls, outcomes: Outcomes, ode: Array) -> "LiningUp | None":
        """None unless the runs that count are major outbreaks, and the ODE rises too."""
        if not (outcomes.counted["took_off"].all() and (rise := _rise(ode[:, -2]))):
            return None
        days, steps = np.arange(len(ode)), np.linspace(-0.5, 0.5, _PARTS_OF_A_DAY + 1)
        return cls(ode, rise, CubicSpline(days, ode)(np.clip(days - steps[:, None], 0, days[-1])))

    def delays(self, runs: Array) -> Array:
        """The mark is the infections by half the peak: the ODE's, or the run's own if those are
        fewer. That is late enough for chance to have done its work, and every run gets there."""
        marks = np.minimum(_halfway(runs), _halfway(self.ode[None]))
        ode = np.broadcast_to(self.ode[:, -1], runs.shape[:2])
        return _reaches(runs[:, :, -1], marks) - _reaches(ode, marks)

    def gaps(self, runs: Array, delays: Array) -> Array:
        """Each run less the ODE, on the ODE's days.

        A run is moved by whole days and the ODE by the rest, since a line between two days' counts
        would blunt a sharp peak. Where a moved run has no record, its nearest gap stands.
        """
        count, days, curves = runs.shape
        whole = np.rint(delays).astype(np.int64)[:, None]
        step = np.rint((delays[:, None] - whole + 0.5) * _PARTS_OF_A_DAY).astype(np.int64)
        own = np.clip(np.arange(days) + whole, 0, days - 1)
        theirs = runs.reshape(-1, curves).take(own + days * np.arange(count)[:, None], axis=0)
        ours = self.early.reshape(-1, curves).take(own - whole + days * step, axis=0)
        return np.asarray(theirs - ours)


def _rise(prevalence: Array) -> int:
    """Quiet days do not count, or the delay allowed would depend on when the outbreak begins."""
    top = int(np.argmax(prevalence >= _NEAR_THE_PEAK * prevalence.max()))
    if not top:
        return 0
    growth = np.diff(np.log(np.maximum(prevalence[: top + 1], _HALF)))
    below = np.flatnonzero(prevalence[:top] < _HALF * prevalence.max())
    return int((growth > _GROWING * max(growth[below[-1] if below.size else 0], 0)).sum())


def _halfway(curves: Array) -> Array:
    """Each one's infections, at least 1, on the eve of its having half its peak."""
    ill = curves[:, :, -2]
    day = (ill >= _HALF * ill.max(axis=1, keepdims=True)).argmax(axis=1)
    return np.asarray(np.maximum(curves[np.arange(len(day)), np.maximum(day - 1, 1), -1], 1))


def _reaches(infections: Array, marks: Array) -> Array:
    """When each row reaches its mark, if it grows evenly within a day."""
    day = np.clip((infections < marks[:, None]).sum(axis=1), 1, infections.shape[1] - 1)
    before, after = (
        np.log1p(infections[np.arange(len(day)), day - back].clip(0)) for back in (1, 0)
    )
    part = (np.log1p(marks) - before) / np.maximum(after - before, 1e-12)
    return np.asarray(day - 1 + np.clip(part, 0, 1))
