"""Interval arithmetic: bounds on an expression over a span of time and a range of counts.

Thinning needs a ceiling that a rate cannot pass. The bounds may be loose, never too tight.
Where a value may be undefined, the lower bound is −inf, which makes an engine look closer.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.expressions.machine import count_of, unary
from scenarios.expressions.program import Op
from scenarios.jit import compiled, inlined, kernel

Range = tuple[float, float]


@kernel
def bounds_of(
    code: NDArray[Any],
    start: int,
    times: Range,
    fewest: NDArray[Any],
    most: NDArray[Any],
    stack: NDArray[np.float64],
) -> Range:
    """Bounds for `times[0] <= t <= times[1]` and counts from `fewest` to `most`.

    `stack` is scratch space of twice `STACK_SIZE`.
    """
    top = -2
    for position in range(start, len(code)):
        op = code[position].op
        if op == Op.END:
            break
        if op == Op.CONSTANT:
            low = high = code[position].value
        elif op == Op.TIME:
            low, high = times
        elif op == Op.COUNT:
            low, high = count_of(code[position], fewest), count_of(code[position], most)
        elif op < Op.NOT:
            top -= 4
            low, high = _binary(op, _at(stack, top + 2), _at(stack, top + 4))
        elif op < Op.WHERE:
            top -= 2
            low, high = _unary(op, _at(stack, top + 2))
        else:
            top -= 6
            low, high = _where(_at(stack, top + 2), _at(stack, top + 4), _at(stack, top + 6))
        top += 2
        stack[top] = -math.inf if math.isnan(low) else low
        stack[top + 1] = math.inf if math.isnan(high) else high
    return _at(stack, 0)


@inlined
def _at(stack: NDArray[np.float64], index: int) -> Range:
    return stack[index], stack[index + 1]


@compiled
def _binary(op: int, a: Range, b: Range) -> Range:
    if op == Op.ADD:
        return a[0] + b[0], a[1] + b[1]
    if op == Op.SUBTRACT:
        return a[0] - b[1], a[1] - b[0]
    if op == Op.MULTIPLY:
        return _product(a, b)
    if op == Op.DIVIDE:
        return _quotient(a, b)
    if op == Op.POWER:
        return _power(a, b)
    if op == Op.MIN:
        return min(a[0], b[0]), min(a[1], b[1])
    if op == Op.MAX:
        return max(a[0], b[0]), max(a[1], b[1])
    surely, possibly = _test(op, a, b)
    return 1.0 if surely else 0.0, 1.0 if possibly else 0.0


@inlined
def _test(op: int, a: Range, b: Range) -> tuple[bool, bool]:
    """Whether a condition holds everywhere, and whether it may hold somewhere."""
    if op == Op.LESS:
        return a[1] < b[0], a[0] < b[1]
    if op == Op.LESS_EQUAL:
        return a[1] <= b[0], a[0] <= b[1]
    if op == Op.GREATER:
        return a[0] > b[1], a[1] > b[0]
    if op == Op.GREATER_EQUAL:
        return a[0] >= b[1], a[1] >= b[0]
    if op == Op.AND:
        return _never_zero(a) and _never_zero(b), not (_always_zero(a) or _always_zero(b))
    if op == Op.OR:
        return _never_zero(a) or _never_zero(b), not (_always_zero(a) and _always_zero(b))
    same, apart = a[0] == b[1] and a[1] == b[0], a[1] < b[0] or b[1] < a[0]
    return (same, not apart) if op == Op.EQUAL else (apart, not same)


@compiled
def _unary(op: int, a: Range) -> Range:
    if op == Op.NOT:
        return 1.0 if _always_zero(a) else 0.0, 0.0 if _never_zero(a) else 1.0
    if op == Op.NEGATE:
        return -a[1], -a[0]
    if op == Op.ABS:
        return max(0.0, a[0], -a[1]), max(-a[0], a[1])
    if op == Op.SIN:
        return _wave(a, math.sin(a[0]), math.sin(a[1]), math.pi / 2)
    if op == Op.COS:
        return _wave(a, math.cos(a[0]), math.cos(a[1]), 0.0)
    return unary(op, a[0]), unary(op, a[1])  # the rest only rise


@inlined
def _where(condition: Range, a: Range, b: Range) -> Range:
    if _never_zero(condition):
        return a
    return b if _always_zero(condition) else (min(a[0], b[0]), max(a[1], b[1]))


@inlined
def _never_zero(a: Range) -> bool:
    return a[0] > 0 or a[1] < 0


@inlined
def _always_zero(a: Range) -> bool:
    return a[0] == 0 and a[1] == 0


@inlined
def _span(p: float, q: float, r: float, s: float) -> Range:
    if math.isnan(p) or math.isnan(q) or math.isnan(r) or math.isnan(s):
        return -math.inf, math.inf
    return min(p, q, r, s), max(p, q, r, s)


@inlined
def _times(x: float, y: float) -> float:
    return 0.0 if x == 0 or y == 0 else x * y


@inlined
def _product(a: Range, b: Range) -> Range:
    return _span(_times(a[0], b[0]), _times(a[0], b[1]), _times(a[1], b[0]), _times(a[1], b[1]))


@inlined
def _quotient(a: Range, b: Range) -> Range:
    if _never_zero(b):
        return _span(a[0] / b[0], a[0] / b[1], a[1] / b[0], a[1] / b[1])
    if b[0] == 0 and b[1] > 0:
        return _product(a, (1 / b[1], math.inf))
    return -math.inf, math.inf


@inlined
def _power(a: Range, b: Range) -> Range:
    if b[0] == b[1] and b[0] == np.floor(b[0]):
        first, last = math.pow(a[0], b[0]), math.pow(a[1], b[0])
        if _never_zero(a) or b[0] == 0:
            return _span(first, last, first, last)
        if b[0] > 0:
            return _span(first, last, 0.0, 0.0)
        return min(first, last) if b[0] % 2 == 0 else -math.inf, math.inf
    if a[0] < 0 and b[0] != b[1]:
        return -math.inf, math.inf
    base = max(a[0], 0.0)
    low, high = _span(
        math.pow(base, b[0]), math.pow(base, b[1]), math.pow(a[1], b[0]), math.pow(a[1], b[1])
    )
    return low if a[0] >= 0 else -math.inf, high


@inlined
def _wave(a: Range, first: float, last: float, crest: float) -> Range:
    """A sine wave is bounded by its ends, unless a crest or a trough lies between them."""
    low = -1.0 if _passes(a, crest + math.pi) else min(first, last)
    return low, 1.0 if _passes(a, crest) else max(first, last)


@inlined
def _passes(a: Range, phase: float) -> bool:
    return bool(np.floor((a[1] - phase) / math.tau) >= np.ceil((a[0] - phase) / math.tau))
