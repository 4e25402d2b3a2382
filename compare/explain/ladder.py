"""The work of `explain`: three ODEs and two sets of runs, from the classic ODE to the agents."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.explain.causes import Split, split
from compare.runs.ensemble import Agents, describe_agents
from compare.runs.estimates import estimates
from compare.runs.frames import Runs
from compare.runs.measures import measure_ode
from compare.runs.outcomes import Outcomes, gather
from compare.verdict.judgement import AGREES, Judgement, judge
from ode.solver.integration import solve_system
from ode.solver.trajectory import Trajectory
from ode.twins.catalogue import build
from scenarios.errors import InputError
from scenarios.rules.initial import with_whole_people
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


def run_explanation(
    scenario: Scenario, tolerance: float, running: Running, count: int, job: Job
) -> tuple[ExplanationFindings, Runs, pd.DataFrame]:
    """The findings, the runs, and each twin's solution."""
    points = list(dict.fromkeys([scenario, _mixed(scenario)]))
    batch, warnings = Batch(points, running, job, by_point=True), list[str]()
    twins = _twins(with_whole_people(scenario), warnings)
    solved = [twins["classic"], *_middle_rungs(with_whole_people(points[-1]), warnings)]
    wanted = dict.fromkeys(range(len(points)), range(count))
    batch.fill(wanted)
    if batch.failures:
        raise batch.failures[min(batch.failures)][1]
    outcomes = [gather(scenario, batch.tables(range(count), point)) for point in wanted]
    runs = Runs(batch, outcomes[0])
    judged = {
        model: judge(scenario, outcomes[0], twins[model].values, tolerance) for model in twins
    }
    findings = ExplanationFindings(
        recommended=next((model for model in judged if judged[model].verdict == AGREES), None),
        tolerance=tolerance,
        gaps=_gaps(scenario, solved, outcomes, tolerance),
        twins=judged,
        agents=describe_agents(runs),
        takeoff_mixed=float(outcomes[-1].runs["took_off"].mean()),
        warnings=list(dict.fromkeys(warnings)),
    )
    return (
        findings,
        runs,
        pd.concat({model: twins[model].frame for model in twins}, names=["model"]),
    )


def _mixed(scenario: Scenario) -> Scenario:
    """The same people and places, with every contact made at large."""
    if scenario.grid is None or scenario.grid.far_contacts == 1:
        return scenario
    grid = scenario.grid.model_copy(update={"far_contacts": 1})
    return scenario.model_copy(update={"grid": grid})


def _twins(scenario: Scenario, warnings: list[str]) -> dict[str, Trajectory]:
    """The candidates to recommend, simplest first."""
    twins = {model: _solve(scenario, model, warnings) for model in ("classic", "structured")}
    if scenario.grid:
        try:
            twins["pair"] = _solve(scenario, "pair", warnings)
        except InputError as error:  # the ladder does not need it
            warnings.append(f"The pair twin is left out. {error}")
    return twins


def _middle_rungs(mixed: Scenario, warnings: list[str]) -> list[Trajectory]:
    alike = mixed.model_copy(update={"variation": None, "hubs": ()})
    return [_solve(each, "structured", warnings) for each in (alike, mixed)]


def _solve(scenario: Scenario, model: str, warnings: list[str]) -> Trajectory:
    try:
        system = build(scenario, model)
    except InputError as error:
        if model == "structured":
            raise InputError(f"{error} explain needs this twin, and compare does not.") from None
        raise
    solved = solve_system(scenario, system)
    warnings += [each.replace("this twin", f"the {model} twin") for each in solved.warnings]
    return solved


def _gaps(
    scenario: Scenario, solved: list[Trajectory], outcomes: list[Outcomes], tolerance: float
) -> dict[str, Split]:
    measured = [measure_ode(scenario, rung.values) for rung in solved]
    mixed = estimates(scenario, outcomes[1]) if len(outcomes) > 1 else {}
    return {
        name: split([each[name] for each in measured], mixed.get(name), agents, tolerance)
        for name, agents in estimates(scenario, outcomes[0]).items()
    }
