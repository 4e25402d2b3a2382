"""Means and shares over runs, with their 95% intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from compare.runs.measures import QUANTITIES, reported
from compare.runs.outcomes import Outcomes
from compare.runs.takeoff import TakeoffRule
from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

_FEW = 10


@dataclass(frozen=True)
class Estimate:
    """A mean over runs, with Student's 95% interval. One run gives an unbounded one."""

    mean: float
    sd: float
    runs: int

    @classmethod
    def of(cls, values: ArrayLike) -> "Estimate":
        sample = np.asarray(values, dtype=np.float64)
        runs = len(sample)
        sd = float(sample.std(ddof=1)) if runs > 1 else math.inf
        if sd == 0 and runs < _FEW:
            sd = 1 / math.sqrt(runs)  # a few equal counts are no proof: as if one were off by 1
        return cls(float(sample.mean()), sd, runs)

    @property
    def half_width(self) -> float:
        quantile = special.stdtrit(max(self.runs - 1, 1), 0.975)
        return float(quantile * self.sd / math.sqrt(self.runs))

    @property
    def low(self) -> float:
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        return self.mean + self.half_width


def share_interval(count: int, total: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval for a share, which is never too narrow."""
    low = special.betaincinv(count, total - count + 1, 0.025) if count else 0.0
    high = special.betaincinv(count + 1, total - count, 0.975) if count < total else 1.0
    return float(low), float(high)


@dataclass(frozen=True)
class Quantity:
    """The mean over the runs that count, its interval, and the spread between those runs."""

    agents: float
    low: float
    high: float
    sd: float


@dataclass(frozen=True)
class Statistics:
    runs: int
    takeoff: float
    took_off: int
    takeoff_low: float
    takeoff_high: float
    takeoff_rule: TakeoffRule
    quantities: Mapping[str, Quantity]
    counted: int | None = None
    """How many runs the statistics are over. Folders from version 0.1.0 may not say."""
    split: bool = True
    """Whether the runs that did not take off are a kind apart, and left out."""


@dataclass(frozen=True)
class Risk:
    """The share of all runs, whether or not they took off, that pass a capacity."""

    capacity: float
    share: float
    low: float
    high: float
    mean_days: float


def estimates(scenario: Scenario, outcomes: Outcomes) -> dict[str, Estimate]:
    """Runs with no incidence have no total."""
    names = [
        n for n in (*QUANTITIES, *reported(scenario)) if n != "total" or outcomes.has_incidence
    ]
    return {name: Estimate.of(outcomes.counted[name]) for name in names}


def statistics(scenario: Scenario, outcomes: Outcomes) -> Statistics:
    runs, taken = len(outcomes.runs), int(outcomes.runs["took_off"].sum())
    quantities = {
        name: Quantity(each.mean, max(each.low, 0.0), each.high, each.sd)
        for name, each in estimates(scenario, outcomes).items()
    }
    low, high = share_interval(taken, runs)
    counted, rule, split = len(outcomes.counted), outcomes.takeoff.rule, outcomes.takeoff.split
    return Statistics(runs, taken / runs, taken, low, high, rule, quantities, counted, split)


def risks(scenario: Scenario, outcomes: Outcomes) -> dict[str, Risk]:
    found = {}
    for name, places in capacities(scenario).items():
        days = outcomes.runs[f"days_over_{name}"]
        exceeding = int((days > 0).sum())
        low, high = share_interval(exceeding, len(days))
        found[name] = Risk(places, exceeding / len(days), low, high, float(days.mean()))
    return found
