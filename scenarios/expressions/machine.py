"""The stack machine that evaluates a `Program` inside compiled code."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.expressions.program import Op
from scenarios.jit import compiled, inlined


@compiled
def value_of(
    code: NDArray[Any], start: int, time: float, counts: NDArray[Any], stack: NDArray[np.float64]
) -> float:
    """The value of the expression at `start`. `stack` is scratch space of `STACK_SIZE`."""
    top = -1
    for position in range(start, len(code)):
        op = code[position].op
        if op == Op.END:
            break
        if op <= Op.COUNT:
            top += 1
            if op == Op.COUNT:
                stack[top] = count_of(code[position], counts)
            else:
                stack[top] = time if op == Op.TIME else code[position].value
        elif op < Op.NOT:
            top -= 1
            stack[top] = binary(op, stack[top], stack[top + 1])
        elif op < Op.WHERE:
            stack[top] = unary(op, stack[top])
        else:
            top -= 2
            stack[top] = stack[top + 1] if stack[top] != 0 else stack[top + 2]
    return float(stack[0])


@inlined
def count_of(instruction: Any, counts: NDArray[Any]) -> float:
    total = float(counts[instruction.first])
    for term in range(1, instruction.terms):
        total += counts[instruction.first + term * instruction.stride]
    return total


@inlined
def binary(op: int, a: float, b: float) -> float:
    if op == Op.ADD:
        return a + b
    if op == Op.SUBTRACT:
        return a - b
    if op == Op.MULTIPLY:
        return a * b
    if op == Op.DIVIDE:
        return a / b
    if op == Op.POWER:
        return a * a if b == 2 else math.pow(a, b)
    if op == Op.MIN:
        return a if a < b or math.isnan(a) else b
    if op == Op.MAX:
        return a if a > b or math.isnan(a) else b
    return 1.0 if _holds(op, a, b) else 0.0


@inlined
def _holds(op: int, a: float, b: float) -> bool:
    if op == Op.LESS:
        return a < b
    if op == Op.LESS_EQUAL:
        return a <= b
    if op == Op.GREATER:
        return a > b
    if op == Op.GREATER_EQUAL:
        return a >= b
    if op == Op.EQUAL:
        return a == b
    if op == Op.UNEQUAL:
        return a != b
    if op == Op.AND:
        return a != 0 and b != 0
    return a != 0 or b != 0


@inlined
def unary(op: int, a: float) -> float:
    if op == Op.NOT:
        return 1.0 if a == 0 else 0.0
    if op == Op.NEGATE:
        return -a
    if op == Op.ABS:
        return abs(a)
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.LOG:
        return math.log(a)
    if op == Op.SQRT:
        return math.sqrt(a)
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    return float(np.floor(a))
