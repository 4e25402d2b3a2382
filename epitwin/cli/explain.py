"""The command `explain`."""

import epitwin
from epitwin.cli import data_options as data
from epitwin.cli import options as common
from epitwin.cli import terminal


def explain(
    scenario: common.ScenarioName,
    settings: common.Settings = None,
    runs: common.Runs = 100,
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
    """Split the gap between the classic ODE and the agents by cause, and recommend a twin."""
    with terminal.session(early=not as_json):
        result = epitwin.explain(
            scenario,
            runs,
            seed,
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
