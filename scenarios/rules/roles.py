"""Who is who in a scenario. Takeoff, theory and fits all ask here.

Infection is followed along two kinds of arrow. A person *goes on* from one compartment to another.
And a compartment *drives* a transition that names it in `contact`, or whose rate rises with its
count. The infected are whoever lies on a way from an infection to passing it on. So the ill who
foul a well are infected, and neither the clean wells nor travellers still abroad are.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from scenarios.expressions.parser import split_name
from scenarios.expressions.tree import Expression, names
from scenarios.rules.initial import initial_pools
from scenarios.rules.pools import OUTSIDE, Pools
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario, Transition

Names = tuple[str, ...]
_Arrows = list[tuple[str, str]]
_Node = TypeVar("_Node", str, int)
_TIMES_TRIED = 41


@dataclass(frozen=True)
class Roles:
    """Each set of compartments is in the scenario's order."""

    order: Names
    susceptible: Names
    infected: Names
    """The infectious and the latent. Those who are here on day 0 are the first cases."""
    populations: tuple[Names, ...]
    """Sets between which nobody moves."""
    hosts: tuple[Names, ...]
    """The populations in which there are infections."""
    vectors: bool
    """Whether one of several hosts catches it only from another, as people do from mosquitoes."""
    ever_infected: Names
    """The compartments that all the infected stay in, and nobody else enters, if there are any."""
    reinfects: bool
    """Whether anyone can come to be at risk, and so perhaps be infected twice."""
    new_cases: tuple[int, ...]
    """The transitions that R counts: those into the infected, but for `infection = false`."""
    undeclared: Mapping[int, Names]
    """The transitions that spread with no `contact`, each with the compartments that drive it."""
    infected_pools: tuple[int, ...]
    """Those of the infected that anyone can be in."""

    def indices(self, chosen: Iterable[str]) -> list[int]:
        return [self.order.index(name) for name in chosen]


@lru_cache(maxsize=8)
def roles(scenario: Scenario) -> Roles:
    order, transitions = tuple(scenario.compartments), scenario.transitions
    infections = [t for t in transitions if t.is_infection]
    entered = {name for t in infections for name in t.to if name != t.source}
    timeline = Timeline(scenario)
    drivers = _drivers(timeline)
    arrows = _arrows(scenario, drivers, entered)
    infected = _between(entered, scenario.infectious, arrows).union(scenario.infectious)
    both_ways = [pair for a, b in _links(scenario) for pair in ((a, b), (b, a))]
    populations = dict.fromkeys(frozenset(_reach([name], both_ways)) for name in order)
    hosts = [each for each in populations if each.intersection(at_risk(scenario))]
    passing = [{t.source, name} for t in infections for name in t.contact or ()]

    def ordered(chosen: Iterable[str]) -> Names:
        return tuple(sorted(chosen, key=order.index))

    return Roles(
        order=order,
        susceptible=ordered(set(at_risk(scenario)) - infected),
        infected=ordered(infected),
        populations=tuple(map(ordered, populations)),
        hosts=tuple(map(ordered, hosts)),
        vectors=len(hosts) > 1 and not all(any(p <= each for p in passing) for each in hosts),
        ever_infected=ordered(_ever_infected(scenario)),
        reinfects=any(
            name in at_risk(scenario) and (name != each.source or not each.to_group)
            for each in scenario.movements
            for name in each.targets
        ),
        new_cases=tuple(
            index
            for index, t in enumerate(transitions)
            if t.source not in infected and infected & set(t.to) and t.infection is not False
        ),
        undeclared={
            index: ordered(found)
            for index, t in enumerate(transitions)
            if t.contact is None and t.infection is None and t.source not in infected
            if t.source and (found := drivers[index] & _reach(t.to, arrows))
        },
        infected_pools=_inhabited(timeline, ordered(infected)),
    )


def fully_susceptible(scenario: Scenario) -> NDArray[np.float64]:
    """The state for R0: everyone is susceptible, in the proportions of day 0."""
    who = roles(scenario)
    state = initial_pools(scenario).reshape(len(who.order), -1)
    for population, group in product(who.populations, state.T):
        if open_to_it := who.indices(name for name in population if name in who.susceptible):
            weights = group[open_to_it] if group[open_to_it].any() else np.eye(len(open_to_it))[0]
            people = math.fsum(group[who.indices(population)])
            group[who.indices(population)] = 0
            group[open_to_it] = people * (weights / weights.sum())
    state[who.indices(who.infected)] = 0
    return state.ravel()


