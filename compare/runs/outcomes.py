"""A set of runs, measured as they stream past."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.batches.blocks import Tables
from compare.runs.measures import measure
from compare.runs.takeoff import TakeoffRule, of_one_kind
from scenarios.schema import Scenario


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
    """Sums are of integers, so blocks of any size agree."""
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
    if of_one_kind(runs):
        runs["took_off"], sums[:] = runs["took_off"].mean() >= 0.5, sums.sum(axis=0)
    taken = int(runs["took_off"].sum())
    return Outcomes(runs, sums[1] / taken if taken else sums[0] / len(runs), rule)
