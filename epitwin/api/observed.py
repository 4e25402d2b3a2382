"""The data of `data`, `waves`, `fit` and `compare`: from their arguments to one `Query`."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import pandas as pd

from compare.observed.headings import fold
from compare.observed.inputs import File, Frame, Input
from compare.observed.layouts import Layout
from compare.observed.options import Source, Window, items, span_text
from compare.observed.query import Query
from compare.observed.remarks import Remarks
from epitwin.report.spreadsheets import guarded
from epitwin.results.series import Series, query_behind
from scenarios.errors import InputError
from scenarios.files import digest
from scenarios.tables import numbers
from scenarios.tables.workbook import as_text
from scenarios.values import COPY

Counts: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
Data: TypeAlias = Counts | Series
"""A file's path, a DataFrame or one column of it, or a result of `epitwin.data`."""

_Options = TypeVar("_Options", Source, Window)


class ReadingOptions(NamedTuple):
    """The arguments that say how to read the data, as they were given."""

    place: str | Sequence[str] | None
    population: float | Sequence[float] | None
    column: str | None
    columns: str | Sequence[str] | None
    kind: str | None
    date_order: str | None
    decimal: str | None
    sheet: str | None
    deaths: Counts | None = None
    recovered: Counts | None = None
    time: str | None = None
    time_unit: str | int | None = None
    total: str | None = None


class Record(NamedTuple):
    """What a `Request` keeps of a query."""

    file: str
    options: dict[str, Any]
    """As they would be typed."""
    inputs: list[str]
    """A hash of each table, so that a result of changed data counts as a different one."""
    copies: Mapping[str, str]
    paths: list[Path]


def query_of(data: Data, reading: ReadingOptions, window: Window) -> Query:
    """A result of `epitwin.data` stands for its data and options. Those given here overrule it."""
    earlier = query_behind(data) if isinstance(data, Series) else None
    source = Source(
        earlier.source.data if earlier else _input(data, "the DataFrame"),
        column=_text(reading.column),
        names=items(reading.columns) or None,
        kind=reading.kind,
        date_order=reading.date_order,
        decimal=reading.decimal,
        deaths=None if reading.deaths is None else _input(reading.deaths, "deaths"),
        recovered=None if reading.recovered is None else _input(reading.recovered, "recovered"),
        sheet=reading.sheet,
        time=_text(reading.time),
        time_unit=_text(reading.time_unit),
        total=_text(reading.total),
    )
    places = _places(reading.place)
    population = _by_place(reading.population, places or (earlier.places if earlier else [None]))
    # A result of `data` keeps its query, and the caller may go on to change a list.
    query = Query(source, deepcopy(window), places or None, deepcopy(population))
    return _continued(earlier, query) if earlier else query


def record(query: Query) -> Record:
    source, window = query.source, query.window
    files, inputs, copies = {}, [], {}
    for measure, each in source.inputs.items():
        name = files[measure] = str(each) if isinstance(each, File) else f"{COPY}{measure}.csv"
        if isinstance(each, Frame):
            copies[name] = _as_csv(each)
        inputs.append(digest(each.content if isinstance(each, File) else copies[name].encode()))
    options = typed_options(source, window) | {
        "place": query.places,
        "deaths": files.get("deaths"),
        "recovered": files.get("recovered"),
        "population": query.populations,
    }
    paths = [Path(each.path) for each in source.inputs.values() if isinstance(each, File)]
    return Record(files["cases"], options, inputs, copies, paths)


def typed_options(source: Source, window: Window) -> dict[str, Any]:
    # These are left out unless given, so that a result keeps the identity that a release gave it.
    later = {"time": source.time, "time_unit": source.time_unit, "total": source.total}
    return {name: value for name, value in later.items() if value is not None} | {
        "place": source.place,
        "column": source.column,
        "columns": ",".join(source.names or ()) or None,
        "kind": source.kind,
        "date_order": source.date_order,
        "decimal": source.decimal,
        "deaths": source.deaths,
        "recovered": source.recovered,
        "sheet": source.sheet,
        "start_at": window.start_at,
        "days": window.days and span_text(window.days),
        "from": window.from_date,
        "to": window.to_date,
        "wave": window.wave,
        "breaks": ",".join(map(str, window.breaks or ())) or None,
        "first_day": window.first_day,
    }


def _text(given: object) -> str | None:
    return None if given is None else str(given)


def _places(given: object) -> list[str]:
    """As text, since a place may be given by its number."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    places = [*given] if several else [given]  # type: ignore[misc]
    return [as_text(place) for place in places if as_text(place)]


def _by_place(population: Any, places: Sequence[str | None]) -> Any:
    """Populations that have labels, in a dict or a pandas Series, go to places by those."""
    if isinstance(population, pd.Series):
        bare = population.index.equals(pd.RangeIndex(len(population))) and not population.index.name
        population = population.tolist() if bare else population.to_dict()
    if not isinstance(population, Mapping):
        return population
    if places == [None] and len(population) == 1:
        return [*population.values()]
    sizes = {fold(as_text(name)): size for name, size in population.items()}
    for place in places:
        if fold(place or "") not in sizes:
            raise InputError(
                f"population has no entry for the place {place!r}. Label each number with its "
                "place, as it is given in place=, or give a list in the same order."
            )
    return [sizes[fold(place or "")] for place in places]


def _input(given: object, name: str) -> Input:
    if isinstance(given, pd.DataFrame | pd.Series):
        return Frame(given, name)
    if isinstance(given, str | os.PathLike):
        return File(given)
    raise InputError(
        f"{type(given).__name__} is not a kind of data that can be read. Give a file's path or a "
        "pandas DataFrame; the cases may also be a result of epitwin.data."
    )


def _continued(earlier: Query, later: Query) -> Query:
    source = _overruled(earlier.source, later.source)
    window = _overruled(earlier.window, later.window)
    population = later.population
    if population is None and any(earlier.populations):
        population = _populations(earlier, later, source) if later.place else earlier.population
    from_first_row = window.start_at is None and window.wave is None and not window.dated
    days_fixed = from_first_row and bool(window.days) and not later.window.days
    return Query(source, window, later.place or earlier.place, population, days_fixed)


def _populations(earlier: Query, later: Query, source: Source) -> list[int | None]:
    """Those that were given for the places asked for now, by whichever name or code."""
    table = source.data.table(source.sheet, source.names)

    def name_of(place: str | None) -> str | None:
        return Layout(table, replace(source, place=place), Remarks()).place.name

    known = dict(zip(map(name_of, earlier.places), earlier.populations, strict=True))
    asked = [*map(name_of, later.places)]
    if unknown := [name for name in asked if name not in known]:
        raise InputError(
            f"This result of epitwin.data has no population for {unknown[0]}. "
            "Read the data again with that place."
        )
    return [known[name] for name in asked]


def _overruled(earlier: _Options, later: _Options) -> _Options:
    return replace(earlier, **{key: each for key, each in vars(later).items() if each is not None})


def _as_csv(frame: Frame) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_safe, row) for row in frame.rows)
    return text.getvalue()


def _safe(cell: str) -> str:
    """A negative number or a dash is left as it is, since the reader would not know it guarded."""
    safe: str = guarded(cell)
    return cell if safe == cell or numbers.is_blank(cell) or numbers.marks_for(cell) else safe
