"""The result of `data`: the series as read."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import pandas as pd

from compare.observed.inputs import Frame
from compare.observed.options import Source, Window
from compare.observed.query import Query
from compare.observed.series import SeriesFindings
from epitwin.report.spreadsheets import to_csv
from epitwin.results.result import Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import counted, number
from scenarios.errors import InputError

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

_FILE = "series.csv"
_PART_ONLY = (
    "This series was read from a folder, which has only the rows that were chosen. The first is "
    "day 1, and nothing is known of the days before it, such as a gap that its new cases cover."
)


class Series(Result):
    """Cumulative and new cases, as they were read from a file.

    It can be given to `fit`, `waves` and `compare` in place of the file and its options.
    """

    _origin: tuple[Query, pd.DataFrame] | None = None
    """What was asked, and a copy of the frame that came of it. A folder keeps neither."""

    @property
    def frame(self) -> pd.DataFrame:
        """By date, or by day where there are no dates; with several places, by place first."""
        return self.data(_FILE)

    def to_csv(self) -> str:
        return to_csv(self.frame)

    def sentences(self) -> list[str]:
        return [
            f"{each.place or 'The file'} has {counted(each.rows, 'row')}, from "
            f"{each.start} to {each.end}, and ends with {number(each.cumulative)} cases."
            for each in self._findings.places
        ]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures.series import draw_series

        return {"series.png": lambda: draw_series(self.frame, self._findings.places)}

    @cached_property
    def _findings(self) -> SeriesFindings:
        return restored(SeriesFindings, self.summary)


def series_result(query: Query, findings: SeriesFindings, frame: pd.DataFrame) -> Series:
    rows = frame.reset_index()
    records = (rows.astype({"date": str}) if "date" in rows else rows).to_dict("records")
    series = Series(summarised(findings) | {"series": records}, {_FILE: frame})
    series._origin = query, frame.copy()
    return series


def query_behind(series: Series) -> Query:
    """What to ask, to have the same rows again, with any other columns that they have."""
    if series._origin is None:
        return _query_of_saved(series)
    query, frame = series._origin
    if not frame.equals(series.frame):
        raise InputError(
            "The frame of this result of epitwin.data was changed after it was read. "
            "Change the table that it was read from, and read that again."
        )
    return query


def _query_of_saved(series: Series) -> Query:
    words = shlex.split(series.summary["repeat"])

    def given(flag: str) -> list[str]:
        return [value for word, value in pairwise(words) if word == flag]

    places, frame = [each.place for each in series._findings.places if each.place], series.frame
    data = Frame(frame.assign(place=places[0]) if len(places) == 1 else frame, "the series")
    chosen = any(map(given, ("--start-at", "--days", "--from", "--to", "--wave")))
    first_day = next(map(int, given("--first-day")), None)
    window = Window(start_at=0 if chosen else None, first_day=first_day)
    source = Source(data, kind="cumulative", warning=_PART_ONLY if chosen else None)
    return Query(source, window, places, [float(each) for each in given("--population")])
