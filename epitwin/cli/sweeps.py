"""The commands `sweep` and `sensitivity`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import options as common
from epitwin.cli import terminal
from epitwin.cli.equations import Method, Step

Values = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUES", help="A list, `1,2,8`, or a range, `LOW:HIGH:COUNT`. Repeatable."),
]
Bounds = Annotated[
    list[str] | None, Option(metavar="KEY=LOW:HIGH", help="A key and its bounds. Repeatable.")
]
Design = Annotated[
    str, Option(metavar="NAME", help="grid, one-at-a-time, or latin with bounds as `LOW:HIGH`.")
]
Samples = Annotated[
    int | None, Option(metavar="N", help="The points of a Latin hypercube; 20 by default.")
]
Points = Annotated[
    Path | None, Option(metavar="FILE", help="A table with a column a key and a row a point.")
]
Baseline = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="The point that differences are from; the first by default."),
]
Only = Annotated[str | None, Option(metavar="SIDE", help="ode or agents, for one side alone.")]
Show = Annotated[
    str | None, Option(metavar="CURVE", help="The curve to draw; prevalence by default.")
]
Indices = Annotated[str, Option(metavar="NAME", help="morris or sobol.")]
BaseSamples = Annotated[
    int | None, Option(metavar="N", help="Morris trajectories (20), or Sobol base samples (128).")
]


def sweep(
    scenario: common.ScenarioName,
    vary: Values = None,
    design: Design = "grid",
    samples: Samples = None,
    points: Points = None,
    baseline: Baseline = None,
    only: Only = None,
    show: Show = None,
    settings: common.Settings = None,
    runs: common.Runs = 100,
    seed: common.Seed = None,
    model: common.Model = "classic",
    method: Method = "adaptive",
    step: Step = None,
    tolerance: common.Tolerance = "0.05",
    judge: common.Judge = None,
    precision: common.Precision = None,
    max_runs: common.MaxRuns = None,
    engine: common.Engine = "compiled",
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    reporters: common.Reporters = None,
    out: common.Folder = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Compare agents and ODE at many settings. If it is cut off, repeat it to go on."""
    with terminal.session(early=not as_json):
        result = epitwin.sweep(
            scenario,
            vary,
            runs,
            seed,
            design=design,
            samples=samples,
            points=points,
            baseline=baseline,
            only=only,
            show=show,
            model=model,
            method=method,
            step=step,
            tolerance=tolerance,
            judge=judge or None,
            precision=precision,
            max_runs=max_runs,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            reporters=reporters,
            overrides=common.overrides(settings),
            out=out or True,
            force=force,
        )
        terminal.present(result, as_json)


def sensitivity(
    scenario: common.ScenarioName,
    vary: Bounds = None,
    method: Indices = "morris",
    samples: BaseSamples = None,
    only: Only = None,
    settings: common.Settings = None,
    runs: common.Runs = 10,
    seed: common.Seed = None,
    model: common.Model = "classic",
    engine: common.Engine = "compiled",
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    reporters: common.Reporters = None,
    out: common.Folder = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Rank keys by their effect, with Morris or Sobol indices for ODE and agents."""
    with terminal.session(early=not as_json):
        result = epitwin.sensitivity(
            scenario,
            vary,
            runs,
            seed,
            method=method,
            samples=samples,
            only=only,
            model=model,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            reporters=reporters,
            overrides=common.overrides(settings),
            out=out or True,
            force=force,
        )
        terminal.present(result, as_json)
