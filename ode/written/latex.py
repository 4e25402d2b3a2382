"""The classic equations as LaTeX, with terms and factors in the order that they were written."""

import math
import re
import unicodedata

import sympy

from ode.written.text import INFECTIVITY, SEASON, notes, signed_sum, terms
from scenarios.expressions.parser import parse
from scenarios.expressions.text import BINDING
from scenarios.expressions.tree import Call, Constant, Expression, Name
from scenarios.schema import Scenario

_SPECIAL = {SEASON: r"\mathrm{season}(t)", INFECTIVITY: r"\langle\mathrm{infectivity}\rangle"}
_SIGNS = {
    "*": r"\,",
    "<=": r"\le",
    ">=": r"\ge",
    "==": "=",
    "!=": r"\ne",
    "and": r"\land",
    "or": r"\lor",
    "not": r"\lnot ",
    "negate": "-",
}
_AROUND = {
    "/": r"\frac{{{}}}{{{}}}",
    "sum_b": r"\sum_b \left({}\right)",
    "sum_g": r"\sum_g \left({}\right)",
    "sqrt": r"\sqrt{{{}}}",
    "abs": r"\left|{}\right|",
    "floor": r"\left\lfloor {}\right\rfloor",
    "where": r"\begin{{cases}} {1} & \text{{if }} {0} \\ {2} & \text{{otherwise}} \end{{cases}}",
}


class Typeset(Name):
    """A name that is LaTeX already."""


def latex_lines(scenario: Scenario) -> list[str]:
    """An `align*` environment, then the notes on it as comments."""
    if scenario.equations:
        sides = {name: latex(parse(scenario.equations[name])) for name in scenario.compartments}
    else:
        sides = {name: signed_sum(parts, latex) for name, parts in terms(scenario).items()}
    rows = [rf"\frac{{d{latex(Name(name))}}}{{dt}} &= {side}" for name, side in sides.items()]
    body = [*(row + r" \\" for row in rows[:-1]), rows[-1]]
    comments = (f"% {' '.join(note.split())}" for note in notes(scenario))
    return [r"\begin{align*}", *body, r"\end{align*}", *comments]


def with_greek_macros(latex: str) -> str:
    """pdfLaTeX stops at a Greek letter that is typed as one."""

    def macro(found: re.Match[str]) -> str:
        words = unicodedata.name(unicodedata.normalize("NFKC", found[0]), "").split()
        letter = words[-1].replace("LAMDA", "LAMBDA").lower()
        name = letter.capitalize() if "CAPITAL" in words else letter
        return f"{{{sympy.latex(sympy.Symbol(name))}}}"

    return re.sub("[Α-ΡΣ-Ωα-ωµϑϕϵ]", macro, latex)


def latex(expression: Expression, binding: int = 0) -> str:
    if isinstance(expression, Constant):
        if (value := expression.value) == math.pi:
            return r"\pi"
        return f"{value:.0f}" if value.is_integer() and value < 1e15 else sympy.latex(value)
    if isinstance(expression, Typeset):
        return expression.name
    if isinstance(expression, Name):
        return _SPECIAL.get(expression) or _symbol(expression.name)
    operator, arguments = expression.operator, expression.arguments
    own = BINDING.get(operator, BINDING["^"] + 1)
    if operator in _AROUND:
        written = _AROUND[operator].format(*map(latex, arguments))
    elif operator not in BINDING:
        written = rf"\{operator}\left({', '.join(map(latex, arguments))}\right)"
    elif operator == "^":
        written = f"{{{latex(arguments[0], own + 1)}}}^{{{latex(arguments[1])}}}"
    elif len(arguments) == 1:
        written = _SIGNS[operator] + latex(arguments[0], own - (operator == "negate"))
    else:
        written = _infix(expression, own)
    return rf"\left({written}\right)" if own < binding else written


def _symbol(name: str) -> str:
    """A group in brackets becomes a subscript."""
    bare, *groups = (part.removesuffix("]") for part in name.split("["))
    words = re.sub(r"[\\^~]", " ", ",".join(groups))
    label = r"\text{" + re.sub(r"[#$%&_{}]", lambda sign: "\\" + sign[0], words) + "}"
    if not bare:
        return f"[{label}]"
    symbol = with_greek_macros(sympy.latex(sympy.Symbol(bare)))
    return f"{{{symbol}}}_{{{label}}}" if groups else symbol


def _infix(call: Call, own: int) -> str:
    first, second = call.arguments
    left, right = latex(first, own), latex(second, own if call.operator in "+*" else own + 1)
    if call.operator == "*" and (right[0].isdigit() or right[0] == "-"):
        return rf"{left} \cdot {right}"
    return f"{left} {_SIGNS.get(call.operator, call.operator)} {right}"
