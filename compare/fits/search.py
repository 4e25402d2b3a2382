"""The search for the best values, from several starts."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from compare.fits.likelihoods import Noise, best_dispersion
from compare.fits.unknowns import Unknown, limits_of, values_at
from scenarios import progress
from scenarios.errors import InputError
from scenarios.tables.numbers import Floats

_STEP = 1e-5  # for derivatives; well above the error of the ODE solver
_FAR_BELOW = 100
_SCOUTS_PER_START = 16
_SCOUTING_STEPS, _FINAL_STEPS = 30, 300
_DISPERSION_ROUNDS = 3
_SLOW_SECONDS = 15


@dataclass(frozen=True)
class Problem:
    """Make `predict`, given values for the unknowns, match the data."""

    unknowns: Sequence[Unknown]
    predict: Callable[[Mapping[str, float]], Floats]
    data: Floats
    noise: Noise
    subject: str

    def means(self, positions: Floats) -> Floats:
        """The prediction; NaN where the values make no valid model."""
        try:
            return self.predict(values_at(self.unknowns, positions))
        except InputError:
            return np.full(len(self.data), np.nan)

    def residuals(self, positions: Floats) -> Floats:
        return self.noise.residuals(self.data, self.means(positions))

    def misfit(self, positions: Floats) -> float:
        total = float(np.sum(self.residuals(positions) ** 2))
        return np.inf if np.isnan(total) else total

    def slopes(
        self, function: Callable[[Floats], Floats], positions: Floats, at: Floats, central: bool
    ) -> Floats:
        """The Jacobian of a function whose value is `at`, stepping back where it cannot go on.

        `central` differences cost twice as much. One-sided ones stall in a narrow curved valley.
        """
        columns = np.zeros((len(at), len(positions)))
        for index, unknown in enumerate(self.unknowns):
            sides = []
            # Far below its start, a small share of a value is lost in the solver's error.
            below = unknown.start / unknown.value(positions[index]) if unknown.logarithmic else 1
            size = _STEP * unknown.size * max(1, below / _FAR_BELOW)
            for step in (size, -size) if size < 1 or not unknown.logarithmic else (size,):
                moved = positions.copy()
                moved[index] += np.log1p(step) if below > _FAR_BELOW else step
                low, high = unknown.limits
                if low <= moved[index] <= high and np.isfinite(there := function(moved)).all():
                    sides.append((there - at) / step)
                    if not central:
                        break
            columns[:, index] = np.mean(sides, axis=0) if sides else 0
        return columns


@dataclass(frozen=True)
class Optimum:
    problem: Problem
    """With the dispersion that was found, if it has one."""
    positions: Floats
    means: Floats
    jacobian: Floats
    others: Sequence[Floats] = ()
    """Where the descents from the other starts ended."""


def search(problem: Problem, starts: int) -> Optimum:
    """The best of descents from the given values and from the best of many scattered ones."""
    if len(problem.data) <= len(problem.unknowns):
        raise InputError(
            f"{problem.subject}: too few points: {len(problem.data)} for "
            f"{len(problem.unknowns)} unknowns, and at least {len(problem.unknowns) + 1} are "
            "needed. Take more days (--days, --start-at, --holdout), or free fewer (--free)."
        )
    given = np.array([unknown.position(unknown.start) for unknown in problem.unknowns])
    problem.predict(values_at(problem.unknowns, given))  # a fault at the start is the user's to see
    with np.errstate(all="ignore"):
        origins = [given, *_scouted(problem, given, starts - 1)]
        # Every other start first finds the shape of the data, where small counts weigh as much
        # as large ones: from far off, plain least squares often ends with a curve switched off.
        origins[1::2] = [
            descend(on_log_scale(problem), at, _SCOUTING_STEPS).x for at in origins[1::2]
        ]
        descents = [descend(problem, origin, _SCOUTING_STEPS) for origin in origins]
        best, *others = (each.x for each in sorted(descents, key=lambda descent: descent.cost))
        optimum = finish(problem, best)
        if problem.noise.likelihood == "negative-binomial":
            for _ in range(_DISPERSION_ROUNDS):
                k = best_dispersion(problem.data, optimum.means, optimum.jacobian)
                noise = replace(problem.noise, dispersion=k)
                optimum = finish(replace(problem, noise=noise), optimum.positions)
    return replace(optimum, others=others)


def on_log_scale(problem: Problem) -> Problem:
    """The problem in terms of asinh, which is a logarithm that also takes 0 and less."""
    return replace(
        problem,
        predict=lambda values: np.arcsinh(problem.predict(values)),
        data=np.arcsinh(problem.data),
        noise=Noise(),
    )


def _scouted(problem: Problem, given: Floats, count: int) -> list[Floats]:
    """The best of a fixed scatter of points, most near the given values and some far off."""
    if not count:
        return []
    shares = qmc.Halton(len(given), rng=0).random(count * _SCOUTS_PER_START)
    sizes = np.array([unknown.size for unknown in problem.unknowns])
    low, high = limits_of(problem.unknowns)
    points = given + sizes * 1.5 * np.log(shares / (1 - shares))
    points = np.where((points < low) | (points > high), low + shares * (high - low), points)
    # Ranked on a log scale, where a curve of the right shape beats one that stays at zero.
    shapes, costs, deadline = on_log_scale(problem), [], time.monotonic() + _SLOW_SECONDS
    for point in points:
        costs.append(np.sum(shapes.residuals(point) ** 2))
        if time.monotonic() > deadline:
            deadline = np.inf
            progress.note(
                "This twin is slow to solve at far-off values, so the search may take minutes. "
                "Bounds, as --free NAME=LOW:HIGH, or --starts 1 make it quicker."
            )
    return [points[index] for index in np.argsort(costs)[:count] if np.isfinite(costs[index])]


def descend(
    problem: Problem, origin: Floats, steps: int, precision: float = 1e-8, central: bool = False
) -> optimize.OptimizeResult:
    # The solver's first step is as long as its starting vector, so it moves from a vector of ones.
    sizes = np.array([unknown.size for unknown in problem.unknowns]) / np.sqrt(len(origin))
    scale = 1.0 if problem.noise.counts else float(np.abs(problem.data).max()) or 1.0
    low, high = limits_of(problem.unknowns)
    latest = np.empty(0)

    def positions(moves: Floats) -> Floats:
        return np.asarray(origin + (moves - 1) * sizes)

    def residuals(moves: Floats) -> Floats:
        nonlocal latest
        latest = problem.residuals(positions(moves))
        return latest / scale

    def jacobian(moves: Floats) -> Floats:  # always asked for where the residuals just were
        slopes = problem.slopes(problem.residuals, positions(moves), latest, central)
        return np.asarray(slopes * sizes / scale)

    descent = optimize.least_squares(
        residuals,
        np.ones(len(origin)),
        jacobian,
        bounds=(
            np.minimum(1 + (low - origin) / sizes, 1),
            np.maximum(1 + (high - origin) / sizes, 1),
        ),
        max_nfev=steps,
        ftol=precision,
        gtol=1e-12,
    )
    descent.x = positions(descent.x)
    return descent


def finish(problem: Problem, origin: Floats) -> Optimum:
    descent = descend(problem, origin, _FINAL_STEPS, central=True)
    if not descent.success:
        reached = values_at(problem.unknowns, descent.x)
        raise InputError(
            f"{problem.subject}: the fit did not converge in {_FINAL_STEPS} steps, and stopped at "
            f"{', '.join(f'{name} = {value:.4g}' for name, value in reached.items())}. Give bounds "
            "(--free NAME=LOW:HIGH), better starting values (--set), more --starts or other --days."
        )
    means = problem.means(descent.x)
    return Optimum(
        problem, descent.x, means, problem.slopes(problem.means, descent.x, means, central=True)
    )
