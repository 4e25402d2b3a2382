"""`data` and `waves`."""

from collections.abc import Sequence
from dataclasses import replace

from compare.observed.dates import Date
from compare.observed.options import Window, items
from compare.observed.series import read_series
from compare.observed.waves import find_waves
from epitwin.api.observed import Counts, Data, ReadingOptions, query_of, record
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.series import Series, series_result
from epitwin.results.waves import Waves, waves_result
from scenarios.errors import InputError


def data(
    file: Data,
    *,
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
) -> Series:
    """Read cumulative and new cases from a CSV, TSV or xlsx file, or from a DataFrame.

    What is not said about the file is worked out, and `summary["notes"]` says what was concluded.
    `from_date` and `to_date` are the options `--from` and `--to`. Give the result to `fit`,
    `waves` or `compare` in place of the file and these options.
    """
    reading = ReadingOptions(
        place, population, column, columns, kind, date_order, decimal, sheet, deaths, recovered
    )._replace(time=time, time_unit=time_unit, total=total)
    window = Window(start_at, days, from_date, to_date, wave, items(breaks) or None, first_day)
    query = query_of(file, reading, window)
    read = record(query)
    request = Request("data", None, read.options, [read.file], read.inputs, read.copies, read.paths)
    return produce(request, out, force, lambda _: series_result(query, *read_series(query)))


def waves(
    file: Data,
    *,
    place: str | Sequence[str] | None = None,
    population: float | Sequence[float] | None = None,
    column: str | None = None,
    columns: str | Sequence[str] | None = None,
    kind: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    start_at: float | None = None,
    days: str | tuple[int, int] | None = None,
    from_date: Date | None = None,
    to_date: Date | None = None,
    breaks: str | Sequence[int | Date] | None = None,
    out: Out = None,
    force: bool = False,
    time: str | None = None,
    time_unit: str | int | None = None,
    total: str | None = None,
) -> Waves:
    """Split log cumulative cases into straight fragments, and group those into waves.

    `file` is a result of `data`, or a DataFrame or a path, which is read as by `data`. `breaks`
    are the days or dates that start a new fragment.
    """
    reading = ReadingOptions(place, population, column, columns, kind, date_order, decimal, sheet)
    reading = reading._replace(time=time, time_unit=time_unit, total=total)
    query = query_of(file, reading, Window(start_at, days, from_date, to_date))
    if query.window.wave is not None:
        raise InputError("These data are one wave already. Read them with no wave= to find waves.")
    # A result of `data` may bring these, which have no bearing on waves.
    source = replace(query.source, deaths=None, recovered=None)
    query = replace(query, source=source, window=replace(query.window, first_day=None))
    query, starts = query.from_usual_start(), items(breaks)
    read = record(query)
    options = read.options | {"breaks": ",".join(starts) or None}
    request = Request("waves", None, options, [read.file], read.inputs, read.copies, read.paths)
    return produce(request, out, force, lambda _: waves_result(*find_waves(query, starts)))
