"""A scenario's numbers while the interventions, the season and each table's row stay the same."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.errors import InputError
from scenarios.expressions.tree import Constant, Expression
from scenarios.rules.flows import Flow, Jump, resolve_flows, resolve_jumps
from scenarios.rules.mixing import contact_matrix
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario


@dataclass(frozen=True, eq=False)
class Regime:
    """Everything that an engine or an ODE needs between two switches."""

    active: frozenset[int]
    parameters: dict[str, Any]
    """Numbers, or lists of them by group."""
    season: float
    """The factor on infections."""
    flows: tuple[Flow, ...]
    contacts: NDArray[np.float64]
    """See `mixing`."""
    jumps: tuple[tuple[Jump, ...], ...]
    """What each event would do."""
    equations: dict[str, Expression]
    moves: Expression
    far: float
    """The share of contacts made at large: `far_contacts`, or 1 with no neighbours."""
    triggers: dict[int, Expression]
    """For each intervention that a test could start or end, that test."""

    @property
    def event_ways(self) -> list[tuple[int, int]]:
        """Each source and target that some event joins."""
        jumps = (jump for each in self.jumps for jump in each)
        return [way for jump in jumps for way in zip(jump.sources, jump.targets, strict=True)]


def resolve_regime(
    scenario: Scenario, active: frozenset[int], high_season: bool, time: float = 0.0
) -> Regime:
    parameters = Parameters(scenario, active, time)
    grid, season = scenario.grid, scenario.season
    near, far_key = scenario.neighbourhood, f"{scenario.neighbourhood_key}.far_contacts"
    factor = parameters.number("season.factor", season.factor, 0) if season else 1.0
    return Regime(
        active=active,
        parameters=parameters.every(),
        season=factor if high_season else 1.0,
        flows=resolve_flows(parameters),
        contacts=contact_matrix(parameters),
        jumps=tuple(
            tuple(resolve_jumps(index, event, parameters))
            for index, event in enumerate(scenario.events)
        ),
        equations={
            name: parameters.varying(f"equations.{name}", written)
            for name, written in scenario.equations.items()
        },
        moves=parameters.varying("grid.moves", grid.moves) if grid else Constant(0.0),
        far=parameters.number(far_key, near.far_contacts, 0, 1) if near else 1.0,
        triggers=_triggers(parameters),
    )


def is_valid_rate(value: float) -> bool:
    return 0 <= value <= limits.RATE


def rate_error(scenario: Scenario, key: str, value: float, day: float) -> InputError:
    """The error for a rate, a `per_day` or `moves` that has an impossible value on some day."""
    if value < 0:
        cause, remedy = "negative", "Correct it, or keep it at 0 or more with max(0, ...)"
    elif math.isfinite(value):
        cause, remedy = f"above the limit of {limits.RATE:g} a day", "Lower it, or use min(...)"
    else:
        cause = "not finite"
        remedy = "Look for a division by zero, or the log or root of a negative number"
    when = f"{round(day, 2):.10g}"
    behind = Parameters(scenario, time=day).behind(_written_at(scenario, key))
    return scenario.error(
        key, f"the rate is {cause} on day {when} ({value:.3g}){behind}. {remedy}."
    )


def _written_at(scenario: Scenario, key: str) -> float | str:
    node: Any = scenario
    for step in key.split("."):
        if isinstance(node, tuple):
            node = node[int(step)]
        else:
            node = node[step] if isinstance(node, dict) else getattr(node, step, 0)
    return node if isinstance(node, str) else 0


def _triggers(parameters: Parameters) -> dict[int, Expression]:
    triggers = {}
    for index, intervention in enumerate(parameters.scenario.interventions):
        word = "until" if index in parameters.active else "when"
        if (test := getattr(intervention, word)) is not None:
            triggers[index] = parameters.varying(f"interventions.{index}.{word}", test)
    return triggers
