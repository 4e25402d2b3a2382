"""The commands `compare` and `run`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import data_options as data
from epitwin.cli import options as common
from epitwin.cli import terminal

_READING = "Reading the data"

Observed = Annotated[
    Path | None,
    Option(metavar="FILE", help="Data to lay over the runs.", rich_help_panel=_READING),
]
Columns = Annotated[
    str | None,
    Option(
        metavar="S,I,R",
        help="The curves that its columns hold. I=in_bed ties a curve to a column.",
        rich_help_panel=_READING,
    ),
]
Free = Annotated[
    list[str] | None,
    Option(metavar="beta,gamma", help="Fit these to half of the runs, and judge on the rest."),
]
FirstRun = Annotated[
    int, Option(metavar="K", help="The number of the first run. With --runs 1, run K alone.")
]


def compare(
    scenario: common.ScenarioName,
    settings: common.Settings = None,
    runs: common.Runs = 100,
    seed: common.Seed = None,
    model: common.Model = "classic",
    tolerance: common.Tolerance = "0.05",
    judge: common.Judge = None,
    precision: common.Precision = None,
    max_runs: common.MaxRuns = None,
    engine: common.Engine = "compiled",
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    reporters: common.Reporters = None,
    runs_from: common.RunsFrom = None,
    where: common.Where = None,
    run_column: common.RunColumn = None,
    time_column: common.TimeColumn = None,
    free: Free = None,
    out: common.Folder = None,
    force: common.Force = False,
    as_json: common.Json = False,
    observed: Observed = None,
    columns: Columns = None,
    place: data.Place = None,
    column: data.Column = None,
    kind: data.Kind = None,
    date_order: data.DateOrder = None,
    decimal: data.Decimal = None,
    deaths: data.Deaths = None,
    recovered: data.Recovered = None,
    sheet: data.Sheet = None,
    time: data.Time = None,
    time_unit: data.TimeUnit = None,
    total: data.Total = None,
    start_at: data.StartAt = None,
    days: data.Days = None,
    from_date: data.FromDate = None,
    to_date: data.ToDate = None,
    wave: data.Wave = None,
    breaks: data.Breaks = None,
    first_day: data.FirstDay = None,
) -> None:
    """Run the agents and an ODE twin, and say whether the twin can stand in for them."""
    with terminal.session(early=not as_json):
        result = epitwin.compare(
            scenario,
            runs,
            seed,
            model=model,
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
            free=free,
            precision=precision,
            max_runs=max_runs,
            observed=observed,
            columns=columns,
            place=place,
            column=column,
            kind=kind,
            date_order=date_order,
            decimal=decimal,
            deaths=deaths,
            recovered=recovered,
            sheet=sheet,
            time=time,
            time_unit=time_unit,
            total=total,
            start_at=start_at,
            days=days,
            from_date=from_date,
            to_date=to_date,
            wave=wave,
            breaks=breaks,
            first_day=first_day,
            overrides=common.overrides(settings),
            out=out or True,
            force=force,
        )
        terminal.present(result, as_json)


def run(
    scenario: common.ScenarioName,
    settings: common.Settings = None,
    runs: common.Runs = 100,
    seed: common.Seed = None,
    first_run: FirstRun = 0,
    engine: common.Engine = "compiled",
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    reporters: common.Reporters = None,
    out: common.Folder = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Run the agents alone."""
    with terminal.session(early=not as_json):
        result = epitwin.simulate(
            scenario,
            runs,
            seed,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            reporters=reporters,
            first_run=first_run,
            overrides=common.overrides(settings),
            out=out or True,
            force=force,
        )
        terminal.present(result, as_json)
