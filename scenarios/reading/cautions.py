"""What a valid scenario may say that its writer is unlikely to have meant."""

from collections.abc import Iterator

import numpy as np

from scenarios.expressions.parser import parse
from scenarios.expressions.text import text
from scenarios.expressions.tree import Call, Constant, Expression, Name, call, evaluate, names
from scenarios.rules.initial import initial_values
from scenarios.rules.roles import roles
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario, Transition

_BESIDE = 1e-7
"""In days."""

_Factor = tuple[Expression, int]
"""With its power, 1 or −1."""


def cautions(scenario: Scenario) -> list[str]:
    undeclared = roles(scenario).undeclared
    return [
        *(_undeclared(index, scenario.transitions[index], by) for index, by in undeclared.items()),
        *_instants(scenario),
    ]


def _undeclared(index: int, transition: Transition, drivers: tuple[str, ...]) -> str:
    key = "rate" if transition.per_day is None else "per_day"
    written = getattr(transition, key)
    line = _with_contact(parse(written), drivers) if key == "rate" else None
    remedy = f"write {line}" if line else f'give it a rate, and contact = "{drivers[0]}"'
    return (
        f'transitions.{index}: {key} = "{written}" spreads like an infection, but it has no '
        "contact. So it is left out of incidence and total infections, and ignores any grid, "
        f"season or variation. If it is one, {remedy}. If not, add infection = false."
    )


def _with_contact(rate: Expression, drivers: tuple[str, ...]) -> str | None:
    """The same hazard, if one of the rate's factors is a weighted sum of the drivers."""
    factors = _factors(rate)
    for factor in factors:
        weights = _weights(factor[0], drivers) if factor[1] > 0 else None
        if weights:
            factors.remove(factor)
            if (Name("N"), -1) in factors:
                factors.remove((Name("N"), -1))
            else:
                factors.insert(sum(power > 0 for _, power in factors), (Name("N"), 1))
            cells = ", ".join(f'{name} = "{weight}"' for name, weight in weights.items())
            contact = (
                f'"{next(iter(weights))}"' if [*weights.values()] == ["1"] else f"{{ {cells} }}"
            )
            return f'rate = "{text(_product(factors))}" with contact = {contact}'
    return None


def _weights(total: Expression, drivers: tuple[str, ...]) -> dict[str, str] | None:
    if isinstance(total, Call) and total.operator == "+":
        left, right = (_weights(each, drivers) for each in total.arguments)
        return left | right if left and right and left.keys().isdisjoint(right) else None
    factors = _factors(total)
    for name in drivers:
        if (Name(name), 1) in factors:
            factors.remove((Name(name), 1))
            weight = _product(factors)
            return None if {"t", *drivers} & set(names(weight)) else {name: text(weight)}
    return None


def _factors(product: Expression, power: int = 1) -> list[_Factor]:
    if not (isinstance(product, Call) and product.operator in ("*", "/")):
        return [(product, power)]
    left, right = product.arguments
    return _factors(left, power) + _factors(right, power if product.operator == "*" else -power)


def _product(factors: list[_Factor]) -> Expression:
    product = factors[0][0] if factors and factors[0][1] > 0 else Constant(1.0)
    for factor, power in factors[bool(factors and factors[0][1] > 0) :]:
        product = call("*" if power > 0 else "/", product, factor)
    return product


def _instants(scenario: Scenario) -> Iterator[str]:
    """Rates that leap at a whole day, or at a time that they name, and are back at once."""
    regime = Timeline(scenario).regime(0.0)
    rates = {flow.key: flow.rate for flow in regime.flows} | {"grid.moves": regime.moves}
    rates |= {f"equations.{name}": rate for name, rate in regime.equations.items()}
    for key, rate in rates.items():
        if "t" not in names(rate):
            continue
        counts = {name: max(count, 1.0) for name, count in initial_values(scenario).items()}
        times = np.union1d(np.arange(scenario.days + 1), list(_constants(rate)))
        times = times[(times >= 0) & (times <= scenario.days)]
        before, at, after = (
            evaluate(rate, {**counts, "t": times + step}) for step in (-_BESIDE, 0, _BESIDE)
        )
        with np.errstate(invalid="ignore"):
            leaps = np.abs(at) > 1.001 * np.maximum(np.abs(before), np.abs(after))
        if leaps.any():
            day = times[leaps][0]
            yield (
                f"{key}: it leaps at the instant t = {day:g}, and a rate that lasts no time moves "
                f"nobody. Give it a whole day, as in {day:g} <= t < {day + 1:g}. (This version has "
                "no [[events]], which would move people at an instant.)"
            )


def _constants(expression: Expression) -> Iterator[float]:
    if isinstance(expression, Constant):
        yield expression.value
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from _constants(argument)
