"""The work of `run`: the agents alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.runs.estimates import Risk, Statistics, risks, statistics
from compare.runs.frames import Runs
from compare.runs.groups import InGroup, groups_of_runs
from compare.runs.outcomes import gather_batch
from ode.theory.branching import takeoff_chance
from scenarios.schema import Scenario


@dataclass(frozen=True, kw_only=True)
class Agents(Statistics):
    """What `run`, `compare` and `explain` all find of the agents."""

    engine: str
    population: int
    takeoff_theory: float | None
    over_capacity: Mapping[str, Risk]
    groups: Mapping[str, InGroup] = field(default_factory=dict)


def run_ensemble(
    scenario: Scenario, running: Running, numbers: range, job: Job
) -> tuple[Agents, Runs]:
    batch = Batch([scenario], running, job)
    batch.fill_or_raise(numbers)
    runs = Runs(batch, gather_batch(batch, numbers))
    return describe_agents(runs), runs


def describe_agents(runs: Runs) -> Agents:
    scenario, engine = runs.batch.points[0], runs.batch.running.engine
    return Agents(
        **vars(statistics(scenario, runs.outcomes)),
        engine=engine.name,
        population=runs.outcomes.start.size,
        takeoff_theory=takeoff_chance(scenario) if engine.is_own else None,
        over_capacity=risks(runs.outcomes.start, runs.outcomes),
        groups=groups_of_runs(runs.outcomes),
    )
