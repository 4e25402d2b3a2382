"""Approximate Bayesian computation by sequential Monte Carlo.

The scheme is that of Lenormand, Jabot and Deffuant (2013). Each generation proposes as many
particles as it keeps, so its runs make one batch and its cost is known. The tolerance is the
distance of the farthest particle kept. The prior is uniform over a box.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from scenarios.tables.numbers import Floats

# Once fewer proposals than this beat the tolerance, chance in the runs decides who is kept.
SETTLED = 0.075


@dataclass(frozen=True)
class Particles:
    positions: Floats
    log_weights: Floats
    distances: Floats
    generations: int = 1
    accepted: float = 1.0
    """The share of the last generation that beat the tolerance before it."""

    @property
    def weights(self) -> Floats:
        weights: Floats = special.softmax(self.log_weights)
        return weights

    @property
    def effective_size(self) -> float:
        return float(1 / np.sum(self.weights**2))

    def quantiles(self, levels: list[float]) -> Floats:
        """A row for each level, and a column for each unknown."""
        found: Floats = np.quantile(
            self.positions, levels, axis=0, weights=self.weights, method="inverted_cdf"
        )
        return found

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.positions[rng.choice(len(self.positions), count, p=self.weights)]


def sample_posterior(
    distances_at: Callable[[Floats], Floats],
    box: tuple[Floats, Floats],
    count: int,
    generations: int,
    rng: np.random.Generator,
) -> Particles:
    """`distances_at` makes one run at each position, and gives its distance from the data."""
    low, high = box
    positions = rng.uniform(low, high, (count, len(low)))
    # A weight is prior over proposal density; the constant prior is left out of all alike.
    log_weights = np.full(count, np.log(high - low).sum())
    kept = Particles(positions, log_weights, distances_at(positions))
    while kept.generations < generations and kept.accepted >= SETTLED:
        positions, log_weights = _propose(kept, box, rng)
        distances = distances_at(positions)
        pooled = np.concatenate([kept.distances, distances])
        best = np.argsort(pooled, kind="stable")[:count]
        kept = Particles(
            np.concatenate([kept.positions, positions])[best],
            np.concatenate([kept.log_weights, log_weights])[best],
            pooled[best],
            kept.generations + 1,
            float(np.mean(distances < kept.distances.max())),
        )
    return kept


def _propose(
    kept: Particles, box: tuple[Floats, Floats], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Particles inside the box, from a normal kernel round those kept, and their log weights."""
    low, high = box
    count, weights = len(kept.positions), kept.weights
    spread = np.atleast_2d(np.cov(kept.positions.T, aweights=weights, ddof=0))
    kernel = stats.multivariate_normal(cov=2 * spread + np.diag(1e-4 * (high - low)) ** 2)
    inside, tried = np.empty((0, len(low))), 0
    while len(inside) < count:
        moved = kept.draw(rng, count) + kernel.rvs(count, rng).reshape(count, -1)
        inside = np.concatenate([inside, moved[((moved >= low) & (moved <= high)).all(axis=1)]])
        tried += count
    density = [
        special.logsumexp(kernel.logpdf(at - kept.positions), b=weights) for at in inside[:count]
    ]
    return inside[:count], np.log(len(inside) / tried) - np.array(density)
