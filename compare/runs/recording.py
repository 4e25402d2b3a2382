"""How runs from elsewhere were recorded, and an ODE as it would look if recorded so."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from abm.engines import Engine
from abm.outside.records import on_whole_days
from compare.runs.measures import curves_of, prevalence
from ode.solver.integration import integrate
from scenarios.errors import InputError
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_USUAL_TURNOVER = 0.2


@dataclass(frozen=True)
class Recording:
    scenario: Scenario
    spacing: float = 1
    turnover: float | None = None
    """For runs with no incidence: the classic ODE's infections for each day that someone is ill.

    Takeoff and lining up need a running size of each outbreak, and this gives them one. It is
    never judged or shown.
    """
    finer: bool = False
    """Whether these runs are daily ones of our own, to be set beside others that are sparse."""
    by_group: bool = True

    @classmethod
    def of(cls, scenario: Scenario, engine: Engine | None) -> "Recording":
        spacing, finer = (engine.spacing, not engine.outside) if engine else (1, False)
        if engine is None or engine.incidence:
            return cls(scenario, spacing, None, finer, engine.by_group if engine else True)
        turnover = 0.0
        with suppress(InputError):
            ode = integrate(scenario).values
            turnover = ode[:, -1].sum() / max(prevalence(scenario, ode).sum(), 1)
        return cls(scenario, spacing, turnover or _USUAL_TURNOVER, finer, False)

    def runs(self, tables: NDArray[Any]) -> NDArray[Any]:
        tables = self._completed(tables)
        if self.finer and self.spacing > 1:
            return np.stack([*map(self.alike, tables)]).round().astype(tables.dtype)
        return tables

    def blur(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """For each curve, the most by which filling in the days between records misses it."""
        filled, true = (
            curves_of(self.scenario, v) for v in (self.alike(values), self._completed(values))
        )
        return np.asarray(np.abs(filled - true).max(axis=0))

    def _completed(self, tables: NDArray[Any]) -> NDArray[Any]:
        """With a last column that stands in for incidence, if one must."""
        tables = tables if self.by_group else pools_of(self.scenario).totals(tables)
        if self.turnover is None:
            return tables
        counts = tables[..., : len(self.scenario.compartments)]
        size = self.turnover * prevalence(self.scenario, counts).cumsum(axis=-1)
        size -= size[..., :1]
        new = np.diff(size if tables.dtype.kind == "f" else size.round(), prepend=0)
        return np.concatenate([counts, new[..., None].astype(tables.dtype)], axis=-1)

    def alike(self, values: NDArray[Any]) -> NDArray[Any]:
        """Daily values, indexed [day, column], as these records would have given them."""
        if self.spacing > 1:
            cases = slice(-pools_of(self.scenario).by_group(values).shape[-1], None)
            days = np.arange(len(values), dtype=np.float64)
            times = np.arange(0, days[-1] + self.spacing - 1e-6, self.spacing)
            totals = np.hstack([values[:, : cases.start], values[:, cases].cumsum(axis=0)])
            values = on_whole_days(times, CubicSpline(days, totals)(times), len(days) - 1, True)
            values[:, cases] = np.diff(values[:, cases], axis=0, prepend=0)
        return self._completed(values)
