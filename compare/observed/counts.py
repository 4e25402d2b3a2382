"""Cumulative and new counts from a column of either kind, and the flaws that they show."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compare.observed.kinds import Column
from compare.observed.remarks import Remarks
from compare.observed.times import spans_of, time_label
from scenarios.errors import listed

# A backlog is this many times any other count within a week or so of rows, and not a few cases.
_BACKLOG_FACTOR, _BACKLOG_REACH, _BACKLOG_LEAST = 5, 7, 100


@dataclass(frozen=True)
class Counts:
    """One measure by time. `spans` is the number of days that each new count covers."""

    cumulative: pd.Series
    new: pd.Series
    spans: pd.Series


def to_counts(
    columns: list[Column],
    kind: str | None,
    conclude: Callable[[Column], str],
    unit: str,
    remarks: Remarks,
) -> Counts:
    """Counts from the columns of one measure, of which a cumulative one leads."""
    by_kind = {column.kind: column for column in columns}
    column = by_kind.get(kind or "cumulative") or by_kind.get("daily") or columns[0]
    values = column.values
    periods = spans_of(values.index, unit)
    if (kind or conclude(column)) == "daily":
        return Counts(values.cumsum(), values, periods)
    daily = by_kind["daily"].values if "daily" in by_kind and column.kind != "daily" else None
    if daily is not None and values.isna().any():
        values = _filled_from(values, daily)
        remarks.note(f"Blanks in '{column.name}' are filled in from the new counts, where given.")
    values = _across_new_years(values, remarks) if unit == "date" else values
    known = values.dropna()
    new = known.diff().fillna(known).reindex(values.index)
    spans = known.index.to_series().diff().fillna(periods).reindex(values.index)
    if daily is not None and len(known):
        first = known.index[0]
        if pd.notna(daily[first]):  # the total of the first row may go back further than a day
            new[first] = daily[first]
        if differing := int(((new - daily).abs() > 0.5).sum()):
            remarks.warn(
                f"'{by_kind['daily'].name}' is not the rise in '{column.name}' in {differing} of "
                "the rows. The cumulative column is used; --column picks the other."
            )
    return Counts(values, new, spans)


def _across_new_years(total: pd.Series, remarks: Remarks) -> pd.Series:
    """A total of the year to date loses most of itself in January, and then rises again."""
    known = total.dropna()
    before, carried = known.shift(), pd.Series(0.0, total.index)
    stays_low = np.maximum(known, known.shift(-1)) < before / 2  # one low row is a slip
    for time in known.index[stays_low]:
        if datetime.date.fromordinal(time).month == 1 and known.loc[time:].diff().max() > 0:
            carried.loc[time:] += before[time]
            remarks.warn(
                f"The running total starts again on {time_label('date', time)}, and is taken as "
                "one of the year to date. The year before is added to it."
            )
    return total + carried


def _filled_from(cumulative: pd.Series, daily: pd.Series) -> pd.Series:
    running = daily.cumsum()
    offset = (cumulative - running.ffill().fillna(0)).ffill().fillna(0)
    return cumulative.fillna(running + offset)


def flaws(counts: Counts, measure: str, times: pd.Index, unit: str) -> list[str]:
    """Warnings about those of the times at which the counts are odd. They are kept as given."""
    cumulative, new = counts.cumulative.dropna(), counts.new.dropna()
    stops = (cumulative == 0) & (new < 0)
    rates = (new / counts.spans).dropna()
    around = rates.rolling(_BACKLOG_REACH, min_periods=3).max()
    before, after = around.shift(1), around.shift(-_BACKLOG_REACH).fillna(0)
    backlogs = (rates > _BACKLOG_FACTOR * np.maximum(before, after)) & (new >= _BACKLOG_LEAST)

    def when(odd: pd.Series) -> str:
        found = odd.index[odd].intersection(times)
        return listed([f"{time_label(unit, t)} ({new[t]:,.10g})" for t in found], 10)

    sentences = (
        (stops, f"Cumulative {measure} fall to 0, as when reporting stops, on"),
        ((new < 0) & ~stops, f"New {measure} are negative, as after a correction, on"),
        (backlogs, f"New {measure} jump, as when a backlog lands on one day, on"),
    )
    return [f"{text} {dates}. Kept as given." for odd, text in sentences if (dates := when(odd))]
