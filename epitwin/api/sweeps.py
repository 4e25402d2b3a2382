"""`sweep` and `sensitivity`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from abm.engines import EngineLike
from compare.observed.inputs import File
from compare.sweeps.design import LATIN, Design
from compare.sweeps.evaluation import AGENTS, ODE, Method
from compare.sweeps.sensitivity import Study, run_study
from compare.sweeps.sweep import SweepPlan, run_sweep
from compare.sweeps.values import Vary, as_text, read_axes
from compare.verdict.precision import Effort
from compare.verdict.standard import DEFAULT_TOLERANCE, RULE, Standard
from epitwin.api.agents import Reporters, subject_of
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.sensitivity import Sensitivity, sensitivity_result
from epitwin.results.sweep import Sweep, sweep_result
from ode.twins.catalogue import Model, named
from scenarios.errors import InputError, choose
from scenarios.files import digest
from scenarios.reading.loading import ScenarioLike
from scenarios.reading.overrides import split_settings


def sweep(
    scenario: ScenarioLike,
    vary: Vary = None,
    runs: int = 100,
    seed: int | None = None,
    *,
    design: str = "grid",
    samples: int | None = None,
    points: str | os.PathLike[str] | None = None,
    baseline: Mapping[str, Any] | str | Sequence[str] | None = None,
    only: str | None = None,
    show: str | None = None,
    model: Model = "classic",
    method: str = "adaptive",
    step: float | None = None,
    tolerance: float | str = DEFAULT_TOLERANCE,
    judge: str | Sequence[str] | None = None,
    precision: float | str | None = None,
    max_runs: int | None = None,
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    reporters: Reporters = None,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Sweep:
    """Compare agents and ODE at many settings, with `runs` runs at each.

    `vary` maps keys to lists, or to ranges such as "0.1:0.5:9". `design` is "grid",
    "one-at-a-time" or "latin", which draws `samples` points between bounds. `points` is a CSV
    file with a row for each point. Differences are from `baseline`, by default the first point.
    `only` is "ode" or "agents", and `show` the curve to draw. `tolerance`, `judge` and `precision`
    are as in `compare`.
    """
    if not isinstance(points, str | os.PathLike | None):
        raise InputError("points must be a file's path. Save a frame with to_csv(index=False).")
    if not isinstance(baseline, Mapping):
        typed = [baseline] if isinstance(baseline, str) else baseline or ()
        baseline = split_settings(typed, "--baseline")
    subject = subject_of(scenario, overrides, reporters, engine, jobs, scheduler)
    loaded, file = subject.scenario, None if points is None else Path(points)
    axes = read_axes(loaded, vary, pairs_are_bounds=design == LATIN)
    layout = Design(loaded, axes, design, samples, file, baseline)
    effort, running = Effort.of(runs, precision, max_runs), subject.running
    standard = Standard.of(loaded, tolerance, judge, running.engine)
    how = Method(running, effort, only, named(model), method, step, standard)
    if only and standard.curves:
        raise InputError(
            "--judge limits the verdict, and with --only there is none. Leave one out."
        )
    drawn = show or (None if loaded.infectious else loaded.columns[0])
    drawn = drawn and choose(
        "curve for --show", drawn, loaded.columns[: None if running.engine.incidence else -1]
    )
    plan = SweepPlan(layout, how, drawn)
    options = {
        "vary": [axis.option for axis in axes],
        "design": None if design == "grid" else design,
        "samples": samples,
        "points": file,
        "baseline": [f"{key}={as_text(value)}" for key, value in layout.baseline.items()],
        "show": show,
        **({} if only else standard.options()),
        "method": None if step is None else method,
        "step": step,
    } | _method_options(how)
    if only != ODE or design == LATIN:
        options["seed"] = seed
    inputs = [running.engine.version, RULE, *([digest(File(file).content)] if file else ())]
    request = Request("sweep", loaded, options, inputs=inputs, reads=[file] if file else ())
    request = replace(request, points=layout.listed()).with_files(layout.files())
    return produce(request, out, force, lambda job: sweep_result(loaded, run_sweep(plan, job)))


def sensitivity(
    scenario: ScenarioLike,
    vary: Vary = None,
    runs: int = 10,
    seed: int | None = None,
    *,
    method: str = "morris",
    samples: int | None = None,
    only: str | None = None,
    model: Model = "classic",
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    reporters: Reporters = None,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Sensitivity:
    """Rank keys by their effect on the peak, its day and the total, for ODE and agents.

    For the agents, the chance of takeoff and the infections expected over all runs count too.
    `vary` maps keys to bounds, as `(0.1, 0.5)` or "0.1:0.5". `method` is "morris", with `samples`
    trajectories (20 by default), or "sobol", with that many base samples (128).
    """
    subject = subject_of(scenario, overrides, reporters, engine, jobs, scheduler)
    loaded = subject.scenario
    study = Study.of(loaded, read_axes(loaded, vary, pairs_are_bounds=True), method, samples)
    how = Method(subject.running, Effort.of(runs), only, named(model))
    options = {"vary": [axis.option for axis in study.axes], "method": method}
    sampling = {"samples": study.samples} | _method_options(how) | {"seed": seed}
    request = Request(
        "sensitivity", loaded, options | sampling, inputs=[how.running.engine.version]
    )
    return produce(
        request, out, force, lambda job: sensitivity_result(loaded, *run_study(study, how, job))
    )


def _method_options(method: Method) -> dict[str, Any]:
    options: dict[str, Any] = {"only": method.only}
    if method.only != AGENTS:
        options["model"] = method.model
    if method.only != ODE:
        options |= method.effort.options() | {"engine": method.running.engine.name}
    return options
