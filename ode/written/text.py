"""The classic equations as plain text, in the scenario's own names."""

from collections.abc import Callable
from typing import NamedTuple

from scenarios.expressions.parser import parse
from scenarios.expressions.text import text
from scenarios.expressions.tree import Call, Constant, Expression, Name, call
from scenarios.schema import After, Scenario, Transition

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
    """The terms of each compartment's derivative."""
    found: dict[str, list[Term]] = {name: [] for name in scenario.compartments}
    for index, transition in enumerate(scenario.transitions):
        factors = _factors(scenario, transition)
        found[transition.source].append(Term(-1, _product(factors), index))
        for name, share in transition.to.items():
            found[name].append(Term(1, _product([("*", parse(share)), *factors]), index))
    return found


def mean_infectivity(scenario: Scenario) -> Expression:
    if scenario.distancing is None:
        return _ONE
    share, factor = parse(scenario.distancing.share), parse(scenario.distancing.factor)
    return call("-", _ONE, call("*", share, call("-", _ONE, factor)))


def notes(scenario: Scenario) -> list[str]:
    lines = []
    if scenario.infectious and scenario.distancing:
        lines.append(f"{INFECTIVITY.name} = {text(mean_infectivity(scenario))}")
    if scenario.infectious and (season := scenario.season):
        lines.append(
            f"{SEASON.name} = {season.factor} in the last {season.high} of each year of "
            f"{season.year} days, and otherwise 1"
        )
    dosed = dict.fromkeys(t.source for t in scenario.transitions if t.per_day is not None)
    lines += [f"Flows given per day stop while {name} is empty" for name in dosed]
    for each in scenario.interventions:
        words = {"from day": each.start, "to day": each.end, "when": each.when, "until": each.until}
        span = " ".join(f"{word} {value}" for word, value in words.items() if value is not None)
        lines += [f"{name} is multiplied by {by} {span}" for name, by in each.scale.items()]
    return lines


def signed_sum(parts: list[Term], write: Callable[[Expression, int], str]) -> str:
    written = "".join(f" {'+' if t.sign > 0 else '-'} {write(t.size, 6)}" for t in parts)
    return ("-" if written.startswith(" -") else "") + written[3:] if parts else "0"


def _factors(scenario: Scenario, transition: Transition) -> list[tuple[str, Expression]]:
    source = Name(transition.source)
    if transition.after:
        return [("*", source), ("/", _mean_stay(transition.after))]
    if transition.per_day is not None:
        return [("*", parse(transition.per_day))]
    factors = [parse(transition.rate or 0)]
    if transition.is_infection:
        factors += [SEASON] * bool(scenario.season) + [INFECTIVITY] * bool(scenario.distancing)
    products = [("*", factor) for factor in (*factors, source)]
    if not transition.contact:
        return products
    met, *others = (
        _product([("*", parse(weight)), ("*", Name(name))])
        for name, weight in transition.contact.items()
    )
    for other in others:
        met = call("+", met, other)
    return [*products, ("*", met), ("/", Name("N"))]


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
