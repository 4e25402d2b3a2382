"""A tree as it could be typed."""

import math

from scenarios.expressions.tree import LOGIC, ORDERINGS, Constant, Expression, Name

BINDING = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "negate": 7, "^": 8}
BINDING |= dict.fromkeys((*ORDERINGS, "==", "!="), 4)


def text(expression: Expression, binding: int = 0) -> str:
    """It is in brackets if it binds less than `binding`."""
    if isinstance(expression, Constant):
        return "pi" if expression.value == math.pi else f"{expression.value:.12g}"
    if isinstance(expression, Name):
        return expression.name
    operator, arguments = expression.operator, expression.arguments
    if operator not in BINDING:
        return f"{operator}({', '.join(map(text, arguments))})"
    own = BINDING[operator]
    if len(arguments) == 1:
        # -a * b is the negated product too, but not after a division.
        loose = operator == "negate" and binding < own
        written = ("not " if operator in LOGIC else "-") + text(arguments[0], own - loose)
    else:
        chained = operator in ("+", "-", "*", "/", *LOGIC)
        left = text(arguments[0], own if chained else own + 1)
        right = text(arguments[1], own if operator in ("+", "*") else own + 1)
        written = f"{left}^{right}" if operator == "^" else f"{left} {operator} {right}"
    return f"({written})" if own < binding else written
