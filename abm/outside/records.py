"""From a run as its model recorded it, to whole people on whole days."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from abm.outside.reporters import Ties, split_ties
from scenarios.errors import InputError
from scenarios.expressions.parser import split_name
from scenarios.rules.outside import INCIDENCE, infection_weights
from scenarios.schema import Scenario

Floats = NDArray[np.float64]

STOPPED = "Runs that stop early keep their last counts."
STOPPED_ILL = (
    "Some runs stop while people are still infectious, and keep those counts to the last day. "
    "If they were cut short, the verdict is not to be trusted: run them on, or use --set days=N."
)
ROUNDED = "Counts that are not whole are rounded."
GAPS = "Some runs lack steps that lie between others. Those are filled in from their neighbours."
FALLS = (
    "People go back to being susceptible in these runs, and no transition says so. So cumulative "
    "infections are the net fall in the susceptible. Add that transition, or an incidence reporter."
)
MISCOUNTED = (
    "The incidence reporter does not add up to the fall in the susceptible. It should count the "
    "infections since the row before, and not a running total or a rate."
)
NOTES = (STOPPED, ROUNDED)
"""The remarks that are no warnings."""

_EXACT = 1e-6


@dataclass(frozen=True)
class Records:
    days: Floats
    """Rising from 0."""
    columns: Mapping[str, Floats]
    where: Callable[[int], str]
    """The place of a row, for messages."""

    @cached_property
    def by_event(self) -> bool:
        """Whether there is a row whenever something happens, and not at even steps."""
        gaps = np.diff(self.days).round(6)
        return bool((gaps % 1).any()) and 2 * len(np.unique(gaps)) > len(gaps) + 2

    @property
    def spacing(self) -> float:
        """The usual days between records, or 1 if they tell of every day."""
        if len(self.days) < 2 or self.by_event:
            return 1.0
        return max(round(float(np.median(np.diff(self.days))), 6), 1.0)

    @property
    def last_day(self) -> int:
        return math.ceil(self.days[-1]) if self.by_event else int(self.days[-1] + _EXACT)


@dataclass(frozen=True)
class Run:
    table: NDArray[np.int64]
    """A row a day: each compartment or pool, then incidence if that is known."""
    remarks: frozenset[str] = field(default_factory=frozenset)


def on_whole_days(days: Floats, values: Floats, last_day: int, sparse: bool) -> Floats:
    """Rows are along the first axis. After the last record, its values stand.

    A straight line between `sparse` records would cut the corners of a curve.
    """
    wanted = np.minimum(np.arange(last_day + 1.0), days[-1])
    if sparse and len(days) > 1:
        return np.asarray(np.maximum(CubicSpline(days, values)(wanted), 0))
    return np.stack([np.interp(wanted, days.round(6), column) for column in values.T], axis=1)


def daily(scenario: Scenario, records: Records, ties: Ties, step: float = 1) -> Run:
    """`step` is the usual spacing of the records."""
    counts, remarks = _counts(scenario, records, ties), set[str]()
    if np.abs(counts - counts.round()).max() > _EXACT:
        remarks.add(ROUNDED)
    if not records.by_event and np.diff(records.days, prepend=0).max() > 1.5 * step:
        remarks.add(GAPS)
    if records.last_day < scenario.days:
        remarks.add(STOPPED_ILL if still_infectious(scenario, records, ties) else STOPPED)
    infections = _infections(scenario, records, ties, counts, remarks)
    values = counts if infections is None else np.column_stack([counts, infections])
    if records.by_event:
        values = values[records.days.searchsorted(np.arange(scenario.days + 1), "right") - 1]
    else:
        values = on_whole_days(records.days, values, scenario.days, step > 1)
    table = values.round().astype(np.int64)
    if infections is not None:
        cases = table[:, counts.shape[1] :]
        cases[:] = np.diff(cases, axis=0, prepend=0)
    return Run(table, frozenset(remarks))


def still_infectious(scenario: Scenario, records: Records, ties: Ties) -> bool:
    ill = (name for name in ties if split_name(name)[0] in scenario.infectious)
    last = (records.columns[column][-1] for name in ill for column in ties[name])
    return bool(sum(last) > 0)


def without_a_rate(scenario: Scenario, records: Records, ties: Ties) -> Ties:
    """A column that is merely called incidence is left alone if it holds fractions."""
    named = scenario.agents and INCIDENCE in scenario.agents.reporters
    if named or INCIDENCE not in ties or not (records.columns[ties[INCIDENCE][0]] % 1 > 0).any():
        return ties
    return {name: columns for name, columns in ties.items() if name != INCIDENCE}


def _summed(records: Records, columns: tuple[str, ...], first_row: int = 0) -> Floats:
    total = np.zeros(len(records.days))
    for column in columns:
        values = records.columns[column][first_row:]
        if (bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))).size:
            value = "empty" if np.isnan(values[bad[0]]) else f"{values[bad[0]]:g}"
            raise InputError(
                f"{records.where(first_row + int(bad[0]))}: {column} is {value}, which is no count "
                "of people. Correct it, or name another column with --reporters."
            )
        total[first_row:] += values
    return total


def _counts(scenario: Scenario, records: Records, ties: Ties) -> Floats:
    names = split_ties(ties)[0]
    counts = np.column_stack([_summed(records, ties[name]) for name in names])
    totals, whole = counts.sum(axis=1), not (counts % 1).any()
    rest = [index for index, name in enumerate(names) if not ties[name]]
    hundred = totals.max() < 100.5 if rest else abs(totals[0] - 100) < 0.5
    in_percent = hundred and scenario.size != 100 and not whole
    if in_percent or (totals.max() < 1.5 and scenario.size > 1 and not (whole and rest)):
        raise InputError(
            f"{records.where(0)}: the reporters add up to {totals.max():.4g} at most, so they are "
            "shares, and a verdict needs counts. Multiply them by the number of people."
        )
    if scenario.is_open:
        if rest:
            raise scenario.error(
                "agents.reporters", 'people arrive or depart, so there is no "rest". Name a column.'
            )
        return counts
    size = scenario.size if rest else totals[0]
    slack = _EXACT if whole else max(0.5 * counts.shape[1], 1e-4 * size)
    off = np.flatnonzero((totals - size if rest else np.abs(totals - size)) > slack)
    if off.size:
        raise InputError(
            f"{records.where(int(off[0]))}: the counts do not add up. They come to "
            f"{totals[off[0]]:,.10g} people, against {size:,.10g} "
            f"{'in the scenario' if rest else 'at the start'}. Everyone must be in exactly one "
            "compartment, the dead too: join columns with +, as in --reporters R=Recovered+Dead, "
            "or let one compartment be the rest."
        )
    counts[:, rest] = np.maximum(size - totals, 0)[:, None]
    return counts


def _infections(
    scenario: Scenario, records: Records, ties: Ties, counts: Floats, remarks: set[str]
) -> Floats | None:
    """Those since day 0, indexed [record, group]."""
    weights, names, derived = infection_weights(scenario), split_ties(ties)[1], None
    if weights is not None:
        derived = np.array(weights) @ (counts - counts[0]).reshape(len(counts), len(weights), -1)
    if not names:
        if derived is not None and (np.diff(derived, axis=0) <= -1).any():
            remarks.add(FALLS)
        return None if derived is None else np.maximum(derived, 0)
    reported = np.column_stack([_summed(records, ties[n], first_row=1).cumsum() for n in names])
    if (
        derived is not None
        and abs((reported - derived)[-1].sum()) > 0.05 * abs(derived[-1].sum()) + 1
    ):
        remarks.add(MISCOUNTED)
    return reported
