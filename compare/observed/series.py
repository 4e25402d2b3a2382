"""The work of `data`: the series as read."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from compare.observed.query import Query, remarks_of
from compare.observed.reader import CASES


@dataclass(frozen=True)
class Extent:
    """The rows of one place, and its cases in the last."""

    place: str | None
    rows: int
    start: str
    end: str
    cumulative: float


@dataclass(frozen=True)
class SeriesFindings:
    places: Sequence[Extent]
    notes: Sequence[str]
    warnings: Sequence[str]


def read_series(query: Query) -> tuple[SeriesFindings, pd.DataFrame]:
    further = [f"cumulative_{measure}" for measure in query.source.inputs if measure != "cases"]
    found = query.read([*CASES, *further])
    for observed, population in zip(found, query.populations, strict=True):
        observed.check_population(population, ["cumulative"])
    index = ["place"] * (len(found) > 1) + ["day" if found[0].dates is None else "date"]
    frame = pd.concat(
        each.frame.set_index([each.to_frame()[name] for name in index]) for each in found
    )
    whole = frame.columns[((frame % 1 == 0) & (frame.abs() < 2**53)).all()]
    frame = frame.astype(dict.fromkeys(whole, int))
    places = [
        Extent(
            each.place,
            len(each.frame),
            each.label(0),
            each.label(-1),
            each.frame["cumulative"].iloc[-1],
        )
        for each in found
    ]
    return SeriesFindings(places, **vars(remarks_of(found))), frame
