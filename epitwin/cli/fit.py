"""The command `fit`."""

from typing import Annotated

from typer import Argument, Option

import epitwin
from epitwin.cli import data_options as reading
from epitwin.cli import terminal
from epitwin.cli.options import (
    Engine,
    Folder,
    Force,
    Jobs,
    Json,
    Model,
    Scheduler,
    Seed,
    Settings,
    overrides,
)

_Models = Annotated[
    list[str],
    Argument(
        metavar="MODEL...",
        help="exponential, logistic, rates, or a scenario's name or path. Several are ranked.",
    ),
]
_Free = Annotated[
    list[str] | None,
    Option(
        "--free",
        metavar="NAME[=LOW:HIGH],...",
        help="The parameters and initial compartments to fit, with bounds if you like.",
    ),
]
_Match = Annotated[
    list[str] | None,
    Option(
        "--match",
        metavar="CURVE=SERIES",
        help="What to lay on what, as in I+R=cumulative, I=in_bed or, if only a share is "
        "reported, rho*incidence=new. Repeatable.",
    ),
]
_Likelihood = Annotated[
    str, Option("--likelihood", metavar="NAME", help="least-squares, poisson or negative-binomial.")
]
_Starts = Annotated[
    int, Option("--starts", metavar="N", help="How many searches for the best fit.")
]
_Holdout = Annotated[
    int,
    Option("--holdout", metavar="N", help="Leave out the last N days, and score their forecast."),
]
_Forecast = Annotated[
    int,
    Option("--forecast", metavar="N", help="Forecast N days past the data, with bands."),
]
_FromGrowth = Annotated[
    bool,
    Option("--from-growth", help="Fit nothing: set the rates from the growth rate, a = r + b."),
]
_GrowthDays = Annotated[
    str | None,
    Option(
        "--growth-days", metavar="A:B", help="The days that give r, for --from-growth and K(t)."
    ),
]
_Agents = Annotated[
    bool, Option("--agents", help="Calibrate the agents, by approximate Bayesian computation.")
]
_Particles = Annotated[
    int, Option("--runs", metavar="N", help="With --agents: the runs kept in each generation.")
]
_Generations = Annotated[
    int, Option("--generations", metavar="N", help="With --agents: the most generations.")
]


def fit(
    models: _Models,
    file: reading.DataFile,
    free: _Free = None,
    match: _Match = None,
    settings: Settings = None,
    model: Model = "classic",
    likelihood: _Likelihood = "least-squares",
    starts: _Starts = 6,
    holdout: _Holdout = 0,
    forecast: _Forecast = 0,
    from_growth: _FromGrowth = False,
    growth_days: _GrowthDays = None,
    agents: _Agents = False,
    runs: _Particles = 200,
    generations: _Generations = 40,
    seed: Seed = None,
    jobs: Jobs = None,
    engine: Engine = "compiled",
    scheduler: Scheduler = None,
    place: reading.Places = None,
    population: reading.Populations = None,
    column: reading.Column = None,
    columns: reading.Names = None,
    kind: reading.Kind = None,
    date_order: reading.DateOrder = None,
    decimal: reading.Decimal = None,
    deaths: reading.Deaths = None,
    recovered: reading.Recovered = None,
    sheet: reading.Sheet = None,
    time: reading.Time = None,
    time_unit: reading.TimeUnit = None,
    total: reading.Total = None,
    start_at: reading.StartAt = None,
    days: reading.Days = None,
    from_date: reading.FromDate = None,
    to_date: reading.ToDate = None,
    wave: reading.Wave = None,
    breaks: reading.Breaks = None,
    first_day: reading.FirstDay = None,
    out: Folder = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Fit a growth curve, daily rates or a scenario to observed data."""
    with terminal.session():
        fitted = epitwin.fit(
            models,
            file,
            free=free,
            match=match,
            overrides=overrides(settings),
            model=model,
            likelihood=likelihood,
            starts=starts,
            holdout=holdout,
            forecast=forecast,
            from_growth=from_growth,
            growth_days=growth_days,
            agents=agents,
            runs=runs,
            generations=generations,
            seed=seed,
            jobs=jobs,
            engine=engine,
            scheduler=scheduler,
            place=place,
            population=population,
            column=column,
            columns=columns,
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
            out=out or True,
            force=force,
        )
        for note in fitted.summary["notes"]:
            terminal.say(note, "dim")
        terminal.present(fitted, as_json)
