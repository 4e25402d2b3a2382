"""What must hold between the parts of a scenario. All of it is tested on loading."""

from collections.abc import Iterable

import numpy as np

from scenarios import limits
from scenarios.errors import suggest
from scenarios.expressions.parser import NAME, RESERVED
from scenarios.expressions.tree import Constant, Expression, evaluate, names
from scenarios.rules.capacity import capacities
from scenarios.rules.initial import initial_values
from scenarios.rules.outside import check_outside
from scenarios.rules.regime import is_valid_rate, rate_error
from scenarios.rules.space import hub_sites
from scenarios.rules.timeline import Timeline
from scenarios.rules.traits import traits
from scenarios.schema import Intervention, Scenario, Transition

_COLUMN_NAMES = ("incidence", "day", "run", "point")
_SAMPLES_A_DAY = 4


def check(scenario: Scenario) -> None:
    _check_population(scenario)
    _check_names(scenario)
    _check_form(scenario)
    for index, transition in enumerate(scenario.transitions):
        _check_transition(scenario, f"transitions.{index}", transition)
    for index, intervention in enumerate(scenario.interventions):
        _check_intervention(scenario, f"interventions.{index}", intervention)
    _check_compartments(scenario, "capacity", scenario.capacity)
    # Working a number out is what tests its names and its range.
    for rule in (initial_values, hub_sites, traits, capacities, check_outside):
        rule(scenario)
    _check_regimes(scenario)


def _check_population(scenario: Scenario) -> None:
    if scenario.grid is None:
        if scenario.population is None and not scenario.equations:
            raise scenario.error("population", "it is missing. Give a population, or a [grid].")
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
    for table in ("hubs", "season", "distancing", "variation"):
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
    _check_compartments(scenario, f"{key}.from", [transition.source])
    _check_compartments(scenario, f"{key}.to", transition.to)
    _check_compartments(scenario, f"{key}.contact", transition.contact or ())
    given = [way for way in ("rate", "after", "per_day") if getattr(transition, way) is not None]
    if len(given) != 1:
        has = " and ".join(given) or "no rate"
        raise scenario.error(key, f"it has {has}. Give exactly one of rate, after and per_day.")
    if transition.contact and transition.rate is None:
        raise scenario.error(f"{key}.contact", f"it cannot go with {given[0]}. Give a rate.")
    if transition.infection and not transition.contact:
        raise scenario.error(
            f"{key}.infection", "an infection needs contact. Name who passes it on, or remove this."
        )
    if list(transition.to) == [transition.source]:
        raise scenario.error(f"{key}.to", "it is the same as from. Name another compartment.")


def _check_intervention(scenario: Scenario, key: str, intervention: Intervention) -> None:
    given = [w for w in ("start", "end", "when", "until") if getattr(intervention, w) is not None]
    if given not in (["start"], ["start", "end"], ["when"], ["when", "until"]):
        raise scenario.error(
            key,
            f"it has {' and '.join(given) or 'no start'}. "
            "Give start with an optional end, or when with an optional until.",
        )
    for name in intervention.scale:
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
        rates = {flow.key: flow.rate for flow in regime.flows} | {"grid.moves": regime.moves}
        for key, rate in rates.items():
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
