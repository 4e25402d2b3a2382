"""Arithmetic that builds expression trees, leaving out what is 0 or a factor of 1."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from scenarios.expressions.tree import Call, Constant, Expression, Name, evaluate

Number: TypeAlias = "Term | float"

_LONGEST_CHAIN = 24
"""A longer sum is one call of `total`, since parsers limit the depth of a tree."""


@dataclass(frozen=True, slots=True)
class Term:
    """A minus sign is kept outermost. It is false if it is 0."""

    tree: Expression
    __array_ufunc__ = None  # so that a NumPy number on the left defers to these operators

    def __bool__(self) -> bool:
        return self.tree != Constant(0.0)

    def __neg__(self) -> "Term":
        negative, size = self.signed()
        return size if negative or not self else Term(Call("negate", (self.tree,)))

    def __add__(self, other: Number) -> "Term":
        if not (other := term(other)) or not self:
            return self or other
        negative, size = other.signed()
        return _folded("-" if negative else "+", self, size)

    def __radd__(self, other: float) -> "Term":
        return term(other) + self

    def __sub__(self, other: Number) -> "Term":
        return self + -term(other)

    def __rsub__(self, other: float) -> "Term":
        return term(other) - self

    def __mul__(self, other: Number) -> "Term":
        return self._scaled("*", term(other)) if self and other else ZERO

    def __rmul__(self, other: float) -> "Term":
        return term(other) * self

    def __truediv__(self, other: Number) -> "Term":
        return self._scaled("/", term(other)) if self else ZERO

    def signed(self) -> tuple[bool, "Term"]:
        """Whether it has a minus sign, and the rest of it."""
        if isinstance(self.tree, Call) and self.tree.operator == "negate":
            return True, Term(self.tree.arguments[0])
        return False, self

    def _scaled(self, sign: str, other: "Term") -> "Term":
        (first, left), (second, right) = self.signed(), other.signed()
        if right == ONE or (left == ONE and sign == "*"):
            size = left if right == ONE else right
        else:
            size = _folded(sign, left, right)
        return size if first == second else -size


ZERO, ONE, TIME = Term(Constant(0.0)), Term(Constant(1.0)), Term(Name("t"))
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def term(value: Number) -> Term:
    """A number keeps 15 digits, so that a sum of shares is 1 and not 0.9999999999999999."""
    if isinstance(value, Term):
        return value
    size = Term(Constant(float(f"{abs(value):.15g}")))
    return -size if value < 0 else size


def apply(name: str, *arguments: Number) -> Term:
    """Any operator or function of an expression, or one of a description's own."""
    parts = [term(each) for each in arguments]
    if name in _ARITHMETIC:
        return term(_ARITHMETIC[name](*parts))
    return -parts[0] if name == "negate" else Term(Call(name, tuple(p.tree for p in parts)))


def total(parts: Iterable[Number]) -> Term:
    kept = [term(each) for each in parts if each]
    return apply("total", *kept) if len(kept) > _LONGEST_CHAIN else reduce(operator.add, kept, ZERO)


def positive(value: Number) -> Term:
    return apply("max", value, 0)


def _folded(sign: str, left: Term, right: Term) -> Term:
    tree = Call(sign, (left.tree, right.tree))
    known = all(isinstance(each.signed()[1].tree, Constant) for each in (left, right))
    return term(evaluate(tree, {})) if known else Term(tree)
