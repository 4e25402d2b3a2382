"""How counts scatter round a fitted curve, and where that leaves the truth.

Whatever was minimised, the residuals are read as those of counts: a running total by its rises.
Their variance grows with the mean, and each inherits a share of the one before. A short series
fixes neither, so each pair on a grid is weighted by its restricted likelihood (Patterson and
Thompson, 1971), which allows for the correlation that fitting takes out of residuals. The model
is taken as linear here, as a `Tangent` has it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from scenarios.tables.numbers import Floats

DRAWS = 4000
# A running total that falls more often than this has noise of its own on each row.
MOST_FALLS = 0.1
# Variance is mean^power · (1 + bend · mean / highest mean): even, Poisson, negative-binomial.
_SHAPES = np.array([(0, 0), (0.5, 0), (1, 0), *((1, 3.0**k) for k in range(9))])
_SHAPE_PRIOR = np.array([2, 1, 5, *[1] * 9])
_MEMORIES = np.array([0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97])
_MEMORY_PRIOR = np.array([12, *[1] * 9])
_ODDS_OF_LUCK = 3
_JITTER = 1e-9
_TYPICAL = 101


def adds_up(total: Floats) -> bool:
    """Whether a running total is a sum of counts, whose errors are then running totals too."""
    return bool((np.diff(total, prepend=0) < 0).mean() <= MOST_FALLS)


@dataclass(frozen=True)
class Scatter:
    """The noise of one series. Each array has an entry for each of the `DRAWS`."""

    size: Floats
    power: Floats
    bend: Floats
    memory: Floats
    """The share of an error that the next row inherits."""
    floor: float
    """It is added to each mean, so that a stray case where none is due has a finite weight."""
    factors: Floats
    """For each draw, R of the QR factors of [design, residuals] with the noise taken out."""

    def spread(self, means: Floats) -> Floats:
        """The standard deviation of a count, from its mean in each draw."""
        return self.size * _spread(np.abs(means) + self.floor, self.power, self.bend)

    def typical_spread(self, means: Floats) -> Floats:
        some = slice(_TYPICAL)
        spreads = _spread(np.abs(means)[:, None] + self.floor, self.power[some], self.bend[some])
        return np.asarray(np.median(self.size[some] * spreads, axis=1).clip(1e-100))


def scatter_of(
    rng: np.random.Generator, counts: Floats, means: Floats, design: Floats, *slight: Floats
) -> Scatter:
    """`design` has a column for each way in which the means could have been otherwise. `slight`
    has more, which are too small to be taken off the residuals in judging the noise."""
    highest = float(np.abs(means).max()) or 1.0
    floor = 0.5 if (counts % 1 == 0).all() else 1e-4 * highest
    powers, bends = _SHAPES[:, 0], _SHAPES[:, 1] / (highest + floor)
    spreads = _spread(np.abs(means) + floor, powers[:, None], bends[:, None])
    # Zeros where none are due say nothing about the noise, however many they are.
    seen = np.maximum(np.abs(means), np.abs(counts))
    worth = seen / (seen + floor)
    even = np.column_stack([design, *slight, counts - means]) / spreads[:, :, None]
    factors = np.stack([_factors(even, memory) for memory in _MEMORIES], axis=1)
    fitted = design.shape[1]
    freedom = worth.sum() - fitted
    weights = np.log(np.outer(_SHAPE_PRIOR, _MEMORY_PRIOR))
    if freedom < 1:  # too few counts to tell one kind of noise from another
        left, freedom = np.linalg.norm(factors[..., -1], axis=2), 1
    else:
        left = np.linalg.norm(factors[..., fitted:, -1], axis=2)
        diagonals = np.abs(factors.diagonal(axis1=2, axis2=3)[..., :fitted])
        weights -= np.log(diagonals).sum(axis=2) + freedom * np.log(left)
        weights -= (np.log(spreads) @ worth)[:, None]
        weights -= worth[1:].sum() * np.log1p(-(_MEMORIES**2)) / 2
    cells = rng.choice(weights.size, DRAWS, p=special.softmax(weights).ravel())
    shape, memory = np.unravel_index(cells, weights.shape)
    size = left[shape, memory] / np.sqrt(rng.chisquare(freedom, DRAWS))
    whitened = factors[shape, memory] / size[:, None, None]
    return Scatter(size, powers[shape], bends[shape], _MEMORIES[memory], floor, whitened)


def draw_moves(scatters: Sequence[Scatter], rng: np.random.Generator) -> Floats:
    """Draws of how far the truth lies along each column of the design, as [draw, column]."""
    return _solved(_joined(scatters), rng)


def draw_lucky_moves(
    scatters: Sequence[Scatter], rng: np.random.Generator, fixed: int, had: float
) -> tuple[Floats, float]:
    """The same, where the columns after the first `fixed` are standard normal random effects,
    which may not be there at all. The means have `had` of the first of these.

    The second result is how much of that first effect the data ask for.
    """
    factors = _joined(scatters)
    factors[..., -1] += had * factors[..., fixed]
    seen = factors[:, fixed:-1, fixed:]
    prior = np.broadcast_to(np.eye(*seen.shape[1:]), seen.shape)
    shrunk = triangle(np.concatenate([seen, prior], axis=1))
    diagonals = np.abs(shrunk.diagonal(axis1=1, axis2=2))
    log_odds = (np.sum(seen[..., -1] ** 2, axis=1) - diagonals[:, -1] ** 2) / 2
    log_odds += np.log(_ODDS_OF_LUCK) - np.log(diagonals[:, :-1]).sum(axis=1)
    effects = _solved(shrunk, rng) * (rng.random(DRAWS) < special.expit(log_odds))[:, None]
    factors[..., -1] -= np.einsum("dik,dk->di", factors[..., fixed:-1], effects)
    moves = _solved(factors[:, : fixed + 1, [*range(fixed), -1]], rng)
    return np.column_stack([moves, effects[:, 0] - had]), float(np.median(effects[:, 0]))


def triangle(matrices: Floats) -> Floats:
    """R of their QR factors."""
    return np.asarray(np.linalg.qr(matrices, "r"))


def _joined(scatters: Sequence[Scatter]) -> Floats:
    return triangle(np.concatenate([each.factors for each in scatters], axis=1))


def _solved(factors: Floats, rng: np.random.Generator) -> Floats:
    """A draw of the coefficients of each regression, from R of its [design, residuals]."""
    wanted = factors[:, :-1, -1:]
    drawn = np.linalg.solve(factors[:, :-1, :-1], wanted + rng.standard_normal(wanted.shape))
    return np.asarray(drawn[..., 0], dtype=float)


def _spread(means: Floats, power: Floats, bend: Floats) -> Floats:
    return np.asarray(np.sqrt(means**power * (1 + bend * means)))


def _factors(even: Floats, memory: float) -> Floats:
    """From [shape, row, column]. The jitter stands in for columns that this series cannot see."""
    shocks = even.copy()
    shocks[:, 1:] = (even[:, 1:] - memory * even[:, :-1]) / np.sqrt(1 - memory**2)
    sizes = np.linalg.norm(even, axis=1, keepdims=True)
    jitter = _JITTER * np.where(sizes > 0, sizes, _JITTER) * np.eye(even.shape[2])
    return triangle(np.concatenate([shocks, jitter], axis=1))
