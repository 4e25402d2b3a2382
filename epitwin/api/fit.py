"""`fit`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from abm.batches.batch import Running
from abm.engines import EngineLike
from compare.fits.agents import Sampling
from compare.fits.plan import Method, Plan
from compare.observed.dates import Date
from compare.observed.options import Window, items, span_text
from epitwin.api.observed import Counts, Data, ReadingOptions, query_of, record
from epitwin.folders.request import Commas, Request
from epitwin.folders.saving import Out, produce
from epitwin.results.fit import Fit, fit_result
from ode.twins.catalogue import LEARNED, LearnedModel, Model, named
from scenarios.reading.documents import files_of
from scenarios.reading.loading import ScenarioLike, source_file, to_toml
from scenarios.schema import Scenario


def fit(
    models: ScenarioLike | Sequence[ScenarioLike],
    file: Data,
    *,
    free: str | Sequence[str] | Mapping[str, tuple[float, float] | None] | None = None,
    match: str | Sequence[str] | Mapping[str, str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    model: Model | Sequence[Model] = "classic",
    likelihood: str = "least-squares",
    starts: int = 6,
    holdout: int = 0,
    forecast: int = 0,
    from_growth: bool = False,
    growth_days: str | tuple[int, int] | None = None,
    agents: bool = False,
    runs: int = 200,
    generations: int = 40,
    seed: int | None = None,
    jobs: int | None = None,
    engine: EngineLike = "compiled",
    scheduler: Any = None,
    place: str | Sequence[str] | None = None,
    population: float | Sequence[float] | None = None,
    column: str | None = None,
    columns: str | Sequence[str] | None = None,
    kind: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    deaths: Counts | None = None,
    recovered: Counts | None = None,
    sheet: str | None = None,
    start_at: float | None = None,
    days: str | tuple[int, int] | None = None,
    from_date: Date | None = None,
    to_date: Date | None = None,
    wave: int | None = None,
    breaks: str | Sequence[int | Date] | None = None,
    first_day: int | None = None,
    out: Out = None,
    force: bool = False,
    time: str | None = None,
    time_unit: str | int | None = None,
    total: str | None = None,
) -> Fit:
    """Fit "exponential", "logistic", "rates" or a scenario to data.

    `file` is a result of `data`, or a DataFrame or a path, which is read as by `data`.

    Several models, or several twins in `model`, are ranked. `free` names what may change, as in
    `"beta,I"`, `"beta=0.1:2"` or `{"beta": (0.1, 2)}`. `match` ties curves to series, as in
    `"I+R=cumulative"` or `{"I": "in_bed"}`, and `"rho*incidence=new"` has a share of them
    reported. With `agents`, the agents are calibrated in place of the ODE, keeping `runs` runs in
    each of at most `generations` generations. `forecast` is the number of days to look ahead;
    their quantiles are in `.data("forecast.csv")`.
    """
    reading = ReadingOptions(
        place, population, column, columns, kind, date_order, decimal, sheet, deaths, recovered
    )._replace(time=time, time_unit=time_unit, total=total)
    window = Window(start_at, days, from_date, to_date, wave, items(breaks) or None, first_day)
    query = query_of(file, reading, window)
    method = Method(
        free=_entries(free),
        match=_entries(match),
        twins=_twins(model),
        likelihood=likelihood,
        starts=starts,
        holdout=holdout,
        forecast=forecast,
        from_growth=from_growth,
        growth_days=growth_days,
        overrides=overrides or {},
        agents=Sampling(runs, generations, Running.of(engine, jobs, scheduler)) if agents else None,
    )
    given = _each(models)
    plan = Plan(given, query, method)
    read = record(plan.query)
    # More runs make a different posterior, where elsewhere they extend a result.
    agent_inputs = [str(runs), method.agents.running.engine.version] if method.agents else []
    request = Request(
        "fit",
        None,
        _options(method) | read.options | ({"seed": seed} if agents else {}),
        [*(each.origin if isinstance(each, Scenario) else str(each) for each in given), read.file],
        [*read.inputs, *map(to_toml, plan.scenarios), *agent_inputs],
        read.copies,
        [*read.paths, *filter(None, map(source_file, plan.scenarios))],
    )
    request = request.with_files([file for each in plan.prepared[0] for file in files_of(each)])
    return produce(request, out, force, lambda job: fit_result(*plan.run(job)))


def _options(method: Method) -> dict[str, Any]:
    """As they would be typed, but for those left as they are by default."""
    usual = Method()
    options = {
        "free": ",".join(method.free) or None,
        "match": list(method.match),
        "set": [f"{key}={value}" for key, value in method.overrides.items()],
        "model": Commas(method.twins) if tuple(method.twins) != usual.twins else None,
        "likelihood": method.likelihood if method.likelihood != usual.likelihood else None,
        "starts": method.starts if method.starts != usual.starts else None,
        "holdout": method.holdout or None,
        "from_growth": method.from_growth,
        "growth_days": method.growth_days and span_text(method.growth_days),
    }
    if method.forecast:  # even an empty entry would change the identity of folders without it
        options["forecast"] = method.forecast
    if not (how := method.agents):
        return options
    counts = {"runs": how.particles, "generations": how.generations}
    return {**options, "agents": True, **counts, "engine": how.running.engine.name}


def _twins(model: Model | Sequence[Model]) -> list[str]:
    """Learned twins after the first are numbered. Commas part names, but not a whole path."""
    given = [model] if isinstance(model, str | os.PathLike) else model
    parts = ([e] if not isinstance(e, str) or os.path.exists(e) else items(e) for e in given)  # noqa: PTH110
    twins = [named(each) for each in dict.fromkeys(each for part in parts for each in part)]
    learned = [(at, each) for at, each in enumerate(twins) if isinstance(each, LearnedModel)]
    for number, (at, each) in enumerate(learned[1:], 2):
        twins[at] = LearnedModel.of(each.twin, each.path, f"{LEARNED} {number}")
    return twins


def _each(models: ScenarioLike | Sequence[ScenarioLike]) -> list[ScenarioLike]:
    """The models one by one. Commas part names, unless the whole is the path of a file."""
    given = [models] if isinstance(models, str | os.PathLike | Scenario) else models
    return [
        each
        for entry in given
        for each in (
            items(entry) if isinstance(entry, str) and not Path(entry).is_file() else [entry]
        )
    ]


def _entries(given: str | Sequence[str] | Mapping[str, Any] | None) -> list[str]:
    """An option's entries as they would be typed."""
    if not isinstance(given, Mapping):
        return items(given)
    return [key if value is None else f"{key}={span_text(value)}" for key, value in given.items()]
