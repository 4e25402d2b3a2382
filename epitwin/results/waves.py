"""The result of `waves`: a series split into straight fragments, and those grouped into waves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from compare.observed.fragments import Fragment, doubling_time
from compare.observed.options import Date
from compare.observed.query import Query, remarks_of
from compare.observed.reader import Observed
from compare.observed.window import split_waves
from epitwin.results.result import Result, Table
from epitwin.wording import counted, listed, number

if TYPE_CHECKING:
    from epitwin.figures.style import Figure


class Waves(Result):
    """The waves of one place or several."""

    @property
    def frame(self) -> pd.DataFrame:
        """Each row of data with its wave, its fragment, and the fragment's line."""
        return self.data("waves.csv")

    def sentences(self) -> list[str]:
        starts: dict[str, list[str]] = {}
        for wave in self.summary["waves"]:
            starts.setdefault(wave["place"] or "The series", []).append(wave["start"])
        return [
            f"{place} has {counted(len(dates), 'wave')}, starting on {listed(dates)}."
            for place, dates in starts.items()
        ]

    def tables(self) -> list[Table]:
        header = ["place", "wave", "start", "end", "days", "cases", "steepest r", "doubling days"]
        rows = [
            [
                wave["place"] or "",
                str(wave["wave"]),
                wave["start"],
                wave["end"],
                f"{wave['first_day']}:{wave['last_day']}",
                number(wave["cases"]),
                number(wave["r"], 3),
                number(wave["doubling_time"], 3),
            ]
            for wave in self.summary["waves"]
        ]
        skip = 0 if rows[0][0] else 1
        return [Table("", header[skip:], [row[skip:] for row in rows])]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures.waves import draw_waves

        return {"waves.png": lambda: draw_waves(self.frame)}


def find_waves(query: Query, breaks: Sequence[Date | int] | None) -> Waves:
    found = query.read()
    waves, frames = [], []
    for observed, population in zip(found, query.populations, strict=True):
        observed.check_population(population, ["cumulative"])
        cumulative = observed.frame["cumulative"].set_axis(observed.day_numbers)
        day_one = None
        if observed.dates is not None:
            day_one = observed.dates[0].toordinal() - observed.day_numbers[0] + 1
        groups = split_waves(cumulative, breaks, day_one, observed.subject)
        waves += [
            {"place": observed.place, "wave": index, **_wave(observed, group, index, population)}
            for index, group in enumerate(groups, 1)
        ]
        frames.append(_rows(observed, groups))
    frame = pd.concat(frames, ignore_index=True)
    return Waves({"waves": waves, **remarks_of(found)}, {"waves.csv": frame})


def _extent(observed: Observed, first: int, last: int) -> dict[str, Any]:
    start, end = (observed.label(observed.day_numbers.get_loc(day)) for day in (first, last))
    return {"start": start, "end": end, "first_day": first, "last_day": last}


def _wave(
    observed: Observed, fragments: list[Fragment], index: int, population: int | None
) -> dict[str, Any]:
    first, last = fragments[0].first, fragments[-1].last
    cumulative = observed.frame["cumulative"].set_axis(observed.day_numbers)
    before = cumulative.loc[: first - 1].iloc[-1] if index > 1 else 0
    steepest = max(fragment.slope for fragment in fragments)
    return {
        **_extent(observed, first, last),
        "cases": cumulative[last] - before,
        "r": steepest,
        "doubling_time": doubling_time(steepest),
        "fragments": [
            _extent(observed, each.first, each.last)
            | {"r": each.slope, "c": each.intercept - np.log(population or 1)}
            for each in fragments
        ],
    }


def _rows(observed: Observed, groups: list[list[Fragment]]) -> pd.DataFrame:
    """Rows with no cases yet, which have no logarithm, are in wave and fragment 0."""
    rows = observed.to_frame().join(observed.frame.reset_index(drop=True))
    rows = rows.assign(wave=0, fragment=0, fitted=0.0)
    fragments = [(wave, each) for wave, group in enumerate(groups, 1) for each in group]
    for index, (wave, fragment) in enumerate(fragments, 1):
        inside = rows["day_number"].between(fragment.first, fragment.last)
        rows.loc[inside, ["wave", "fragment"]] = wave, index
        days = rows.loc[inside, "day_number"]
        rows.loc[inside, "fitted"] = np.exp(fragment.intercept + fragment.slope * days)
    return rows
