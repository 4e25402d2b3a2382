"""What must hold between the parts of a scenario. All of it is tested on loading."""

from collections.abc import Iterable

import numpy as np

from scenarios import limits
from scenarios.errors import suggest
from scenarios.expressions.parser import NAME, RESERVED, split_name
from scenarios.expressions.tree import Constant, Expression, evaluate, names
from scenarios.networks.table import Network
from scenarios.reading.network import check_groups
from scenarios.rules.capacity import capacities
from scenarios.rules.courses import check_courses
from scenarios.rules.initial import initial_values
from scenarios.rules.network import check_network
from scenarios.rules.outside import check_outside
from scenarios.rules.pools import check_length
from scenarios.rules.regime import is_valid_rate, rate_error
from scenarios.rules.space import hub_sites
from scenarios.rules.timeline import Timeline
from scenarios.rules.traits import traits
from scenarios.schema import Event, Intervention, Scenario, Transition

_COLUMN_NAMES = ("incidence", "day", "run", "point")
_SAMPLES_A_DAY = 4


def check(scenario: Scenario) -> None:
    _check_population(scenario)
    _check_names(scenario)
    _check_form(scenario)
    for index, transition in enumerate(scenario.transitions):
        _check_transition(scenario, f"transitions.{index}", transition)
    for index, event in enumerate(scenario.events):
        _check_event(scenario, f"events.{index}", event)
    for name, written in scenario.parameters.items():
        if isinstance(written, tuple):
            check_length(scenario, f"parameters.{name}", written)
    check_courses(scenario)
    for index, intervention in enumerate(scenario.interventions):
        _check_intervention(scenario, f"interventions.{index}", intervention)
    check_network(scenario)
    check_groups(scenario)
    _check_compartments(scenario, "capacity", scenario.capacity)
    # Working a number out is what tests its names and its range.
    for rule in (initial_values, hub_sites, traits, capacities, check_outside):
        rule(scenario)
    _check_regimes(scenario)


def _check_population(scenario: Scenario) -> None:
    if scenario.network:
        _check_network_population(scenario, scenario.network)
    elif scenario.grid is None:
        if scenario.population is None and not scenario.equations:
            raise scenario.error("population", "it is missing. Give a population, or a [grid].")
        if scenario.population == 0 and all(each.source for each in scenario.movements):
            raise scenario.error("population", "it is 0, and nobody arrives. Give 1 or more.")
        if scenario.hubs:
            raise scenario.error("hubs", "hubs need a grid. Add a [grid], or remove the hubs.")
    elif scenario.size > limits.CELLS:
        raise scenario.error(
            "grid",
            f"{scenario.size:,} cells would need too much memory; the limit is {limits.CELLS:,}. "
            "Use a smaller grid.",
        )
    elif scenario.population not in (None, scenario.size):
        raise scenario.error(
            "population",
            f"it is {scenario.population:,}, but the grid holds {scenario.size:,} people. "
            "Remove population, and set grid.width and grid.height.",
        )


def _check_network_population(scenario: Scenario, network: Network) -> None:
    if scenario.grid:
        raise scenario.error("network", "there is a [grid] too. Keep one or the other.")
    if scenario.hubs:
        raise scenario.error(
            "hubs",
            "hubs are places on a grid, and a network has none. Remove them. For people with many "
            'contacts, use kind = "scale-free", or a file.',
        )
    if network.kind and not network.file and scenario.population is None:
        raise scenario.error("population", "it is missing. Give the number of people to join.")
    if scenario.population not in (None, scenario.size):
        raise scenario.error(
            "population",
            f"it is {scenario.population:,}, but the network has {scenario.size:,} people. Remove "
            "population. People with no edge go in a file of their own, as network.nodes.",
        )


def _check_names(scenario: Scenario) -> None:
    for table, given, taken in (
        ("parameters", scenario.parameters, RESERVED),
        ("compartments", scenario.compartments, RESERVED + _COLUMN_NAMES),
    ):
        for name in given:
            if not NAME.fullmatch(name):
                problem = "this cannot be a name. Use letters, digits and _, and no digit first."
            elif name in taken:
                problem = f"'{name}' is reserved, like {', '.join(taken)}. Choose another name."
            elif table == "parameters" and name in scenario.compartments:
                problem = f"'{name}' is also a compartment. Rename one of them."
            else:
                continue
            raise scenario.error(f"{table}.{name}", problem)


def _check_form(scenario: Scenario) -> None:
    if not scenario.equations:
        return
    if scenario.transitions:
        raise scenario.error("equations", "there are transitions too. Keep one or the other.")
    for table in ("network", "groups", "hubs", "season", "distancing", "variation"):
        if getattr(scenario, table):
            raise scenario.error(
                table,
                "this acts on transitions, so [equations] would ignore it. "
                "Remove it, and write its effect into the equations.",
            )
    _check_compartments(scenario, "equations", scenario.equations)
    for name in scenario.compartments:
        if name not in scenario.equations:
            raise scenario.error(
                "equations", f"{name} has none. Give its derivative; {name} = 0 keeps it constant."
            )


