"""A form's coefficients, by least squares on whole curves with a small ridge."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from compare.learning.lessons import FEWEST_PEOPLE, Lesson
from compare.runs.measures import curves_of
from compare.verdict.standard import Standard
from ode.solver.variants import Variants
from ode.system import Array
from ode.twins.learned import Learned
from ode.twins.twin_file import Form
from scenarios import progress

_RIDGE = 1e-3
_NUDGE = 1e-6
_ROUNDS, _ROUNDS_AGAIN, _LEAST_GAIN = 16, 4, 0.005
_CORRECTIONS, _DAMPINGS = 3, 8
_DAYS_COMPARED = 400
_LARGE_GAP, _EXTRA_WEIGHT = 0.04, 8
"""The verdict is on the largest gap, so the square of a large one counts for more."""
_USUAL_GAP = 0.02
"""A mean with more noise than this counts for less."""
_MOST_STEPS_A_DAY = 64
_STEP_ERROR = 2e-3


class Fit(NamedTuple):
    form: Form
    normal: Array
    """JᵀJ at the last round. Its inverse says how loosely the lessons hold the coefficients."""
    steps_a_day: int


class _Gaps:
    """One lesson's, as shares of each curve's peak."""

    def __init__(self, lesson: Lesson, standard: Standard, form: Form, start: Array) -> None:
        self.recording, self.curves = lesson.outcomes.recording, lesson.judged(standard)
        mean = lesson.mean[:, self.curves]
        self.days = slice(None, None, max(len(mean) // _DAYS_COMPARED, 1))
        self.peaks, self.mean = mean.max(axis=0).clip(FEWEST_PEOPLE), mean[self.days]
        noise = lesson.spread(standard) / np.sqrt(len(lesson.outcomes.counted))
        self.weight = 1 / np.hypot(1, noise / _USUAL_GAP)
        system = Learned(lesson.outcomes.start, form)
        self.variants = Variants(system, 1)
        while (steps := self.variants.steps_a_day) < _MOST_STEPS_A_DAY:
            finer = Variants(system, 2 * steps)
            change = self._of(finer, start[None]) - self._of(self.variants, start[None])
            if np.abs(change).max() < _STEP_ERROR:
                break
            self.variants = finer

    def __call__(self, coefficients: Array) -> Array:
        """[variant, gap], scaled so that their squares sum to a mean square."""
        gaps = self._of(self.variants, coefficients)
        gaps *= np.sqrt(1 + _EXTRA_WEIGHT * gaps**2 / (gaps**2 + _LARGE_GAP**2))
        return np.asarray(self.weight * gaps.reshape(len(gaps), -1) / np.sqrt(gaps[0].size))

    def _of(self, variants: Variants, coefficients: Array) -> Array:
        with np.errstate(all="ignore"):  # a wild trial gives no number, and is turned down
            tables = variants.solve(coefficients)
            if not np.isfinite(tables).all():
                return np.full((len(tables), *self.mean.shape), np.nan)
            curves = curves_of(
                self.recording.scenario, np.array([*map(self.recording.alike, tables)])
            )
            return np.asarray((curves[:, self.days][..., self.curves] - self.mean) / self.peaks)


def fit_form(
    form: Form, lessons: Sequence[Lesson], standard: Standard, jobs: int | None, again: bool = False
) -> Fit | None:
    """From the form's own coefficients, towards which the ridge pulls. None if it is too stiff."""
    start, rounds = form.coefficients, _ROUNDS_AGAIN if again else _ROUNDS
    each = [_Gaps(lesson, standard, form, start) for lesson in lessons]
    ridge, nudges = _RIDGE * np.eye(len(start)), _NUDGE * np.eye(len(start) + 1, len(start), -1)
    with (
        ThreadPoolExecutor(jobs or os.cpu_count()) as pool,
        progress.task(f"Fitting the {form.kind} form{' again' * again}", rounds) as advance,
    ):

        def gaps(rows: Array) -> Array:
            return np.hstack(list(pool.map(lambda one: one(rows), each)))

        def residuals(values: Array) -> Array:
            return np.append(gaps(values[None]), ridge @ (values - start))

        def jacobian(values: Array) -> Array:
            advance(1)
            found = gaps(values + nudges)
            return np.vstack([np.nan_to_num(found[1:] - found[0]).T / _NUDGE, ridge])

        if not np.isfinite(gaps(start[None])).all():
            return None
        best, normal = least_squares(residuals, jacobian, start, rounds)
    return Fit(form.with_coefficients(best), normal, max(one.variants.steps_a_day for one in each))


def least_squares(
    residuals: Callable[[Array], Array], jacobian: Callable[[Array], Array], at: Array, rounds: int
) -> tuple[Array, Array]:
    """Levenberg and Marquardt's method, with each step corrected a few times by the same Jacobian.

    The best coefficients lie along a narrow, curved valley, in which SciPy's straight steps stay
    tiny. A correction bends a step back into it, for a small part of a Jacobian's cost.
    """
    gaps = residuals(at)
    cost = float(gaps @ gaps)
    damping = cost / 30
    for _ in range(rounds):
        slopes, start, first, before = jacobian(at), at, gaps, cost
        normal = slopes.T @ slopes
        for _ in range(_DAMPINGS):
            step, trial, last = np.zeros(len(at)), first, np.inf
            for _ in range(_CORRECTIONS):
                pull = slopes.T @ trial + damping * step
                step = step - np.linalg.solve(normal + damping * np.eye(len(at)), pull)
                trial = residuals(start + step)
                if not trial @ trial < last:
                    break
                if (last := float(trial @ trial)) < cost:
                    at, gaps, cost = start + step, trial, last
            damping *= 0.2 if cost < before else 8
            if cost < before:
                break
        if cost > (1 - _LEAST_GAIN) * before:
            break
    return at, normal
