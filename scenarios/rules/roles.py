"""Who is who in a scenario, read from its transitions."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.rules.initial import initial_values
from scenarios.schema import Scenario


class Roles(NamedTuple):
    """Compartments, as indices in the scenario's order."""

    susceptible: list[int]
    infected: list[int]
    """The infectious, and those on the way from an infection to being infectious."""
    groups: list[list[int]]
    """Sets that nobody enters or leaves, such as hosts and vectors."""


def roles(scenario: Scenario) -> Roles:
    order = list(scenario.compartments)
    infections = [t for t in scenario.transitions if t.is_infection]
    entered = {name for t in infections for name in t.to if name != t.source}
    susceptible = {t.source for t in infections} - entered - set(scenario.infectious)
    links = [(t.source, name, t.is_infection) for t in scenario.transitions for name in t.to]
    onward = [(a, b) for a, b, infects in links if not (infects or {a, b} & susceptible)]
    incubating = _reach(entered, onward) & _reach(scenario.infectious, [(b, a) for a, b in onward])
    infected = incubating.union(scenario.infectious)
    # Those whom an infection can leave merely immune are susceptible if another can infect them.
    susceptible = {t.source for t in infections} - infected
    both_ways = [pair for a, b, _ in links for pair in ((a, b), (b, a))]
    groups = dict.fromkeys(frozenset(_reach([name], both_ways)) for name in order)

    def indices(chosen: Iterable[str]) -> list[int]:
        return sorted(map(order.index, chosen))

    return Roles(indices(susceptible), indices(infected), [indices(group) for group in groups])


def fully_susceptible(scenario: Scenario, who: Roles) -> NDArray[np.float64]:
    """The state for R0: everyone is susceptible, in the proportions of day 0."""
    initial = np.array(list(initial_values(scenario).values()))
    state = initial.copy()
    for group in who.groups:
        if open_to_it := [index for index in group if index in who.susceptible]:
            weights = (
                initial[open_to_it] if initial[open_to_it].any() else np.eye(len(open_to_it))[0]
            )
            state[group] = 0
            state[open_to_it] = math.fsum(initial[group]) * (weights / weights.sum())
    state[who.infected] = 0
    return state


def at_risk(scenario: Scenario) -> list[str]:
    """The compartments that an infection takes people from."""
    sources = {t.source for t in scenario.transitions if t.is_infection}
    return [name for name in scenario.compartments if name in sources]


def first_cases(scenario: Scenario) -> list[str]:
    """For takeoff: the infectious, and all who lead to them without being at risk."""
    exposed = at_risk(scenario)
    back = [(b, a) for a, b in _links(scenario) if a not in exposed]
    found = _reach(scenario.infectious, back)
    return [name for name in scenario.compartments if name in found]


def newly_infected(scenario: Scenario) -> set[str]:
    """The compartments that an infection leads straight to, and the infectious."""
    return {*scenario.infectious, *_entered(scenario)}


def ever_infected(scenario: Scenario) -> tuple[str, ...]:
    """The compartments that hold everyone ever infected and nobody else, if any do."""
    reached = _reach(_entered(scenario), _links(scenario))
    others = [t for t in scenario.transitions if t.source not in reached and not t.is_infection]
    if reached.intersection(at_risk(scenario)) or any(reached & set(t.to) for t in others):
        return ()
    return tuple(name for name in scenario.compartments if name in reached)


def reinfects(scenario: Scenario) -> bool:
    """Whether anyone can come to be at risk, and so perhaps be infected twice."""
    return not {b for _, b in _links(scenario)}.isdisjoint(at_risk(scenario))


def upstream(scenario: Scenario, ends: Iterable[str]) -> set[int]:
    """The compartments from which one of `ends` can be reached, and those themselves."""
    found = _reach(ends, [(b, a) for a, b in _links(scenario)])
    return {index for index, name in enumerate(scenario.compartments) if name in found}


def _entered(scenario: Scenario) -> set[str]:
    return {name for t in scenario.transitions if t.is_infection for name in t.to}


def _links(scenario: Scenario) -> list[tuple[str, str]]:
    return [(t.source, name) for t in scenario.transitions for name in t.to]


def _reach(starts: Iterable[str], links: list[tuple[str, str]]) -> set[str]:
    reached = set(starts)
    while more := {b for a, b in links if a in reached} - reached:
        reached |= more
    return reached
