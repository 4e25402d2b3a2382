"""`learn`."""

from collections.abc import Mapping, Sequence
from typing import Any

from abm.engines import EngineLike
from abm.outside.engine import Finished
from compare.learning.learning import Syllabus, run_learning
from compare.learning.settings import shared_out
from compare.sweeps.values import Vary, read_axes
from compare.verdict.standard import DEFAULT_TOLERANCE, RULE, Standard
from epitwin.api.agents import Files, Reporters, Sources, Where, subject_of
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.learning import Learning, learning_result
from scenarios.errors import InputError, whole_number
from scenarios.reading.loading import ScenarioLike


def learn(
    scenario: ScenarioLike,
    vary: Vary = None,
    runs: int | None = None,
    seed: int | None = None,
    *,
    samples: int | None = None,
    tolerance: float | str = DEFAULT_TOLERANCE,
    judge: str | Sequence[str] | None = None,
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    reporters: Reporters = None,
    runs_from: Sources = None,
    where: Where = None,
    run_column: str | Sequence[str] | None = None,
    time_column: str | None = None,
    sheet: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Learning:
    """Fit an ODE to the agents across some bounds, and judge it at settings that it never saw.

    `vary` maps keys to bounds, as `(0.2, 0.5)` or "0.2:0.5". By default it is 15% either side of
    the rate of infection. The twin is fitted and chosen at `samples` settings with `runs` runs
    each, and a held-out setting gets five times as many. By default both follow the scenario.
    With `runs_from`, the settings are in the columns that are named like the scenario's keys.
    The other arguments are as in `compare`. The result's `.model`, or its folder, is a `model`
    for the other functions.
    """
    files = Files(runs_from, where, run_column, time_column, sheet, several=True)
    subject = subject_of(scenario, overrides, reporters, engine, jobs, scheduler, files, out)
    loaded, running = subject.scenario, subject.running
    standard = Standard.of(loaded, tolerance, judge, running.engine)
    axes, made = read_axes(loaded, vary, pairs_are_bounds=True), []
    for axis in axes:
        axis.check_bounds()
    runs = None if runs is None else whole_number("runs", runs, 2, 100_000)
    samples = None if samples is None else whole_number("samples", samples, 6, 1_000)
    options = {
        "vary": [each.option for each in axes],
        "samples": samples,
        "runs": runs,
        "seed": seed,
    }
    if isinstance(running.engine.outside, Finished):
        for name in (name for name in ("vary", "samples", "runs") if options[name]):
            raise InputError(f"--runs-from has its own settings and runs. Leave --{name} out.")
        options, made = {}, shared_out(loaded, running.engine.outside.settings)
    request = Request(
        "learn",
        loaded,
        options | subject.options | standard.options(),
        # More runs make a different twin, where elsewhere they extend a result.
        inputs=[running.engine.version, RULE, str(runs)],
        copies=subject.copies,
        reads=subject.reads,
    )
    syllabus = Syllabus(loaded, standard, running, axes, samples, runs, made)
    return produce(
        request, out, force, lambda job: learning_result(loaded, run_learning(syllabus, job))
    )
