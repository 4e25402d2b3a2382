"""The work of `compare`: the agents, an ODE twin, and the verdict on that twin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.fits.free_parameters import Bounds, unknowns_of
from compare.runs.ensemble import Agents, describe_agents
from compare.runs.frames import Runs
from compare.runs.groups import InGroup, groups_in
from compare.runs.outcomes import gather_batch
from compare.verdict.effective import Effective, fit_twin, with_values
from compare.verdict.findings import Judgement
from compare.verdict.judgement import judge_by_day
from compare.verdict.precision import Effort, Precision
from compare.verdict.standard import Standard
from ode.solver.integration import integrate
from scenarios.rules.initial import with_whole_people
from scenarios.rules.timeline import Span
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Question:
    """Can this twin stand in for the agents, by this standard?"""

    scenario: Scenario
    model: str
    standard: Standard
    observed: pd.DataFrame | None = None
    """Data by model day, in columns named after the scenario's curves."""
    free: Mapping[str, Bounds] = field(default_factory=dict)
    """The twin's parameters to fit to half of the runs, before it is judged on the others."""


@dataclass(frozen=True)
class Coverage:
    """The share of a curve's observed days that lie inside the agents' 95% band."""

    inside_band: float
    days: int


@dataclass(frozen=True)
class ComparisonFindings:
    agents: Agents
    judgement: Judgement
    model: str
    tolerance: float
    observed: Mapping[str, Coverage]
    triggered: Sequence[Span]
    warnings: Sequence[str]
    precision: Precision | None = None
    fitted: Mapping[str, Effective] = field(default_factory=dict)
    fitted_to: int = 0
    """How many runs."""
    ode_groups: Mapping[str, InGroup] = field(default_factory=dict)


def run_comparison(
    question: Question, running: Running, effort: Effort, job: Job
) -> tuple[ComparisonFindings, Runs, pd.DataFrame, pd.DataFrame]:
    """The findings, the runs, the twin's solution, and the gaps that were judged, by day."""
    scenario, observed = question.scenario, question.observed
    batch = Batch([scenario], running, job)
    unknowns_of(scenario, question.free)  # an unknown group is refused before any run
    # Before any run, so that a twin that cannot be solved costs none.
    twin = integrate(
        scenario if running.engine.outside else with_whole_people(scenario), question.model
    )
    fitted, fitted_to = dict[str, Effective](), 0
    count: int | None = effort.runs
    while count:
        batch.fill_or_raise(range(count))
        outcomes = gather_batch(batch, range(count))
        if question.free:
            fitted = fit_twin(outcomes.half(0), question.model, question.free, question.standard)
            fitted_to, outcomes = len(outcomes.half(0).counted), outcomes.half(1)
        if fitted or running.engine.outside:
            values = {name: each.value for name, each in fitted.items()}
            twin = integrate(with_values(outcomes.start, values), question.model)
        judgement, gaps = judge_by_day(scenario, outcomes, twin.table, question.standard)
        precision = effort.reached(scenario, outcomes, judgement)
        count = effort.next_runs(outcomes, precision)
    runs = Runs(batch, outcomes)
    findings = ComparisonFindings(
        agents=describe_agents(runs),
        judgement=judgement,
        model=question.model,
        tolerance=question.standard.tolerance,
        observed={} if observed is None else _coverage(observed, runs.bands()),
        triggered=twin.triggered,
        warnings=twin.warnings,
        precision=precision,
        fitted=fitted,
        fitted_to=fitted_to,
        ode_groups=groups_in(twin.scenario, twin.table),
    )
    return findings, runs, twin.frame, pd.DataFrame(gaps).rename_axis("day")


def _coverage(observed: pd.DataFrame, bands: pd.DataFrame) -> dict[str, Coverage]:
    found = {}
    for name, series in observed.items():
        low, high = (
            np.interp(series.index, bands.index, bands[f"{name}_{level}"])
            for level in ("2.5", "97.5")
        )
        found[name] = Coverage(float(series.between(low, high).mean()), len(series))
    return found
