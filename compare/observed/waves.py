"""The work of `waves`: a series split into straight fragments, and those grouped into waves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compare.observed.dates import Date
from compare.observed.fragments import Fragment, doubling_time
from compare.observed.query import Query, remarks_of
from compare.observed.reader import Observed
from compare.observed.window import split_waves


@dataclass(frozen=True)
class Stretch:
    start: str
    end: str
    first_day: int
    last_day: int


@dataclass(frozen=True)
class Line(Stretch):
    """log(cases / population) = c + r · day."""

    r: float
    c: float


@dataclass(frozen=True)
class Wave(Stretch):
    place: str | None
    wave: int
    cases: float
    r: float
    """Of its steepest fragment."""
    doubling_time: float | None
    fragments: Sequence[Line]


@dataclass(frozen=True)
class WavesFindings:
    waves: Sequence[Wave]
    notes: Sequence[str]
    warnings: Sequence[str]


def find_waves(
    query: Query, breaks: Sequence[Date | int] | None
) -> tuple[WavesFindings, pd.DataFrame]:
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
            _wave(observed, group, index, population) for index, group in enumerate(groups, 1)
        ]
        frames.append(_rows(observed, groups))
    frame = pd.concat(frames, ignore_index=True)
    return WavesFindings(waves, **vars(remarks_of(found))), frame


def _extent(observed: Observed, first: int, last: int) -> tuple[str, str, int, int]:
    start, end = (observed.label(observed.day_numbers.get_loc(day)) for day in (first, last))
    return start, end, first, last


def _wave(
    observed: Observed, fragments: list[Fragment], index: int, population: int | None
) -> Wave:
    first, last = fragments[0].first, fragments[-1].last
    cumulative = observed.frame["cumulative"].set_axis(observed.day_numbers)
    before = cumulative.loc[: first - 1].iloc[-1] if index > 1 else 0
    steepest = max(fragment.slope for fragment in fragments)
    offset = np.log(population or 1)
    lines = [
        Line(*_extent(observed, each.first, each.last), each.slope, each.intercept - offset)
        for each in fragments
    ]
    return Wave(
        *_extent(observed, first, last),
        place=observed.place,
        wave=index,
        cases=cumulative[last] - before,
        r=steepest,
        doubling_time=doubling_time(steepest),
        fragments=lines,
    )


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
