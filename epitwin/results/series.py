"""The result of `data`: the series as read."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from compare.observed.query import Query, remarks_of
from compare.observed.reader import CASES
from epitwin.folders.files import to_csv
from epitwin.results.result import Result
from epitwin.wording import counted, number

if TYPE_CHECKING:
    from epitwin.figures.style import Figure


class Series(Result):
    """Cumulative and new cases, as they were read from a file."""

    @property
    def frame(self) -> pd.DataFrame:
        """By date, or by day where there are no dates; with several places, by place first."""
        return self.data("series.csv")

    def to_csv(self) -> str:
        return to_csv(self.frame)

    def sentences(self) -> list[str]:
        return [
            f"{each['place'] or 'The file'} has {counted(each['rows'], 'row')}, from "
            f"{each['start']} to {each['end']}, and ends with {number(each['cumulative'])} cases."
            for each in self.summary["places"]
        ]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures.series import draw_series

        return {"series.png": lambda: draw_series(self.frame, self.summary["places"])}


def read_series(query: Query) -> Series:
    further = {"deaths": query.source.deaths, "recovered": query.source.recovered}
    found = query.read([*CASES, *(f"cumulative_{name}" for name in further if further[name])])
    for observed, population in zip(found, query.populations, strict=True):
        observed.check_population(population, ["cumulative"])
    index = ["place"] * (len(found) > 1) + ["day" if found[0].dates is None else "date"]
    frame = pd.concat(
        each.frame.set_index([each.to_frame()[name] for name in index]) for each in found
    )
    whole = frame.columns[((frame % 1 == 0) & (frame.abs() < 2**53)).all()]
    frame = frame.astype(dict.fromkeys(whole, int))
    places = [
        {
            "place": each.place,
            "rows": len(each.frame),
            "start": each.label(0),
            "end": each.label(-1),
            "cumulative": each.frame["cumulative"].iloc[-1],
        }
        for each in found
    ]
    rows = frame.reset_index()
    records = (rows.astype({"date": str}) if "date" in rows else rows).to_dict("records")
    return Series({"places": places, "series": records, **remarks_of(found)}, {"series.csv": frame})
