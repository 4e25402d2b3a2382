"""Euler's method and the classical Runge–Kutta method, with a fixed step.

Steps end on multiples of the step, and at switches. A value between two of them comes from a
shorter step that is not carried on, so reporting whole days does not alter the method.
"""

import math
from collections.abc import Callable

import numpy as np

from ode.solver.segments import HUGE, Path, Segment, day_text
from ode.system import Array, Derivative
from scenarios.errors import InputError

Rule = Callable[[Derivative, float, Array, float], Array]

_MOST_STEPS = 2_000_000
_MOST_VALUES = 50_000_000
_SAME_TIME = 1e-9
_FAR_BEYOND = 10


def _euler(derivative: Derivative, time: float, state: Array, step: float) -> Array:
    return state + step * derivative(time, state)


def _runge_kutta(derivative: Derivative, time: float, state: Array, step: float) -> Array:
    half = step / 2
    first = half * derivative(time, state)
    second = half * derivative(time + half, state + first)
    third = step * derivative(time + half, state + second)
    fourth = half * derivative(time + step, state + third)
    return state + (first + second + second + third + fourth) / 3


RULES: dict[str, Rule] = {"rk4": _runge_kutta, "euler": _euler}


def check_step(method: str, step: object, days: int, states: int) -> float:
    if step is None:
        raise InputError(f"The method {method} needs a step. Give one in days, as in --step 0.1.")
    if isinstance(step, bool) or not isinstance(step, int | float | np.number):
        raise InputError(f"--step is {step!r}. Give a number of days, such as 0.1.")
    size, most = float(step), min(_MOST_STEPS, _MOST_VALUES // states)
    if not 0 < size <= days:
        raise InputError(
            f"--step is {size:g}. Give a number of days above 0 and at most {days:,}, such as 0.1."
        )
    if days / size > most:
        raise InputError(
            f"--step {size:g} is too small: {days:,} days would take over {most:,} steps. "
            f"Give {days / most * 1.005:.3g} or more, or use --method adaptive."
        )
    return size


def solve(segment: Segment, times: Array, method: str, step: float) -> tuple[Array, Path]:
    """The states at `times`, and the path for any other times."""
    rule, derivative = RULES[method], segment.begin()
    first, last = (
        math.floor(segment.start / step + _SAME_TIME),
        math.ceil(segment.end / step - _SAME_TIME),
    )
    nodes = np.concatenate(([segment.start], np.arange(first + 1, last) * step, [segment.end]))
    states = np.empty((len(nodes), len(segment.state)))
    states[0] = state = segment.state
    with np.errstate(all="ignore"):
        sizes = np.diff(nodes).tolist()
        for index, time in enumerate(nodes[:-1].tolist()):
            states[index + 1] = state = rule(derivative, time, state, sizes[index])
    if (lost := ~(np.abs(states) < HUGE).all(axis=1)).any():
        raise _blow_up(method, step, nodes[lost.argmax()])

    def at(wanted: Array) -> Array:
        segment.begin()
        latest = nodes.searchsorted(wanted + _SAME_TIME * step, "right") - 1
        rows, rest = states[latest], wanted - nodes[latest]
        for row in np.flatnonzero(rest > _SAME_TIME * step):
            rows[row] = rule(derivative, nodes[latest[row]], rows[row], rest[row])
        return rows

    return at(times), Path(nodes, at)


def check_bounded(counts: Array, exact: Array, method: str, step: float) -> None:
    """A method has blown up long before it overflows, once it dwarfs all of the true solution."""
    if (lost := (np.abs(counts) > _FAR_BEYOND * np.abs(exact).max()).any(axis=1)).any():
        raise _blow_up(method, step, float(lost.argmax()))


def _blow_up(method: str, step: float, day: float) -> InputError:
    return InputError(
        f"With --step {step:g}, {method} blows up on day {day_text(day)}. "
        "Give a smaller step, or use --method adaptive."
    )
