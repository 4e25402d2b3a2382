"""The agents' runs at each setting: as many as their spread calls for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from abm.batches.batch import Batch
from compare.learning.settings import APART, Setting
from compare.runs.measures import curves_of
from compare.runs.outcomes import Outcomes, gather_batch
from compare.verdict.standard import Standard
from ode.system import Array

FEWEST_RUNS, MOST_RUNS = 12, 150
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


def take_lessons(batch: Batch, wanted: Sequence[tuple[int, Setting, int]]) -> list[Lesson]:
    """For each point of the batch, given with its setting and how many runs it is to have."""
    runs = {
        point: setting.runs or range((point + 1) * APART, (point + 1) * APART + count)
        for point, setting, count in wanted
    }
    batch.fill(runs)
    for point in sorted(batch.failures):
        raise batch.failures[point][1]
    return [
        Lesson(setting, point, runs[point], gather_batch(batch, runs[point], point))
        for point, setting, _ in wanted
    ]


def runs_for(lesson: Lesson, standard: Standard, error: float, times: int = 1) -> int:
    """Enough for a mean whose standard error is that share of the tolerance, within limits."""
    counted = len(lesson.outcomes.counted) / len(lesson.runs)
    runs = math.ceil((lesson.spread(standard) / (error * standard.tolerance)) ** 2 / counted)
    return min(max(runs, FEWEST_RUNS * min(times, 2)), MOST_RUNS * times)
