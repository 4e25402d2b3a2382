"""`simulate`."""

from collections.abc import Mapping
from typing import Any

from abm.engines import EngineLike
from compare.runs.ensemble import run_ensemble
from compare.verdict.precision import Effort
from epitwin.api.agents import Reporters, subject_of
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.ensemble import Ensemble, ensemble_result
from scenarios.errors import whole_number
from scenarios.reading.loading import ScenarioLike


def simulate(
    scenario: ScenarioLike,
    runs: int = 100,
    seed: int | None = None,
    *,
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    first_run: int = 0,
    reporters: Reporters = None,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Ensemble:
    """Run the agents many times.

    `engine` is "compiled", "mesa", any Mesa model's class, or a function of (parameters, seed)
    that returns a DataFrame. For those, `reporters` says which columns are which compartments.
    `scheduler` is a Dask address or `Client`. Run k depends on the seed and k alone:
    `runs=1, first_run=k` repeats it.
    """
    subject = subject_of(scenario, overrides, reporters, engine, jobs, scheduler)
    loaded, running = subject.scenario, subject.running
    runs, first = Effort.of(runs).runs, whole_number("first_run", first_run, 0, 2**60)
    options = {"runs": runs, "seed": seed, "engine": running.engine.name}
    options["first_run"] = first or None
    request = Request("run", loaded, options, inputs=[running.engine.version])
    numbers = range(first, first + runs)
    return produce(
        request,
        out,
        force,
        lambda job: ensemble_result(loaded, *run_ensemble(loaded, running, numbers, job)),
    )
