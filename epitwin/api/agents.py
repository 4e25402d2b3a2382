"""`simulate` and `compare`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from abm.batches.batch import Running
from abm.engines import EngineLike
from compare.runs.precision import Effort
from compare.verdict.judgement import DEFAULT_TOLERANCE, check_share
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.comparison import Comparison, Question, run_comparison
from epitwin.results.ensemble import Ensemble, run_ensemble
from scenarios.errors import InputError, whole_number
from scenarios.reading.loading import ScenarioLike, load


def simulate(
    scenario: ScenarioLike,
    runs: int = 100,
    seed: int | None = None,
    *,
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    first_run: int = 0,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Ensemble:
    """Run the agents many times.

    `engine` is "compiled", "mesa" or a subclass of `GridModel`. `scheduler` is a Dask address
    or `Client`. Run k depends on the seed and k alone: `runs=1, first_run=k` repeats it.
    """
    loaded, running = load(scenario, overrides), Running.of(engine, jobs, scheduler)
    runs, first = Effort.of(runs).runs, whole_number("first_run", first_run, 0, 2**60)
    options = {"runs": runs, "seed": seed, "engine": running.engine.name}
    options["first_run"] = first or None
    request = Request("run", loaded, options, inputs=[running.engine.version])
    numbers = range(first, first + runs)
    return produce(request, out, force, lambda job: run_ensemble(loaded, running, numbers, job))


def compare(
    scenario: ScenarioLike,
    runs: int = 100,
    seed: int | None = None,
    *,
    model: str = "classic",
    tolerance: float = DEFAULT_TOLERANCE,
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    precision: float | None = None,
    max_runs: int | None = None,
    observed: str | os.PathLike[str] | None = None,
    columns: str | Sequence[str] | None = None,
    place: str | None = None,
    column: str | None = None,
    kind: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    deaths: str | os.PathLike[str] | None = None,
    recovered: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    start_at: float | None = None,
    days: str | tuple[int, int] | None = None,
    from_date: str | None = None,
    to_date: str | None = None,
    wave: int | None = None,
    breaks: str | Sequence[int | str] | None = None,
    first_day: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Comparison:
    """Run the agents and an ODE twin, and say whether the twin can stand in for them.

    The twin agrees if it is within `tolerance` (a share of the agents' mean) of the whole 95%
    interval of the peak, its day and the total. With `precision`, runs are added, up to
    `max_runs`, until each interval's half-width is that share of its mean.

    `observed` is a data file to lay over the runs, and `columns` ties its columns to curves, as
    in "S,I,R" or "I=in_bed". The options from `place` to `first_day` are those of `data`.
    """
    from compare.observed import Source, Window, observed_curves
    from compare.observed.options import items
    from compare.observed.query import fingerprints, typed_options

    loaded, running = load(scenario, overrides), Running.of(engine, jobs, scheduler)
    effort, tolerance = Effort.of(runs, precision, max_runs), check_share("--tolerance", tolerance)
    options = effort.options() | {"seed": seed, "engine": running.engine.name}
    options |= {"model": model, "tolerance": tolerance}
    if observed is None and days is not None:
        raise InputError("--days picks rows of --observed. For the last day, use --set days=N.")
    path, dead, well = (
        None if file is None else os.fspath(file) for file in (observed, deaths, recovered)
    )
    source = Source(path or "", place, column, None, kind, date_order, decimal, dead, well, sheet)
    window = Window(start_at, days, from_date, to_date, wave, items(breaks) or None, first_day)
    reading = typed_options(source, window) | {"columns": ",".join(items(columns)) or None}
    inputs, data = [running.engine.version], None
    if observed is not None:
        data = observed_curves(source, window, items(columns), loaded.columns)
        options |= {"observed": source.path} | reading
        inputs += fingerprints(source)
    elif given := [name for name, value in reading.items() if value is not None]:
        flag = "--" + given[0].replace("_", "-")
        raise InputError(f"{flag} is about observed data. Leave it out, or add --observed FILE.")
    question = Question(loaded, model, tolerance, data)
    request = Request("compare", loaded, options, inputs=inputs)
    return produce(request, out, force, lambda job: run_comparison(question, running, effort, job))
