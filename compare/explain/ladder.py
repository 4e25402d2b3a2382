"""The work of `explain`: three ODEs and two sets of runs, from the classic ODE to the agents."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from abm.engines import resolve_engine
from compare.explain.causes import CurveSplit, Split
from compare.explain.rungs import Rungs, StepEffect
from compare.runs.ensemble import Agents, describe_agents
from compare.runs.frames import Runs
from compare.runs.outcomes import gather_batch
from compare.verdict.findings import Judgement
from compare.verdict.judgement import judge
from compare.verdict.standard import AGREES, Standard
from ode.solver.integration import solve_system
from ode.solver.trajectory import Trajectory
from ode.twins.catalogue import build, suitable
from ode.twins.structured import structured
from scenarios.errors import InputError
from scenarios.rules.initial import initial_values, starting_from, with_whole_people
from scenarios.rules.mixing import among_strangers
from scenarios.rules.outside import step_days
from scenarios.schema import Scenario


@dataclass(frozen=True)
class ExplanationFindings:
    recommended: str | None
    tolerance: float
    gaps: Mapping[str, Split]
    """By quantity."""
    twins: Mapping[str, Judgement]
    """Simplest first."""
    agents: Agents
    takeoff_mixed: float
    warnings: Sequence[str]
    curve_gaps: Mapping[str, CurveSplit] = field(default_factory=dict)
    """For each curve on which the classic ODE is not shown to agree, the worst first."""
    stages_fall_short: bool = False
    """Whether a stay is too narrow for the stages, so that some of its effect lands in chance."""
    step: float | None = None
    """The days in a step of agents from elsewhere."""
    step_effects: Mapping[str, StepEffect] = field(default_factory=dict)
    """By quantity, and by curve."""


def run_explanation(
    scenario: Scenario, standard: Standard, running: Running, count: int, own_count: int, job: Job
) -> tuple[ExplanationFindings, Runs, pd.DataFrame]:
    """The findings, the runs, and each twin's solution.

    Agents that are not the scenario's own get `count` runs, and are then set beside those.
    """
    batch, warnings = Batch([scenario], running, job, by_point=True), list[str]()
    twins = _twins(scenario if running.engine.outside else with_whole_people(scenario), warnings)
    batch.fill_or_raise(range(count))
    outcomes = {"agents": (agents := gather_batch(batch, range(count)))}
    own = running.engine if running.engine.is_own else resolve_engine("compiled")
    if running.engine.outside:
        twins = _twins(agents.start, warnings)
    beside = {} if own is running.engine else {"own": _whole(agents.start)}
    if (mixed := among_strangers(beside.get("own", scenario))) is not beside.get("own", scenario):
        beside["mixed"] = mixed
    for name, point in beside.items():
        batch.fill_or_raise(range(own_count), number := batch.add_point(point, own))
        outcomes[name] = gather_batch(batch, range(own_count), number)
    solved = [twins["classic"], *_middle_rungs(agents.start, warnings)]
    judged = {model: judge(scenario, agents, twins[model].table, standard) for model in twins}
    step = (step_days(scenario) or 1.0) if running.engine.outside else None
    rungs = Rungs(scenario, [each.table for each in solved], outcomes, judged["classic"], step)
    runs = Runs(batch, agents, range(own_count))
    findings = ExplanationFindings(
        recommended=next((model for model in judged if judged[model].verdict == AGREES), None),
        tolerance=standard.tolerance,
        gaps=rungs.quantities(standard.tolerance),
        curve_gaps=rungs.curves(),
        twins=judged,
        stages_fall_short=bool(solved[1].warnings),
        agents=describe_agents(runs),
        takeoff_mixed=float([*outcomes.values()][-1].runs["took_off"].mean()),
        warnings=list(dict.fromkeys(warnings)),
        step=step,
        step_effects=rungs.step_effects,
    )
    frames = {model: twins[model].frame for model in twins}
    return findings, runs, pd.concat(frames, names=["model"])


def _whole(start: Scenario) -> Scenario:
    """The mean start of other runs, in whole people."""
    rounded = [round(count) for count in initial_values(start).values()]
    rounded[rounded.index(max(rounded))] += start.size - sum(rounded)
    return starting_from(start, rounded)


def _twins(scenario: Scenario, warnings: list[str]) -> dict[str, Trajectory]:
    """The candidates to recommend, simplest first."""
    twins = {}
    for model in suitable(scenario):
        try:
            twins[model] = _solve(scenario, model, warnings)
        except InputError as error:
            if model in ("classic", "structured"):  # the ladder needs no other
                raise
            warnings.append(f"The {model} twin is left out. {error}")
    return twins


def _middle_rungs(start: Scenario, warnings: list[str]) -> list[Trajectory]:
    """With no edges, which belong to space."""
    mixed = among_strangers(start)
    if start.grid and not start.has_fixed_sizes:  # the sizes of day 0 would not do
        mixed = start.model_copy(update={"grid": start.grid.model_copy(update={"wrap": True})})
    alike = mixed.model_copy(update={"variation": None, "hubs": ()})
    return [_solve(alike, "structured", warnings, False), _solve(mixed, "structured", warnings)]


def _solve(
    scenario: Scenario, model: str, warnings: list[str], by_degree: bool = True
) -> Trajectory:
    try:
        system = build(scenario, model) if by_degree else structured(scenario, by_degree)
    except InputError as error:
        if model == "structured":
            raise InputError(f"{error} explain needs this twin, and compare does not.") from None
        raise
    solved = solve_system(scenario, system)
    warnings += [each.replace("this twin", f"the {model} twin") for each in solved.warnings]
    return solved
