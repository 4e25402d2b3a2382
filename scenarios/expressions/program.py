"""Expressions as data for a stack machine, so that a new scenario needs no compiling."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.expressions.tree import OPERATORS, Constant, Expression, Name


class Op(IntEnum):
    """Those from ADD on are in the order of `OPERATORS`: two arguments, then one, then three."""

    END, CONSTANT, TIME, COUNT = range(4)
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX = range(4, 11)
    LESS, LESS_EQUAL, GREATER, GREATER_EQUAL, EQUAL, UNEQUAL, AND, OR = range(11, 19)
    NOT, NEGATE, ABS, EXP, LOG, SQRT, SIN, COS, FLOOR = range(19, 28)
    WHERE = 28


INSTRUCTION = np.dtype([("op", np.int32), ("compartment", np.int32), ("value", np.float64)])
STACK_SIZE = 2 * limits.NESTING + 8
"""Each level of a tree keeps at most two values waiting."""

_CODES = {operator: Op.ADD + index for index, operator in enumerate(OPERATORS)}


class Program(NamedTuple):
    code: NDArray[Any]
    starts: NDArray[np.int64]
    """Where in `code` each expression begins."""


def assemble(expressions: Iterable[Expression], compartments: Sequence[str]) -> Program:
    """Postfix code for expressions in `t` and the counts of `compartments`."""
    code: list[tuple[int, int, float]] = []
    starts = []
    for expression in expressions:
        starts.append(len(code))
        code.extend(_postfix(expression, compartments))
        code.append((Op.END, 0, 0.0))
    return Program(np.array(code, dtype=INSTRUCTION), np.array(starts, dtype=np.int64))


def _postfix(
    expression: Expression, compartments: Sequence[str]
) -> Iterator[tuple[int, int, float]]:
    if isinstance(expression, Constant):
        yield Op.CONSTANT, 0, expression.value
    elif isinstance(expression, Name):
        name = expression.name
        yield (Op.TIME, 0, 0.0) if name == "t" else (Op.COUNT, compartments.index(name), 0.0)
    else:
        for argument in expression.arguments:
            yield from _postfix(argument, compartments)
        yield _CODES[expression.operator], 0, 0.0
