"""The agents' runs at each setting: as many as their spread calls for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from abm.batches.batch import Batch
from compare.learning.settings import HELD_OUT, Setting
from compare.runs.measures import curves_of
from compare.runs.outcomes import Outcomes, gather_batch
from compare.verdict.standard import Standard
from ode.system import Array

_FIRST_RUNS, _FEWEST_RUNS, _MOST_RUNS = 12, 30, 150
_TRAINING_ERROR = 0.2
"""The standard error of the agents' mean that is aimed at, as a share of the tolerance."""
_HELD_OUT_TIMES = 5
_APART = 10**6
"""Each setting has run numbers of its own, or all would share the luck of their first cases."""
FEWEST_PEOPLE = 20
"""A smaller curve is weighted as if it reached this, since the verdict forgives one person."""


@dataclass(frozen=True)
class Lesson:
    setting: Setting
    point: int
    runs: range
    outcomes: Outcomes

    @property
    def mean(self) -> Array:
        """Indexed [day, curve]."""
        return np.asarray(curves_of(self.outcomes.start, self.outcomes.mean), dtype=np.float64)

    def judged(self, standard: Standard) -> list[int]:
        """The places of the curves that the verdict is on."""
        names = self.outcomes.curves[: None if self.outcomes.has_incidence else -1]
        return [at for at, name in enumerate(names) if name in (standard.curves or names)]

    def spread(self, standard: Standard) -> float:
        """The largest standard deviation of any of those on any day, as a share of its peak."""
        mean, scenario = self.mean, self.outcomes.start
        squares = sum(((curves_of(scenario, t) - mean) ** 2).sum(0) for t in self.outcomes.tables())
        deviations = np.sqrt(squares / max(len(self.outcomes.counted) - 1, 1)).max(axis=0)
        return float(
            (deviations / mean.max(axis=0).clip(FEWEST_PEOPLE))[self.judged(standard)].max()
        )


def take_lessons(
    batch: Batch, settings: Mapping[int, Setting], standard: Standard, runs: int | None
) -> list[Lesson]:
    """For some points of the batch. With no `runs`, the spread of the first few says how many.

    That is settled once, and without a look at any twin, so nobody runs until it agrees.
    """
    times = {at: _HELD_OUT_TIMES if each.use == HELD_OUT else 1 for at, each in settings.items()}
    counts = {at: (runs or _FIRST_RUNS) * times[at] for at in settings}
    for each in [] if runs else take_runs(batch, settings, counts):
        error = _TRAINING_ERROR * standard.tolerance
        needed = (each.spread(standard) / error) ** 2 * len(each.runs) / len(each.outcomes.counted)
        counts[each.point] = (
            min(max(math.ceil(needed), _FEWEST_RUNS), _MOST_RUNS) * times[each.point]
        )
    return take_runs(batch, settings, counts)


def take_runs(
    batch: Batch, settings: Mapping[int, Setting], counts: Mapping[int, int]
) -> list[Lesson]:
    runs = {
        at: each.runs or range((at + 1) * _APART, (at + 1) * _APART + counts[at])
        for at, each in settings.items()
    }
    batch.fill(runs)
    for point in sorted(batch.failures):
        raise batch.failures[point][1]
    return [Lesson(settings[at], at, runs[at], gather_batch(batch, runs[at], at)) for at in runs]
