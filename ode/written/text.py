"""The classic equations as plain text, in the scenario's own names."""

from collections.abc import Callable
from typing import NamedTuple

from scenarios.expressions.parser import indexed, parse, summed
from scenarios.expressions.text import text
from scenarios.expressions.tree import Call, Constant, Expression, Name, call
from scenarios.rules.courses import courses
from scenarios.rules.dependence import is_by_group, listed_parameters
from scenarios.rules.flows import routes
from scenarios.rules.pools import pools_of
from scenarios.schema import NEXT, After, Event, Scenario, Transition
from scenarios.values import Written

SEASON, INFECTIVITY = Name("season(t)"), Name("⟨infectivity⟩")
"""Neither can be the name of a parameter."""

_ONE = Constant(1.0)


class Term(NamedTuple):
    """People a day that one transition moves into (+1) or out of (−1) a compartment."""

    sign: int
    size: Expression
    transition: int


def equation_lines(scenario: Scenario) -> list[str]:
    """A line for each compartment, then the meaning of anything that they abbreviate."""
    if scenario.equations:
        sides = {name: text(parse(scenario.equations[name])) for name in scenario.compartments}
    else:
        sides = {name: signed_sum(parts, text) for name, parts in terms(scenario).items()}
    return [*(f"d{name}/dt = {side}" for name, side in sides.items()), *notes(scenario)]


def terms(scenario: Scenario) -> dict[str, list[Term]]:
    """The terms of each compartment's derivative. With groups, they are those of a group a."""
    own = "a" if scenario.groups else None
    found: dict[str, list[Term]] = {indexed(name, own): [] for name in scenario.compartments}
    for index, transition in enumerate(scenario.transitions):
        if transition.source:
            leaving = _product(_Flow(scenario, transition, own).factors())
            found[indexed(transition.source, own)].append(Term(-1, leaving, index))
        for name, share in transition.targets.items():
            if name:
                entering = _entering(scenario, transition, share, own)
                found[indexed(name, own)].append(Term(1, entering, index))
    return found


def mean_infectivity(scenario: Scenario) -> Expression:
    if scenario.distancing is None:
        return _ONE
    share, factor = parse(scenario.distancing.share), parse(scenario.distancing.factor)
    return call("-", _ONE, call("*", share, call("-", _ONE, factor)))


def notes(scenario: Scenario) -> list[str]:
    lines = []
    if scenario.groups:
        lines.append(
            f"a is each of the groups {', '.join(pools_of(scenario).groups)}; sum_b and sum_g add "
            "over them, and [a in ...] is 1 for those named and otherwise 0"
        )
    if scenario.groups and scenario.groups.contacts:
        lines.append("C[a][b] is one person's contacts a day with group b, which has N[b] people")
    if scenario.is_open:
        lines.append("N is the number of people now")
    lines += [
        f"{name} follows its table over time, {'along lines' if each.lines else 'in steps'}"
        for name, each in courses(scenario).items()
    ]
    if scenario.infectious and scenario.distancing:
        lines.append(f"{INFECTIVITY.name} = {text(mean_infectivity(scenario))}")
    if scenario.infectious and (season := scenario.season):
        lines.append(
            f"{SEASON.name} = {season.factor} in the last {season.high} of each year of "
            f"{season.year} days, and otherwise 1"
        )
    dosed = dict.fromkeys(
        t.source for t in scenario.transitions if t.per_day is not None and t.source
    )
    lines += [f"Flows given per day stop while {name} is empty" for name in dosed]
    for each in scenario.interventions:
        words = {"from day": each.start, "to day": each.end, "when": each.when, "until": each.until}
        span = " ".join(f"{word} {value}" for word, value in words.items() if value is not None)
        lines += [f"{name} is multiplied by {by} {span}" for name, by in each.scale.items()]
    for event in scenario.events:
        who = (
            f"{event.people} people move" if event.share is None else f"a share {event.share} moves"
        )
        again = f" and every {event.every} days after" * (event.every is not None)
        again += f" before day {event.end}" * (event.end is not None)
        ends = f"from {event.source or 'outside'} to {next(iter(event.targets)) or 'outside'}"
        lines.append(f"On day {event.day}{again}, {who} {ends}{groups_clause(event)}")
    return lines


def signed_sum(parts: list[Term], write: Callable[[Expression, int], str]) -> str:
    written = "".join(f" {'+' if t.sign > 0 else '-'} {write(t.size, 6)}" for t in parts)
    return ("-" if written.startswith(" -") else "") + written[3:] if parts else "0"


