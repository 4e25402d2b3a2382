"""Which of a scenario's curves is laid on which series of the data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compare.fits.fitted import compared, held_out, left_out, need_points
from compare.observed.headings import kind_of
from compare.observed.reader import DERIVED, Observed
from scenarios.errors import InputError, suggest
from scenarios.rules.initial import initial_values
from scenarios.rules.roles import roles
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats

INCIDENCE = "incidence"
# A running total that falls more often than this has noise of its own on each row.
_MOST_FALLS = 0.1


@dataclass(frozen=True)
class Match:
    """The sum of some compartments, or incidence, stands for a series."""

    curves: tuple[str, ...]
    series: str
    immune: tuple[str, ...] = ()
    """Those of the compartments whose people on day 0 are not cases."""

    def __str__(self) -> str:
        return f"{'+'.join(self.curves)}={self.series}"

    @property
    def is_total(self) -> bool:
        return self.series == "removed" or kind_of(self.series) == "cumulative"

    @property
    def is_rise(self) -> bool:
        """Whether the series counts what is new since the row before."""
        if self.curves == (INCIDENCE,):
            return not self.is_total
        return self.series in DERIVED and not DERIVED[self.series][0]

    def values(self, scenario: Scenario, counts: Floats, observed: Observed) -> Floats:
        """The model's value for each row, from its `counts` by day; NaN where it has none."""
        curve = counts[:, [scenario.columns.index(name) for name in self.curves]].sum(axis=1)
        curve = curve - counts[0, [scenario.columns.index(name) for name in self.immune]].sum()
        days = observed.frame.index.to_numpy()
        if self.curves == (INCIDENCE,):
            curve = curve.cumsum()
            if self.is_total:  # cases up to the first row are given, and the model adds to them
                since = curve[days] - curve[days[0]] + observed.frame[self.series].iloc[0]
                return np.where(days > days[0], since, np.nan)
        if not self.is_rise:
            return np.asarray(curve[days], dtype=float)
        before = days - observed.spans.to_numpy()
        return np.where(before >= 0, curve[days] - curve[np.maximum(before, 0)], np.nan)


def read_matches(entries: Sequence[str], scenario: Scenario) -> list[Match]:
    """The matches that `--match` asks for; with none, all ever infected stand for `cumulative`."""
    matches = [_read(entry, scenario) for entry in entries] or [_cases(scenario)]
    if len({match.series for match in matches}) < len(matches):
        raise InputError("--match names one series twice. Join compartments with +, as in I+R=...")
    return matches


def _read(entry: str, scenario: Scenario) -> Match:
    left, equals, series = (part.strip() for part in entry.partition("="))
    curves = tuple(name.strip() for name in left.split("+"))
    if not all(curves) or (equals and not series):
        raise InputError(f"--match {entry}: write it as CURVE=SERIES, such as I+R=cumulative.")
    for name in curves:
        if name not in scenario.columns:
            raise InputError(
                f"--match {entry}: {scenario.origin} has no curve '{name}'. "
                f"{suggest(name, scenario.columns)}"
            )
    if len(set(curves)) < len(curves) or (INCIDENCE in curves and len(curves) > 1):
        raise InputError(f"--match {entry}: give different compartments, or incidence alone.")
    series = series or left
    return Match(curves, series.casefold() if series.casefold() in DERIVED else series)


def _cases(scenario: Scenario) -> Match:
    who = roles(scenario)
    if not who.hosts:
        raise InputError(
            f"{scenario.origin} has no infection to lay on the cases. "
            f"Say what to fit, as in --match {scenario.columns[0]}=cumulative."
        )
    if who.vectors:
        example = "+".join(name for name in who.hosts[0] if name not in who.susceptible)
        raise InputError(
            f"{scenario.origin} has separate populations that infect each other "
            f"({'; '.join(map(', '.join, who.hosts))}), and the cases may be those of one alone. "
            f"Say which, as in --match {example}=cumulative. For all, match incidence=cumulative."
        )
    immune = tuple(name for name in who.ever_infected if name not in who.infected)
    return Match(who.ever_infected or (INCIDENCE,), "cumulative", immune)


class Target:
    """The data that a scenario is to reproduce, as one vector.

    With `as_counts`, running totals become the counts of each row, which a likelihood can take
    as independent.
    """

    def __init__(
        self,
        scenario: Scenario,
        matches: Sequence[Match],
        observed: Observed,
        holdout: int,
        as_counts: bool,
    ) -> None:
        self.matches, self.observed, self._holdout = matches, observed, holdout
        self.scenario = scenario
        self.notes = [f"Matched {', '.join(map(str, matches))}."]
        start = initial_values(scenario) if any(match.immune for match in matches) else {}
        self.notes += [
            f"Those in {name} on day 0 are taken as immune, and not as cases. "
            f"To count them, add --match {match}."
            for match in matches
            for name in match.immune
            if start[name]
        ]
        self.warnings: list[str] = []
        self._differenced = [as_counts and self._rises(match) for match in matches]
        series = [observed.frame[match.series].to_numpy() for match in matches]
        given = self._prepared(series)
        self._used = [
            self._usable(match, values, as_counts)
            for match, values in zip(matches, given, strict=True)
        ]
        self.data = self._joined(given)
        self.lengths = [int(used.sum()) for used in self._used]

    def as_given(self) -> "Target":
        """The same data, with running totals left as they are."""
        return Target(self.scenario, self.matches, self.observed, self._holdout, as_counts=False)

    @property
    def pairs(self) -> list[str]:
        """The matches, as they would be typed."""
        return [str(each) for each in self.matches]

    def predict(self, counts: Floats) -> Floats:
        """The model's counterpart of `data`, from its counts by day and column."""
        return self._joined(self._prepared(self.curves(counts)))

    def curves(self, counts: Floats) -> list[Floats]:
        return [match.values(self.scenario, counts, self.observed) for match in self.matches]

    def rows(self, curves: Sequence[Floats]) -> pd.DataFrame:
        return pd.concat(
            compared(self.observed, match.series, curve, self._holdout)
            for match, curve in zip(self.matches, curves, strict=True)
        )

    def _prepared(self, series: list[Floats]) -> list[Floats]:
        prepared = []
        for match, values, differenced in zip(self.matches, series, self._differenced, strict=True):
            if differenced:
                first = self.observed.frame[match.series].iloc[0]
                values = np.diff(np.where(np.isnan(values), first, values), prepend=0)
            prepared.append(values)
        return prepared

    def _joined(self, series: list[Floats]) -> Floats:
        return np.concatenate([each[used] for each, used in zip(series, self._used, strict=True)])

    def _rises(self, match: Match) -> bool:
        falls = np.diff(self.observed.frame[match.series], prepend=0) < 0
        if rises := bool(match.is_total and falls.mean() <= _MOST_FALLS):
            self.notes.append(f"Each row's rise in {match.series} is taken as its count.")
        return rises

    def _usable(self, match: Match, values: Floats, as_counts: bool) -> np.ndarray:
        zeros = np.zeros((self.observed.frame.index[-1] + 1, len(self.scenario.columns)))
        known = np.isfinite(match.values(self.scenario, zeros, self.observed))
        if match.is_rise and not known.all():
            self.warnings += left_out(
                "New counts from before model day 0 have no counterpart (see --first-day)",
                self.observed,
                ~known,
            )
        negative = as_counts & (values < 0) & known
        self.warnings += left_out(
            "Negative counts cannot come from the model", self.observed, negative
        )
        used: np.ndarray = known & ~negative & ~held_out(self.observed, self._holdout)
        need_points(self.observed, int(used.sum()), 2)
        return used
