"""Whether typed equations keep everyone, and if not, which terms are to blame."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from scenarios.expressions.parser import parse
from scenarios.expressions.text import text
from scenarios.expressions.tree import Call, Constant, Expression, evaluate, names
from scenarios.rules.dependence import uses
from scenarios.rules.initial import initial_values
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

Monomial: TypeAlias = tuple[tuple[Expression, int], ...]
"""Factors, each with the power 1 or −1."""
Polynomial: TypeAlias = list[tuple[float, Monomial]]

_SAMPLES = 64
_MOST_PRODUCTS = 200
_MOST_NAMED = 24
_ROUNDING = 1e-9


def conserves_people(scenario: Scenario) -> bool:
    return not scenario.equations or _leaking_values(scenario) is None


def equation_warnings(scenario: Scenario) -> list[str]:
    """What is amiss in `[equations]` that can be seen without solving them."""
    if not scenario.equations:
        return []
    warnings = []
    if (values := _leaking_values(scenario)) is not None:
        terms = _uncancelled(scenario, values)
        more = f" and {len(terms) - _MOST_NAMED} more" if len(terms) > _MOST_NAMED else ""
        warnings.append(
            "The equations do not conserve people. Unless they are births or deaths, these terms "
            f"need a match in another equation: {'; '.join(terms[:_MOST_NAMED])}{more}."
        )
    total = math.fsum(initial_values(scenario).values())
    written = (*scenario.equations.values(), *scenario.parameters.values())
    uses_size = (
        scenario.population or scenario.has_own_size or any("N" in uses(each) for each in written)
    )
    if uses_size and not math.isclose(total, scenario.size, rel_tol=1e-6):
        warnings.append(
            f"The initial values sum to {total:,.10g}, but N is {scenario.size:,}. They are used "
            'as given. To make the two agree, set population, or set one compartment to "rest".'
        )
    return warnings


def _leaking_values(scenario: Scenario) -> Mapping[str, object] | None:
    """Sample values of every name at which the derivatives do not sum to 0, if there are any."""
    timeline, random = Timeline(scenario), np.random.default_rng(0)
    total = math.fsum(initial_values(scenario).values()) or 1.0
    shares = random.dirichlet(np.ones(len(scenario.compartments)), _SAMPLES).T
    state = dict(zip(scenario.compartments, total * shares, strict=True))
    state["t"] = random.uniform(0, scenario.days, _SAMPLES)
    alone = (frozenset({index}) for index in range(len(scenario.interventions)))
    for active in (frozenset[int](), *alone):
        regime = timeline.regime(0.0, active)
        changes = np.broadcast_arrays(*(evaluate(e, state) for e in regime.equations.values()))
        if _is_nonzero(list(changes)):
            return {**regime.parameters, **state}
    return None


def _is_nonzero(parts: list[object]) -> bool:
    stacked = np.array(np.broadcast_arrays(*map(np.asarray, parts)))
    with np.errstate(all="ignore"):
        return bool(np.any(np.abs(stacked.sum(axis=0)) > _ROUNDING * np.abs(stacked).sum(axis=0)))


def _uncancelled(scenario: Scenario, values: Mapping[str, object]) -> list[str]:
    """Terms that no other matches, among those whose like terms do not cancel by value."""
    like: dict[tuple[str, ...], dict[tuple[str, ...], list[tuple[str, float, Monomial]]]]
    like = defaultdict(lambda: defaultdict(list))
    for name, written in scenario.equations.items():
        for number, factors in _expand(parse(written)):
            varying = tuple(f for f in factors if set(names(f[0])) & {"t", *scenario.compartments})
            like[_key(varying)][_key(factors)].append((name, number, factors))
    named = []
    for group in like.values():
        sizes = {key: [_value(*term[1:], values) for term in terms] for key, terms in group.items()}
        if _is_nonzero([size for each in sizes.values() for size in each]):
            for key in filter(lambda key: _is_nonzero(sizes[key]), group):
                named += [f"{_text(n, factors)} in d{name}/dt" for name, n, factors in group[key]]
    return named


def _expand(expression: Expression) -> Polynomial:
    """Multiply out brackets, as far as that stays small."""
    if isinstance(expression, Constant):
        return [(expression.value, ())]
    if isinstance(expression, Call) and expression.operator in ("+", "-", "negate", "*", "/"):
        operator, first = expression.operator, _expand(expression.arguments[0])
        if operator == "negate":
            return [(-number, factors) for number, factors in first]
        if operator == "/":
            return [(number, (*f, (expression.arguments[1], -1))) for number, f in first]
        second = _expand(expression.arguments[1])
        if operator != "*":
            return first + [(number if operator == "+" else -number, f) for number, f in second]
        if len(first) * len(second) <= _MOST_PRODUCTS:
            return [(a * b, f + g) for a, f in first for b, g in second]
    return [(1.0, ((expression, 1),))]


def _key(factors: Monomial) -> tuple[str, ...]:
    return tuple(sorted(f"{power} {text(factor)}" for factor, power in factors))


def _value(number: float, factors: Monomial, values: Mapping[str, object]) -> object:
    with np.errstate(all="ignore"):
        powers = (np.float_power(evaluate(factor, values), power) for factor, power in factors)
        return math.prod(powers, start=number)


def _text(number: float, factors: Monomial) -> str:
    above = [text(factor, 7) for factor, power in factors if power > 0]
    size = [f"{abs(number):g}"] if abs(number) != 1 or not above else []
    below = "".join(f" / {text(factor, 7)}" for factor, power in factors if power < 0)
    return f"{'-' if number < 0 else '+'}{' * '.join(size + above)}{below}"
