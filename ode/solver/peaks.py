"""What papers read off a curve: its peaks, and its time over capacity. Both lie between days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ode.solver.trajectory import Trajectory
from ode.system import Array
from scenarios.rules.capacity import capacities
from scenarios.rules.timeline import Span

_PARTS = 16
_MOST_ADDED = 5_000
WAVE = 0.01
"""A peak other than the highest must rise and fall by this share of its height."""

_RIPPLE = 1e-5
"""A rise or fall of less than this share of the value may be the solver's own."""
_FLOOR = 1e-7
"""And so may one of less than this share of the compartment's largest value."""


@dataclass(frozen=True)
class Peak:
    day: float
    value: float


@dataclass(frozen=True)
class Highest(Peak):
    """A compartment's largest value, which may be on the first or last day."""

    all: Sequence[Peak]
    """Every rise and fall of `WAVE` or more, and the highest however slight."""


@dataclass(frozen=True)
class Overload:
    capacity: float
    first_day: float | None
    days: float
    person_days: float
    spans: Sequence[Span]


@dataclass(frozen=True)
class Landmarks:
    peaks: Mapping[str, Highest]
    over_capacity: Mapping[str, Overload]


def landmarks(trajectory: Trajectory) -> Landmarks:
    scenario = trajectory.scenario
    order, limits = list(scenario.compartments), capacities(scenario)
    coarse_times, coarse = trajectory.detail
    crests = [_waves(column) for column in coarse.T]
    over = [coarse[:, order.index(name)] > limit for name, limit in limits.items()]
    times, counts = coarse_times, coarse
    if any(crests) or limits:
        parts = _parts(len(coarse) - 1, [row for rows in crests for row in rows], over)
        times, counts = _refined(trajectory, parts)
    corners = {time for stretch in trajectory.stretches for time in stretch[:2]}
    highest, overloads = {}, {}
    for index, name in enumerate(order):
        column, daily = counts[:, index], trajectory.values[:, index]
        brackets = (
            times.searchsorted(coarse_times[[row - 1, row + 1]]).tolist() for row in crests[index]
        )
        peaks = [_summit(times, column, a, b, corners) for a, b in brackets]
        first, last = Peak(0.0, float(daily[0])), Peak(float(scenario.days), float(daily[-1]))
        top = max([first, *peaks, last], key=lambda peak: peak.value)
        highest[name] = Highest(top.day, top.value, peaks)
        if name in limits:
            overloads[name] = _overload(times, column, limits[name])
    return Landmarks(highest, overloads)


def _waves(values: Array) -> list[int]:
    crests = _crests(values, _RIPPLE)
    if len(crests) < 2:
        return crests
    return sorted({*_crests(values, WAVE), max(crests, key=lambda row: values[row])})


def _crests(values: Array, share: float) -> list[int]:
    """Rows with a clear rise before and fall after. `scipy.signal` takes a second to import."""
    rising = values[1:] > values[:-1]
    turns = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(values) - 1]
    floor = _FLOOR * float(np.abs(values).max())
    crests: list[int] = []
    extreme, row, climbing = float(values[0]), 0, False
    for turn, value in zip(turns, values[turns].tolist(), strict=True):
        onward = value - extreme if climbing else extreme - value
        if onward < -(floor + share * abs(extreme)):
            crests += [row] * climbing
            extreme, row, climbing = value, turn, not climbing
        elif onward > 0:
            extreme, row = value, turn
    return crests


def _parts(gaps: int, crests: list[int], over: list[NDArray[np.bool_]]) -> NDArray[np.int64]:
    """How finely to split each gap: those beside a crest, and where a capacity is passed."""
    parts = np.ones(gaps, dtype=np.int64)
    for above in over:
        inside = np.where(above[1:], min(_PARTS, _MOST_ADDED // (int(above.sum()) + 1)), 1)
        parts = np.maximum(parts, np.where(above[1:] != above[:-1], _PARTS, inside))
    parts[crests] = parts[[row - 1 for row in crests]] = _PARTS
    return parts


def _refined(trajectory: Trajectory, parts: NDArray[np.int64]) -> tuple[Array, Array]:
    times, counts = trajectory.detail
    within = np.arange(parts.sum()) - np.repeat(parts.cumsum() - parts, parts)
    repeats, steps = np.append(parts, 1), np.repeat(np.diff(times) / parts, parts)
    times, counts = np.repeat(times, repeats), np.repeat(counts, repeats, axis=0)
    times[:-1] += within * steps
    split = np.repeat(repeats > 1, repeats)
    split[1:] |= split[:-1].copy()
    counts[split] = trajectory.at(times[split])
    return times, counts


def _summit(times: Array, values: Array, first: int, last: int, corners: set[float]) -> Peak:
    """The top of the parabola through the three highest points, unless a switch makes a corner."""
    row = first + 1 + int(values[first + 1 : last].argmax())
    (before, time, after), (left, top, right) = times[row - 1 : row + 2], values[row - 1 : row + 2]
    if time in corners or not (left < top > right and before < time < after):
        return Peak(float(time), float(top))
    rise, fall = (top - left) / (time - before), (right - top) / (after - time)
    curvature = (fall - rise) / (after - before)
    slope = rise + curvature * (time - before)
    return Peak(float(time - slope / (2 * curvature)), float(top - slope**2 / (4 * curvature)))


def _overload(times: Array, values: Array, capacity: float) -> Overload:
    excess = values - capacity
    edges = np.flatnonzero(np.diff(excess > 0, prepend=False, append=False))
    spans, person_days = [], 0.0
    for first, stop in edges.reshape(-1, 2).tolist():
        if excess[first:stop].max() <= _RIPPLE * capacity:
            continue
        start = _crossing(times, excess, first) if first else 0.0
        end = _crossing(times, excess, stop) if stop < len(times) else float(times[-1])
        spans.append((start, end))
        person_days += float(
            np.trapezoid([0, *excess[first:stop], 0], [start, *times[first:stop], end])
        )
    days = sum((end - start for start, end in spans), 0.0)
    return Overload(capacity, spans[0][0] if spans else None, days, person_days, spans)


def _crossing(times: Array, excess: Array, row: int) -> float:
    share = excess[row - 1] / (excess[row - 1] - excess[row])
    return float(times[row - 1] + share * (times[row] - times[row - 1]))
