"""Shifting each run in time, so that it reaches a mark of infections when the ODE does."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from compare.runs.outcomes import Outcomes
from ode.system import Array

_PARTS_OF_A_DAY = 8
_SMALL, _QUARTER = 0.05, 0.25
_NEAR_THE_PEAK = 0.9


@dataclass(frozen=True)
class LiningUp:
    """Curves are indexed [..., day, curve], and end with prevalence and cumulative infections."""

    mark: float
    day: float
    """When the ODE reaches the mark."""
    rise: float
    """The days from the ODE's first prevalence until that nears its peak."""
    early: Array
    """The ODE's curves as they were up to half a day before or after, in even steps."""

    @classmethod
    def of(cls, outcomes: Outcomes, ode: Array) -> "LiningUp | None":
        """None unless the runs that count are major outbreaks, and the ODE rises too.

        The mark is late enough for chance to have done its work, and comes before the peak of
        all but the smallest outbreaks.
        """
        if not outcomes.counted["took_off"].all():
            return None
        ill, infections = ode[:, -2], ode[:, -1]
        top = int(np.argmax(ill >= _NEAR_THE_PEAK * ill.max()))
        small = min(outcomes.counted["total"].quantile(_SMALL), infections[-1])
        mark, rise = min(_QUARTER * small, infections[top]), top - int(np.argmax(ill > 0))
        if mark < 1 or rise < 1:
            return None
        days, steps = np.arange(len(ode)), np.linspace(-0.5, 0.5, _PARTS_OF_A_DAY + 1)
        early = CubicSpline(days, ode)(np.clip(days - steps[:, None], 0, days[-1]))
        return cls(mark, float(_reaches(infections[None], mark)[0]), rise, early)

    def delays(self, runs: Array) -> Array:
        return _reaches(runs[:, :, -1], self.mark) - self.day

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


def _reaches(infections: Array, mark: float) -> Array:
    """When each row does, if it grows evenly within a day. The last day, if it never does."""
    day = np.clip((infections < mark).sum(axis=1), 1, infections.shape[1] - 1)
    before, after = (np.log1p(infections[np.arange(len(day)), day - back]) for back in (1, 0))
    part = (np.log1p(mark) - before) / np.maximum(after - before, 1e-12)
    return np.asarray(day - 1 + np.clip(part, 0, 1))
