"""The work of `compare`: the agents, an ODE twin, and the verdict on that twin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.runs.ensemble import Agents, describe_agents
from compare.runs.frames import Runs
from compare.runs.measures import measure_ode
from compare.runs.outcomes import gather
from compare.runs.precision import Effort, Precision
from compare.verdict.judgement import Judgement, judge
from ode.solver.integration import integrate
from scenarios.rules.initial import with_whole_people
from scenarios.rules.timeline import Span
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Question:
    """Can this twin stand in for the agents, to this tolerance?"""

    scenario: Scenario
    model: str
    tolerance: float
    observed: pd.DataFrame | None = None
    """Data by model day, in columns named after the scenario's curves."""


@dataclass(frozen=True)
class Coverage:
    """The share of a curve's observed days that lie inside the agents' 95% band."""

    inside_band: float
    days: int


@dataclass(frozen=True)
class TwinOverload:
    ode_days: float


@dataclass(frozen=True)
class ComparisonFindings:
    agents: Agents
    judgement: Judgement
    model: str
    tolerance: float
    over_capacity: Mapping[str, TwinOverload]
    observed: Mapping[str, Coverage]
    triggered: Sequence[Span]
    warnings: Sequence[str]
    precision: Precision | None = None


def run_comparison(
    question: Question, running: Running, effort: Effort, job: Job
) -> tuple[ComparisonFindings, Runs, pd.DataFrame]:
    """The findings, the runs, and the twin's solution."""
    scenario, observed = question.scenario, question.observed
    batch = Batch([scenario], running, job)
    twin = integrate(with_whole_people(scenario), question.model)
    count: int | None = effort.runs
    while count:
        batch.fill_or_raise(range(count))
        outcomes = gather(scenario, batch.tables(range(count)))
        count = effort.next_runs(scenario, outcomes)
    runs, on_twin = Runs(batch, outcomes), measure_ode(scenario, twin.values)
    findings = ComparisonFindings(
        agents=describe_agents(runs),
        judgement=judge(scenario, outcomes, twin.values, question.tolerance),
        model=question.model,
        tolerance=question.tolerance,
        over_capacity={c: TwinOverload(on_twin[f"days_over_{c}"]) for c in scenario.capacity},
        observed={} if observed is None else _coverage(observed, runs.bands()),
        triggered=twin.triggered,
        warnings=twin.warnings,
        precision=effort.reached(scenario, outcomes),
    )
    return findings, runs, twin.frame


def _coverage(observed: pd.DataFrame, bands: pd.DataFrame) -> dict[str, Coverage]:
    found = {}
    for name, series in observed.items():
        low, high = (
            np.interp(series.index, bands.index, bands[f"{name}_{level}"])
            for level in ("2.5", "97.5")
        )
        found[name] = Coverage(float(series.between(low, high).mean()), len(series))
    return found
