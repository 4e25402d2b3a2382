"""A scenario's numbers while one set of interventions and one season hold."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from scenarios import limits
from scenarios.errors import InputError
from scenarios.expressions.tree import Constant, Expression
from scenarios.rules.parameters import Parameters
from scenarios.rules.stays import SHORTEST, Stay, resolve_stay
from scenarios.schema import Scenario, Transition

Kind = Literal["rate", "contact", "per_day", "after"]


@dataclass(frozen=True)
class Flow:
    """A transition with the parameters put in. Compartments are indices in the scenario's order."""

    key: str
    """Where its rate or stay is written, such as `transitions.0.rate`."""
    kind: Kind
    source: int
    shares: dict[int, float]
    rate: Expression
    """In `t` and counts, without the season. For a stay it is 1 / mean."""
    stay: Stay | None
    weights: dict[int, float]
    """The contact weight of each compartment that passes it on."""
    infection: bool


@dataclass(frozen=True, eq=False)
class Regime:
    """Everything that an engine or an ODE needs between two switches."""

    active: frozenset[int]
    parameters: dict[str, float]
    season: float
    """The factor on infections."""
    flows: tuple[Flow, ...]
    equations: dict[str, Expression]
    moves: Expression
    far: float
    """The share of contacts made at large: `far_contacts`, or 1 with no grid."""
    triggers: dict[int, Expression]
    """For each intervention that a test could start or end, that test."""


def resolve_regime(scenario: Scenario, active: frozenset[int], high_season: bool) -> Regime:
    parameters = Parameters(scenario, active)
    grid, season = scenario.grid, scenario.season
    factor = parameters.number("season.factor", season.factor, 0) if season else 1.0
    flows = tuple(
        _flow(f"transitions.{index}", transition, parameters)
        for index, transition in enumerate(scenario.transitions)
    )
    _check_way_out(flows, parameters)
    return Regime(
        active=active,
        parameters=parameters.values,
        season=factor if high_season else 1.0,
        flows=flows,
        equations={
            name: parameters.varying(f"equations.{name}", written)
            for name, written in scenario.equations.items()
        },
        moves=parameters.varying("grid.moves", grid.moves) if grid else Constant(0.0),
        far=parameters.number("grid.far_contacts", grid.far_contacts, 0, 1) if grid else 1.0,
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
    behind = Parameters(scenario).behind(_written_at(scenario, key))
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


def _flow(key: str, transition: Transition, parameters: Parameters) -> Flow:
    position = list(parameters.scenario.compartments).index
    shares = {
        position(name): parameters.number(f"{key}.to.{name}", share, 0)
        for name, share in transition.to.items()
    }
    total = math.fsum(shares.values())
    if abs(total - 1) > 1e-9:
        raise parameters.error(
            f"{key}.to",
            f"the shares sum to {total:.10g}, not 1",
            'Correct them, for example as "p" and "1 - p"',
        )
    weights = {
        position(name): parameters.number(f"{key}.contact.{name}", weight, 0)
        for name, weight in (transition.contact or {}).items()
    }
    kind: Kind
    rate: Expression
    stay = None
    if transition.after:
        kind, key = "after", f"{key}.after"
        stay = resolve_stay(key, transition.after, parameters)
        rate = Constant(1 / (stay.mean or SHORTEST))
    elif transition.per_day is not None:
        kind, key = "per_day", f"{key}.per_day"
        rate = parameters.varying(key, transition.per_day)
    else:
        kind, key = "contact" if weights else "rate", f"{key}.rate"
        rate = parameters.varying(key, transition.rate or 0)
    shares = {target: share / total for target, share in shares.items()}
    source = position(transition.source)
    return Flow(key, kind, source, shares, rate, stay, weights, transition.is_infection)


def _check_way_out(flows: tuple[Flow, ...], parameters: Parameters) -> None:
    """Stays of no days must not lead round in a circle for ever."""
    stuck = {flow.source: flow for flow in reversed(flows) if flow.stay and not flow.stay.mean}
    while free := [
        s for s, f in stuck.items() if any(f.shares[c] for c in f.shares.keys() - stuck)
    ]:
        del stuck[free[0]]
    for flow in stuck.values():
        raise parameters.error(
            flow.key, "this stay of 0 days leads only to others like it", "Give one a length"
        )


def _triggers(parameters: Parameters) -> dict[int, Expression]:
    triggers = {}
    for index, intervention in enumerate(parameters.scenario.interventions):
        word = "until" if index in parameters.active else "when"
        if (test := getattr(intervention, word)) is not None:
            triggers[index] = parameters.varying(f"interventions.{index}.{word}", test)
    return triggers
