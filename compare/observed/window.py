"""Choosing the days of a series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from compare.observed.dates import Date, option_date
from compare.observed.fragments import Fragment, find_fragments, group_by_hand, group_waves
from compare.observed.options import USUAL_START_AT, Window
from compare.observed.remarks import Remarks
from compare.observed.times import time_label
from scenarios.errors import InputError


@dataclass(frozen=True)
class Chosen:
    times: pd.Index
    day_one: int
    rebase_at: int | None = None
    """The last time before a later wave, whose totals are taken off."""


@dataclass(frozen=True)
class Timeline:
    """The times that a file has for one place, which `subject` names in messages."""

    times: pd.Index
    unit: str
    subject: str
    cumulative: Callable[[], pd.Series]
    """Called only if the choice of days depends on the cases."""

    def label(self, time: int) -> str:
        return time_label(self.unit, time)


def choose_days(line: Timeline, window: Window, remarks: Remarks) -> Chosen:
    start_at = window.start_at
    if start_at is None and window.wave is not None:
        start_at = USUAL_START_AT
    times = line.times
    if window.dated:
        times = _between_dates(line, window, remarks)
    elif start_at:
        times = _from_threshold(line, start_at, remarks)
    chosen = Chosen(times, int(times[0]))
    if window.wave is not None:
        chosen = _wave(line, times, window.wave, window.breaks, remarks)
    elif window.breaks:
        raise InputError("--breaks only says where waves are. Add --wave K, or leave it out.")
    if window.days is None or window.dated:
        return chosen
    return Chosen(_between_days(line, chosen, window), chosen.day_one, chosen.rebase_at)


def split_waves(
    cumulative: pd.Series, breaks: Sequence[int | Date] | None, day_one: int | None, subject: str
) -> list[list[Fragment]]:
    """The waves of cases by day number. `day_one` is the ordinal of day 1, if there are dates."""
    if not breaks:
        return group_waves(find_fragments(cumulative, None, subject))
    fragments = find_fragments(cumulative, _break_days(breaks, day_one), subject)
    return group_by_hand(fragments, cumulative)


def _break_days(breaks: Sequence[int | Date], day_one: int | None) -> list[int]:
    days = []
    for item in breaks:
        if isinstance(item, int) or (str(item).strip().isdecimal() and len(str(item)) < 8):
            days.append(int(str(item)))
        elif day_one is None:
            raise InputError(f"--breaks has '{item}', but the file has no dates. Give day numbers.")
        else:
            days.append(option_date("--breaks", item) - day_one + 1)
    return sorted(set(days))


def _between_dates(line: Timeline, window: Window, remarks: Remarks) -> pd.Index:
    if line.unit != "date":
        raise InputError(f"{line.subject}: there are no dates for --from and --to. Use --days A:B.")
    if window.days is not None:
        remarks.warn("--from and --to replace --days, which is not used.")
    first, last = int(line.times[0]), int(line.times[-1])
    low = first if window.from_date is None else option_date("--from", window.from_date)
    high = last if window.to_date is None else option_date("--to", window.to_date)
    times = line.times[(line.times >= low) & (line.times <= high)]
    extent = f"the data run from {line.label(first)} to {line.label(last)}"
    if times.empty:
        raise InputError(
            f"{line.subject}: no row is from {line.label(low)} to {line.label(high)}; {extent}. "
            "Give --from and --to within that, the earlier first."
        )
    if low < first or high > last:
        remarks.warn(f"--from and --to reach outside the data: {extent}.")
    return times


def _from_threshold(line: Timeline, start_at: float, remarks: Remarks) -> pd.Index:
    cumulative = line.cumulative().reindex(line.times)
    reached = cumulative.index[cumulative >= start_at]
    if reached.empty:
        raise InputError(
            f"{line.subject}: cumulative cases never reach {start_at:,.10g}; the most is "
            f"{cumulative.max():,.10g}. Lower --start-at."
        )
    remarks.note(
        f"Day 1 is {'' if line.unit == 'date' else 'the row of '}{line.label(reached[0])}, "
        f"the first with {start_at:,.10g} or more cumulative cases."
    )
    return line.times[line.times >= reached[0]]


def _wave(
    line: Timeline,
    times: pd.Index,
    wave: int,
    breaks: Sequence[int | Date] | None,
    remarks: Remarks,
) -> Chosen:
    day_one = int(times[0])
    cumulative = line.cumulative().reindex(times).dropna()
    by_day = cumulative.set_axis(cumulative.index - day_one + 1)
    waves = split_waves(by_day, breaks, day_one if line.unit == "date" else None, line.subject)
    if wave > len(waves):
        raise InputError(
            f"{line.subject}: there is no wave {wave}. Give --wave from 1 to {len(waves)}, "
            "or set the waves with --breaks."
        )
    low, high = (day + day_one - 1 for day in (waves[wave - 1][0].first, waves[wave - 1][-1].last))
    before = int(cumulative.index[cumulative.index < low][-1]) if wave > 1 else None
    rebased = f", less the {cumulative[before]:,.10g} cases before it" if wave > 1 else ""
    remarks.note(
        f"Wave {wave} runs from {line.label(low)} to {line.label(high)}{rebased}. "
        "Its first day is day 1."
    )
    return Chosen(times[(times >= low) & (times <= high)], low, before)


def _between_days(line: Timeline, chosen: Chosen, window: Window) -> pd.Index:
    days = chosen.times - chosen.day_one + 1
    first, last = window.day_range()
    times = chosen.times[(days >= first) & (days <= (last or days[-1]))]
    if times.empty or (last or 0) > days[-1]:
        raise InputError(
            f"{line.subject}: --days {first}:{last or ''} is outside the data, whose rows run from "
            f"day 1 to day {days[-1]} ({line.label(chosen.times[-1])}). Give days within that."
        )
    return times
