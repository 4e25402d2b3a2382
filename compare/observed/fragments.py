"""Straight fragments of log cumulative cases, and the waves that they make.

Bano, Rawat and Taplar draw the fragments by eye. Here they are the segmentation with the least
squared error plus a penalty for each fragment, which PELT finds (Killick et al., 2012).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from compare.observed.numbers import Floats
from scenarios.errors import InputError

# A fragment must remove this much squared error in log cases, summed over days.
_PENALTY = 0.004
_SHORTEST_DAYS = 14
_FEWEST_ROWS = 3
# Longer series are split only at every second or third row, since the search is quadratic.
_MOST_CANDIDATES = 600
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
    import ruptures

    step = float(np.median(np.diff(days)))
    shortest = max(_FEWEST_ROWS, round(_SHORTEST_DAYS / step))
    if len(days) < 2 * shortest:
        return [len(days)]
    ruptures.base.BaseCost.register(_LineCost)
    search = ruptures.Pelt(
        custom_cost=_LineCost(), min_size=shortest, jump=len(days) // _MOST_CANDIDATES + 1
    )
    ends: list[int] = search.fit_predict(np.column_stack([days, logs]), pen=_PENALTY / step)
    return ends


class _LineCost:
    """The squared error of a straight line, from running sums: ruptures' own refits each time."""

    min_size = _FEWEST_ROWS

    def fit(self, signal: Floats) -> Any:
        x, y = (signal - signal.mean(axis=0)).T
        terms = np.column_stack([x, y, x * x, x * y, y * y])
        self.signal = signal
        self._sums = np.vstack([np.zeros(5), terms.cumsum(axis=0)]).tolist()
        return self

    def error(self, start: int, end: int) -> float:
        x, y, xx, xy, yy = map(float.__sub__, self._sums[end], self._sums[start])
        count = end - start
        return yy - y * y / count - (xy - x * y / count) ** 2 / (xx - x * x / count)
