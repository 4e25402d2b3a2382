"""Straight fragments of log cumulative cases, and the waves that they make.

Bano, Rawat and Taplar draw the fragments by eye. Here they are the segmentation with the least
squared error plus a penalty for each fragment, found exactly by dynamic programming.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from scenarios.errors import InputError
from scenarios.tables.numbers import Floats

# A fragment must remove this much squared error in log cases, summed over days.
_PENALTY = 0.004
_SHORTEST_DAYS = 14
_FEWEST_ROWS = 3
# A fragment starts a wave when it is this many times as steep as the flattest since the last.
_STEEPER = 1.35
_FLAT = 1e-3
# Growth of this much a day, over the week before a break, is the middle of a wave.
_STILL_GROWING, _WEEK = 0.03, 7


@dataclass(frozen=True)
class Fragment:
    """log cases = intercept + slope · day, from day `first` to day `last`."""

    first: int
    last: int
    slope: float
    intercept: float


def doubling_time(rate: float) -> float | None:
    """None where there is no growth, to within rounding."""
    return float(np.log(2) / rate) if rate > 1e-12 else None


def find_fragments(
    cumulative: pd.Series, breaks: Sequence[int] | None, subject: str
) -> list[Fragment]:
    """Fragments of cumulative cases by day. Each of `breaks` is the first day of a new one."""
    positive = cumulative[cumulative > 0]
    days, logs = positive.index.to_numpy(float), np.log(positive.to_numpy(float))
    if len(days) < _FEWEST_ROWS:
        raise InputError(
            f"{subject}: too few points to find waves in: {len(days)} with cases, and at least "
            f"{_FEWEST_ROWS} are needed. Lower --start-at, or take more days."
        )
    ends = _optimal_ends(days, logs) if breaks is None else [*days.searchsorted(breaks), len(days)]
    fragments = []
    for start, end in pairwise([0, *ends]):
        if end - start < 2:
            raise InputError(
                f"{subject}: --breaks leaves a fragment with fewer than two rows. Give breaks "
                f"that are apart, and inside days {days[0]:.0f} to {days[-1]:.0f}."
            )
        slope, intercept = np.polyfit(days[start:end], logs[start:end], 1)
        fragments.append(Fragment(int(days[start]), int(days[end - 1]), slope, intercept))
    return fragments


def group_waves(fragments: list[Fragment]) -> list[list[Fragment]]:
    """A steep fragment and the flatter ones after it make a wave.

    Where growth picks up over several fragments, the wave starts with the first of them.
    """
    waves = [[fragments[0]]]
    for fragment in fragments[1:]:
        slopes = [each.slope for each in waves[-1]]
        slowed = slopes[int(np.argmax(slopes)) + 1 :]
        if slowed and fragment.slope > max(_STEEPER * min(slowed), _FLAT):
            waves.append([])
        waves[-1].append(fragment)
    return waves


def group_by_hand(fragments: list[Fragment], cumulative: pd.Series) -> list[list[Fragment]]:
    """Each break starts a wave, unless it only marks where fast growth slows down."""
    positive = cumulative[cumulative > 0]
    waves = [[fragments[0]]]
    for before, after in pairwise(fragments):
        logs = np.interp([before.last - _WEEK, before.last], positive.index, np.log(positive))
        if after.slope > before.slope or (logs[1] - logs[0]) / _WEEK < _STILL_GROWING:
            waves.append([])
        waves[-1].append(after)
    return waves


def _optimal_ends(days: Floats, logs: Floats) -> list[int]:
    step, size = float(np.median(np.diff(days))), len(days)
    shortest = max(_FEWEST_ROWS, round(_SHORTEST_DAYS / step))
    if size < 2 * shortest:
        return [size]
    x, y = days - days.mean(), logs - logs.mean()
    sums = np.pad(np.array([x, y, x * x, x * y, y * y]).cumsum(axis=1), ((0, 0), (1, 0)))
    # For the rows before each end: the least cost, and where its last fragment starts.
    least, start = np.append(0.0, np.full(size, np.inf)), np.zeros(size + 1, dtype=int)
    for end in range(shortest, size + 1):
        starts = end - shortest + 1
        errors = _line_errors(sums[:, end, None] - sums[:, :starts], end - np.arange(starts))
        costs = least[:starts] + errors + _PENALTY / step
        least[end], start[end] = costs.min(), costs.argmin()
    ends = [size]
    while start[ends[0]]:
        ends.insert(0, int(start[ends[0]]))
    return ends


def _line_errors(sums: Floats, counts: Any) -> Floats:
    """The squared error of the best straight line, from the sums of x, y, x², xy and y²."""
    x, y, xx, xy, yy = sums
    errors: Floats = yy - y * y / counts - (xy - x * y / counts) ** 2 / (xx - x * x / counts)
    return errors
