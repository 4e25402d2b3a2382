"""`describe`: the description of any twin, with what is built into it and what it leaves out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ode.solver.discontinuities import curves_in_time
from ode.solver.integration import STEP_ON_CURVES, solve_system
from ode.solver.segments import RELATIVE_TOLERANCE
from ode.solver.trajectory import Trajectory
from ode.system import smallest_value
from ode.twins.catalogue import build
from ode.twins.classic import Classic
from ode.twins.households import Households
from ode.twins.pair import Pair
from ode.twins.structured import Structured
from ode.twins.subcompartments import Kinds
from ode.written.described.households import write_households
from ode.written.described.kinds import plain_kinds
from ode.written.described.mixed import Mixed
from ode.written.described.pair import Pairs
from ode.written.described.values import Values, changing
from ode.written.description import Description, name_of
from ode.written.terms import Term
from ode.written.twins import strata_lines
from scenarios.errors import InputError
from scenarios.expressions.parser import split_name
from scenarios.expressions.tree import names
from scenarios.rules.bands import bands_of
from scenarios.rules.dependence import used_in
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_WRITERS: dict[type, Callable[[Any, Values], list[Term]]] = {
    Classic: lambda twin, values: Mixed(plain_kinds(twin.scenario), values, edges=False).write(),
    Structured: lambda twin, values: Mixed(twin.kinds, values, edges=True).write(),
    Pair: lambda twin, values: Pairs(twin, values).write(),
    Households: write_households,
}
"""By exact type, so that a subclass with other equations is refused."""


def describe(scenario: Scenario, model: str) -> Description:
    """The twin is solved too, so whatever `solve` refuses is refused here."""
    system = build(scenario, model)
    if type(system) not in _WRITERS:
        raise InputError(f"The twin '{model}' cannot be exported. Use another --model.")
    solved = solve_system(scenario, system)
    own = {"t", "N", *scenario.parameters, *scenario.compartments}
    out = Description(f"{scenario.name}: the {model} twin, from epitwin", scenario.days, own)
    out.tolerance = RELATIVE_TOLERANCE * smallest_value(system.observe(system.initial[None])[0])
    out.warnings = list(solved.warnings)
    out.lowest = -math.inf if scenario.equations else 0.0
    kinds = getattr(system, "kinds", None)
    fixed = _fixed(scenario, kinds, system)
    states = _WRITERS[type(system)](system, Values(scenario, out, fixed))
    out.seeds = [name_of(states[at]) for at in system.seeds]
    _pace(out, scenario, solved)
    out.trough = _trough(scenario, solved)
    out.prune()
    out.notes = _notes(out, scenario, fixed, kinds)
    return out


def _fixed(scenario: Scenario, kinds: Kinds | None, system: object) -> dict[str, str]:
    """What is worked into the twin's numbers: parameters and the like, each with where."""
    start = [
        str(each).removesuffix("%")
        for given in scenario.compartments.values()
        for each in (given.values() if isinstance(given, dict) else _each(given))
    ]
    found = {n: "initial values" for n in used_in(scenario, start) if n != "N"}
    parts: dict[str, list[Any]] = {}
    if scenario.groups:
        parts["groups' sizes"] = list(bands_of(scenario.groups).sizes)
    if kinds:
        parts["stages"] = [
            number
            for after in (each.after for each in scenario.transitions if each.after)
            if after.dist != "exponential"
            or changing(scenario) & {*used_in(scenario, after.numbers)}
            for number in after.numbers
        ]
        for at, given in enumerate(scenario.interventions, 1):
            staged = used_in(scenario, parts["stages"])
            if scales := [by for n, by in given.scale.items() if split_name(n)[0] in staged]:
                found[f"interventions.{at - 1}"] = "stages"
                parts[f"stages under intervention {at}"] = [*scales, given.start, given.end]
        tables: list[Any] = [scenario.variation, *scenario.hubs]
        if not isinstance(system, Structured):
            tables.append(scenario.distancing)
            found["[distancing]"] = "strata"
        parts["strata"] = [each for table in tables for _, each in table or ()]
        if network := scenario.network:
            parts["network"] = [network.degree, network.rewire, *(network.sizes or {}).values()]
    if isinstance(system, Households):
        found["N"] = "households"
    return found | {n: part for part, each in parts.items() for n in used_in(scenario, each)}


def _each(given: Any) -> tuple[Any, ...]:
    return given if isinstance(given, tuple) else (given,)


def _pace(out: Description, scenario: Scenario, solved: Trajectory) -> None:
    """Where a rate uses `t`, restart wherever `solve` did, and keep steps short."""
    timeline = Timeline(scenario)
    regime = timeline.regime(0.0)
    rates = [regime.moves, *regime.equations.values(), *(flow.rate for flow in regime.flows)]
    if any("t" in names(rate) for rate in rates):
        out.restarts += {each.start for each in solved.stretches} - set(timeline.switches)
        out.longest_step = STEP_ON_CURVES if curves_in_time(rates) else 1.0
    # By day 1, a seed that starts empty has a size for its tolerance to be relative to.
    out.restarts += [1.0] * (not solved.system.initial[solved.system.seeds].all())
    out.restarts = sorted({float(time) for time in out.restarts if time > 0})


def _trough(scenario: Scenario, solved: Trajectory) -> float:
    ill = solved.values[:, [scenario.columns.index(name) for name in scenario.infectious]].sum(1)
    later = np.maximum.accumulate(ill[::-1])[::-1]
    return float(ill[(ill > 0) & (later > 2 * ill)].min(initial=math.inf))


def _notes(
    out: Description, scenario: Scenario, fixed: dict[str, str], kinds: Kinds | None
) -> list[str]:
    notes = [scenario.description] if scenario.description else []
    notes.append(
        "Time t is in days. rate_1 and hazard_1 belong to the first transition, and so on."
    )
    notes += [*out.notes, *(f"{line}." for line in strata_lines(kinds))] if kinds else []
    built = [f"{name} ({fixed[name]})" for name in scenario.parameters if name in fixed]
    built += [f"the initial values ({fixed['N']})"] if "N" in fixed else []
    built += ["the groups' sizes"] if scenario.groups else []
    built += ["any stages, strata, grid or network"] if kinds else []
    if built:
        notes.append(
            f"Worked into the numbers, and so not parameters here: {'; '.join(built)}. "
            "To change one, export again with --set."
        )
    acting = {split_name(name)[0] for name in (*out.parameters, *out.quantities)} | set(fixed)
    if idle := [n for n in scenario.parameters if acting.isdisjoint((n, f"{n}_now"))]:
        notes.append(f"Left out, as this twin does not depend on them: {', '.join(idle)}.")
    return notes
