"""The command `learn`."""

from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import data_options as data
from epitwin.cli import options as common
from epitwin.cli import terminal

Bounds = Annotated[
    list[str] | None,
    Option(
        "--vary",
        metavar="KEY=LOW:HIGH",
        help="The bounds to learn within. Repeatable. By default, round the rate of infection.",
    ),
]
Runs = Annotated[
    int | None,
    Option(metavar="N", help="Runs at each setting; by default, as many as their spread needs."),
]
Samples = Annotated[
    int | None, Option(metavar="N", help="How many settings to fit and choose the twin at.")
]


def learn(
    scenario: common.ScenarioName,
    settings: common.Settings = None,
    vary: Bounds = None,
    runs: Runs = None,
    samples: Samples = None,
    seed: common.Seed = None,
    tolerance: common.Tolerance = "0.05",
    judge: common.Judge = None,
    engine: common.Engine = "compiled",
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    reporters: common.Reporters = None,
    runs_from: common.RunsFrom = None,
    where: common.Where = None,
    run_column: common.RunColumn = None,
    time_column: common.TimeColumn = None,
    sheet: data.Sheet = None,
    out: common.Folder = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Fit an ODE to the agents across some bounds, and judge it at settings that it never saw."""
    with terminal.session(early=not as_json):
        result = epitwin.learn(
            scenario,
            vary,
            runs,
            seed,
            samples=samples,
            tolerance=tolerance,
            judge=judge or None,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            reporters=reporters,
            runs_from=runs_from or None,
            where=where,
            run_column=run_column,
            time_column=time_column,
            sheet=sheet,
            overrides=common.overrides(settings),
            out=out or True,
            force=force,
        )
        terminal.present(result, as_json)
