"""Expression trees: what each operator means, and evaluation."""

import operator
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
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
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
ORDERINGS = ("<", "<=", ">", ">=")
LOGIC = ("and", "or", "not")


def call(name: str, *arguments: Expression) -> Call:
    return Call(name, arguments)


def names(expression: Expression) -> tuple[str, ...]:
    """The names that an expression uses, each once, in the order written."""
    found, waiting = {}, [expression]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Call):
            waiting += node.arguments[::-1]
        elif isinstance(node, Name):
            found[node.name] = True
    return tuple(found)


def evaluate(expression: Expression, values: Mapping[str, Any]) -> Any:
    """The value, or an array of values. Undefined arithmetic gives inf or NaN, not an error."""
    if not isinstance(expression, Call):
        return _value(expression, values)
    with np.errstate(all="ignore"):
        return _value(expression, values)


def substitute(expression: Expression, values: Mapping[str, float | Expression]) -> Expression:
    """Put in the given values, and work out every part that becomes constant."""
    with np.errstate(all="ignore"):
        return _fold(expression, values)


def _value(node: Expression, values: Mapping[str, Any]) -> Any:
    if isinstance(node, Call):
        return OPERATORS[node.operator](*[_value(part, values) for part in node.arguments])
    return values[node.name] if isinstance(node, Name) else node.value


def _fold(node: Expression, values: Mapping[str, float | Expression]) -> Expression:
    if not isinstance(node, Call):
        value = values.get(node.name, node) if isinstance(node, Name) else node
        return value if isinstance(value, Constant | Name | Call) else Constant(value)
    parts = tuple([_fold(part, values) for part in node.arguments])
    constants = [part.value for part in parts if isinstance(part, Constant)]
    if len(constants) == len(parts):
        return Constant(float(OPERATORS[node.operator](*constants)))
    return Call(node.operator, parts)
