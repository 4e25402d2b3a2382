"""Who is where on day 0."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import check_length, group_index, pools_of
from scenarios.schema import Event, Scenario
from scenarios.values import REST, Written

_ROUNDING = 1e-9


def initial_values(scenario: Scenario) -> dict[str, float]:
    """People in each compartment, with fractions kept."""
    return dict(zip(scenario.compartments, _people(scenario)[0].sum(axis=1).tolist(), strict=True))


def initial_pools(scenario: Scenario) -> NDArray[np.float64]:
    return _people(scenario)[0].ravel()


def initial_counts(scenario: Scenario) -> dict[str, int]:
    """Whole people in each compartment."""
    counts = whole_pools(scenario).reshape(len(scenario.compartments), -1).sum(axis=1)
    return dict(zip(scenario.compartments, counts.tolist(), strict=True))


def whole_pools(scenario: Scenario) -> NDArray[np.int64]:
    """Whole people in each pool. "rest", or else the largest, takes up the rounding.

    Each compartment's total is rounded, and its odd people go to the groups with the largest
    fractions.
    """
    values, rest = _people(scenario)
    totals = values.sum(axis=1)
    balance = int(rest.sum(axis=1).argmax() if rest.any() else totals.argmax())
    others = [row for row in range(len(values)) if row != balance]
    for row in others:
        if totals[row] > 0 and round(totals[row]) == 0:
            raise scenario.error(
                f"compartments.{list(scenario.compartments)[row]}",
                f"{totals[row]:g} people round to 0, and agents are whole people. For that share "
                "to be one person, the population would need to be "
                f"{scenario.size / totals[row]:,.0f}. Start with at least 1, raise the population, "
                "or use solve, which takes fractions.",
            )
    if (taken := sum(round(totals[row]) for row in others)) > scenario.size:
        raise _too_many(scenario, taken)
    counts, sizes = np.floor(values).astype(np.int64), values.sum(axis=0)
    room = np.floor(sizes).astype(np.int64)
    room[np.argsort(room - sizes, kind="stable")[: max(scenario.size - room.sum(), 0)]] += 1
    room -= counts[others].sum(axis=0)
    for row in others:
        for _ in range(round(totals[row]) - counts[row].sum()):
            group = np.where(room > 0, values[row] - counts[row], -np.inf).argmax()
            counts[row, group] += 1
            room[group] -= 1
    room[room.argmax()] += scenario.size - taken - room.sum()
    counts[balance] = room
    return counts.ravel()


def with_whole_people(scenario: Scenario) -> Scenario:
    """The scenario that starts from the agents' rounded counts, and whose events move theirs."""
    start, events = _written(scenario, whole_pools(scenario)), map(_rounded, scenario.events)
    return scenario.model_copy(update={"compartments": start, "events": tuple(events)})


def starting_from(scenario: Scenario, counts: Sequence[float]) -> Scenario:
    """The scenario with other people on day 0, and as many as they come to.

    The counts are of pools, or else of compartments, which are spread over the groups as the
    scenario's own are.
    """
    size, start = round(math.fsum(counts)), np.array(counts, dtype=np.float64)
    start[start.argmax()] += size - math.fsum(counts)
    if scenario.has_own_size and size != scenario.size:
        raise scenario.error(
            scenario.neighbourhood_key,
            f"it holds {scenario.size:,} people, and the runs {size:,}. Change or remove it.",
        )
    own = _people(scenario)[0]
    spread = np.where(own.any(axis=1, keepdims=True), own, Parameters(scenario).sizes)
    if len(start) < own.size:
        start = start[:, None] * (spread / spread.sum(axis=1, keepdims=True))
    people = _written(scenario, start)
    population = None if scenario.has_own_size else size
    return scenario.model_copy(update={"compartments": people, "population": population})


