"""What is measured on each run and on an ODE, at whole days, and which runs took off."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq

from abm.batch import Tables
from scenarios.capacity import capacities
from scenarios.initial import initial_values
from scenarios.schema import Scenario

QUANTITIES = ("peak", "peak_day", "total")
_LABELS = {"peak": "peak prevalence", "peak_day": "day of the peak", "total": "total infections"}
_AVERAGE = "average_"
_GROWTH = 30


def label(quantity: str) -> str:
    return _LABELS.get(quantity) or f"average {quantity.removeprefix(_AVERAGE)}"


def judged(scenario: Scenario) -> tuple[str, ...]:
    """The quantities that a verdict rests on: with no infection, each compartment's average."""
    if scenario.infectious:
        return QUANTITIES
    return tuple(_AVERAGE + name for name in scenario.compartments)


def prevalence(scenario: Scenario, values: NDArray[Any]) -> NDArray[Any]:
    """The sum of the infectious compartments, for values whose last axis is the columns."""
    total = np.zeros(values.shape[:-1], dtype=np.result_type(values, np.int64))
    for name in scenario.infectious:
        total += values[..., scenario.columns.index(name)]
    return total


def measure(scenario: Scenario, tables: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Each quantity for each run of `tables`, which is indexed [run, day, column]."""
    infectious = prevalence(scenario, tables)
    found = {
        "peak": infectious.max(axis=1),
        "peak_day": infectious.argmax(axis=1),
        "total": tables[:, :, -1].sum(axis=1),
    }
    if not scenario.infectious:
        found |= dict(zip(judged(scenario), tables[:, :, :-1].mean(axis=1).T, strict=True))
    for name, places in capacities(scenario).items():
        found[f"days_over_{name}"] = (tables[:, :, scenario.columns.index(name)] > places).sum(1)
    return found


def measure_ode(scenario: Scenario, values: NDArray[np.float64]) -> dict[str, float]:
    found = {name: float(each[0]) for name, each in measure(scenario, values[None]).items()}
    infectious = prevalence(scenario, values)
    if np.all(infectious[-2:] > found["peak"] * (1 - 1e-7)):
        # On a plateau, the highest day is a matter of rounding. Whole people get there here.
        near = min(0.5, 1e-3 * found["peak"])
        found["peak_day"] = float(np.argmax(infectious >= found["peak"] - near))
    return found


def levels_off(scenario: Scenario, values: NDArray[np.float64]) -> bool:
    """Whether prevalence stays within 1% of its peak for the last tenth of the days."""
    infectious = prevalence(scenario, values)
    return bool(infectious[-(len(values) // 10 + 2) :].min() > 0.99 * infectious.max() > 0)


@dataclass(frozen=True)
class TakeoffRule:
    """A run took off if it reached either mark. Neither is likely unless R0 is above 1."""

    total: float
    """The infections of an outbreak with R0 = 1, which divides minor from major ones."""
    peak: float
    """A prevalence that early chance does not reach, for outbreaks that are slow or cut short."""

    @classmethod
    def of(cls, scenario: Scenario) -> "TakeoffRule":
        start = initial_values(scenario)
        exposed = {t.source for t in scenario.transitions if t.is_infection}
        seeds = sum(start[name] for name in _infected(scenario, exposed))
        pool = sum(start[name] for name in scenario.compartments if name in exposed)
        pool = pool or scenario.size
        # By chance, a critical outbreak reaches about pool^(2/3) (Martin-Löf, 1998). From many
        # seeds it reaches the root of the final-size equation, which is more.
        critical = 0.0
        if seeds:
            critical = brentq(
                lambda z: z + pool * math.expm1(-(z + seeds) / (pool + seeds)), 0, pool
            )
        return cls(math.ceil(max(pool ** (2 / 3), critical) - 1e-9), 2 * seeds + _GROWTH)

    def applies(self, measured: dict[str, Any]) -> Any:
        grew = (measured["peak"] >= self.peak) & (measured["total"] > 0)
        return (measured["total"] >= self.total) | grew


@dataclass(frozen=True)
class Outcomes:
    """What was measured on a set of runs."""

    runs: pd.DataFrame
    """A row for each run, with `took_off` and each quantity."""
    mean: NDArray[np.float64]
    """The mean of the runs that count, indexed [day, column]."""
    rule: TakeoffRule

    @property
    def counted(self) -> pd.DataFrame:
        """The runs that statistics are over: those that took off, or all if none did."""
        return counted_runs(self.runs)


def counted_runs(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["took_off"]] if runs["took_off"].any() else runs


def gather(scenario: Scenario, blocks: Iterable[Tables], first_run: int = 0) -> Outcomes:
    """Measure runs as they stream past. Sums are of integers, so blocks of any size agree."""
    rule, parts = TakeoffRule.of(scenario), []
    sums = np.zeros((2, scenario.days + 1, len(scenario.columns)), dtype=np.int64)
    for tables in blocks:
        measured = measure(scenario, tables)
        took_off = rule.applies(measured)
        parts.append({"took_off": took_off} | measured)
        sums[0] += tables[~took_off].sum(axis=0)
        sums[1] += tables[took_off].sum(axis=0)
    runs = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    runs.index = pd.RangeIndex(first_run, first_run + len(runs), name="run")
    taken = int(runs["took_off"].sum())
    return Outcomes(runs, sums[1] / taken if taken else sums[0] / len(runs), rule)


def _infected(scenario: Scenario, exposed: set[str]) -> list[str]:
    """The infectious compartments, and the latent ones that lead to them."""
    infected = set(scenario.infectious)
    for _ in scenario.compartments:
        leading = {t.source for t in scenario.transitions if infected & t.to.keys()}
        infected |= leading - exposed
    return [name for name in scenario.compartments if name in infected]
