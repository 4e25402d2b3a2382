"""How counts scatter round a fitted curve, and where that leaves the truth.

Whatever was minimised, the residuals are read as those of counts: a running total by its rises.
Their variance grows with the mean, and each inherits a share of the one before. A short series
fixes neither, so each pair on a grid is weighted by its restricted likelihood (Patterson and
Thompson, 1971), which allows for the correlation that fitting takes out of residuals. The model
is taken as linear here, and `profiles` and `forecasts` bend the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from compare.observed.numbers import Floats

DRAWS = 4000
# A running total that falls more often than this has noise of its own on each row.
MOST_FALLS = 0.1
# Variance is mean^power · (1 + bend · mean / highest mean): even, Poisson, negative-binomial.
_SHAPES = np.array([(0, 0), (0.5, 0), (1, 0), *((1, 3.0**k) for k in range(9))])
_SHAPE_PRIOR = np.array([2, 1, 5, *[1] * 9])
_MEMORIES = np.array([0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97])
_MEMORY_PRIOR = np.array([12, *[1] * 9])
_JITTER = 1e-9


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


def scatter_of(counts: Floats, means: Floats, design: Floats, rng: np.random.Generator) -> Scatter:
    """`design` has a column for each way in which the means could have been otherwise."""
    highest = float(np.abs(means).max()) or 1.0
    floor = 0.5 if (counts % 1 == 0).all() else 1e-4 * highest
    powers, bends = _SHAPES[:, 0], _SHAPES[:, 1] / (highest + floor)
    spreads = _spread(np.abs(means) + floor, powers[:, None], bends[:, None])
    # Zeros where none are due say nothing about the noise, however many they are.
    seen = np.maximum(np.abs(means), np.abs(counts))
    worth = seen / (seen + floor)
    even = np.column_stack([design, counts - means]) / spreads[:, :, None]
    factors = np.stack([_factors(even, memory) for memory in _MEMORIES], axis=1)
    diagonals = np.maximum(np.abs(factors.diagonal(axis1=2, axis2=3)), 1e-150)
    left, freedom = diagonals[..., -1], worth.sum() - design.shape[1]
    weights = np.log(np.outer(_SHAPE_PRIOR, _MEMORY_PRIOR))
    if freedom < 1:  # too few counts to tell one kind of noise from another
        left, freedom = np.maximum(np.linalg.norm(factors[..., -1], axis=2), 1e-150), 1
    else:
        weights -= np.log(diagonals[..., :-1]).sum(axis=2) + freedom * np.log(left)
        weights -= (np.log(spreads) @ worth)[:, None] + worth[1:].sum() * np.log1p(
            -(_MEMORIES**2)
        ) / 2
    cells = rng.choice(weights.size, DRAWS, p=special.softmax(weights).ravel())
    shape, memory = np.unravel_index(cells, weights.shape)
    size = left[shape, memory] / np.sqrt(rng.chisquare(freedom, DRAWS))
    whitened = factors[shape, memory] / size[:, None, None]
    return Scatter(size, powers[shape], bends[shape], _MEMORIES[memory], floor, whitened)


def draw_moves(
    scatters: Sequence[Scatter], chance: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Draws of how far the truth lies along each column of the design, as [draw, column].

    If `chance` is not 0, the last column is a random effect with that standard deviation, which
    is as likely as not to be there at all. The second result is how many standard deviations of
    it the data ask for.
    """
    factors = np.linalg.qr(np.concatenate([each.factors for each in scatters], axis=1), "r")
    design, wanted = factors[:, :-1, :-1], factors[:, :-1, -1]
    shocks, strain = wanted + rng.standard_normal(wanted.shape), 0.0
    if chance:
        reach, asked = design[:, -1, -1] * chance, wanted[:, -1]
        kept = reach**2 / (1 + reach**2)
        there = rng.random(DRAWS) < special.expit((kept * asked**2 - np.log1p(reach**2)) / 2)
        shocks[:, -1] = there * (kept * asked + np.sqrt(kept) * rng.standard_normal(DRAWS))
        strain = float(np.median(np.abs(asked) / np.hypot(1, reach)))
    return np.linalg.solve(design, shocks[..., None])[..., 0], strain


def _spread(means: Floats, power: Floats, bend: Floats) -> Floats:
    return np.asarray(np.sqrt(means**power * (1 + bend * means)))


def _factors(even: Floats, memory: float) -> Floats:
    """From [shape, row, column]. The jitter stands in for columns that this series cannot see."""
    shocks = even.copy()
    shocks[:, 1:] = (even[:, 1:] - memory * even[:, :-1]) / np.sqrt(1 - memory**2)
    sizes = np.linalg.norm(even, axis=1, keepdims=True)
    jitter = _JITTER * np.where(sizes > 0, sizes, _JITTER) * np.eye(even.shape[2])
    return np.linalg.qr(np.concatenate([shocks, jitter], axis=1), "r")
