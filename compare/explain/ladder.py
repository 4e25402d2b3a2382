"""The work of `explain`: three ODEs and two sets of runs, from the classic ODE to the agents."""

from functools import partial
from typing import Any

import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.store import RUNS
from compare.explain.causes import split
from compare.runs.ensemble import BANDS, LEVELS, OUTCOMES, counted_tables, run_frames
from compare.runs.measures import measure_ode
from compare.runs.outcomes import Outcomes, gather
from compare.runs.quantiles import quantiles
from compare.verdict.judgement import AGREES, describe_agents, estimates, judge
from epitwin.folders.saving import Job
from epitwin.results.ensemble import describe_batch
from epitwin.results.explanation import CURVE, TWINS, Explanation, curve_name, main_curve
from epitwin.results.result import Deferred, LazyFrame
from ode.solver.integration import solve_system
from ode.solver.trajectory import Trajectory
from ode.twins.catalogue import build
from scenarios.errors import InputError
from scenarios.rules.initial import with_whole_people
from scenarios.schema import Scenario


def run_explanation(
    scenario: Scenario, tolerance: float, running: Running, runs: int, job: Job
) -> Explanation:
    points = list(dict.fromkeys([scenario, _mixed(scenario)]))
    batch, warnings = Batch(points, running, job, by_point=True), list[str]()
    twins = _twins(with_whole_people(scenario), warnings)
    solved = [twins["classic"], *_middle_rungs(with_whole_people(points[-1]), warnings)]
    wanted = dict.fromkeys(range(len(points)), range(runs))
    batch.fill(wanted)
    if batch.failures:
        raise batch.failures[min(batch.failures)][1]
    outcomes = [gather(scenario, batch.tables(range(runs), point)) for point in wanted]
    verdicts = {model: _verdict(scenario, outcomes[0], twins[model], tolerance) for model in twins}
    findings = {
        "recommended": next((m for m, each in verdicts.items() if each["verdict"] == AGREES), None),
        "tolerance": tolerance,
        **_ladder(scenario, solved, outcomes, tolerance),
        "twins": verdicts,
        **describe_agents(scenario, outcomes[0]),
        "takeoff_mixed": float(outcomes[-1].runs["took_off"].mean()),
        **describe_batch(batch, outcomes[0]),
        "warnings": list(dict.fromkeys(warnings)),
    }
    shown = run_frames(batch, outcomes[0])
    frames: dict[str, pd.DataFrame | LazyFrame] = {
        RUNS: batch.frame(wanted),
        TWINS: pd.concat({model: twin.frame for model, twin in twins.items()}, names=["model"]),
        BANDS: shown[BANDS],
        OUTCOMES: shown[OUTCOMES],
        CURVE: Deferred(partial(_curve_bands, batch, outcomes[0]), ["day"]),
    }
    return Explanation(findings, frames, scenario)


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


def _verdict(
    scenario: Scenario, outcomes: Outcomes, twin: Trajectory, tolerance: float
) -> dict[str, Any]:
    found = judge(scenario, outcomes, twin.values, tolerance)
    return {key: found[key] for key in ("verdict", "runs_needed", "curve_error")} | {
        "quantities": {
            name: {"ode": entry["ode"], "verdict": entry["verdict"]}
            for name, entry in found["quantities"].items()
        }
    }


def _ladder(
    scenario: Scenario, solved: list[Trajectory], outcomes: list[Outcomes], tolerance: float
) -> dict[str, dict[str, Any]]:
    """Each entry of `split`, by quantity."""
    measured = [measure_ode(scenario, rung.values) for rung in solved]
    mixed = estimates(scenario, outcomes[1]) if len(outcomes) > 1 else {}
    entries: dict[str, dict[str, Any]] = {}
    for name, agents in estimates(scenario, outcomes[0]).items():
        rungs = [each[name] for each in measured]
        for key, entry in split(rungs, mixed.get(name), agents, tolerance).items():
            entries.setdefault(key, {})[name] = entry
    return entries


def _curve_bands(batch: Batch, outcomes: Outcomes) -> pd.DataFrame:
    """The mean and percentiles of prevalence; with no infection, of the first compartment."""
    scenario = batch.points[0]
    blocks = (main_curve(scenario, tables) for tables in counted_tables(batch, outcomes))
    levels = quantiles(blocks, list(LEVELS.values()), batch.store.folder)
    columns = {"mean": main_curve(scenario, outcomes.mean)} | dict(zip(LEVELS, levels, strict=True))
    name = curve_name(scenario)
    frame = pd.DataFrame({f"{name}_{statistic}": each for statistic, each in columns.items()})
    return frame.rename_axis("day")