def closed_pools(timeline: Timeline) -> list[list[int]]:
    """The sets of pools whose totals no transition changes."""
    links = [(flow.source, to) for flow in timeline.regime(0.0).flows for to in flow.shares]
    links += [(b, a) for a, b in links]
    found: list[set[int]] = []
    for pool in range(timeline.pools.count):
        if not any(pool in each for each in found):
            found.append(_reach([pool], links))
    return [sorted(each) for each in found if OUTSIDE not in each]


def at_risk(scenario: Scenario) -> list[str]:
    """The compartments that an infection takes people from."""
    sources = {t.source for t in scenario.transitions if t.is_infection}
    return [name for name in scenario.compartments if name in sources]


def upstream(scenario: Scenario, ends: Iterable[str]) -> set[int]:
    """The compartments from which one of `ends` can be reached, and those themselves."""
    found = _reach(ends, [(b, a) for a, b in _links(scenario)])
    return {index for index, name in enumerate(scenario.compartments) if name in found}


def _arrows(scenario: Scenario, drivers: list[set[str]], entered: set[str]) -> _Arrows:
    """A driven transition moves on those who are infected already, and recruits anyone else."""
    healthy = set(at_risk(scenario)) - entered - set(scenario.infectious)
    pairs = list(zip(scenario.transitions, drivers, strict=True))

    def arrows(starts: Iterable[str], transition: Transition) -> _Arrows:
        return [(a, b) for a in starts for b in transition.to if a and not {a, b} & healthy]

    plain = [arrow for t, driven in pairs if not driven for arrow in arrows([t.source], t)]
    ill = entered.union(scenario.infectious, _between(entered, scenario.infectious, plain))
    for transition, driven in pairs:
        recruits = transition.is_infection or transition.source not in ill
        plain += arrows(driven if recruits else [transition.source], transition)
    return plain


def _drivers(timeline: Timeline) -> list[set[str]]:
    scenario, pools = timeline.scenario, timeline.pools
    found = [set(each.contact or ()) for each in scenario.transitions]
    times, counts = np.linspace(0, scenario.days, _TIMES_TRIED), initial_pools(scenario).clip(1)
    for flow in timeline.regime(0.0).flows:
        if not flow.weights:
            found[flow.transition].update(_rising_with(pools, flow.rate, times, counts))
    return [each - {t.source} for each, t in zip(found, scenario.transitions, strict=True)]


def _rising_with(
    pools: Pools, rate: Expression, times: NDArray[np.float64], counts: NDArray[np.float64]
) -> list[str]:
    """The counts that raise a rate by themselves: in b · I / (N − D), I does and D does not."""
    used = dict.fromkeys(split_name(name)[0] for name in names(rate))

    def value(name: str, count: float, emptied: list[str]) -> NDArray[np.float64]:
        state = counts.copy()
        state[pools.of(emptied)], state[pools.of([name])] = 0.0, count
        return np.asarray(pools.value(rate, times, state))

    def raises(name: str, emptied: list[str]) -> bool:
        return bool(np.any(value(name, 1.0, emptied) > value(name, 0.0, emptied)))

    rising = [name for name in used if name in pools.compartments and raises(name, [])]
    return [name for name in rising if raises(name, rising)]


def _inhabited(timeline: Timeline, compartments: Names) -> tuple[int, ...]:
    """A compartment may be for some groups alone, as mosquitoes' are."""
    scenario, regime, pools = (
        timeline.scenario,
        timeline.regime(0.0),
        timeline.pools.of(compartments),
    )
    if scenario.groups is None:
        return tuple(pools)
    links = [(flow.source, to) for flow in regime.flows for to in flow.shares]
    links += regime.event_ways
    reached = _reach([OUTSIDE, *np.flatnonzero(initial_pools(scenario)).tolist()], links)
    return tuple(pool for pool in pools if pool in reached) or tuple(pools)


def _ever_infected(scenario: Scenario) -> set[str]:
    entered = {name for t in scenario.transitions if t.is_infection for name in t.to}
    reached = _reach(entered, _links(scenario))
    others = [t for t in scenario.movements if t.source not in reached and not t.is_infection]
    joined = any(reached & set(each.targets) for each in others)
    left = any(each.source in reached and "" in each.targets for each in scenario.movements)
    return set() if reached.intersection(at_risk(scenario)) or joined or left else reached


def _links(scenario: Scenario) -> _Arrows:
    return [(m.source, name) for m in scenario.movements for name in m.targets if m.source and name]


def _between(starts: Iterable[str], ends: Iterable[str], arrows: _Arrows) -> set[str]:
    return _reach(starts, arrows) & _reach(ends, [(b, a) for a, b in arrows])


def _reach(starts: Iterable[_Node], arrows: list[tuple[_Node, _Node]]) -> set[_Node]:
    reached = set(starts)
    while more := {b for a, b in arrows if a in reached} - reached:
        reached |= more
    return reached
