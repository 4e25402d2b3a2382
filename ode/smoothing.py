"""Jumps that depend on counts, as ramps a millionth wide.

Under `where(I > 1000, low, high)` the solution may be pushed at the threshold from both sides,
and no solver can follow the endless switching. On a steep ramp it settles at the blend of the
two rates that holds it there, which is Filippov's sliding solution and the limit of the agents.
"""

from scenarios.expressions.tree import (
    LOGIC,
    ORDERINGS,
    Call,
    Constant,
    Expression,
    Name,
    call,
    names,
)

WIDTH = 1e-6

SMOOTH = frozenset(("+", "-", "*", "/", "^", "negate", "exp", "log", "sqrt", "sin", "cos"))
_ZERO, _ONE = Constant(0.0), Constant(1.0)


def uses_counts(expression: Expression) -> bool:
    return any(name != "t" for name in names(expression))


def is_smooth(expression: Expression) -> bool:
    """Whether it has no jump or bend, and no `t`. Most rates are so, and need no more study."""
    if isinstance(expression, Call):
        return expression.operator in SMOOTH and all(map(is_smooth, expression.arguments))
    return isinstance(expression, Constant) or expression.name != "t"


class Ramps:
    """Rewrites expressions in terms of named steps, which are worked out first and in order."""

    def __init__(self, smallest: float) -> None:
        self.steps: dict[Expression, Name] = {}
        self.switches: list[Name] = []
        """The steps that are whole numbers, except while on a ramp."""
        self._smallest = Constant(smallest)

    def soften(self, expression: Expression) -> Expression:
        if not isinstance(expression, Call) or not uses_counts(expression):
            return expression
        operator, arguments = expression.operator, expression.arguments
        if operator in ORDERINGS:
            return self._ordering(operator, *arguments)
        if operator == "floor":
            return self._floor(arguments[0])
        if operator == "not":
            return call("-", _ONE, self._truth(arguments[0]))
        if operator in LOGIC:
            return call("min" if operator == "and" else "max", *map(self._truth, arguments))
        if operator == "where":
            return self._blend(*arguments)
        return call(operator, *map(self.soften, arguments))

    def _named(self, expression: Expression) -> Name:
        return self.steps.setdefault(expression, Name(f"#{len(self.steps)}"))

    def _switch(self, expression: Expression) -> Name:
        self.switches.append(self._named(expression))
        return self.switches[-1]

    def _truth(self, condition: Expression) -> Expression:
        if isinstance(condition, Call) and condition.operator in ORDERINGS + LOGIC:
            return self.soften(condition)
        return call("!=", self.soften(condition), _ZERO)

    def _blend(self, condition: Expression, yes: Expression, no: Expression) -> Expression:
        """A branch with no weight is left out, since it may be undefined."""
        weight = self._named(self._truth(condition))
        parts = ((weight, yes), (call("-", _ONE, weight), no))
        return call("+", *(call("where", w, call("*", w, self.soften(x)), _ZERO) for w, x in parts))

    def _ordering(self, operator: str, left: Expression, right: Expression) -> Expression:
        """The ramp lies to one side, so that the test is exact at equality."""
        gap = call("-", left, right) if operator in (">", "<=") else call("-", right, left)
        self._watch_folds(gap)
        exceeds = self._switch(self._ramp(self._named(self.soften(gap)), gap))
        return exceeds if operator in ("<", ">") else call("-", _ONE, exceeds)

    def _watch_folds(self, expression: Expression) -> None:
        """`abs(I − 500) < 5` can turn on and off within a step, but I − 500 then changes sign."""
        if isinstance(expression, Call) and expression.operator not in ORDERINGS:
            squared = expression.operator == "^" and expression.arguments[1] == Constant(2.0)
            if (squared or expression.operator == "abs") and uses_counts(expression):
                self._ordering(">", expression.arguments[0], _ZERO)
            else:
                for argument in expression.arguments:
                    self._watch_folds(argument)

    def _floor(self, argument: Expression) -> Expression:
        value = self._named(self.soften(argument))
        above = call("+", call("floor", value), _ONE)
        return self._switch(call("-", above, self._ramp(call("-", above, value), argument)))

    def _ramp(self, gap: Expression, written: Expression) -> Expression:
        width = call("min", call("*", Constant(WIDTH), self._size(written)), Constant(1e300))
        return call("where", call(">", gap, _ZERO), call("min", _ONE, call("/", gap, width)), _ZERO)

    def _size(self, expression: Expression) -> Expression:
        """How large its terms are before they cancel, which sets how well it is known."""
        if isinstance(expression, Name) and expression.name != "t":
            return call("+", call("abs", expression), self._smallest)
        if isinstance(expression, Call):
            operator, arguments = expression.operator, expression.arguments
            if operator in ("+", "-", "*"):
                return call("*" if operator == "*" else "+", *map(self._size, arguments))
            if operator == "/":
                return call("/", self._size(arguments[0]), call("abs", arguments[1]))
            if operator in ("abs", "negate"):
                return self._size(arguments[0])
        return call("abs", expression)
