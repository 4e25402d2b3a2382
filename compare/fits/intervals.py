"""95% intervals: sized by `scatter`, and bent by `profiles`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from compare.fits.findings import Estimate
from compare.fits.profiles import End, profile_end
from compare.fits.scatter import adds_up, draw_moves, scatter_of
from compare.fits.search import Optimum
from compare.fits.unknowns import limits_of, values_at
from compare.observed.numbers import Floats

# Over a margin as small as this, a model is as good as linear.
_LINEAR = 0.01
_TINY = 1e-12


@dataclass(frozen=True)
class Chance:
    """The luck of an outbreak's first cases, as the log of a factor on their number."""

    spread: float
    slopes: Floats
    """Of the means."""


class Uncertainty:
    """How far the truth may be from one optimum.

    `lengths` are those of the series that make up the data, and `totals` marks running totals.
    """

    def __init__(
        self,
        optimum: Optimum,
        lengths: Sequence[int],
        totals: Sequence[bool],
        chance: Chance | None = None,
    ) -> None:
        self.optimum, self.unknowns = optimum, optimum.problem.unknowns
        problem, rng = optimum.problem, np.random.default_rng(0)
        spread = problem.noise.spread(optimum.means)[:, None]
        left, sizes, right = np.linalg.svd(optimum.jacobian / spread, full_matrices=False)
        # Unlike a pseudo-inverse, this grows without limit along what the data do not see.
        self._axes = right.T / np.maximum(sizes, _TINY * max(sizes[0], _TINY))
        self._cuts = np.cumsum(lengths)[:-1]
        parts = np.split(problem.data, self._cuts)
        self._summed = [total and adds_up(each) for total, each in zip(totals, parts, strict=True)]
        self.design = np.column_stack([left * spread, *([chance.slopes] if chance else [])])
        """The ways in which the means can change: by the unknowns, and last by any chance."""
        series = zip(*map(self.counts, (problem.data, optimum.means, self.design)), strict=True)
        self.scatters = [scatter_of(*each, rng) for each in series]
        self.moves, self.strain = draw_moves(self.scatters, chance.spread if chance else 0, rng)

    def counts(self, values: Floats) -> list[Floats]:
        """Each series of the data or of their like, with rises in place of a running total."""
        return [
            np.diff(each, axis=0, prepend=0) if summed else each
            for each, summed in zip(np.split(values, self._cuts), self._summed, strict=True)
        ]

    def step(self, moves: Floats) -> Floats:
        """The change of positions that makes these moves along the design."""
        return np.asarray(moves[..., : len(self.unknowns)] @ self._axes.T)

    def allowed(self, weights: Floats) -> float:
        """The rise in misfit at which a weighted sum of the positions is at its 95% margin."""
        problem, along = self.optimum.problem, weights @ self._axes
        margin = np.quantile(np.abs(self.step(self.moves) @ weights), 0.95) / np.linalg.norm(along)
        if problem.noise.counts:  # never narrower than the likelihood itself says
            freedom = len(problem.data) - len(weights) if problem.noise.dispersion else np.inf
            margin = max(margin, stats.t.ppf(0.975, freedom))
        return max(float(margin) ** 2, 1e-300)

    def ends_of(self, weights: Floats) -> list[End]:
        """Where a weighted sum of the positions is lowest and highest."""
        along, allowed = weights @ self._axes, self.allowed(weights)
        move = self._axes @ along / np.linalg.norm(along) * np.sqrt(allowed)
        slight = _LINEAR * np.array([each.size for each in self.unknowns]) @ np.abs(weights)
        if weights @ move < slight:
            ends = self.optimum.positions + np.outer([-1, 1], move)
            return [End(np.clip(each, *limits_of(self.unknowns)), True) for each in ends]
        with np.errstate(all="ignore"):
            return [profile_end(self.optimum, s * weights, s * move, allowed) for s in (-1, 1)]

    @cached_property
    def ends(self) -> list[list[End]]:
        """The two of each unknown."""
        each = np.eye(len(self.unknowns))
        own = [self.ends_of(weights) for weights in each]
        # A walk along a ridge can stall where the walk of another unknown gets through.
        misfit, best = self.optimum.problem.misfit, self.optimum.positions
        rises = [(end, misfit(end.positions) - misfit(best)) for pair in own for end in pair]
        found = []
        for index, pair in enumerate(own):
            allowed = self.allowed(each[index])
            ends = [*pair, *(end for end, rise in rises if rise <= 1.1 * allowed)]
            ends.sort(key=lambda end: end.positions[index])
            found.append([ends[0], ends[-1]])
        return found

    @property
    def values(self) -> dict[str, float]:
        return values_at(self.unknowns, self.optimum.positions)

    @property
    def estimates(self) -> dict[str, Estimate]:
        found = {}
        for index, (unknown, ends) in enumerate(zip(self.unknowns, self.ends, strict=True)):
            positions = [self.optimum.positions, *(end.positions for end in ends)]
            found[unknown.name] = Estimate(*(unknown.value(each[index]) for each in positions))
        return found

    def estimate_of(self, quantity: Callable[[Mapping[str, float]], float]) -> Estimate:
        """The interval of a positive quantity that follows from the unknowns."""

        def logged(positions: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return np.log([quantity(values_at(self.unknowns, positions))])

        best = self.optimum.positions
        weights = self.optimum.problem.slopes(logged, best, logged(best), True)[0].round(6)
        ends = [end for pair in self.ends for end in pair]
        ends += self.ends_of(weights) if weights.any() else []
        found = np.exp([logged(at)[0] for at in (best, *(end.positions for end in ends))])
        return Estimate(found[0], np.nanmin(found), np.nanmax(found))


def estimates(
    optimum: Optimum, lengths: Sequence[int], totals: Sequence[bool]
) -> dict[str, Estimate]:
    return Uncertainty(optimum, lengths, totals).estimates