def _check_transition(scenario: Scenario, key: str, transition: Transition) -> None:
    _check_ends(scenario, key, transition)
    _check_compartments(scenario, f"{key}.contact", transition.contact or ())
    given = [way for way in ("rate", "after", "per_day") if getattr(transition, way) is not None]
    if len(given) != 1:
        has = " and ".join(given) or "no rate"
        raise scenario.error(key, f"it has {has}. Give exactly one of rate, after and per_day.")
    if not transition.source and transition.per_day is None:
        raise scenario.error(
            key,
            f"it has no from, so it is an arrival, which cannot go with {given[0]}. Add from, or "
            'give the people who arrive a day, as in per_day = "birth * N".',
        )
    if transition.contact and transition.rate is None:
        raise scenario.error(f"{key}.contact", f"it cannot go with {given[0]}. Give a rate.")
    if transition.infection and not transition.contact:
        raise scenario.error(
            f"{key}.infection", "an infection needs contact. Name who passes it on, or remove this."
        )


def _check_event(scenario: Scenario, key: str, event: Event) -> None:
    _check_ends(scenario, key, event)
    if (event.people is None) == (event.share is None):
        raise scenario.error(
            key, "it must say how many move. Give exactly one of people and share."
        )
    if not event.source and event.people is None:
        raise scenario.error(f"{key}.share", "there is no from to be a share of. Give people.")
    if event.end is not None and event.every is None:
        raise scenario.error(f"{key}.end", "it ends the repeats. Add every, or remove this.")


def _check_ends(scenario: Scenario, key: str, movement: Transition | Event) -> None:
    source, targets = movement.source, list(movement.targets)
    _check_compartments(scenario, f"{key}.from", filter(None, [source]))
    _check_compartments(scenario, f"{key}.to", [t for t in targets if t or len(targets) > 1])
    if targets == [source] and not (source and movement.to_group):
        if not source:
            raise scenario.error(key, "it has neither from nor to. Give at least one.")
        raise scenario.error(f"{key}.to", "it is the same as from. Name another compartment.")
    if scenario.neighbourhood and not (source and all(targets)):
        space, place = scenario.neighbourhood_key, "cell" if scenario.grid else "node"
        end, what = ("to", "departures") if source else ("from", "births or arrivals")
        raise scenario.error(
            key,
            f"it has no {end}, which means {what}, and a {space} always has one person in each "
            f"{place}. Add {end}, so that the newborn take the places of the dead, or remove the "
            f"[{space}].",
        )


def _check_intervention(scenario: Scenario, key: str, intervention: Intervention) -> None:
    given = [w for w in ("start", "end", "when", "until") if getattr(intervention, w) is not None]
    if given not in (["start"], ["start", "end"], ["when"], ["when", "until"]):
        raise scenario.error(
            key,
            f"it has {' and '.join(given) or 'no start'}. "
            "Give start with an optional end, or when with an optional until.",
        )
    for name, _ in map(split_name, intervention.scale):
        if name not in scenario.parameters:
            raise scenario.error(
                f"{key}.scale", f"unknown parameter '{name}'. {suggest(name, scenario.parameters)}"
            )


def _check_compartments(scenario: Scenario, key: str, named: Iterable[str]) -> None:
    for name in named:
        if name not in scenario.compartments:
            raise scenario.error(
                key, f"unknown compartment '{name}'. {suggest(name, scenario.compartments)}"
            )


def _check_regimes(scenario: Scenario) -> None:
    """Rates that use counts, and those under a trigger, are tested again as a run goes."""
    timeline = Timeline(scenario)
    for start in (0.0, *timeline.switches):
        regime = timeline.regime(start)
        rates = [*((flow.key, flow.rate) for flow in regime.flows), ("grid.moves", regime.moves)]
        for key, rate in dict.fromkeys(rates):
            _check_rate(scenario, key, rate, start, timeline.next_switch(start))
    for index in range(len(scenario.interventions)):
        timeline.regime(0.0, frozenset({index}))


def _check_rate(scenario: Scenario, key: str, rate: Expression, start: float, end: float) -> None:
    if isinstance(rate, Constant):
        if not is_valid_rate(rate.value):
            raise rate_error(scenario, key, rate.value, start)
    elif names(rate) == ("t",):
        times = np.linspace(start, end, int((end - start) * _SAMPLES_A_DAY) + 1, endpoint=False)
        values = evaluate(rate, {"t": times})
        invalid = np.flatnonzero(~((values >= 0) & (values <= limits.RATE)))
        if invalid.size:
            before, after = times[max(invalid[0] - 1, 0)], times[invalid[0]]
            while after - before > 1e-3:
                middle = (before + after) / 2
                valid = is_valid_rate(evaluate(rate, {"t": middle}))
                before, after = (middle, after) if valid else (before, middle)
            raise rate_error(scenario, key, float(evaluate(rate, {"t": after})), float(after))
