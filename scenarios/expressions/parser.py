"""Text to expression tree, by precedence climbing. Nothing is ever passed to `eval`."""

import math
import re
from functools import lru_cache, reduce
from itertools import pairwise
from typing import NamedTuple, NoReturn

from scenarios import limits
from scenarios.errors import InputError, suggest
from scenarios.expressions.tree import Call, Constant, Expression, Name, names

NAME = re.compile(r"[^\W\d]\w*")
RESERVED = ("t", "N", "pi", "and", "or", "not")

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern}(?:\[[^\[\]]*\])?)|(?P<sign>\*\*|[<>=!]=|\S))"
)
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="}
_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 9)
_BINDING = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}
_BINDING |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON)
_ARGUMENTS = dict.fromkeys(("abs", "exp", "log", "sqrt", "sin", "cos", "floor"), 1)
_ARGUMENTS |= {"min": 2, "max": 2, "where": 3}
_INVERSES = {"+": "-", "-": "+", "*": "/", "/": "*"}
_LONGEST_CHAIN = 30
_HINTS = {
    ",": "Write decimals with a point, and no thousands separators",
    "=": "Write == to compare",
    "%": "Write a share as a fraction, such as 0.05",
    ")": "Check the brackets",
}


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse(number: float | str) -> Expression:
    """The tree of a scenario's number, which is a literal or the text of an expression."""
    return _parse_text(number) if isinstance(number, str) else Constant(float(number))


def split_name(name: str) -> tuple[str, str | None]:
    """`I[elder]` as its name and its group, which may be in quotes."""
    bare, bracket, group = name.partition("[")
    return bare, group.removesuffix("]").strip().strip("'\"") if bracket else None


def indexed(name: str, group: str | None) -> str:
    return name if group is None else f"{name}[{group}]"


@lru_cache(maxsize=4096)
def names_in(number: float | str) -> tuple[str, ...]:
    return names(parse(number))


@lru_cache(maxsize=4096)
def _parse_text(text: str) -> Expression:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(
            f"the expression is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters. "
            "Move parts of it into [parameters]."
        )
    return _Parser(text).whole()


def is_within_limits(tree: Expression) -> bool:
    """Whether it is shallow enough for the stack machine, and no wider than could be typed."""
    level: list[Expression] = [tree]
    for _ in range(limits.NESTING):
        level = [part for node in level if isinstance(node, Call) for part in node.arguments]
        if not 0 < len(level) <= 2 * limits.EXPRESSION_LENGTH:
            break
    return not level


def summed(parts: list[Expression]) -> Expression:
    return _fold("+", parts)


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        tokens.append(_Token(kind, _SPELLINGS.get(match[kind], match[kind]), match.start(kind)))
    return [*tokens, _Token("end", "", len(text))]


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokens(text)[::-1]
        self.depth = 0

    @property
    def ahead(self) -> _Token:
        return self.tokens[-1]

    def whole(self) -> Expression:
        tree = self.expression(0)
        if self.ahead.kind != "end":
            self.unexpected("Put an operator such as * between two values")
        return tree if is_within_limits(tree) else self.too_deep()

    def expression(self, floor: int) -> Expression:
        """Parse for as long as operators bind more tightly than `floor`."""
        self.depth += 1
        if self.depth > limits.NESTING:
            self.too_deep()
        left = self.operand()
        while (binding := _BINDING.get(self.ahead.text, 0)) > floor:
            if binding == _COMPARISON:
                left = self.comparisons(left)
                continue
            links = []
            while _BINDING.get(self.ahead.text) == binding:
                operator = self.tokens.pop().text
                links.append((operator, self.expression(_SIGN if binding == _POWER else binding)))
            left = _chain(left, links)
        self.depth -= 1
        return left

    def comparisons(self, first: Expression) -> Expression:
        """A chain such as `10 <= t < 20` holds when each of its links does."""
        operators, operands = [], [first]
        while _BINDING.get(self.ahead.text) == _COMPARISON:
            operators.append(self.tokens.pop().text)
            operands.append(self.expression(_COMPARISON))
            if len(operators) > 1 and _has_comparison(operands[-2]):
                # The middle of a chain is used twice, so nested chains would double each time.
                self.fail("the middle of a chain of comparisons holds another. Join them with and")
        links = [Call(*link) for link in zip(operators, pairwise(operands), strict=True)]
        return _fold("and", list(links))

    def operand(self) -> Expression:
        kind, text, _ = self.ahead
        if kind == "end" or text in ("and", "or") or (kind == "sign" and text not in "(+-"):
            self.unexpected("Put a number, a name or a bracket there")
        self.tokens.pop()
        if kind == "number":
            return Constant(float(text))
        if text == "(":
            inner = self.expression(0)
            self.close()
            return inner
        if text == "+":
            return self.expression(_SIGN)
        if text == "-":
            return Call("negate", (self.expression(_SIGN),))
        if text == "not":
            return Call("not", (self.expression(_NOT),))
        if self.ahead.text == "(":
            return self.function(text)
        return Constant(math.pi) if text == "pi" else Name(indexed(*split_name(text)))

    def function(self, name: str) -> Expression:
        if name not in _ARGUMENTS:
            self.fail(
                f"'{name}' is not a function; to multiply, write {name} * (...). "
                + suggest(name, _ARGUMENTS).rstrip(".")
            )
        arguments: list[Expression] = []
        while not arguments or self.ahead.text == ",":
            self.tokens.pop()
            arguments.append(self.expression(0))
        self.close()
        if name in ("min", "max") and len(arguments) >= 2:
            return _fold(name, arguments)
        if len(arguments) != _ARGUMENTS[name]:
            self.fail(f"{name} has {len(arguments)} argument(s). Give it {_ARGUMENTS[name]}")
        return Call(name, tuple(arguments))

    def close(self) -> None:
        if self.ahead.text != ")":
            self.unexpected("Close the bracket")
        self.tokens.pop()

    def unexpected(self, remedy: str) -> NoReturn:
        kind, text, column = self.ahead
        cause = "it ends too soon" if kind == "end" else f"'{text}' at column {column + 1} is amiss"
        self.fail(f"{cause}. {_HINTS.get(text, remedy)}")

    def too_deep(self) -> NoReturn:
        self.fail(
            f"it is nested deeper than the limit of {limits.NESTING}. "
            "Move parts of it into [parameters]"
        )

    def fail(self, message: str) -> NoReturn:
        shown = self.text if len(self.text) <= 120 else self.text[:117] + "..."
        raise InputError(f'cannot read "{shown}": {message}.')


def _fold(operator: str, parts: list[Expression]) -> Expression:
    return _chain(parts[0], [(operator, part) for part in parts[1:]])


def _chain(first: Expression, links: list[tuple[str, Expression]]) -> Expression:
    """From left to right. A long one is bracketed in halves, so that its tree stays shallow."""
    if len(links) <= _LONGEST_CHAIN:
        return reduce(lambda left, link: Call(link[0], (left, link[1])), links, first)
    half = len(links) // 2
    (operator, middle), rest = links[half], links[half + 1 :]
    if operator in ("-", "/"):
        rest = [(_INVERSES[each], part) for each, part in rest]
    return Call(operator, (_chain(first, links[:half]), _chain(middle, rest)))


def _has_comparison(expression: Expression) -> bool:
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Call):
            if _BINDING.get(node.operator) == _COMPARISON:
                return True
            waiting.extend(node.arguments)
    return False
