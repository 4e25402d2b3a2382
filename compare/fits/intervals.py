"""95% intervals: sized by the draws of a `Tangent`, and bent by `profiles`."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import stats

from compare.fits.findings import Estimate
from compare.fits.profiles import End, profile_end
from compare.fits.search import Optimum
from compare.fits.tangents import Account, Chance, Tangent, axes_of
from compare.fits.unknowns import limits_of, values_at
from scenarios.tables.numbers import Floats

# Over a margin as small as this, a model is as good as linear.
_LINEAR = 0.01
_FEW = 3
_SOLVER_ERROR = 1e-10


class Uncertainty:
    """How far the truth may be from one optimum. The arguments are those of an `Account`.

    If the counts, weighted by their scatter, point to other values than the optimum's, an
    interval spans both.
    """

    def __init__(
        self,
        optimum: Optimum,
        lengths: Sequence[int],
        totals: Sequence[bool],
        chance: Chance | None = None,
    ) -> None:
        self.optimum, self.unknowns = optimum, optimum.problem.unknowns
        first = Tangent(Account(optimum.problem, lengths, totals, chance), optimum.positions)
        problem = optimum.problem
        # So few counts cannot show that they scatter otherwise than their likelihood says.
        few = problem.noise.counts and len(problem.data) - len(self.unknowns) < _FEW
        self.values, self.tangent = first.values, first if few else first.centred()
        moved, last = self.tangent is not first, self.tangent
        self._least = problem.misfit(optimum.positions)
        steps = first.step(first.moves - moved * first.centre) * (not few)
        self._walks = [_Walks(optimum, steps, self._least / len(problem.data))]
        if moved:
            self._walks.append(_Walks(last.as_optimum(), last.step(last.moves), 1))

    def fits_as_well(self, positions: Floats) -> bool:
        """Whether they are as good as the end of some interval, with twice the misfit at most."""
        walks = self._walks[0]
        allowed = min(max(map(walks.allowed, np.eye(len(positions)))), self._least)
        rise = self.optimum.problem.misfit(positions) - self._least
        return rise <= allowed + _SOLVER_ERROR * walks.signal

    @cached_property
    def ends(self) -> list[list[End]]:
        """The lowest and the highest of each unknown."""
        found = []
        for index, own in enumerate(zip(*(each.ends() for each in self._walks), strict=True)):
            ends = sorted((end for each in own for end in each), key=lambda e: e.positions[index])
            found.append([ends[0], ends[-1]])
        return found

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
        # Another unknown's end may fit worse than this interval allows, and must not widen it.
        ends = [end for at in np.flatnonzero(weights) for end in self.ends[at]]
        ends += [end for each in self._walks if weights.any() for end in each.ends_of(weights)]
        found = np.exp([logged(at)[0] for at in (best, *(end.positions for end in ends))])
        return Estimate(found[0], np.nanmin(found), np.nanmax(found))


class _Walks:
    """Profiles from one optimum, which go as far as 95% of the `steps` if the model is linear.

    `noise` is the misfit that the scatter of one count comes to.
    """

    def __init__(self, optimum: Optimum, steps: Floats, noise: float) -> None:
        self._optimum, self._steps, self._problem = optimum, steps, optimum.problem
        spread = self._problem.noise.spread(optimum.means)
        self._axes = axes_of(optimum.jacobian / spread[:, None])
        self.signal = float(np.sum((optimum.means / spread) ** 2))
        """The misfit of no curve at all. Long swings excuse a curve that is half off at most."""
        self._widest = np.sqrt(max(self.signal / 4, 4 * noise))

    def allowed(self, weights: Floats) -> float:
        """The rise in misfit at which a weighted sum of the positions is at its margin."""
        margin = np.quantile(np.abs(self._steps @ weights), 0.95)
        margin = min(margin / np.linalg.norm(weights @ self._axes), self._widest)
        if (noise := self._problem.noise).counts:  # never narrower than the likelihood says
            freedom = len(self._problem.data) - len(weights) if noise.dispersion else np.inf
            margin = max(margin, stats.t.ppf(0.975, freedom))
        return max(float(margin) ** 2, 1e-300)

    def ends_of(self, weights: Floats) -> list[End]:
        """Where a weighted sum of the positions is lowest and highest."""
        optimum, unknowns = self._optimum, self._problem.unknowns
        along, allowed = weights @ self._axes, self.allowed(weights)
        move = self._axes @ along / np.linalg.norm(along) * np.sqrt(allowed)
        if weights @ move < _LINEAR * np.abs(weights) @ [each.size for each in unknowns]:
            ends = np.clip(
                [optimum.positions - move, optimum.positions + move], *limits_of(unknowns)
            )
            return [End(each, True) for each in ends]
        with np.errstate(all="ignore"):
            return [profile_end(optimum, side * weights, side * move, allowed) for side in (-1, 1)]

    def ends(self) -> list[list[End]]:
        """Those of each unknown, with any of the others' that fit well enough for it too: a walk
        along a ridge can stall where that of another unknown gets through."""
        misfit, best = self._problem.misfit, self._optimum.positions
        each, least = np.eye(len(best)), misfit(best)
        own = [self.ends_of(weights) for weights in each]
        rises = [(end, misfit(end.positions) - least) for pair in own for end in pair]
        return [
            [*pair, *(end for end, rise in rises if rise <= 1.1 * allowed)]
            for pair, allowed in zip(own, map(self.allowed, each), strict=True)
        ]


def estimates(
    optimum: Optimum, lengths: Sequence[int], totals: Sequence[bool]
) -> dict[str, Estimate]:
    return Uncertainty(optimum, lengths, totals).estimates
