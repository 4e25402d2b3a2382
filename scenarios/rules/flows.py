"""Transitions and events with the parameters put in, between pools."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from scenarios.expressions.parser import summed
from scenarios.expressions.tree import Constant, Expression, Name, call, substitute
from scenarios.rules.dependence import used_in, uses
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import OUTSIDE, Pools, group_index, pools_of
from scenarios.rules.stays import SHORTEST, Stay, resolve_stay
from scenarios.schema import NEXT, Event, Scenario, Transition

Kind = Literal["rate", "contact", "per_day", "after", "arrival"]

_NOBODY = Constant(1e-100)


@dataclass(frozen=True)
class Flow:
    """A transition, for one group."""

    key: str
    """Where its rate or stay is written, such as `transitions.0.rate`."""
    kind: Kind
    source: int
    shares: dict[int, float]
    """By pool. Both these and `source` may be `OUTSIDE`."""
    rate: Expression
    """In `t` and counts, without the season. For a stay it is 1 / mean."""
    stay: Stay | None
    weights: dict[int, float]
    """The contact weight of each pool that passes it on. A transition's flows share them."""
    infection: bool
    transition: int
    group: int


@dataclass(frozen=True)
class Jump:
    """An event, for the groups among which its people are chosen together."""

    event: int
    groups: list[int]
    sources: list[int]
    targets: list[int]
    people: float | None
    share: float
    infection: bool
    spread: NDArray[np.float64]
    """The share of any arrivals that goes to each of the groups."""

    def mean(self, counts: NDArray[Any]) -> NDArray[np.float64]:
        """The people that it takes from each source, in an ODE."""
        if OUTSIDE in self.sources:
            return (self.people or 0.0) * self.spread
        there = np.maximum(counts[self.sources], 0.0)
        share = self.share if self.people is None else min(self.people / (there.sum() or 1), 1.0)
        return np.asarray(there * share)

    def draw(self, counts: NDArray[Any], random: np.random.Generator) -> list[int]:
        """The same in whole people, chosen at random."""
        there = counts[self.sources]
        wanted = math.floor(
            (self.share * there.sum() if self.people is None else self.people) + 0.5
        )
        if OUTSIDE in self.sources:
            return list(random.multinomial(wanted, self.spread).tolist())
        wanted = min(wanted, int(there.sum()))
        if len(there) == 1:
            return [wanted]
        return list(random.multivariate_hypergeometric(there, wanted).tolist())


def routes(scenario: Scenario, key: str, movement: Transition | Event) -> dict[int, int]:
    """The groups that it holds for, each with the group that it leads to."""
    pools, to_group = pools_of(scenario), movement.to_group
    named = [group_index(scenario, f"{key}.groups", name) for name in movement.groups or ()]
    chosen = sorted(set(named)) or range(pools.width)
    if to_group is None:
        return dict(zip(chosen, chosen, strict=True))
    if to_group == NEXT and pools.groups and NEXT not in pools.groups:
        found = {group: group + 1 for group in chosen if group + 1 < pools.width}
    else:
        found = dict.fromkeys(chosen, group_index(scenario, f"{key}.to_group", to_group))
    in_place = list(movement.targets) == [movement.source]
    if not (found := {a: b for a, b in found.items() if a != b or not in_place}):
        raise scenario.error(f"{key}.to_group", "it leads nobody anywhere. Name another group.")
    return found


def resolve_flows(parameters: Parameters) -> tuple[Flow, ...]:
    pools, transitions = pools_of(parameters.scenario), parameters.scenario.transitions
    flows = (_flows(at, each, parameters, pools) for at, each in enumerate(transitions))
    found = tuple(flow for each in flows for flow in each)
    _check_way_out(found, parameters)
    return found


def resolve_jumps(index: int, event: Event, parameters: Parameters) -> Iterator[Jump]:
    """One number is for all its groups together, and a list gives each its own."""
    key, pools = f"events.{index}", pools_of(parameters.scenario)
    ways, (target,) = routes(parameters.scenario, key, event), event.targets
    apart = parameters.is_each(event.people) or parameters.differs(event.share)
    if parameters.differs(event.people) and not apart and len(ways) > 1:
        raise parameters.scenario.error(
            f"{key}.people",
            "it is one number for several groups, and an intervention scales it by group. "
            "Make its parameter a list, which gives each group its own.",
        )
    for groups in [[group] for group in ways] if apart else [list(ways)]:
        number = parameters.of_group(groups[0]).number
        yield Jump(
            event=index,
            groups=groups,
            sources=[pools.at(event.source, group) for group in groups],
            targets=[pools.at(target, ways[group]) for group in groups],
            people=None if event.people is None else number(f"{key}.people", event.people, 0, 1e15),
            share=number(f"{key}.share", event.share or 0, 0, 1),
            infection=event.is_infection,
            spread=_spread(parameters, groups),
        )


