"""The command `explain`."""

from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import options as common
from epitwin.cli import terminal

OwnEngine = Annotated[str, Option("--engine", metavar="NAME", help="compiled or mesa.")]


def explain(
    scenario: common.ScenarioName,
    settings: common.Settings = None,
    runs: common.Runs = 100,
    seed: common.Seed = None,
    tolerance: common.Tolerance = "0.05",
    judge: common.Judge = None,
    engine: OwnEngine = "compiled",
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    out: common.Folder = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Split the gap between the classic ODE and the agents by cause, and recommend a twin."""
    with terminal.session():
        result = epitwin.explain(
            scenario,
            runs,
            seed,
            tolerance=tolerance,
            judge=judge or None,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            overrides=common.overrides(settings),
            out=out or True,
            force=force,
        )
        terminal.present(result, as_json)
