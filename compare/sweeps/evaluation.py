"""The agents and the ODE at each point. A point that fails is noted, and the rest go on."""

import io
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from abm.outside.engine import Code
from compare.runs.outcomes import Outcomes, gather_batch
from compare.runs.remarks import Said, on_the_engine, on_the_runs
from compare.verdict.findings import Judgement
from compare.verdict.judgement import judge
from compare.verdict.precision import Effort, Precision
from compare.verdict.standard import Standard
from ode.solver.integration import METHODS, integrate
from ode.twins.catalogue import build
from scenarios import progress
from scenarios.errors import InputError, choose
from scenarios.files import read_sealed, write_sealed
from scenarios.rules.initial import with_whole_people
from scenarios.schema import Scenario

ODE, AGENTS = SIDES = ("ode", "agents")
_WORTH_KEEPING_SECONDS = 0.05


@dataclass(frozen=True)
class Method:
    """How each point is worked out."""

    running: Running
    effort: Effort
    only: str | None = None
    model: str = "classic"
    solver: str = "adaptive"
    step: float | None = None
    standard: Standard | None = None
    """None if no verdict is wanted."""

    def __post_init__(self) -> None:
        choose("method", self.solver, METHODS)
        if self.only is not None:
            choose("side for --only", self.only, SIDES)
        if (self.solver == "adaptive") != (self.step is None):
            raise InputError("--step goes with --method euler or rk4. Give both, or neither.")


@dataclass
class Evaluated:
    ode: NDArray[np.float64] | None = None
    outcomes: Outcomes | None = None
    judgement: Judgement | None = None
    precision: Precision | None = None
    error: Exception | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Evaluation:
    def __init__(self, points: Sequence[Scenario], method: Method, job: Job) -> None:
        self.points, self.method, self.job = points, method, job
        self.batch = None
        if method.only != ODE:
            self.batch = Batch(points, method.running, job, by_point=True)
        self.runs = dict.fromkeys(range(len(points)), method.effort.runs)
        """How many runs each point has in the end."""
        solved = job.workspace.glob("ode-*.npz") if job.workspace else ()
        self._solved = {path.name.partition(".")[0]: path for path in solved}

    def results(self) -> Iterator[Evaluated]:
        """One point at a time, in order, so that memory does not grow with the points."""
        if self.batch:
            if self.method.only is None:
                build(self.points[0], self.method.model)  # refuse a twin before the runs, not after
            self._run_agents(self.batch)
        with progress.task("Points", len(self.points)) as advance:
            for point in self.runs:
                yield self._evaluate(point)
                advance(1)

    def _run_agents(self, batch: Batch) -> None:
        effort, growing = self.method.effort, dict(self.runs)
        while growing:
            batch.fill({point: range(runs) for point, runs in growing.items()})
            self.runs |= growing
            open_points = ((p, self._evaluate(p)) for p in growing if effort.precision)
            steps = {
                point: effort.next_runs(found.outcomes, found.precision)
                for point, found in open_points
                if found.outcomes
            }
            growing = {point: runs for point, runs in steps.items() if runs}

    def _evaluate(self, point: int) -> Evaluated:
        batch, scenario, method = self.batch, self.points[point], self.method
        if not batch or point in batch.failures:
            found = self._solve(point, None)
            found.error = found.error or (batch.failures[point][1] if batch else None)
            return found
        outcomes = gather_batch(batch, range(self.runs[point]), point)
        found = self._solve(point, outcomes.start if method.running.engine.outside else None)
        found.outcomes, (found.notes, warnings) = outcomes, on_the_runs(batch, outcomes, point)
        found.warnings = [*found.warnings, *warnings]
        if method.standard and found.ode is not None:
            found.judgement = judge(scenario, outcomes, found.ode, method.standard)
        found.precision = method.effort.reached(scenario, outcomes, found.judgement)
        return found

    def remarks(self) -> Said:
        """Once the results are in."""
        if not self.batch:
            return [], []
        (notes, warnings), code = on_the_engine(self.batch), self.method.running.engine.outside
        if isinstance(code, Code) and len({repr(code.given(p)) for p in self.points}) < len(
            set(self.points)
        ):
            warnings.append(
                f"Some points differ only in keys that never reach {code.name}, so its runs "
                "are the same at them. Pass those keys on in the scenario's [agents] arguments."
            )
        return notes, warnings

    def _solve(self, point: int, start: Scenario | None) -> Evaluated:
        """From the scenario's own start, unless another is given."""
        method, scenario = self.method, self.points[point]
        folder = None if start else self.job.workspace
        if method.only == AGENTS:
            return Evaluated()
        name = f"ode-{point}"
        if folder and name in self._solved and (kept := read_sealed(self._solved[name])):
            with np.load(io.BytesIO(kept)) as saved:
                return Evaluated(saved["values"], warnings=saved["warnings"].tolist())
        began = time.perf_counter()
        try:
            start = start or (scenario if method.only == ODE else with_whole_people(scenario))
            solved = integrate(start, method.model, method.solver, method.step)
        except InputError as error:
            return Evaluated(error=error)
        if folder and time.perf_counter() - began > _WORTH_KEEPING_SECONDS:
            file = io.BytesIO()
            np.savez(file, values=solved.table, warnings=np.array(solved.warnings, str))
            self._solved[name] = write_sealed(folder / f"{name}.npz", file.getvalue())
        return Evaluated(solved.table, warnings=solved.warnings)
