"""Python and R. A template holds each one's solver, and this fills in the model."""

import json
import keyword
import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files

from ode.system import MOST_DENSE
from ode.written.description import Description, name_of
from ode.written.formats.spelling import WIDTH, header, identifiers, printable, typed
from ode.written.terms import Term, apply
from scenarios.expressions.text import text
from scenarios.expressions.tree import OPERATORS, Call, Constant, Expression, Name

_HELPERS = (*OPERATORS, "total", "numbers", "in_steps", "along_lines", "state", "given")


@dataclass(frozen=True)
class Language:
    """Its forms are for `str.format`."""

    template: str
    reserved: tuple[str, ...]
    words: Mapping[str, str]
    """Its own spelling of parts of a formula."""
    indent: str
    assignment: str
    entry: str
    function: str
    unpacks: bool
    """Whether a function must first take the states and parameters out of its arguments."""

    def file(self, description: Description) -> str:
        return _Script(self, description).whole()


PYTHON = Language(
    template="python.template",
    reserved=(*keyword.kwlist, "inf"),
    words={r"\^": "**"},
    indent="    ",
    assignment="{} = {}",
    entry='"{}": {}',
    function="def {name}(t, state, given):\n{body}    return {{\n{entries}\n    }}\n\n",
    unpacks=True,
)
_R_WORDS = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ "
    "NA_real_ NA_character_ NA_complex_ inf list"
)
R = Language(
    template="r.template",
    reserved=tuple(_R_WORDS.split()),
    words={r"\band\b": "&&", r"\bor\b": "||", r"\bnot ": "!", r"\binf\b": "Inf"}
    | {r"\btotal\(": "sum(", r"\bnumbers\(": "c("},
    indent="  ",
    assignment="{} <- {}",
    entry="{} = {}",
    function="{name} <- formulas({{\n{body}  list(\n{entries}\n  )\n}})\n",
    unpacks=False,
)


class _Script:
    def __init__(self, language: Language, description: Description) -> None:
        self.language, self.description = language, description
        self.spelt = identifiers(description, (*language.reserved, *_HELPERS))

    def whole(self) -> str:
        given, spelt, entry = self.description, self.spelt, self.language.entry.format
        tables = {"initial": given.initial, "derivatives": given.derivatives, **given.jumps}
        blocks = {n: {spelt[s]: each for s, each in table.items()} for n, table in tables.items()}
        blocks["totals"] = {spelt[name_of(each)]: each for each in given.outputs.values()}
        blocks["timetable"] = {n: apply("numbers", *each) for n, each in given.timetable.items()}
        renames = [f"{printable(n)} is {spelt[n]}" for n in spelt if spelt[n] != n and "[" not in n]
        remark = textwrap.wrap(f"In this file, {', '.join(renames)}.", WIDTH - 2) if renames else []
        values = {
            "header": "\n".join([*header(given, "# "), *(f"# {each}" for each in remark)]),
            "days": str(given.days),
            "parameters": self._entries(
                [entry(spelt[n], self._code(Constant(v))) for n, v in given.parameters.items()], 1
            ),
            "functions": "\n".join(self._function(*each) for each in blocks.items()),
            "jumps": self._listed(entry(name, name) for name in given.jumps),
            "columns": self._listed(json.dumps(name, ensure_ascii=False) for name in given.outputs),
            "restarts": self._listed(map(repr, given.restarts)),
            "seeds": self._listed(f'"{spelt[name]}"' for name in given.seeds),
            "tolerance": f"{given.tolerance:.3g}",
            "longest_step": self._code(Constant(given.longest_step)),
            "lowest": self._code(Constant(given.lowest)),
            "most_dense": str(MOST_DENSE),
        }
        template = files(__package__).joinpath(self.language.template).read_text("utf-8")
        return re.sub(r"@(\w+)@", lambda found: values[found[1]], template)

    def _function(self, name: str, results: dict[str, Term]) -> str:
        given, language, spelt = self.description, self.language, self.spelt
        needed, lines = given.needed(results.values()), []
        if language.unpacks:
            if not needed.isdisjoint(given.initial):
                lines.append(f"[{self._listed(spelt[n] for n in given.initial)}] = state")
            lines += [f'{spelt[n]} = given["{spelt[n]}"]' for n in given.parameters if n in needed]
        for own, value in given.quantities.items():
            if own in needed:
                lines.append(
                    language.assignment.format(spelt[own], self._formula(value, spelt[own]))
                )
        entries = [language.entry.format(n, self._formula(v, n)) for n, v in results.items()]
        body = textwrap.indent("".join(f"{line}\n" for line in lines), language.indent)
        return language.function.format(name=name, body=body, entries=self._entries(entries, 2))

    def _entries(self, entries: list[str], depth: int) -> str:
        return textwrap.indent(",\n".join(entries), self.language.indent * depth)

    def _listed(self, items: Iterable[str]) -> str:
        return self._folded(", ".join(items), 30)

    def _formula(self, value: Term, name: str) -> str:
        code = self._folded(self._code(value.tree), len(name) + 14)
        return f"({code})" if "\n" in code else code

    def _folded(self, code: str, taken: int) -> str:
        """On lines of its own if it is long, which both languages allow inside brackets."""
        if len(code) + taken <= WIDTH:
            return code
        lines = textwrap.wrap(code, WIDTH - 12, break_long_words=False, break_on_hyphens=False)
        return "".join(f"\n{self.language.indent}{line}" for line in lines) + "\n"

    def _code(self, tree: Expression) -> str:
        code = text(self._spelled(typed(tree)))
        for pattern, word in self.language.words.items():
            code = re.sub(pattern, word, code)
        return code

    def _spelled(self, tree: Expression) -> Expression:
        if isinstance(tree, Call):
            return Call(tree.operator, tuple(map(self._spelled, tree.arguments)))
        return Name(self.spelt[tree.name] if isinstance(tree, Name) else f"{tree.value:.15g}")
