"""A solution: counts at whole days, and at any other time on request."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ode.solver.diagnostics import negative_values
from ode.solver.segments import Path
from ode.system import Array, System
from scenarios.rules.pools import pools_of, whole_frame
from scenarios.rules.timeline import Span
from scenarios.schema import Scenario

if TYPE_CHECKING:
    import pandas as pd

_MOST_VALUES_AT_ONCE = 10_000_000
_BUSY = 4
"""A day that the solver visits fewer times than this has nothing that whole days miss."""


class Stretch(NamedTuple):
    """The part of a path that was kept: a trigger may cut it short."""

    start: float
    end: float
    path: Path


@dataclass(eq=False)
class Trajectory:
    """It holds compiled functions, so send `table` between processes, not the whole."""

    scenario: Scenario
    system: System
    table: Array
    """A row for each day from 0: each pool's count, then each group's incidence."""
    triggered: list[Span]
    """When `when` interventions held, as (start, end)."""
    stretches: list[Stretch]
    step_error: float | None = None
    """For a fixed step: the largest gap to the adaptive solution, over that compartment's peak."""

    @cached_property
    def values(self) -> Array:
        """The totals, with a column for each of `scenario.columns`."""
        return pools_of(self.scenario).totals(self.table)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The totals, and then any groups' columns."""
        import pandas as pd

        return whole_frame(self.scenario, self.table, pd.RangeIndex(len(self.table), name="day"))

    @cached_property
    def warnings(self) -> list[str]:
        if self.scenario.equations:
            return negative_values(self.scenario, self.values, self.at)
        return list(self.system.warnings)

    def at(self, times: Array) -> Array:
        """Each compartment's count at rising times, to the solver's accuracy."""
        counts = self.pools_at(times)
        split = counts.reshape(len(times), len(self.scenario.compartments), self._width)
        return np.asarray(split.sum(axis=2))

    @property
    def _width(self) -> int:
        return pools_of(self.scenario).width

    def pools_at(self, times: Array) -> Array:
        counts = np.empty((len(times), self.table.shape[1] - self._width))
        edges = times.searchsorted([stretch.end for stretch in self.stretches], "right")
        batch = max(1, _MOST_VALUES_AT_ONCE // len(self.system.initial))
        for stretch, first, last in zip(self.stretches, [0, *edges], edges, strict=False):
            for start in range(first, last, batch):
                rows = slice(start, min(start + batch, last))
                counts[rows] = self.system.observe(
                    stretch.path.at(times[rows].clip(stretch.start))
                )[:, : -self._width]
        return counts if self.scenario.equations else np.maximum(counts, 0)

    @cached_property
    def detail(self) -> tuple[Array, Array]:
        """Times and counts at whole days, at switches, and at the solver's steps on busy days."""
        parts = [np.arange(self.scenario.days + 1.0)]
        for start, end, path in self.stretches:
            nodes = np.clip(path.nodes, start, end).round(10)
            days = (nodes - start).astype(np.int64)
            busy = np.bincount(days)[days] >= _BUSY
            parts += [nodes[busy & (start < nodes) & (nodes < end)], np.array([start, end])]
        times = np.unique(np.concatenate(parts))
        return times, self.at(times)
