"""How far a weighted sum of the unknowns can move, with the rest refitted, before the misfit
rises too much.

Rates trade off along curved ridges, where an interval drawn from slopes alone can miss the truth
twice as often as it claims. Following the ridge mends that (Venzon and Moolgavkar, 1988).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from compare.fits.search import Optimum, descend, on_log_scale
from compare.fits.unknowns import advanced, limits_of, values_at
from scenarios.tables.numbers import Floats

_TRIALS, _STEPS = 14, 12
_CLOSE_ENOUGH = 0.02
_MOST_GROWTH = 2.0


class End(NamedTuple):
    positions: Floats
    closed: bool
    """Whether the misfit stops it there. If not, it is a bound, or as far as was tried."""


def profile_end(optimum: Optimum, weights: Floats, guess: Floats, allowed: float) -> End:
    """Where `weights @ positions` is highest, while the misfit rises by `allowed` at most.

    `guess` is the move of all unknowns that gets there if the model is linear.
    """
    problem, best = optimum.problem, optimum.positions
    least, (low, high) = problem.misfit(best), limits_of(problem.unknowns)
    pulls = np.abs(weights) * [each.size for each in problem.unknowns]
    index = int(pulls.argmax())
    room = float(weights @ (np.where(weights > 0, high, low) - best))
    direction = guess / (weights @ guess)
    step = min(float(weights @ guess), pulls[index], room)
    inside, outside, reached = 0.0, np.inf, best
    for _ in range(_TRIALS if room > 0 else 0):
        # Where another unknown is hardly seen, the straight line sends it out of the valid range.
        origins = [reached, *advanced(problem.unknowns, reached, (step - inside) * direction)]
        positions = _refitted(optimum, weights, index, float(weights @ best) + step, origins)
        # In a linear model this root grows in proportion to the step.
        root = np.sqrt(max(problem.misfit(positions) - least, 0) / allowed)
        if abs(root - 1) < _CLOSE_ENOUGH:
            return End(np.clip(best + (positions - best) / root, low, high), True)
        if np.isfinite(root):
            direction = (positions - reached) / (step - inside)
        if root < 1:
            inside, reached = step, positions
        else:
            outside = step
        if inside == room or outside - inside < _CLOSE_ENOUGH * inside:
            break
        step = min(step / max(root, 1 / _MOST_GROWTH), room)
        if not inside < step < outside:
            step = (inside + outside) / 2
    return End(reached, bool(np.isfinite(outside)))


def _refitted(
    optimum: Optimum, weights: Floats, index: int, level: float, origins: Sequence[Floats]
) -> Floats:
    """The best positions whose weighted sum is `level`. That at `index` follows from the rest."""
    problem = optimum.problem
    others = np.arange(len(weights)) != index
    free = [each for each, other in zip(problem.unknowns, others, strict=True) if other]

    def whole(rest: Floats) -> Floats:
        held = (level - weights[others] @ rest) / weights[index]
        return np.insert(rest, index, np.clip(held, *problem.unknowns[index].limits))

    def predict(values: Mapping[str, float]) -> Floats:
        rest = np.array([each.position(values[each.name]) for each in free])
        return problem.predict(values_at(problem.unknowns, whole(rest)))

    if not free:
        return whole(np.empty(0))
    reduced = replace(problem, unknowns=free, predict=predict)
    rest = min((each[others] for each in origins), key=reduced.misfit)
    if not np.isfinite(reduced.misfit(rest)):
        return whole(rest)
    descent = descend(reduced, rest, _STEPS, precision=1e-4)
    if descent.success:
        return whole(descent.x)
    # A step off a ridge can multiply the counts, and only their logarithm leads back quickly.
    nearer = descend(on_log_scale(reduced), rest, _STEPS, precision=1e-4).x
    again = descend(reduced, nearer, _STEPS, precision=1e-4)
    return whole(min(descent, again, key=lambda each: each.cost).x)
