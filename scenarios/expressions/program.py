"""Expressions as data for a stack machine, so that a new scenario needs no compiling."""

from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.expressions.tree import OPERATORS, Call, Constant, Expression


class Op(IntEnum):
    """Those from ADD on are in the order of `OPERATORS`: two arguments, then one, then three."""

    END, CONSTANT, TIME, COUNT = range(4)
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX = range(4, 11)
    LESS, LESS_EQUAL, GREATER, GREATER_EQUAL, EQUAL, UNEQUAL, AND, OR = range(11, 19)
    NOT, NEGATE, ABS, EXP, LOG, SQRT, SIN, COS, FLOOR = range(19, 28)
    WHERE = 28


INSTRUCTION = np.dtype(
    [*((name, np.int32) for name in ("op", "first", "terms", "stride")), ("value", np.float64)]
)
_Instruction = tuple[int, int, int, int, float]
STACK_SIZE = 2 * limits.NESTING + 8
"""Each level of a tree keeps at most two values waiting."""

_CODES = {operator: Op.ADD + index for index, operator in enumerate(OPERATORS)}


class Program(NamedTuple):
    code: NDArray[Any]
    starts: NDArray[np.int64]
    """Where in `code` each expression begins."""


def assemble(expressions: Iterable[Expression], counts: Mapping[str, range]) -> Program:
    """Postfix code for expressions in `t` and in names that each stand for a sum of counts."""
    code: list[_Instruction] = []
    starts = []
    for expression in expressions:
        starts.append(len(code))
        code.extend(_postfix(expression, counts))
        code.append((Op.END, 0, 0, 0, 0.0))
    return Program(np.array(code, dtype=INSTRUCTION), np.array(starts, dtype=np.int64))


def _postfix(expression: Expression, counts: Mapping[str, range]) -> Iterator[_Instruction]:
    if isinstance(expression, Constant):
        yield Op.CONSTANT, 0, 0, 0, expression.value
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from _postfix(argument, counts)
        yield _CODES[expression.operator], 0, 0, 0, 0.0
    elif expression.name == "t":
        yield Op.TIME, 0, 0, 0, 0.0
    else:
        span = counts[expression.name]
        yield Op.COUNT, span.start, len(span), span.step, 0.0
