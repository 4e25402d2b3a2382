"""Who is where on day 0."""

import math
from collections.abc import Sequence

from scenarios.rules.parameters import Parameters
from scenarios.schema import REST, Scenario

_ROUNDING = 1e-9


def initial_values(scenario: Scenario) -> dict[str, float]:
    """People in each compartment, with fractions kept."""
    parameters, size = Parameters(scenario), scenario.size
    values = {
        name: _people(parameters, name, written) for name, written in scenario.compartments.items()
    }
    rest = [name for name, written in scenario.compartments.items() if written == REST]
    if len(rest) > 1:
        raise scenario.error(
            "compartments", f'{" and ".join(rest)} are each "rest". Give all but one a number.'
        )
    if scenario.equations and not rest:
        return values  # equations from a paper are solved as printed
    if scenario.population is None and scenario.grid is None:
        raise scenario.error(
            "population",
            f'it is missing, and {rest[0]} is "rest" of it. Give one, or 1 for shares.',
        )
    total = math.fsum(values.values())
    if total > size * (1 + _ROUNDING):
        raise _too_many(scenario, total)
    if rest:
        values[rest[0]] = max(size - total, 0.0)
    elif total < size * (1 - _ROUNDING):
        raise scenario.error(
            "compartments",
            f"they hold {total:,.12g} people, but the population is {size:,}. "
            'Set one of them to "rest".',
        )
    return values


def initial_counts(scenario: Scenario) -> dict[str, int]:
    """Whole people in each compartment. "rest", or else the largest, takes up the rounding."""
    values = initial_values(scenario)
    rest = [name for name, written in scenario.compartments.items() if written == REST]
    balance = rest[0] if rest else max(values, key=values.__getitem__)
    counts = {name: round(value) for name, value in values.items()}
    for name, value in values.items():
        if name != balance and value > 0 and counts[name] == 0:
            raise scenario.error(
                f"compartments.{name}",
                f"{value:g} people round to 0, and agents are whole people. For that share to be "
                f"one person, the population would need to be {scenario.size / value:,.0f}. "
                "Start with at least 1, raise the population, or use solve, which takes fractions.",
            )
    others = sum(counts.values()) - counts[balance]
    if others > scenario.size:
        raise _too_many(scenario, others)
    counts[balance] = scenario.size - others
    return counts


def with_whole_people(scenario: Scenario) -> Scenario:
    """The scenario that starts from the agents' rounded counts."""
    return scenario.model_copy(update={"compartments": initial_counts(scenario)})


def starting_from(scenario: Scenario, counts: Sequence[float]) -> Scenario:
    """The scenario with other people on day 0, and as many as they come to."""
    size, start = round(math.fsum(counts)), dict(zip(scenario.compartments, counts, strict=True))
    start[max(start, key=start.__getitem__)] += size - math.fsum(counts)
    if scenario.grid and size != scenario.size:
        raise scenario.error(
            "grid",
            f"it holds {scenario.size:,} people, and the runs {size:,}. Change or remove it.",
        )
    population = None if scenario.grid else size
    return scenario.model_copy(update={"compartments": start, "population": population})


def _people(parameters: Parameters, name: str, written: float | str) -> float:
    key = f"compartments.{name}"
    if written == REST:
        return 0.0
    if isinstance(written, str) and written.endswith("%"):
        return parameters.number(key, written[:-1], least=0) * parameters.scenario.size / 100
    return parameters.number(key, written, least=0)


def _too_many(scenario: Scenario, total: float) -> Exception:
    return scenario.error(
        "compartments",
        f"they start with {total:,.12g} people, more than the population of {scenario.size:,}. "
        "Lower the initial values or raise the population.",
    )
