"""The times at which an expression in `t` jumps or bends, found by interval arithmetic."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.expressions.intervals import bounds_of
from scenarios.expressions.machine import value_of
from scenarios.expressions.program import STACK_SIZE, assemble
from scenarios.expressions.tree import LOGIC, ORDERINGS, Call, Constant, Expression, call, names
from scenarios.jit import inlined, kernel

MOST_JUMPS = 100_000

_ZERO = Constant(0.0)
_CURVED = ("^", "exp", "log", "sqrt", "sin", "cos")
_FINEST, _COARSEST = 1e-8, 1e-2


def jump_times(expression: Expression, start: float, end: float) -> set[float]:
    """The times strictly between `start` and `end`. The search stops past `MOST_JUMPS`."""
    if not isinstance(expression, Call):
        return set()
    return {time for test in set(_tests(expression)) for time in _changes(test, start, end)}


def curves_in_time(expressions: Iterable[Expression]) -> bool:
    """Whether any could hide a smooth pulse, which a long step would miss."""
    for expression in expressions:
        if isinstance(expression, Call) and "t" in names(expression):
            operator, arguments = expression.operator, expression.arguments
            if operator in _CURVED or (operator == "/" and "t" in names(arguments[1])):
                return True
            if curves_in_time(arguments):
                return True
    return False


def _tests(expression: Expression) -> Iterator[Expression]:
    """Expressions in `t` alone that are constant between the jumps and bends of this one."""
    if not isinstance(expression, Call):
        return
    operator, arguments = expression.operator, expression.arguments
    tests: list[Expression] = []
    if operator in (*ORDERINGS, "==", "!=", "floor"):
        tests = [expression]
    elif operator in ("min", "max"):
        tests = [call("<", *arguments)]
    elif operator == "abs":
        tests = [call("<", arguments[0], _ZERO)]
    elif operator in LOGIC or operator == "where":
        conditions = arguments[:1] if operator == "where" else arguments
        tests = [call("!=", condition, _ZERO) for condition in conditions]
    yield from (test for test in tests if names(test) == ("t",))
    for argument in arguments:
        yield from _tests(argument)


@lru_cache(maxsize=256)
def _changes(test: Expression, start: float, end: float) -> tuple[float, ...]:
    code, stack = assemble([test], {}).code, np.empty(2 * STACK_SIZE)
    found: list[float] = []
    time = _next_change(code, start, end, stack)
    while time < end and len(found) <= MOST_JUMPS + 1:
        found.append(round(time, 10))  # onto the whole day, where it is a hair to one side
        time = _next_change(code, time, end, stack)
    return tuple(time for time in found if start < time < end)


@kernel
def _next_change(code: NDArray[Any], time: float, end: float, stack: NDArray[np.float64]) -> float:
    """The first time after `time` at which the test has another value, or `end`."""
    value = value_of(code, 0, time, stack, stack)
    width, finest = end - time, _FINEST
    while time < end:
        ahead = min(time + width, end)
        low, high = bounds_of(code, 0, (time, ahead), stack, stack, stack)
        if low != high and width > finest:
            width /= 2
        elif _differs(code, ahead, value, stack):
            return _bisect(code, time, ahead, value, stack)
        else:
            if low != high:  # bounds never settle a test such as t − t > 0, so sample it
                finest = min(finest * 1.01, _COARSEST)
            time, width = ahead, width * 2
    return end


@inlined
def _differs(code: NDArray[Any], time: float, value: float, stack: NDArray[np.float64]) -> bool:
    other = value_of(code, 0, time, stack, stack)
    return other != value and not (math.isnan(other) and math.isnan(value))


@inlined
def _bisect(
    code: NDArray[Any], before: float, after: float, value: float, stack: NDArray[np.float64]
) -> float:
    while after - before > 1e-15 * max(after, 1.0):
        middle = (before + after) / 2
        if _differs(code, middle, value, stack):
            after = middle
        else:
            before = middle
    return after
