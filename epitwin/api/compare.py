"""`compare`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from abm.batches.job import Job
from abm.engines import EngineLike
from compare.fits.free_parameters import read_free
from compare.observed.inputs import Frame
from compare.observed.options import Window, items
from compare.observed.overlay import named_curves, observed_curves, within_days
from compare.observed.query import Query
from compare.verdict.comparison import Question, run_comparison
from compare.verdict.effective import check_freed
from compare.verdict.precision import Effort
from compare.verdict.standard import DEFAULT_TOLERANCE, RULE, Standard
from epitwin.api.agents import Files, Reporters, Sources, Where, subject_of
from epitwin.api.observed import Counts, Data, ReadingOptions, query_of, record, typed_options
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.comparison import Comparison, comparison_result
from epitwin.results.series import Series
from epitwin.wording import listed
from ode.twins.catalogue import Model, named
from scenarios.errors import InputError
from scenarios.reading.loading import ScenarioLike
from scenarios.schema import Scenario

_NEW_CASES = ["incidence=new"]


def compare(
    scenario: ScenarioLike,
    runs: int = 100,
    seed: int | None = None,
    *,
    model: Model = "classic",
    tolerance: float | str = DEFAULT_TOLERANCE,
    judge: str | Sequence[str] | None = None,
    engine: EngineLike = "compiled",
    jobs: int | None = None,
    scheduler: Any = None,
    precision: float | str | None = None,
    max_runs: int | None = None,
    observed: Data | None = None,
    columns: str | Sequence[str] | None = None,
    place: str | None = None,
    column: str | None = None,
    kind: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    deaths: Counts | None = None,
    recovered: Counts | None = None,
    sheet: str | None = None,
    start_at: float | None = None,
    days: str | tuple[int, int] | None = None,
    from_date: str | None = None,
    to_date: str | None = None,
    wave: int | None = None,
    breaks: str | Sequence[int | str] | None = None,
    first_day: int | None = None,
    free: str | Sequence[str] | None = None,
    reporters: Reporters = None,
    runs_from: Sources = None,
    where: Where = None,
    run_column: str | Sequence[str] | None = None,
    time_column: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
    time: str | None = None,
    time_unit: str | int | None = None,
    total: str | None = None,
) -> Comparison:
    """Run the agents and an ODE twin, and say whether the twin can stand in for them.

    The twin agrees if every curve is within `tolerance` of the agents' mean on every day, as a
    share of that mean's peak: 0.05 or "5%". `judge` names the only curves to hold it to. With
    `precision`, runs are added, up to `max_runs`, until every interval is that tight.

    `free` names parameters of the twin to fit to half of the runs, before the rest judge it.

    The agents may be anyone's. `engine` and `reporters` are as in `simulate`. `runs_from` gives
    runs that were made already: files, a folder, a pattern or DataFrames. All of them are used,
    or those of the setting in `where`. `run_column` and `time_column` overrule what is found.

    `observed` is laid over the runs: a result of `data`, a DataFrame or a file's path. `columns`
    ties its columns to curves, as in "S,I,R" or "I=in_bed". The options from `place` to
    `first_day`, and from `time` on, are those of `data`, and are needless beside its result.
    """
    model = named(model)
    files = Files(runs_from, where, run_column, time_column, sheet if observed is None else None)
    subject = subject_of(scenario, overrides, reporters, engine, jobs, scheduler, files, out)
    loaded, running, effort = (
        subject.scenario,
        subject.running,
        Effort.of(runs, precision, max_runs),
    )
    standard, freed = (
        Standard.of(loaded, tolerance, judge, running.engine),
        read_free(items(free)),
    )
    check_freed(loaded, freed)
    options = effort.options() | {"seed": seed}
    if subject.runs:
        if effort.precision:
            raise InputError("--precision adds runs, and --runs-from has no more. Leave it out.")
        effort, options, sheet = Effort(subject.runs), {}, None if observed is None else sheet
    options |= subject.options | {"model": model, **standard.options()}
    options["free"] = ",".join(items(free)) or None
    inputs = [running.engine.version, RULE]
    request = Request(
        "compare", loaded, options, inputs=inputs, copies=subject.copies, reads=subject.reads
    )
    if observed is None and days is not None:
        raise InputError("--days picks rows of --observed. For the last day, use --set days=N.")
    reading = ReadingOptions(
        place, None, column, None, kind, date_order, decimal, sheet, deaths, recovered
    )._replace(time=time, time_unit=time_unit, total=total)
    window = Window(start_at, days, from_date, to_date, wave, items(breaks) or None, first_day)
    query, data = query_of("" if observed is None else observed, reading, window), None
    if observed is None:
        _refuse_options(query, items(columns))
    else:
        query, ties = _tied(observed, query, items(columns), loaded)
        source = replace(query.source, place=_only_place(query))
        curves = loaded.columns if running.engine.incidence else loaded.columns[:-1]
        data = within_days(observed_curves(source, query.window, ties, curves), loaded.days)
        request = _with_data(request, query, ties)
    question = Question(loaded, model, standard, data.judged if data else None, freed)

    def compute(job: Job) -> Comparison:
        return comparison_result(loaded, data, *run_comparison(question, running, effort, job))

    return produce(request, out, force, compute)


def _refuse_options(query: Query, columns: list[str]) -> None:
    source = replace(query.source, place=query.places[0], names=columns)
    for name, value in typed_options(source, query.window).items():
        if value is not None:
            flag = "--" + name.replace("_", "-")
            raise InputError(
                f"{flag} is about observed data. Leave it out, or add --observed FILE."
            )


def _only_place(query: Query) -> str | None:
    if len(query.places) > 1:
        raise InputError(
            f"The data are of {listed(map(str, query.places))}, and compare takes one place. "
            "Choose it with place=."
        )
    return query.places[0]


def _tied(
    observed: Data, query: Query, columns: list[str], scenario: Scenario
) -> tuple[Query, list[str]]:
    """The new cases of a result of `data` are incidence, unless it has columns for the curves."""
    source = query.source
    if not isinstance(observed, Series) or (columns and not source.names):
        return query, columns
    table = source.data.table(source.sheet, source.names)
    if source.names:  # --columns cannot both name them and tie them, so they become a header
        named = Frame(pd.DataFrame(table.rows, columns=table.header), str(source.data))
        query = replace(query, source=replace(source, data=named, names=None, sheet=None))
    return query, columns or ([] if named_curves(table.header, scenario.columns) else _NEW_CASES)


def _with_data(request: Request, query: Query, ties: list[str]) -> Request:
    read = record(query)
    options = {**request.options, "observed": read.file, **read.options}
    options["columns"] = ",".join(ties) or None
    del options["population"]
    inputs, reads = [*request.inputs, *read.inputs], [*request.reads, *read.paths]
    copies = {**request.copies, **read.copies}
    return replace(request, options=options, inputs=inputs, copies=copies, reads=reads)
