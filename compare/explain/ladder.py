"""The work of `explain`: three ODEs and two sets of runs, from the classic ODE to the agents."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.explain.causes import CurveSplit, Part, Split, split
from compare.runs.ensemble import Agents, describe_agents
from compare.runs.estimates import estimates
from compare.runs.frames import Runs
from compare.runs.measures import curve_names, curves_of, measure_ode
from compare.runs.outcomes import Outcomes, gather_batch
from compare.verdict.evidence import take_evidence
from compare.verdict.findings import Judgement
from compare.verdict.judgement import judge
from compare.verdict.lining_up import LiningUp
from compare.verdict.standard import AGREES, DIFFERS, Standard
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
    curve_gaps: Mapping[str, CurveSplit] = field(default_factory=dict)
    """For each curve on which the classic ODE is not shown to agree, the worst first."""
    stages_fall_short: bool = False
    """Whether a stay is too narrow for the stages, so that some of its effect lands in chance."""


def run_explanation(
    scenario: Scenario, standard: Standard, running: Running, count: int, job: Job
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
    outcomes = [gather_batch(batch, range(count), point) for point in wanted]
    runs = Runs(batch, outcomes[0])
    judged = {model: judge(scenario, outcomes[0], twins[model].values, standard) for model in twins}
    findings = ExplanationFindings(
        recommended=next((model for model in judged if judged[model].verdict == AGREES), None),
        tolerance=standard.tolerance,
        gaps=_gaps(scenario, solved, outcomes, judged["classic"], standard.tolerance),
        curve_gaps=_curve_gaps(scenario, solved, outcomes, judged["classic"]),
        twins=judged,
        stages_fall_short=bool(solved[1].warnings),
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
    scenario: Scenario,
    solved: list[Trajectory],
    outcomes: list[Outcomes],
    classic: Judgement,
    tolerance: float,
) -> dict[str, Split]:
    measured = [measure_ode(scenario, rung.values) for rung in solved]
    means = [estimates(scenario, each) for each in outcomes]
    found = {}
    for name, quantity in classic.quantities.items():
        agents, *mixed = (Part(each[name].mean, each[name].half_width) for each in means)
        rungs, allowed = [each[name] for each in measured], tolerance * abs(agents.value)
        found[name] = split(rungs, mixed[0] if mixed else None, agents, allowed, quantity.verdict)
    return found


def _curve_gaps(
    scenario: Scenario, solved: list[Trajectory], outcomes: list[Outcomes], classic: Judgement
) -> dict[str, CurveSplit]:
    """Where the verdict lined the runs up with the classic ODE, so is every rung."""
    crowded = [name for name, each in classic.over_capacity.items() if each.verdict == DIFFERS]
    missed = [
        n for n in classic.worst_first() if classic.curves[n].verdict != AGREES or n in crowded
    ]
    if not missed:
        return {}
    ode = solved[0].values
    lining = LiningUp.of(outcomes[0], curves_of(scenario, ode)) if classic.delay else None
    steps = [*([rung.values[None]] for rung in solved[1:]), *(each.tables() for each in outcomes)]
    evidence, found = [take_evidence(scenario, blocks, ode, lining) for blocks in steps], {}
    for name in missed:
        curve = classic.curves[name]
        at = curve.day, curve_names(scenario).index(name)
        views = ((curve.lined_up and each.lined_up) or each.plain for each in evidence)
        stages, strata, agents, *mixed = (
            Part(curve.ode + float(view.mean[at]), float(view.half_width[at])) for view in views
        )
        rungs = [curve.ode, stages.value, strata.value]
        verdict = DIFFERS if name in crowded else curve.verdict
        parts = split(
            rungs, mixed[0] if mixed else None, agents, curve.allowed * curve.peak, verdict
        )
        found[name] = CurveSplit(**vars(parts), day=curve.day, lined_up=curve.lined_up)
    return found
