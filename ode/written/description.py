"""One system of equations, complete, as each twin gives it and each format prints it.

Formulas are expression trees over `t` and the description's names. They may also call
`total(...)`, a long sum, and `in_steps` or `along_lines` of `(time, numbers(...), numbers(...))`,
which look up a table of days and values.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ode.written.terms import ZERO, Number, Term, term
from scenarios.expressions.tree import Call, Name, names


class Times(NamedTuple):
    """`first`, and then at intervals of `every` before `end`. If `every` is 0, once."""

    first: Term
    every: Term = ZERO
    end: Term = term(math.inf)


@dataclass
class Description:
    """A name is any text, such as `I[elder, stage 2]`. Each format makes identifiers of them."""

    title: str
    days: int
    taken: set[str]
    """Names in use, and those kept for the scenario's own."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    parameters: dict[str, float] = field(default_factory=dict)
    initial: dict[str, Term] = field(default_factory=dict)
    """Of each state."""
    quantities: dict[str, Term] = field(default_factory=dict)
    """Each after those that it uses."""
    derivatives: dict[str, Term] = field(default_factory=dict)
    outputs: dict[str, Term] = field(default_factory=dict)
    """The name that holds each column. For `incidence`, that is the infections so far."""
    timetable: dict[str, Times] = field(default_factory=dict)
    """When some rate switches, or the jump of the same name happens."""
    jumps: dict[str, dict[str, Term]] = field(default_factory=dict)
    """New values of some states, in order. Triggers are the last, at each whole day."""
    restarts: list[float] = field(default_factory=list)
    """Further times at which a solver starts afresh."""
    seeds: list[str] = field(default_factory=list)
    """As in `System`."""
    tolerance: float = 1e-9
    """The absolute one."""
    trough: float = math.inf
    """The lowest prevalence from which the epidemic grows, for a solver with one tolerance."""
    longest_step: float = math.inf
    lowest: float = 0.0
    """An output under this is rounding."""

    def parameter(self, name: str, value: float, own: bool = False) -> Term:
        """With `own` the name is the scenario's. Any other gives way to one that is taken."""
        self.parameters[name := self._claim(name, own)] = value
        return Term(Name(name))

    def state(self, name: str, initial: Number, own: bool = False) -> Term:
        self.initial[name := self._claim(name, own)] = term(initial)
        self.derivatives[name] = ZERO
        return Term(Name(name))

    def let(self, name: str, value: Number, own: bool = False) -> Term:
        """Name a quantity, unless it is a mere name or number and the name is not `own`."""
        value = term(value)
        if value.tree == Name(name) or not (own or isinstance(value.signed()[1].tree, Call)):
            return value
        self.quantities[name := self._claim(name, own)] = value
        return Term(Name(name))

    def change(self, state: Term, parts: Term) -> None:
        self.derivatives[name_of(state)] += parts

    def needed(self, formulas: Iterable[Term]) -> set[str]:
        """The names that they use, directly or not."""
        found = {name for each in formulas for name in names(each.tree)}
        for name, value in reversed(self.quantities.items()):
            if name in found:
                found.update(names(value.tree))
        return found

    def prune(self) -> None:
        """Drop the parameters and quantities that have no effect."""
        tables = (self.initial, self.derivatives, self.outputs, *self.jumps.values())
        times = (each for times in self.timetable.values() for each in times)
        used = self.needed([*(each for table in tables for each in table.values()), *times])
        self.parameters = {n: value for n, value in self.parameters.items() if n in used}
        self.quantities = {n: value for n, value in self.quantities.items() if n in used}

    def _claim(self, name: str, own: bool) -> str:
        while name in self.taken and not (own and "[" not in name):
            bare, bracket, rest = name.partition("[")
            name = f"{bare}_{bracket}{rest}"
        self.taken.add(name)
        return name


def labelled(name: str, *labels: str | None) -> str:
    """Labels are added to any that it has in brackets."""
    bare, _, rest = name.partition("[")
    inside = ", ".join(filter(None, (rest.removesuffix("]"), *labels)))
    return f"{bare}[{inside}]" if inside else bare


def name_of(named: Term) -> str:
    (name,) = names(named.tree)
    return name
