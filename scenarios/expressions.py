"""Expression trees: what each operator means, and evaluation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np


@dataclass(frozen=True, slots=True)
class Constant:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Call:
    """An operator or a function: one of the keys of `OPERATORS`."""

    operator: str
    arguments: tuple["Expression", ...]


Expression: TypeAlias = Constant | Name | Call


def _as_number(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: test(*arguments) * 1.0


# True is 1 and false is 0; any non-zero number counts as true.
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.float_power,
    "min": np.minimum,
    "max": np.maximum,
    "<": _as_number(np.less),
    "<=": _as_number(np.less_equal),
    ">": _as_number(np.greater),
    ">=": _as_number(np.greater_equal),
    "==": _as_number(np.equal),
    "!=": _as_number(np.not_equal),
    "and": _as_number(np.logical_and),
    "or": _as_number(np.logical_or),
    "not": _as_number(np.logical_not),
    "negate": np.negative,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "floor": np.floor,
    "where": np.where,
}


def names(expression: Expression) -> tuple[str, ...]:
    """The names that an expression uses, each once, in the order written."""
    if isinstance(expression, Call):
        return tuple(dict.fromkeys(name for part in expression.arguments for name in names(part)))
    return (expression.name,) if isinstance(expression, Name) else ()


def evaluate(expression: Expression, values: Mapping[str, Any]) -> Any:
    """The value, or an array of values. Undefined arithmetic gives inf or NaN, not an error."""
    if isinstance(expression, Constant):
        return expression.value
    if isinstance(expression, Name):
        return values[expression.name]
    arguments = [evaluate(part, values) for part in expression.arguments]
    with np.errstate(all="ignore"):
        return OPERATORS[expression.operator](*arguments)


def substitute(expression: Expression, values: Mapping[str, float]) -> Expression:
    """Put in the given values, and work out every part that becomes constant."""
    if isinstance(expression, Constant):
        return expression
    if isinstance(expression, Name):
        return Constant(values[expression.name]) if expression.name in values else expression
    call = Call(expression.operator, tuple(substitute(a, values) for a in expression.arguments))
    if all(isinstance(argument, Constant) for argument in call.arguments):
        return Constant(float(evaluate(call, {})))
    return call
