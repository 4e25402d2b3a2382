"""A scenario's numbers as formulas in its parameters. `Parameters` gives the same as values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ode.smoothing import Ramps
from ode.written.description import Description, Times, labelled
from ode.written.terms import ONE, TIME, ZERO, Term, apply, term, total
from scenarios.expressions.parser import names_in, parse, split_name
from scenarios.expressions.tree import ORDERINGS, Call, Constant, Expression, Name, evaluate, names
from scenarios.rules.courses import courses, points
from scenarios.rules.dependence import listed_parameters, used_in
from scenarios.rules.initial import initial_pools
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.rules.timeline import Timeline
from scenarios.schema import Course, Scenario
from scenarios.values import Written

Count = Callable[[str], Term]


@dataclass(frozen=True, slots=True)
class _Known(Constant):
    """A parameter in a tree. To `Ramps`, every `Name` but `t` is a count."""

    formula: Term


def changing(scenario: Scenario) -> set[str]:
    """The parameters that an intervention scales, or that follow a table."""
    scaled = {split_name(name)[0] for each in scenario.interventions for name in each.scale}
    return scaled | set(courses(scenario))


class Values:
    """A value is as on day 0 with no intervention, or else as it is `now`.

    The parameters in `fixed` are written as numbers, since editing them would do half the job.
    With N among them, so are the initial values.
    """

    def __init__(self, scenario: Scenario, out: Description, fixed: Mapping[str, str]) -> None:
        self.scenario, self.out, self.fixed = scenario, out, fixed
        self.pools, self.numbers = pools_of(scenario), Parameters(scenario)
        self._listed = {now: listed_parameters(scenario, now) for now in (False, True)}
        self._known: dict[tuple[str, int | None, bool], Term] = {}
        self._changing = changing(scenario)
        for name, given in scenario.parameters.items():  # so that they are listed first
            for group, each in enumerate(given if isinstance(given, tuple) else (given,)):
                if not (isinstance(each, Course) or names_in(each)):
                    self._parameter(name, group, False)
        self.start = [
            term(count) if "N" in fixed else out.parameter(f"initial_{name}", count)
            for name, count in zip(self.pools.labels, initial_pools(scenario).tolist(), strict=True)
        ]
        """Each pool's people on day 0."""
        if scenario.equations and "N" not in fixed:
            self.size = out.parameter("N", scenario.size, own=True)
        else:
            self.size = (
                term(scenario.size) if "N" in fixed else out.let("N", total(self.start), True)
            )
        self._clock = TIME
        if (last := scenario.days) in Timeline(scenario).events:  # it sees no switch of that day
            at_end = apply("<", apply("abs", TIME - last), 1e-9)
            self._clock = out.let("day", apply("where", at_end, last - 1e-9, TIME))
        self.holds: list[Term] = []
        """Whether each intervention is in force."""
        self.flags: dict[int, Term] = {}
        """The state that says so, for those with a trigger."""
        for index in range(len(scenario.interventions)):
            self.holds.append(self._holds(index))

    def of(self, written: Written, group: int | None = None, now: bool = True) -> Term:
        return self._formula(self._tree(parse(written), group, now), {})

    def setting(self, name: str, written: Written, now: bool = False) -> Term:
        """The same under a name, which is a parameter if it was written as a number."""
        if names_in(written):
            return self.out.let(name, self.of(written, None, now))
        return self.out.parameter(name, self.numbers.number(name, written))

    def varying(self, written: Written, group: int | None, count: Count, time: Term = TIME) -> Term:
        """One that may use `t` and counts. A rate, which has the real `time`, gets ramps."""
        tree = self._tree(parse(written), group, True, counts=True)
        known = {name: time if name == "t" else count(name) for name in names(tree)}
        if time == TIME:
            self._note_switches(tree)
            ramps = Ramps(self.out.tolerance * 1e9)
            tree = ramps.soften(tree)
            for step, name in ramps.steps.items():
                kind = "ramp" if name in ramps.switches else "part"
                label = f"{kind}_{len(self.out.quantities)}"
                known[name.name] = self.out.let(label, self._formula(step, known))
        return self._formula(tree, known)

    def label(self, group: int | None) -> str | None:
        return self.pools.several[group] if self.pools.several and group is not None else None

    def _holds(self, index: int) -> Term:
        given, name, out = self.scenario.interventions[index], f"intervention_{index + 1}", self.out
        if given.start is None:
            self.flags[index] = out.state(name, 0)
            return apply(">", self.flags[index], 0.5)
        tests = []
        for word, sign, day in (("start", ">=", given.start), ("end", "<", given.end)):
            if day is not None:
                edge = (
                    self.of(day, now=False)
                    if f"interventions.{index}" in self.fixed
                    else self.setting(f"{name}_{word}", day)
                )
                out.timetable[f"{name}_{word}s"] = Times(edge)
                tests.append(apply(sign, self._clock, edge))
        return out.let(name, apply("and", *tests) if tests[1:] else tests[0])

    def _note_switches(self, tree: Expression) -> None:
        """A comparison of `t` with parameters switches at a time that follows any edit of them."""
        if isinstance(tree, Call):
            for side in tree.arguments:
                self._note_switches(side)
                if tree.operator in ORDERINGS and Name("t") in tree.arguments and not names(side):
                    times = Times(self._formula(side, {}))
                    moving = self.out.needed([times.first]) & {"t", *self.out.initial}
                    if not moving and times not in self.out.timetable.values():
                        self.out.timetable[f"switch_{len(self.out.timetable) + 1}"] = times

    def _tree(
        self, tree: Expression, group: int | None, now: bool, counts: bool = False
    ) -> Expression:
        if isinstance(tree, Call):
            parts = (self._tree(each, group, now, counts) for each in tree.arguments)
            return Call(tree.operator, tuple(parts))
        if isinstance(tree, Constant) or tree.name == "t":
            return tree
        name, label = split_name(tree.name)
        group = self.pools.groups.index(label) if label else group
        if name in self.scenario.parameters:
            return _Known(math.nan, self._parameter(name, group, now))
        if counts and (tree.name != "N" or self.scenario.is_open):
            return Name(name if label is None else labelled(name, self.label(group)))
        sizes = self.numbers.sizes
        return _Known(math.nan, self.size * (1 if label is None else sizes[group] / sizes.sum()))

    def _formula(self, tree: Expression, known: Mapping[str, Term]) -> Term:
        if isinstance(tree, Call):
            return apply(tree.operator, *(self._formula(each, known) for each in tree.arguments))
        if isinstance(tree, Name):
            return known[tree.name]
        return tree.formula if isinstance(tree, _Known) else term(tree.value)

    def _parameter(self, name: str, group: int | None, now: bool) -> Term:
        now = now and not self._changing.isdisjoint(used_in(self.scenario, [name]))
        key = name, group if name in self._listed[now] else None, now
        if key not in self._known:
            self._known[key] = self._define(*key)
        return self._known[key]

    def _define(self, name: str, group: int | None, now: bool) -> Term:
        written, out = self.scenario.parameters[name], self.out
        label = labelled(f"{name}_now" if now else name, self.label(group))
        if isinstance(written, Course):
            days, values, lines = points(written)
            table = apply("numbers", *days), apply("numbers", *values)
            value = apply(
                "along_lines" if lines else "in_steps", self._clock if now else ZERO, *table
            )
            out.restarts += map(float, days)
        elif names_in(written := written[group or 0] if isinstance(written, tuple) else written):
            value = self.of(written, group, now)
        elif now:
            value = self._parameter(name, group, False)
        else:
            number = float(evaluate(parse(written), {}))
            return term(number) if name in self.fixed else out.parameter(label, number, own=True)
        return out.let(label, value * self._factor(name, group) if now else value, own=not now)

    def _factor(self, name: str, group: int | None) -> Term:
        product = ONE
        for holds, intervention in zip(self.holds, self.scenario.interventions, strict=True):
            for scaled, written in intervention.scale.items():
                bare, label = split_name(scaled)
                if bare == name and (label is None or self.pools.groups.index(label) == group):
                    own = written[group or 0] if isinstance(written, tuple) else written
                    product *= apply("where", holds, self.of(own, group, now=False), 1)
        return product
