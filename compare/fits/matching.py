"""Which of a scenario's curves is laid on which series of the data."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compare.fits.fitted import compared, held_out, left_out, need_points
from compare.fits.scatter import adds_up
from compare.observed.headings import kind_of
from compare.observed.kinds import doubt_kind
from compare.observed.reader import DERIVED, Observed
from scenarios.errors import InputError, suggest
from scenarios.expressions.parser import indexed, split_name
from scenarios.rules.initial import initial_values
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.rules.roles import roles
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats

INCIDENCE = "incidence"


def is_total(series: str) -> bool:
    return series == "removed" or kind_of(series) == "cumulative"


@dataclass(frozen=True)
class Match:
    """The sum of some compartments, or incidence, stands for a series."""

    curves: tuple[str, ...]
    series: str
    immune: tuple[str, ...] = ()
    """Those of the compartments whose people on day 0 are not cases."""
    share: str | float = 1.0
    """How much of the curve is reported: a number, or a parameter's name."""

    def __str__(self) -> str:
        curve = "+".join(self.curves)
        if self.share != 1:
            curve = f"{self.share}*" + (f"({curve})" if len(self.curves) > 1 else curve)
        return f"{curve}={self.series}"

    @property
    def is_total(self) -> bool:
        return is_total(self.series)

    @property
    def is_incidence(self) -> bool:
        """Of all, or of some groups."""
        return split_name(self.curves[0])[0] == INCIDENCE

    @property
    def is_rise(self) -> bool:
        """Whether the series counts what is new since the row before."""
        if self.is_incidence:
            return not self.is_total
        return self.series in DERIVED and not DERIVED[self.series][0]

    def values(self, scenario: Scenario, counts: Floats, observed: Observed) -> Floats:
        """The model's value for each row, from its table of `counts`; NaN where it has none."""
        pools = pools_of(scenario)
        curve = counts[:, pools.columns_of(self.curves)].sum(axis=1)
        curve = curve - counts[0, pools.columns_of(self.immune)].sum()
        if self.share != 1:
            curve = curve * Parameters(scenario).number("--match", self.share)
        days = observed.frame.index.to_numpy()
        if self.is_incidence:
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
    factor, times, left = (part.strip() for part in left.rpartition("*"))
    if left.startswith("(") and left.endswith(")"):
        left = left[1:-1].strip()
    elif times and "+" in left:
        raise InputError(f"--match {entry}: put the sum in brackets, as in {factor}*({left}).")
    curves = tuple(indexed(*split_name(n.strip())) for n in re.split(r"\+(?![^\[]*\])", left))
    if not all(curves) or (equals and not series):
        raise InputError(f"--match {entry}: write it as CURVE=SERIES, such as I+R=cumulative.")
    for name in curves:
        if name not in (known := (*scenario.columns, *pools_of(scenario).columns)):
            raise InputError(
                f"--match {entry}: {scenario.origin} has no curve '{name}'. {suggest(name, known)}"
            )
    columns = pools_of(scenario).columns_of(curves)
    kinds = {column < pools_of(scenario).count for column in columns}
    if len(set(columns)) < len(columns) or len(kinds) > 1:
        raise InputError(f"--match {entry}: give different compartments, or incidence alone.")
    series = series or left
    series = series.casefold() if series.casefold() in DERIVED else series
    return Match(curves, series, share=_share(entry, factor, scenario) if times else 1.0)


def _share(entry: str, factor: str, scenario: Scenario) -> str | float:
    if factor.isidentifier() and factor not in scenario.columns:
        return factor
    with suppress(ValueError):
        if 0 < float(factor) < math.inf:
            return float(factor)
    raise InputError(
        f"--match {entry}: before the * goes the share that is reported, as a positive number or "
        "a name, such as 0.3*incidence=new or rho*incidence=new."
    )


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
        self.warnings = [
            warning
            for match in matches
            if match.is_incidence and match.series not in DERIVED
            for warning in doubt_kind(
                observed.frame[match.series], match.is_total, observed.subject
            )
        ]
        self._differenced = [as_counts and self._rises(match) for match in matches]
        series = [observed.frame[match.series].to_numpy() for match in matches]
        given = self._prepared(series)
        self._used = [
            self._usable(match, values, as_counts)
            for match, values in zip(matches, given, strict=True)
        ]
        self.data = self._joined(given)
        self.days = self._joined([observed.frame.index.to_numpy()] * len(matches))
        self.lengths = [int(used.sum()) for used in self._used]
        self.series = {match.series: match.is_total for match in matches}
        """Whether each is a running total in the file, and `totals` whether it is one in `data`."""
        pairs = zip(matches, self._differenced, strict=True)
        self.totals = [match.is_total and not differenced for match, differenced in pairs]
        self.warnings += [
            f"Every count of {name} that is fitted is 0. Any values that give no cases fit as "
            "well, so the estimates and their intervals mean little."
            for name, values, used in zip(self.series, given, self._used, strict=True)
            if not values[used].any()
        ]

    def as_given(self) -> "Target":
        """The same data, with running totals left as they are."""
        return Target(self.scenario, self.matches, self.observed, self._holdout, as_counts=False)

    @property
    def pairs(self) -> list[str]:
        """The matches, as they would be typed."""
        return [str(each) for each in self.matches]

    def predict(self, scenario: Scenario, counts: Floats) -> Floats:
        """The counterpart of `data`, from the counts by day of the scenario with some values."""
        return self._joined(self._prepared(self.curves(scenario, counts)))

    def curves(
        self, scenario: Scenario, counts: Floats, rows: Observed | None = None
    ) -> list[Floats]:
        return [match.values(scenario, counts, rows or self.observed) for match in self.matches]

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
        fitted = self.observed.frame[match.series][~held_out(self.observed, self._holdout)]
        if rises := match.is_total and adds_up(fitted.to_numpy()):
            self.notes.append(f"Each row's rise in {match.series} is taken as its count.")
        return rises

    def _usable(self, match: Match, values: Floats, as_counts: bool) -> np.ndarray:
        zeros = np.zeros((self.observed.frame.index[-1] + 1, len(pools_of(self.scenario).columns)))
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
