"""What `[agents]` means: a model's arguments, the length of its step, and where incidence is."""

from typing import Any

from scenarios.errors import InputError, suggest
from scenarios.expressions.parser import parse, split_name
from scenarios.rules.initial import initial_values
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import group_index
from scenarios.schema import Scenario
from scenarios.values import REST

INCIDENCE = "incidence"


def check_outside(scenario: Scenario) -> None:
    reporters = scenario.agents.reporters if scenario.agents else {}
    for name in reporters:
        bare, group = split_name(name)
        if group is not None:
            group_index(scenario, "agents.reporters", group)
        if bare not in scenario.columns:
            raise scenario.error(
                "agents.reporters",
                f"unknown compartment '{name}'. {suggest(name, scenario.columns)}",
            )
    if sum(each == (REST,) for each in reporters.values()) > 1:
        raise scenario.error("agents.reporters", 'several are "rest". Give all but one a column.')
    step_days(scenario)
    arguments(scenario)


def step_days(scenario: Scenario) -> float | None:
    """None if the scenario does not say."""
    if scenario.agents is None or scenario.agents.step is None:
        return None
    return Parameters(scenario).positive("agents.step", scenario.agents.step)


def arguments(scenario: Scenario) -> dict[str, Any]:
    """Text is an expression of parameters, `days` and day 0's counts. Whole values are ints."""
    if scenario.agents is None or not scenario.agents.arguments:
        return {}
    known, found = Parameters(scenario), {}
    known.values = {"days": scenario.days, **known.values, **initial_values(scenario)}
    for name, written in scenario.agents.arguments.items():
        found[name] = written
        if isinstance(written, dict) and list(written) == ["text"]:
            found[name] = written["text"]
        elif isinstance(written, str) and written in known.listed:
            found[name] = Parameters(scenario).every()[written]
        elif isinstance(written, str):
            value = _expression(known, f"agents.arguments.{name}", written)
            found[name] = round(value) if abs(value - round(value)) <= 1e-12 * abs(value) else value
    return found


def _expression(known: Parameters, key: str, written: str) -> float:
    remedy = f'For plain text, write {{ text = "{written}" }}.'
    try:
        parse(written)
    except InputError as error:
        raise known.scenario.error(key, f"{error} {remedy}") from None
    try:
        return known.number(key, written)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None


def infection_weights(scenario: Scenario) -> list[int] | None:
    """A weight for each compartment, such that their sum over everyone rises by one with each
    infection and at no other time. None if there is none, as when people are infected twice."""
    steps = [(m.source, to, int(m.is_infection)) for m in scenario.movements for to in m.targets]
    weights: dict[str, int] = {}
    for start in ("", *scenario.compartments):
        weights.setdefault(start, 0)
        while open_ones := [each for each in steps if (each[0] in weights) != (each[1] in weights)]:
            source, target, rise = open_ones[0]
            weights.setdefault(source, weights.get(target, 0) - rise)
            weights.setdefault(target, weights[source] + rise)
    if any(weights[target] - weights[source] != rise for source, target, rise in steps):
        return None
    return [weights[name] for name in scenario.compartments]
