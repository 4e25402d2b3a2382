"""The agents' runs at each setting: as many as their spread calls for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.learning.settings import HELD_OUT, Setting
from compare.runs.measures import curves_of
from compare.runs.outcomes import Outcomes, gather_batch
from compare.verdict.standard import Standard
from ode.system import Array

_FIRST_RUNS, _FEWEST_RUNS, _LOOKS = 12, 30, 2
_MOST_RUNS, _MOST_COMPILED_RUNS, _MOST_PEOPLE = 150, 2_000, 2 * 10**8
"""At a setting. The compiled engine may go past the first, up to so many people in all its runs."""
_TRAINING_RUNS = 50
"""For a spread the size of the tolerance. Runs in proportion to the spread give the least noise in
all (Neyman's allocation), and a fit pools the settings."""
_HELD_OUT_TIMES, _AGAIN = 5, 4
_HELD_OUT_ERROR = 0.15
"""A held-out setting stands alone. With this standard error, as a share of the tolerance, its band
takes up under half of that."""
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


class Lessons:
    """One batch, which gains a point for each setting that is taken."""

    def __init__(
        self, first: Setting, running: Running, job: Job, standard: Standard, runs: int | None
    ) -> None:
        self.batch = Batch([first.scenario], running, job, by_point=True)
        self.all: list[Lesson] = []
        self._standard, self._runs = standard, runs

    def take(self, settings: Sequence[Setting]) -> list[Lesson]:
        """With no `runs` given, the spread of the runs so far says how many, and no twin does."""
        batch, points = self.batch, dict(enumerate(settings, len(self.all)))
        for at in range(len(batch.points), len(self.all) + len(settings)):
            batch.add_point(points[at].scenario, batch.running.engine)
        counts = {at: (self._runs or _FIRST_RUNS) * _times(each) for at, each in points.items()}
        found = _take_runs(batch, points, counts)
        for _ in range(0 if self._runs or any(each.runs for each in settings) else _LOOKS):
            wanted = {at: _runs_for(each, self._standard, batch) for at, each in found.items()}
            more = {at: runs for at, runs in wanted.items() if runs > len(found[at].runs)}
            found |= _take_runs(batch, points, more)
        self.all += found.values()
        return list(found.values())

    def look_again(self, lessons: Sequence[Lesson]) -> None:
        """With more runs, unless their number was given. It is done once, whatever comes of it."""
        if not self._runs:
            settings = {each.point: each.setting for each in lessons}
            counts = {
                each.point: min(_AGAIN * len(each.runs), _most(each.setting, self.batch))
                for each in lessons
            }
            for point, each in _take_runs(self.batch, settings, counts).items():
                self.all[point] = each


def _times(setting: Setting) -> int:
    return _HELD_OUT_TIMES if setting.use == HELD_OUT else 1


def _runs_for(lesson: Lesson, standard: Standard, batch: Batch) -> int:
    setting, spread = lesson.setting, lesson.spread(standard) / standard.tolerance
    counted = _TRAINING_RUNS * spread * _times(setting)
    if setting.use == HELD_OUT:
        counted = max(counted, (spread / _HELD_OUT_ERROR) ** 2)
    needed = math.ceil(counted * len(lesson.runs) / len(lesson.outcomes.counted))
    return min(max(needed, _FEWEST_RUNS * _times(setting)), _most(setting, batch))


def _most(setting: Setting, batch: Batch) -> int:
    most = _MOST_RUNS
    if batch.running.engine.name == "compiled":
        most = max(most, min(_MOST_PEOPLE // max(setting.scenario.size, 1), _MOST_COMPILED_RUNS))
    return most * _times(setting)


def _take_runs(
    batch: Batch, settings: Mapping[int, Setting], counts: Mapping[int, int]
) -> dict[int, Lesson]:
    runs = {
        at: settings[at].runs or range((at + 1) * _APART, (at + 1) * _APART + count)
        for at, count in counts.items()
    }
    batch.fill(runs)
    for point in sorted(batch.failures):
        raise batch.failures[point][1]
    return {
        at: Lesson(settings[at], at, runs[at], gather_batch(batch, runs[at], at)) for at in runs
    }
