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

import numpy as np
from numpy.typing import NDArray

from scenarios.expressions.tree import Expression, evaluate, names
from scenarios.rules.initial import initial_values
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario, Transition

Names = tuple[str, ...]
_Arrows = list[tuple[str, str]]
_TIMES_TRIED = 41


@dataclass(frozen=True)
class Roles:
    """Each set of compartments is in the scenario's order."""

    order: Names
    susceptible: Names
    infected: Names
    """The infectious and the latent. Those who are here on day 0 are the first cases."""
    populations: tuple[Names, ...]
    """Sets that nobody enters or leaves."""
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

    def indices(self, chosen: Iterable[str]) -> list[int]:
        return [self.order.index(name) for name in chosen]


@lru_cache(maxsize=8)
def roles(scenario: Scenario) -> Roles:
    order, transitions = tuple(scenario.compartments), scenario.transitions
    infections = [t for t in transitions if t.is_infection]
    entered = {name for t in infections for name in t.to if name != t.source}
    drivers = _drivers(scenario)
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
        reinfects=not {b for _, b in _links(scenario)}.isdisjoint(at_risk(scenario)),
        new_cases=tuple(
            index
            for index, t in enumerate(transitions)
            if t.source not in infected and infected & set(t.to) and t.infection is not False
        ),
        undeclared={
            index: ordered(found)
            for index, t in enumerate(transitions)
            if t.contact is None and t.infection is None and t.source not in infected
            if (found := drivers[index] & _reach(t.to, arrows))
        },
    )


def fully_susceptible(scenario: Scenario) -> NDArray[np.float64]:
    """The state for R0: everyone is susceptible, in the proportions of day 0."""
    who, initial = roles(scenario), np.array(list(initial_values(scenario).values()))
    state = initial.copy()
    for population in who.populations:
        if open_to_it := who.indices(name for name in population if name in who.susceptible):
            weights = (
                initial[open_to_it] if initial[open_to_it].any() else np.eye(len(open_to_it))[0]
            )
            members = who.indices(population)
            state[members] = 0
            state[open_to_it] = math.fsum(initial[members]) * (weights / weights.sum())
    state[who.indices(who.infected)] = 0
    return state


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
        return [(a, b) for a in starts for b in transition.to if not {a, b} & healthy]

    plain = [arrow for t, driven in pairs if not driven for arrow in arrows([t.source], t)]
    ill = entered.union(scenario.infectious, _between(entered, scenario.infectious, plain))
    for transition, driven in pairs:
        recruits = transition.is_infection or transition.source not in ill
        plain += arrows(driven if recruits else [transition.source], transition)
    return plain


def _drivers(scenario: Scenario) -> list[set[str]]:
    flows = Timeline(scenario).regime(0.0).flows
    return [
        set(transition.contact or _rising_with(scenario, flow.rate)) - {transition.source}
        for transition, flow in zip(scenario.transitions, flows, strict=True)
    ]


def _rising_with(scenario: Scenario, rate: Expression) -> list[str]:
    """The counts that raise a rate by themselves: in b · I / (N − D), I does and D does not."""
    if not (used := [name for name in names(rate) if name != "t"]):
        return []
    counts = {name: max(count, 1.0) for name, count in initial_values(scenario).items()}
    state = {"t": np.linspace(0, scenario.days, _TIMES_TRIED), **counts}

    def raises(name: str, emptied: list[str]) -> bool:
        without = state | dict.fromkeys((name, *emptied), 0.0)
        return bool(np.any(evaluate(rate, without | {name: 1.0}) > evaluate(rate, without)))

    rising = [name for name in used if raises(name, [])]
    return [name for name in rising if raises(name, rising)]


def _ever_infected(scenario: Scenario) -> set[str]:
    entered = {name for t in scenario.transitions if t.is_infection for name in t.to}
    reached = _reach(entered, _links(scenario))
    others = [t for t in scenario.transitions if t.source not in reached and not t.is_infection]
    if reached.intersection(at_risk(scenario)) or any(reached & set(t.to) for t in others):
        return set()
    return reached


def _links(scenario: Scenario) -> _Arrows:
    return [(t.source, name) for t in scenario.transitions for name in t.to]


def _between(starts: Iterable[str], ends: Iterable[str], arrows: _Arrows) -> set[str]:
    return _reach(starts, arrows) & _reach(ends, [(b, a) for a, b in arrows])


def _reach(starts: Iterable[str], arrows: _Arrows) -> set[str]:
    reached = set(starts)
    while more := {b for a, b in arrows if a in reached} - reached:
        reached |= more
    return reached
