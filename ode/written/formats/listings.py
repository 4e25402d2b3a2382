"""Every equation of a twin, to be read: as plain text, and as LaTeX that needs only amsmath."""

import re
import textwrap
from collections.abc import Callable, Iterator

from ode.written.description import Description
from ode.written.formats.spelling import WIDTH, header, printable
from ode.written.latex import Typeset, latex, with_greek_macros
from ode.written.terms import Term, term
from scenarios.expressions.text import text
from scenarios.expressions.tree import Call, Expression, Name, call

Rows = list[tuple[Expression, Term]]

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|"
    "chi|psi|omega"
)
_ROW = 60
"""About how many characters of a formula fit on a printed line."""


def as_text(description: Description) -> str:
    lines = header(description)
    for title, rows in _sections(description, lambda name: Name(f"d{name}/dt")):
        lines += ["", title]
        for left, right in rows:
            row = printable(f"{text(left)} = {' '.join(_parts(right.tree, text))}")
            lines += textwrap.wrap(
                row,
                WIDTH,
                initial_indent="  ",
                subsequent_indent=" " * 6,
                break_long_words=False,
                break_on_hyphens=False,
            )
    return "\n".join(lines) + "\n"


def as_latex(description: Description) -> str:
    def derivative(name: str) -> Expression:
        return Typeset(rf"\frac{{d{_symbol(name)}}}{{dt}}")

    lines = [*header(description, "% "), r"\begingroup\allowdisplaybreaks"]
    for title, rows in _sections(description, derivative):
        body = (f"{_typeset(left)} &= {_broken(right.tree)}" for left, right in rows)
        lines += ["", rf"\noindent {_escaped(title)}", r"\begin{align*}", " \\\\\n".join(body)]
        lines.append(r"\end{align*}")
    return "\n".join([*lines, r"\endgroup"]) + "\n"


def _sections(
    given: Description, derivative: Callable[[str], Expression]
) -> Iterator[tuple[str, Rows]]:
    def rows(table: dict[str, Term]) -> Rows:
        return [(Name(name), value) for name, value in table.items()]

    changing = [(derivative(name), value) for name, value in given.derivatives.items()]
    sections = {
        "Equations": changing,
        "where": rows(given.quantities),
        "Parameters": rows({name: term(value) for name, value in given.parameters.items()}),
        "On day 0": rows(given.initial),
    }
    for name, changes in given.jumps.items():
        first, every, end = (text(each.tree) for each in given.timetable[name])
        when = f"At t = {first}" + f", then at intervals of {every}" * (every != "0")
        sections[f"{when}{f' before {end}' * (end != 'inf')} ({name}), new values"] = rows(changes)
    return ((printable(f"{title}:"), each) for title, each in sections.items() if each)


def _summands(tree: Expression, negative: bool = False) -> list[tuple[bool, Expression]]:
    if not (isinstance(tree, Call) and tree.operator in ("+", "-", "negate", "total")):
        return [(negative, tree)]
    flipped = {"negate": 0, "-": 1}.get(tree.operator)
    parts = enumerate(tree.arguments)
    return [each for at, part in parts for each in _summands(part, negative != (at == flipped))]


def _parts(tree: Expression, write: Callable[[Expression, int], str]) -> list[str]:
    """The terms of a sum, each with its sign."""
    (negative, first), *rest = _summands(tree)
    later = (f"{'-' if sign else '+'} {write(each, 6)}" for sign, each in rest)
    return ["-" * negative + write(first, 6 if rest or negative else 0), *later]


def _broken(tree: Expression) -> str:
    """A long sum goes over several rows."""
    row, used = "", 0
    for part in _parts(tree, _typeset):
        size = len(re.sub(r"\\[a-z]+|[\\{}_^, ]", "", part))
        if used and used + size > _ROW:
            row, used = row + "\\\\\n&\\quad ", 0
        row, used = f"{row}{part} ", used + size
    return row.strip()


def _typeset(tree: Expression, binding: int = 0) -> str:
    def spelled(node: Expression) -> Expression:
        if isinstance(node, Name):
            return node if isinstance(node, Typeset) else Typeset(_symbol(node.name))
        if not isinstance(node, Call):
            return node
        own = node.operator in ("total", "numbers", "in_steps", "along_lines")
        return call(
            f"operatorname{{{_escaped(node.operator)}}}" if own else node.operator,
            *map(spelled, node.arguments),
        )

    return latex(spelled(tree), binding)


def _symbol(name: str) -> str:
    """What follows the first underscore or bracket is a subscript."""
    word, sign, rest = re.fullmatch(r"(.[^_\[]*)([_\[]?)(.*?)\]?", name, re.DOTALL).groups()  # type: ignore[union-attr]
    if re.fullmatch(_GREEK, word):
        symbol = f"\\{word}"
    else:
        symbol = word if re.fullmatch("[A-Za-z]", word) else rf"\textit{{{_escaped(word)}}}"
    below = _escaped(rest.replace("[", ", ") or sign)
    return rf"{{{symbol}}}_{{\text{{{below}}}}}" if sign else f"{{{symbol}}}"


def _escaped(words: str) -> str:
    """As text for pdfLaTeX, which stops at a letter that it has no font for."""

    def one(each: str) -> str:
        if each.isascii() and (each.isalnum() or each in " ,.:;+-*/()='"):
            return each
        if each in "#$%&_{}":
            return "\\" + each
        if (greek := with_greek_macros(each)) != each:
            return rf"\ensuremath{greek}"
        if each in "<>|":
            return rf"\ensuremath{{{each}}}"
        return each if each in "àáâäåæçèéêëìíîïñòóôöøùúûüßÄÉÖÜ" else f"(U+{ord(each):04X})"

    return "".join(map(one, words))
