"""How far one unknown can move, with the others refitted, before the misfit rises too much.

Rates trade off along curved ridges, where an interval drawn from slopes alone can miss the truth
twice as often as it claims. Following the ridge mends that (Venzon and Moolgavkar, 1988).
"""

from dataclasses import replace

import numpy as np

from compare.fits.search import Optimum, descend
from compare.fits.unknowns import limits_of
from scenarios.tables.numbers import Floats

_TRIALS, _STEPS = 8, 12
_CLOSE_ENOUGH = 0.02
_MOST_GROWTH = 3.0


def profile_end(optimum: Optimum, index: int, guess: Floats, allowed: float) -> float:
    """The position at which the least sum of squared residuals has risen by `allowed`.

    `guess` is the move of all unknowns that gets there if the model is linear.
    """
    unknown, best = optimum.problem.unknowns[index], optimum.positions
    least = _misfit(optimum, best)
    limit = unknown.limits[int(guess[index] > 0)]
    room = abs(limit - best[index])
    direction = guess / abs(guess[index])
    step = min(abs(guess[index]), unknown.size, room)
    inside, outside, reached = 0.0, np.inf, best
    for _ in range(_TRIALS if room else 0):
        # Where another unknown is hardly seen, the straight line sends it out of the valid range.
        along, alone = best + step * direction, reached.copy()
        alone[index] = along[index]
        origins = np.clip([along, alone], *limits_of(optimum.problem.unknowns))
        origin = min(origins, key=lambda each: _misfit(optimum, each))
        misfit, positions = _refitted(optimum, index, origin)
        # In a linear model this root grows in proportion to the step.
        root = np.sqrt(max(misfit - least, 0) / allowed)
        if root < 1 and step == room:
            return limit
        if np.isfinite(root):
            direction = (positions - best) / step
        if root < 1:
            inside, reached = step, positions
        else:
            outside = step
        step = min(step / max(root, 1 / _MOST_GROWTH), room)
        if abs(root - 1) < _CLOSE_ENOUGH:
            break
        if not inside < step < outside:
            step = (inside + outside) / 2
    return float(best[index] + np.sign(guess[index]) * step)


def _refitted(optimum: Optimum, index: int, origin: Floats) -> tuple[float, Floats]:
    """The least misfit with one unknown held where it is, and the positions that give it."""
    problem, positions = optimum.problem, origin.copy()
    held = problem.unknowns[index]
    fixed = {held.name: held.value(positions[index])}
    others = np.arange(len(positions)) != index
    if others.any() and np.isfinite(_misfit(optimum, positions)):
        rest = replace(
            problem,
            unknowns=[each for each in problem.unknowns if each is not held],
            predict=lambda values: problem.predict({**values, **fixed}),
        )
        positions[others] = descend(rest, positions[others], _STEPS, precision=1e-5).x
    return _misfit(optimum, positions), positions


def _misfit(optimum: Optimum, positions: Floats) -> float:
    total = float(np.sum(optimum.problem.residuals(positions) ** 2))
    return np.inf if np.isnan(total) else total
