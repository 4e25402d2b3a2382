"""`data` and `waves`."""

from collections.abc import Sequence
from pathlib import Path

from compare.observed.options import Date, Source, Window, items
from compare.observed.query import Query, fingerprints
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.series import Series, read_series
from epitwin.results.waves import Waves, find_waves


def data(
    file: str | Path,
    *,
    place: str | Sequence[str] | None = None,
    population: float | Sequence[float] | None = None,
    column: str | None = None,
    columns: str | Sequence[str] | None = None,
    kind: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    deaths: str | Path | None = None,
    recovered: str | Path | None = None,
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
) -> Series:
    """Read cumulative and new cases from a CSV, TSV or xlsx file, as it was published.

    What is not said about the file is worked out, and `summary["notes"]` says what was concluded.
    `from_date` and `to_date` are the options `--from` and `--to`.
    """
    source = Source(
        file, None, column, items(columns), kind, date_order, decimal, deaths, recovered, sheet
    )
    window = Window(start_at, days, from_date, to_date, wave, items(breaks), first_day)
    query = Query(source, window, place, population)
    request = Request("data", None, query.options(), [str(file)], fingerprints(source))
    return produce(request, out, force, lambda _: read_series(query))


def waves(
    file: str | Path,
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
) -> Waves:
    """Split log cumulative cases into straight fragments, and group those into waves.

    The file is read as by `data`. `breaks` are the days or dates that start a new fragment.
    """
    source = Source(file, None, column, items(columns), kind, date_order, decimal, sheet=sheet)
    window = Window(start_at, days, from_date, to_date)
    query = Query(source, window, place, population).from_usual_start()
    options = query.options() | {"breaks": ",".join(items(breaks)) or None}
    request = Request("waves", None, options, [str(file)], fingerprints(source))
    return produce(request, out, force, lambda _: find_waves(query, items(breaks)))
