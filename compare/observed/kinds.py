"""Whether a column holds new counts or a running total, by its heading and by its values."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from compare.observed.remarks import Remarks
from scenarios.errors import InputError
from scenarios.tables.numbers import Floats

_LONG_SERIES = 20
# In fewer rows, daily counts that grow often have no fall.
_TELLING = 20
# A fall by less than this share of the count may be a correction to a total.
_CORRECTION = 0.03
_WHY = {
    "cumulative": "it hardly ever falls",
    "daily": "it rises and falls",
}


@dataclass(frozen=True)
class Column:
    """Numbers by time, NaN where blank, and what the heading or the layout says of their kind."""

    name: str
    values: pd.Series
    kind: str | None
    peers: Callable[[], Iterable[Floats]]
    """The column's values for each of the file's places, in order of time."""


class Shape(NamedTuple):
    """The kind that values look like, and whether they are at odds with the other."""

    kind: str | None
    firm: bool = False


def conclude(
    column: Column, measure: str, cases: Callable[[], pd.Series], subject: str, remarks: Remarks
) -> str:
    """The kind of a column. `cases` gives the cumulative cases, to hold other measures to."""
    shape, name = _shared_shape(column.peers()), f"'{column.name}'"
    option = "--kind " + ("" if measure == "cases" else f"{measure}=")

    def unsettled(cause: str) -> InputError:
        return InputError(
            f"{subject}: {name} {cause}. Give {option}daily if each row counts what is new, or "
            f"{option}cumulative if it is a running total."
        )

    if column.kind and shape.firm and shape.kind != column.kind:
        raise unsettled(f"is {column.kind} by its name, but {_WHY[str(shape.kind)]}")
    if column.kind:
        kind, reason = column.kind, "by its name or its publisher's layout"
    elif shape.kind:
        kind, reason = shape.kind, f"because {_WHY[shape.kind]}"
    elif not column.values.dropna().iloc[:-1].any():
        kind, reason = "cumulative", "which comes to the same as daily here"
    else:
        raise unsettled("could be daily or cumulative: neither its name nor its values settle it")
    if not column.kind and shape == Shape("cumulative"):
        drifts = None if measure == "cases" else _drifts(column.values, cases())
        if drifts and drifts["daily"] < 1.15 and drifts["cumulative"] > 1.3:
            raise unsettled("never falls, as a total, but follows the active cases as daily counts")
        if (drifts and measure == "recovered") or column.values.count() < _TELLING:
            remarks.warn(
                f"{name} is read as a running total, but daily counts that are still growing "
                f"would look the same. Say which with {option}daily or {option}cumulative."
            )
    other = "daily" if kind == "cumulative" else "cumulative"
    remarks.note(f"{name} is read as {kind}, {reason}; {option}{other} overrules that.")
    return kind


def doubt_kind(values: pd.Series, as_total: bool, subject: str) -> list[str]:
    """Hold a column that is tied to incidence as it stands to its values, and not its name alone.

    Values that are plainly of the other kind are refused, and those that may be get a warning.
    """
    shape, taken = _shape(values.dropna().to_numpy()), "cumulative" if as_total else "daily"
    if shape.kind in (None, taken) or not (shape.firm or values.count() >= _TELLING):
        return []
    doubt = (
        f"'{values.name}' would be read as {taken}, but {_WHY[str(shape.kind)]}. Say which it is "
        f"with --column '{values.name}' and --kind, and tie incidence=new."
    )
    if shape.firm:
        raise InputError(f"{subject}: {doubt}")
    return [doubt.replace("would be", "is")]


def _shared_shape(series: Iterable[Floats]) -> Shape:
    """A column is of one kind for all places. Each has a vote for each change in its values."""
    votes = [(_shape(values), np.count_nonzero(np.diff(values))) for values in series]
    totals = {kind: sum(n for shape, n in votes if shape.kind == kind) for kind in _WHY}
    kind = max(totals, key=totals.__getitem__)
    if totals[kind] < 2 * min(totals.values()) or 3 * totals[kind] <= sum(n for _, n in votes):
        return Shape(None)
    firm = sum(n for shape, n in votes if shape == (kind, True))
    return Shape(kind, bool(2 * firm > totals[kind]))


def _shape(values: Floats) -> Shape:
    if np.count_nonzero(values) >= _LONG_SERIES:
        values = np.trim_zeros(values, "b")  # a total drops to 0 when reporting stops
    changes = np.diff(values)
    count, falls = np.count_nonzero(changes), np.flatnonzero(changes < 0)
    if not count:
        return Shape(None)
    lost, gained = -changes[falls].sum(), changes[changes > 0].sum()
    deep = np.count_nonzero(-changes[falls] > _CORRECTION * values[falls])
    noisy = deep > max(1 if lost > gained / 50 else 2, count / 10)
    if noisy or (len(falls) >= count / 5 and lost > gained / 5):
        return Shape("daily", len(falls) > 2 or bool(lost > gained / 2 and values[-1]))
    past_peak = len(falls) > 1 and not (changes[falls[0] :] > 0).any()
    if deep > count / 20 or lost > gained / 5 or values[-1] < 0.95 * values.max() or past_peak:
        return Shape(None)
    # Daily counts may grow without a fall, but do not then stay at their height.
    levels_off = changes[-len(changes) // 4 :].sum() < gained / 20
    return Shape("cumulative", bool(count >= _LONG_SERIES and levels_off))


def _drifts(values: pd.Series, cases: pd.Series) -> dict[str, float] | None:
    """For each kind, the factor by which the rate per active case differs between thirds.

    None if the values cannot be daily, since they would add up to more than the cases.
    """
    both = pd.concat([values, cases], axis=1).dropna().to_numpy()
    totals = {"daily": both[:, 0].cumsum(), "cumulative": both[:, 0]}
    if (totals["daily"] > both[:, 1]).any():
        return None
    drifts = {}
    for kind, total in totals.items():
        thirds = np.array_split(np.c_[np.diff(total), (both[:, 1] - total)[:-1]], 3)
        sums = np.array([third.sum(axis=0) for third in thirds])
        rates = sums[:, 0] / sums[:, 1] if (sums > 0).all() else None
        drifts[kind] = np.inf if rates is None else float(rates.max() / rates.min())
    return drifts