def _written(scenario: Scenario, pools: NDArray[Any]) -> dict[str, Any]:
    rows = pools.reshape(len(scenario.compartments), -1).tolist()
    each = [tuple(row) if scenario.groups else row[0] for row in rows]
    return dict(zip(scenario.compartments, each, strict=True))


def _rounded(event: Event) -> Event:
    if event.people is None or isinstance(event.people, int):
        return event
    return event.model_copy(update={"people": f"floor({event.people} + 0.5)"})


def _people(scenario: Scenario) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Indexed [compartment, group]: how many, and whether they are the rest."""
    parameters, size, width = Parameters(scenario), scenario.size, pools_of(scenario).width
    sizes = parameters.sizes.tolist() if scenario.groups and size else [size] * width
    rows = [_row(parameters, name, each, sizes) for name, each in scenario.compartments.items()]
    rest = np.isnan(values := np.array(rows, dtype=np.float64))
    values[rest] = 0.0
    if scenario.equations and not rest.any():
        return values, rest  # equations from a paper are solved as printed
    order = np.array(list(scenario.compartments))
    if (several := rest.sum(axis=0) > 1).any():
        named = " and ".join(order[rest[:, several.argmax()]])
        raise scenario.error("compartments", f'{named} are each "rest". Give all but one a number.')
    if scenario.population is None and not scenario.has_own_size:
        raise scenario.error(
            "population",
            f'it is missing, and {order[rest[:, 0]][0]} is "rest" of it. '
            "Give one, or 1 for shares.",
        )
    taken = values.sum(axis=0)
    if (total := math.fsum(taken)) > size * (1 + _ROUNDING):
        raise _too_many(scenario, total)
    values += rest * np.maximum(sizes - taken, 0.0)
    if (total := values.sum()) < size * (1 - _ROUNDING):
        raise scenario.error(
            "compartments",
            f"they hold {total:,.12g} people, but the population is {size:,}. "
            'Set one of them to "rest".',
        )
    if scenario.groups:
        _check_sizes(scenario, values.sum(axis=0), np.array(sizes), bool(rest.any()))
    return values, rest


def _row(parameters: Parameters, name: str, written: Any, sizes: list[float]) -> list[float]:
    """One compartment's people in each group, with NaN for the rest."""
    scenario, key = parameters.scenario, f"compartments.{name}"
    if isinstance(written, tuple):
        check_length(scenario, key, written)
        each = dict(enumerate(written))
    elif isinstance(written, dict):
        each = {group_index(scenario, key, group): count for group, count in written.items()}
    elif parameters.differs(str(written).removesuffix("%")):
        each = dict.fromkeys(range(len(sizes)), written)
    else:
        total = _count(parameters, key, written, scenario.size)
        return [total * (size / (scenario.size or 1)) for size in sizes] if sizes[1:] else [total]
    return [_count(parameters.of_group(g), key, each.get(g, 0), n) for g, n in enumerate(sizes)]


def _count(parameters: Parameters, key: str, written: Written, size: float) -> float:
    if written == REST:
        return math.nan
    if isinstance(written, str) and written.endswith("%"):
        return parameters.number(key, written[:-1], least=0) * size / 100
    return parameters.number(key, written, least=0)


def _check_sizes(
    scenario: Scenario, held: NDArray[np.float64], sizes: NDArray[np.float64], has_rest: bool
) -> None:
    over = held - sizes
    if has_rest and over.max() > scenario.size * _ROUNDING:
        group = int(over.argmax())
        raise scenario.error(
            "compartments",
            f"they start with {held[group]:,.10g} people in the group "
            f"{pools_of(scenario).groups[group]}, which has {sizes[group]:,.10g}. "
            "Lower its initial values, or raise its size.",
        )


def _too_many(scenario: Scenario, total: float) -> Exception:
    return scenario.error(
        "compartments",
        f"they start with {total:,.12g} people, more than the population of {scenario.size:,}. "
        "Lower the initial values or raise the population.",
    )
