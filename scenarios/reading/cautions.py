"""What a valid scenario may say that its writer is unlikely to have meant."""

from collections.abc import Iterator

import numpy as np

from scenarios.errors import listed
from scenarios.expressions.parser import names_in, parse
from scenarios.expressions.text import text
from scenarios.expressions.tree import Call, Constant, Expression, Name, call, names
from scenarios.groups import Groups, Source
from scenarios.reading.documents import files_of
from scenarios.rules.bands import bands_of
from scenarios.rules.initial import initial_pools
from scenarios.rules.parameters import Parameters
from scenarios.rules.roles import roles
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario, Transition

_BESIDE = 1e-7
"""In days."""
_SLIGHT, _FAR_APART = 0.01, 0.25

_Factor = tuple[Expression, int]
"""With its power, 1 or −1."""


def cautions(scenario: Scenario) -> list[str]:
    undeclared = roles(scenario).undeclared
    return [
        *(_undeclared(index, scenario.transitions[index], by) for index, by in undeclared.items()),
        *_instants(scenario),
        *_about_groups(scenario),
        *(file.remark for file in files_of(scenario) if file.remark),
        *(scenario.network.mismatches() if scenario.network else ()),
    ]


def _undeclared(index: int, transition: Transition, drivers: tuple[str, ...]) -> str:
    key = "rate" if transition.per_day is None else "per_day"
    written = getattr(transition, key)
    line = _with_contact(parse(written), drivers) if key == "rate" else None
    remedy = f"write {line}" if line else f'give it a rate, and contact = "{drivers[0]}"'
    return (
        f'transitions.{index}: {key} = "{written}" spreads like an infection, but it has no '
        "contact. So it is left out of incidence and total infections, and ignores any grid, "
        f"network, season or variation. If it is one, {remedy}. If not, add "
        "infection = false."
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
    regime, pools = (timeline := Timeline(scenario)).regime(0.0), timeline.pools
    rates = {flow.key: flow.rate for flow in regime.flows} | {"grid.moves": regime.moves}
    rates |= {f"equations.{name}": rate for name, rate in regime.equations.items()}
    for key, rate in rates.items():
        if "t" not in names(rate):
            continue
        counts = initial_pools(scenario).clip(1)
        times = np.union1d(np.arange(scenario.days + 1), list(_constants(rate)))
        times = times[(times >= 0) & (times <= scenario.days)]
        before, at, after = (
            pools.value(rate, times + step, counts) for step in (-_BESIDE, 0, _BESIDE)
        )
        with np.errstate(invalid="ignore"):
            leaps = np.abs(at) > 1.001 * np.maximum(np.abs(before), np.abs(after))
        if leaps.any():
            day = times[leaps][0]
            yield (
                f"{key}: it leaps at the instant t = {day:g}, and a rate that lasts no time moves "
                f"nobody. To move people at an instant, use [[events]] with day = {day:g}. Or give "
                f"the rate a whole day, as in {day:g} <= t < {day + 1:g}."
            )


def _about_groups(scenario: Scenario) -> Iterator[str]:
    if scenario.groups is None:
        return
    parameters = Parameters(scenario)
    bands, sizes = bands_of(scenario.groups), parameters.sizes
    names, held = bands.names, initial_pools(scenario).reshape(-1, len(sizes)).sum(axis=0)
    if bands.assumed:
        yield bands.assumed
    if _has_order_from_nodes(scenario, scenario.groups):
        yield (
            f"groups: lists and rows are taken in the order {listed(names)}, since network.nodes "
            "gives none. Confirm or change it with names under [groups]."
        )
    if scenario.size and (off := np.abs(held - sizes) > _SLIGHT * sizes + 1).any():
        group = int(off.argmax())
        yield (
            f"compartments: they put {held[group]:,.6g} people in the group {names[group]}, and "
            f'groups.sizes {sizes[group]:,.6g}. They are used as given. Use "rest" to keep it.'
        )
    for index, each in enumerate(scenario.transitions):
        if len(each.groups or names) > 1 and parameters.is_each(each.per_day):
            for total in (
                n for n in names_in(each.per_day or 0) if n in ("N", *scenario.compartments)
            ):
                yield (
                    f'transitions.{index}: per_day = "{each.per_day}" is each group\'s own, and '
                    f"{total} in it is the total of all groups. For its own, write {total}[]."
                )
    if scenario.groups.contacts is None:
        return
    if scenario.neighbourhood and scenario.neighbourhood.far_contacts == 0:
        space = scenario.neighbourhood_key
        yield (
            "groups.contacts: the matrix has no effect, since it is for contacts at large, and "
            f"neighbours ignore groups. Raise {space}.far_contacts, or remove the [{space}]."
        )
    meetings = Timeline(scenario).regime(0.0).contacts * sizes[:, None]
    excess = meetings - meetings.T
    apart = (excess > _FAR_APART * meetings) & (meetings > _SLIGHT * meetings.sum(axis=1)[:, None])
    if apart.any():
        a, b = np.unravel_index(np.where(apart, excess, 0).argmax(), apart.shape)
        yield (
            f"groups.contacts: the matrix is not reciprocal. The group {names[a]} has "
            f"{meetings[a, b]:,.6g} contacts a day with {names[b]}, which has "
            f"{meetings[b, a]:,.6g} with it. It is used as given. Check that a row is one person's "
            "contacts, or average the two with reciprocal = true."
        )


def _has_order_from_nodes(scenario: Scenario, groups: Groups) -> bool:
    """Whether something goes by the order of groups that only a network's file names."""
    if groups.names or not (scenario.network and scenario.network.nodes):
        return False
    matrices = (each.layer.matrix for each in bands_of(groups).matrices)
    unlabelled = any(not (isinstance(each, Source) and each.file.labels) for each in matrices)
    values = (*scenario.parameters.values(), *scenario.compartments.values())
    by_place = unlabelled or any(isinstance(each, tuple) for each in values)
    return by_place and bool(scenario.network.graph and scenario.network.graph.group_names)


def _constants(expression: Expression) -> Iterator[float]:
    if isinstance(expression, Constant):
        yield expression.value
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from _constants(argument)
