"""What the data cannot pin down, and noise that is not as assumed."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from compare.fits.findings import Doubt, Flaw
from compare.fits.intervals import Uncertainty
from compare.fits.unknowns import LOOSE, values_at
from scenarios.tables.numbers import Floats

_OVERDISPERSED, _RARE = 1.5, 0.001
_LONG_MEMORY = 0.85
_BEYOND_CHANCE = 3.5


def doubts(found: Uncertainty) -> list[Doubt]:
    return [*_loose(found), *_noise(found)]


def _loose(found: Uncertainty) -> Iterator[Doubt]:
    best, unseen = found.optimum.positions, _unseen(found.optimum.jacobian)
    for index, (unknown, ends) in enumerate(zip(found.unknowns, found.ends, strict=True)):
        low, high = (end.positions[index] for end in ends)
        least, most = unknown.limits
        if unseen[index]:
            yield Doubt(Flaw.UNSEEN, unknown.name)
        elif high - low > min(LOOSE * unknown.size, 0.99 * (most - least)):
            yield Doubt(Flaw.LOOSE, unknown.name, [unknown.value(low), unknown.value(high)])
        elif min(best[index] - least, most - best[index]) < 1e-4 * unknown.size:
            yield Doubt(Flaw.AT_BOUND, unknown.name, [unknown.value(best[index])])
    if ridge := _ridge(found):
        yield Doubt(Flaw.RIDGE, values=ridge)


def _ridge(found: Uncertainty) -> dict[str, float]:
    """The far end of an interval at which two unknowns or more have moved a long way together."""
    sizes = np.array([each.size for each in found.unknowns])
    ends = np.array([end.positions for pair in found.ends for end in pair])
    moved = np.sort(np.abs(ends - found.optimum.positions) / sizes, axis=1)
    if len(sizes) < 2 or moved[:, -2].max() < LOOSE / 2:
        return {}
    return values_at(found.unknowns, ends[moved[:, -2].argmax()])


def _noise(found: Uncertainty) -> Iterator[Doubt]:
    optimum, problem = found.optimum, found.optimum.problem
    if problem.noise.likelihood == "poisson":
        deviance, freedom = problem.misfit(optimum.positions), len(problem.data) - len(found.ends)
        if deviance > max(_OVERDISPERSED * freedom, stats.chi2.isf(_RARE, freedom)):
            yield Doubt(Flaw.OVERDISPERSED, numbers=[deviance / freedom])
    exact = np.abs(problem.data - optimum.means).max() < 1e-4 * np.abs(problem.data).max()
    if not exact and any(np.median(each.memory) > _LONG_MEMORY for each in found.tangent.scatters):
        yield Doubt(Flaw.LONG_SWINGS)
    if abs(found.tangent.strain) > _BEYOND_CHANCE:
        yield Doubt(Flaw.WRONG_START)


def _unseen(jacobian: Floats) -> np.ndarray:
    """The unknowns that others can stand in for exactly, which even perfect data cannot fix."""
    norms = np.linalg.norm(jacobian, axis=0)
    _, sizes, right = np.linalg.svd(jacobian / np.maximum(norms, 1e-300), full_matrices=False)
    traded = np.abs(right[sizes < 1e-4]).max(axis=0, initial=0) > 0.05
    unseen: np.ndarray = traded | (norms <= 1e-7 * norms.max())
    return unseen
