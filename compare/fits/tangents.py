"""A model taken as linear at one point, and draws of how far from there the truth lies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compare.fits.likelihoods import Noise
from compare.fits.scatter import adds_up, draw_lucky_moves, draw_moves, scatter_of
from compare.fits.search import Optimum, Problem, descend
from compare.fits.unknowns import advanced, values_at
from scenarios.tables.numbers import Floats

_TINY = 1e-12
_LITTLE_LUCK = -0.01
_DOUBLINGS = 8
_ROUNDS, _STEPS = 3, 8
_CENTRED = 0.5
"""In standard deviations."""
_CLOSE = 0.05


@dataclass(frozen=True)
class Chance:
    """The luck of an outbreak's first cases, as the log of a factor on their number."""

    spread: float
    predict: Callable[[Mapping[str, float], float], Floats]
    """The problem's own, with some luck."""
    unsettled: Floats
    """The share of its variance that is still to come, at each point of the data."""

    @property
    def detours(self) -> Floats:
        """Luck is a random walk. These are the terms of its Brownian bridge, one for each doubling
        of the cases (Lévy's construction), as [point, term]."""
        left, lengths = self.unsettled[:, None], 0.5 ** np.arange(_DOUBLINGS)
        return np.asarray(np.minimum(left, lengths - left).clip(0) / np.sqrt(lengths))


@dataclass(frozen=True)
class Account:
    """A problem whose data are series of these `lengths`. `totals` marks running totals."""

    problem: Problem
    lengths: Sequence[int]
    totals: Sequence[bool]
    chance: Chance | None = None

    def predict(self, values: Mapping[str, float], luck: float) -> Floats:
        return self.chance.predict(values, luck) if self.chance else self.problem.predict(values)

    def counts(self, values: Floats) -> list[Floats]:
        """Each series of the data or of their like, with rises in place of a running total."""
        return [
            np.diff(values[rows], axis=0, prepend=0) if summed else values[rows]
            for rows, summed in self._series
        ]

    @cached_property
    def _series(self) -> list[tuple[slice, bool]]:
        ends = np.cumsum(self.lengths)
        pairs = zip(map(slice, ends - self.lengths, ends), self.totals, strict=True)
        return [(rows, total and adds_up(self.problem.data[rows])) for rows, total in pairs]


class Tangent:
    """`moves` are the draws, as [draw, way]: a way for each unknown, and a last one for any luck.

    `strain` is the luck that the data ask for, in standard deviations.
    """

    def __init__(self, account: Account, positions: Floats, luck: float = 0) -> None:
        self.account, self.positions, self.luck = account, positions, luck
        self.unknowns = account.problem.unknowns
        chance, rng = account.chance, np.random.default_rng(0)
        self.values = values_at(self.unknowns, positions)
        self.means = means = account.predict(self.values, luck)
        lucky = self._problem(lambda values: account.predict(values, luck), means)
        self._jacobian = lucky.slopes(lucky.means, positions, means, central=True)
        self._axes = axes_of(self._jacobian)
        # The ways in which the means can change: by the unknowns, and last by any luck.
        self._design = np.linalg.svd(self._jacobian, full_matrices=False).U
        detours = np.empty((len(means), 0))
        if chance:
            slopes = (account.predict(self.values, luck + _LITTLE_LUCK) - means) / _LITTLE_LUCK
            self._design = np.column_stack([self._design, slopes * chance.spread])
            detours = np.concatenate(account.counts(self._design[:, -1:])) * chance.detours
        series = zip(
            *map(account.counts, (account.problem.data, means, self._design)),
            np.split(detours, np.cumsum(account.lengths)[:-1]),
            strict=True,
        )
        self.scatters = [scatter_of(rng, *each) for each in series]
        self._spread = chance.spread if chance else 0.0
        self.moves, self.strain = (
            draw_lucky_moves(self.scatters, rng, len(positions), luck / chance.spread)
            if chance
            else (draw_moves(self.scatters, rng), 0.0)
        )
        self.centre: Floats = np.median(self.moves, axis=0)

    def step(self, moves: Floats) -> Floats:
        """The change of positions that makes these moves."""
        return np.asarray(moves[..., : len(self.unknowns)] @ self._axes.T)

    def centred(self) -> "Tangent":
        """The tangent amid the draws. Least squares, or first cases held fixed, can be far off."""
        found = self
        for _ in range(_ROUNDS):
            positions, luck = found.positions, found.luck
            if (np.abs(found.centre) > _CENTRED * found.moves.std(axis=0)).any():
                positions, luck = found.reach(found.centre, 0 * found.centre, positions)
            if np.allclose(positions, found.positions, 0, 1e-4) and abs(luck - found.luck) < 1e-4:
                break
            nearer = Tangent(self.account, positions, luck)
            # Where the model has the wrong shape, the draws can lead away from the data.
            if not np.linalg.norm(nearer.means - self.means) < np.linalg.norm(self.means) / 2:
                break
            found = nearer
        return found

    def reach(self, move: Floats, before: Floats, origin: Floats) -> tuple[Floats, float]:
        """The positions and the luck that come closest to the means that a move leads to.

        They stay on a curved ridge, which a straight line would leave. The move `before` has led
        to `origin`.
        """
        luck = self.luck + self._spread * float(move[-1])
        problem = self._even_problem(luck, self.means + self._design @ move)
        with np.errstate(all="ignore"):
            tried = [origin, *advanced(self.unknowns, origin, self.step(move - before))]
            misfit, at = min(((problem.misfit(at), at) for at in tried), key=lambda each: each[0])
            if _CLOSE < misfit < np.inf:
                at = descend(problem, at, _STEPS, precision=0.02).x
        return at, luck

    def as_optimum(self) -> Optimum:
        """That of fitting its own means, with each count weighted by its scatter."""
        problem = self._even_problem(self.luck, self.means)
        return Optimum(problem, self.positions, problem.data, self._even(self._jacobian))

    def _even_problem(self, luck: float, means: Floats) -> Problem:
        predict = self.account.predict
        return self._problem(lambda values: self._even(predict(values, luck)), self._even(means))

    def _problem(self, predict: Callable[[Mapping[str, float]], Floats], data: Floats) -> Problem:
        return Problem(self.unknowns, predict, data, Noise(), self.account.problem.subject)

    def _even(self, values: Floats) -> Floats:
        return np.asarray((np.concatenate(self.account.counts(values)).T / self._spreads).T)

    @cached_property
    def _spreads(self) -> Floats:
        pairs = zip(self.scatters, self.account.counts(self.means), strict=True)
        return np.concatenate([each.typical_spread(means) for each, means in pairs])


def axes_of(jacobian: Floats) -> Floats:
    """Columns of steps that each change the means by 1, at right angles. Unlike those of a
    pseudo-inverse, they grow without limit along what the data do not see."""
    _, sizes, right = np.linalg.svd(jacobian, full_matrices=False)
    return np.asarray(right.T / np.maximum(sizes, _TINY * max(sizes[0], _TINY)))
