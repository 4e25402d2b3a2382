"""A user's words as identifiers and comments, and formulas for languages with true and false."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable

from ode.written.description import Description
from scenarios.expressions.tree import LOGIC, ORDERINGS, Call, Constant, Expression, call

TESTS = (*ORDERINGS, "==", "!=", *LOGIC)
WIDTH = 100


def identifiers(description: Description, reserved: Iterable[str]) -> dict[str, str]:
    """A distinct ASCII one for each name. Those that need no change have first claim.

    Beside `beta`, `β` is `beta_`, and so `β_now` is `beta__now`.
    """
    every = [*description.initial, *description.parameters, *description.quantities]
    found, taken = {"t": "t"}, {"t", *reserved}
    stems = {name: re.split(r"[_\[]", name)[0] for name in every}
    rivals = {stem for stem in stems.values() if stem.isascii()}
    plain = {
        name: _ascii(
            stem + "_" * (stem not in rivals and _ascii(stem) in rivals) + name[len(stem) :]
        )
        for name, stem in stems.items()
    }
    for name in sorted(every, key=lambda name: plain[name] != name):
        spelt, count = plain[name], 0
        while spelt in taken:
            spelt, count = f"{plain[name]}_{count + 1 if count else ''}", count + 1
        taken.add(spelt)
        found[name] = spelt
    return found


def printable(text: str) -> str:
    """With a space for anything that could end a line, or that XML forbids."""
    return "".join(each if each.isprintable() else " " for each in text)


def header(description: Description, mark: str = "") -> list[str]:
    """The title, notes and warnings, as lines that each start with `mark`."""
    warnings = (f"Warning: {each}" for each in description.warnings)
    lines = []
    for paragraph in (description.title, *description.notes, *warnings):
        lines += ["", *textwrap.wrap(printable(paragraph), WIDTH - len(mark))]
    return [f"{mark}{line}".rstrip() for line in lines[1:]]


def typed(tree: Expression, truth: bool = False) -> Expression:
    """With no test used as a number, and no number as a test."""
    is_test = isinstance(tree, Call) and tree.operator in TESTS
    if isinstance(tree, Call):
        tests = {"where": 1, "not": 1, "and": 2, "or": 2}.get(tree.operator, 0)
        parts = (typed(each, at < tests) for at, each in enumerate(tree.arguments))
        tree = call(tree.operator, *parts)
    if is_test == truth:
        return tree
    zero = Constant(0.0)
    return call("!=", tree, zero) if truth else call("where", tree, Constant(1.0), zero)


def _ascii(name: str) -> str:
    """Greek is spelt out, accents are dropped, and other letters become their code points."""

    def letter(each: str) -> str:
        if each.isascii() or not each.isalnum():
            return "" if unicodedata.combining(each) else each
        words = unicodedata.name(each, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] != ["GREEK"]:
            return f"u{ord(each):04x}"
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()

    spelt = "".join(map(letter, unicodedata.normalize("NFKD", name.removesuffix("]"))))
    spelt = re.sub(r"\W+", "_", spelt, flags=re.ASCII)
    return spelt if spelt[:1].isalpha() else f"x{spelt}"