def stay_kinds(scenario: Scenario) -> list[int]:
    """A number for each pool. Someone who moves between two with the same keeps their stay.

    That is so for a change of group within a compartment, if both groups have the same stays there.
    """
    pools, parameters = pools_of(scenario), Parameters(scenario)
    scaled = {name for each in scenario.interventions for name in uses(tuple(each.scale))}
    marks: list[tuple[Any, ...]] = [(pools.compartment(pool),) for pool in range(pools.count)]
    for index, each in enumerate(scenario.transitions):
        if each.after:
            used = used_in(scenario, each.after.numbers)
            lists = [given for n in used if isinstance(given := scenario.parameters.get(n), tuple)]
            hidden = "N" in used or not scaled.isdisjoint(used)  # from a look at the lists
            own = each.to_group or (hidden and any(map(parameters.differs, each.after.numbers)))
            for group in routes(scenario, f"transitions.{index}", each):
                values = group if own else tuple(given[group] for given in lists)
                marks[pools.at(each.source, group)] += ((index, values),)
    numbers = {mark: at for at, mark in enumerate(marks)}
    return [numbers[mark] for mark in marks]


def _flows(index: int, given: Transition, parameters: Parameters, pools: Pools) -> Iterator[Flow]:
    key = f"transitions.{index}"
    weights = {
        pools.at(name, group): parameters.of_group(group).number(f"{key}.contact.{name}", w, 0)
        for name, w in (given.contact or {}).items()
        for group in range(pools.width)
    }
    ways = routes(parameters.scenario, key, given)
    parts = _parts(given, list(ways), parameters, pools)
    for group, to_group in ways.items():
        own, stay = parameters.of_group(group), None
        shares = {pools.at(name, to_group): s for name, s in _shares(key, given, own).items()}
        kind: Kind
        rate: Expression
        if given.after:
            kind, place = "after", f"{key}.after"
            stay = resolve_stay(place, given.after, own)
            rate = Constant(1 / (stay.mean or SHORTEST))
        elif given.per_day is not None:
            kind, place = "per_day" if given.source else "arrival", f"{key}.per_day"
            rate = own.varying(place, given.per_day)
            rate = substitute(call("*", rate, parts[group]), {}) if parts else rate
        else:
            kind, place = "contact" if weights else "rate", f"{key}.rate"
            rate = own.varying(place, given.rate or 0)
        source = pools.at(given.source, group)
        yield Flow(
            place, kind, source, shares, rate, stay, weights, given.is_infection, index, group
        )


def _parts(
    given: Transition, groups: list[int], parameters: Parameters, pools: Pools
) -> dict[int, Expression]:
    """Each group's part of a `per_day` that is one number for several. Doses go to anyone in
    `from`, and arrivals are spread by the groups' sizes."""
    if given.per_day is None or len(groups) == 1 or parameters.is_each(given.per_day):
        return {}
    if not given.source:
        return dict(zip(groups, map(Constant, _spread(parameters, groups).tolist()), strict=True))
    each: list[Expression] = [Name(pools.labels[pools.at(given.source, g)]) for g in groups]
    waiting = Name(given.source) if len(groups) == pools.width else summed(each)
    parts = (call("/", own, call("max", waiting, _NOBODY)) for own in each)
    return dict(zip(groups, parts, strict=True))


def _spread(parameters: Parameters, groups: list[int]) -> NDArray[np.float64]:
    sizes = parameters.sizes[groups]
    return sizes / sizes.sum() if sizes.any() else np.full(len(groups), 1 / len(groups))


def _shares(key: str, given: Transition, parameters: Parameters) -> dict[str, float]:
    shares = {n: parameters.number(f"{key}.to.{n}", s, 0) for n, s in given.targets.items()}
    total = math.fsum(shares.values())
    if abs(total - 1) > 1e-9:
        raise parameters.error(
            f"{key}.to",
            f"the shares sum to {total:.10g}, not 1",
            'Correct them, for example as "p" and "1 - p"',
        )
    return {name: share / total for name, share in shares.items()}


def _check_way_out(flows: tuple[Flow, ...], parameters: Parameters) -> None:
    """Stays of no days must not lead round in a circle for ever."""
    stuck = {flow.source: flow for flow in reversed(flows) if flow.stay and not flow.stay.mean}
    while free := [
        s for s, f in stuck.items() if any(f.shares[c] for c in f.shares.keys() - stuck)
    ]:
        for source in free:
            del stuck[source]
    for flow in stuck.values():
        raise parameters.error(
            flow.key, "this stay of 0 days leads only to others like it", "Give one a length"
        )