def groups_clause(movement: Transition | Event) -> str:
    among = f", in {', '.join(movement.groups)}" if movement.groups else ""
    return among + (f", to the group {movement.to_group}" if movement.to_group else "")


def _entering(scenario: Scenario, given: Transition, share: Written, own: str | None) -> Expression:
    onward = given.to_group == NEXT and NEXT not in pools_of(scenario).groups
    flow = _Flow(scenario, given, "a-1" if onward else "g" if given.to_group else own)
    size = _product([("*", flow.number(share)), *flow.factors()])
    if onward or not given.to_group:
        return size
    return call("*", _among("a", [given.to_group]), call("sum_g", size))


class _Flow:
    """A transition out of the group that `letter` stands for."""

    def __init__(self, scenario: Scenario, given: Transition, letter: str | None) -> None:
        self.scenario, self.given, self.letter = scenario, given, letter
        self.listed = listed_parameters(scenario)

    def number(self, written: Written, letter: str | None = None) -> Expression:
        return self._subscripted(parse(written), letter or self.letter)

    def factors(self) -> list[tuple[str, Expression]]:
        scenario, given, groups = self.scenario, self.given, pools_of(self.scenario).groups
        source = Name(indexed(given.source, self.letter))
        chosen = [groups[each] for each in routes(scenario, "", given)] if groups else []
        factors = [_among(str(self.letter), chosen)] if len(chosen) < len(groups) else []
        if given.after:
            mean = self._subscripted(_mean_stay(given.after), self.letter)
            return [*(("*", each) for each in (*factors, source)), ("/", mean)]
        if given.per_day is not None:
            products = [("*", each) for each in (*factors, self.number(given.per_day))]
            if len(chosen) < 2 or is_by_group(given.per_day, listed_parameters(scenario, False)):
                return products
            name = given.source or "size"
            whole = summed([Name(indexed(name, each)) for each in chosen])
            whole = whole if len(chosen) < len(groups) else call("sum_b", Name(indexed(name, "b")))
            return [*products, ("*", Name(indexed(name, self.letter))), ("/", whole)]
        factors.append(self.number(given.rate or 0))
        if given.is_infection:
            factors += [SEASON] * bool(scenario.season) + [INFECTIVITY] * bool(scenario.distancing)
        return [("*", factor) for factor in (*factors, source)] + self._contacts()

    def _contacts(self) -> list[tuple[str, Expression]]:
        scenario, other = self.scenario, "b" if self.letter else None
        if not self.given.contact:
            return []
        met = summed(
            [
                _product([("*", self.number(weight, other)), ("*", Name(indexed(name, other)))])
                for name, weight in self.given.contact.items()
            ]
        )
        if not (scenario.groups and scenario.groups.contacts):
            return [("*", call("sum_b", met) if other else met), ("/", Name("N"))]
        each = call("/", call("*", Name(f"C[{self.letter}][b]"), met), Name("N[b]"))
        if scenario.neighbourhood is None:
            return [("*", call("sum_b", each))]
        far = parse(scenario.neighbourhood.far_contacts)
        near = call("/", call("*", call("-", _ONE, far), met), Name("N"))
        return [("*", call("sum_b", call("+", call("*", far, each), near)))]

    def _subscripted(self, tree: Expression, letter: str | None) -> Expression:
        if isinstance(tree, Call):
            return call(
                tree.operator, *(self._subscripted(each, letter) for each in tree.arguments)
            )
        if isinstance(tree, Name) and (tree.name in self.listed or tree.name.endswith("[]")):
            return Name(indexed(tree.name.removesuffix("[]"), letter))
        return tree


def _among(letter: str, groups: list[str]) -> Expression:
    return Name(f"[{letter} in {', '.join(groups)}]")


def _mean_stay(after: After) -> Expression:
    if after.low is None or after.high is None:
        return parse(after.days or after.mean or 0)
    low, high = parse(after.low), parse(after.high)
    if isinstance(low, Constant) and isinstance(high, Constant):
        return Constant((low.value + high.value) / 2)
    return call("/", call("+", low, high), Constant(2.0))


def _product(factors: list[tuple[str, Expression]]) -> Expression:
    kept = [(operator, factor) for operator, factor in factors if factor != _ONE]
    product = kept.pop(0)[1] if kept else _ONE
    for operator, factor in kept:
        product = Call(operator, (product, factor))
    return product
