"""Which runs were major outbreaks, and which died out early."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from compare.runs.measures import measure_ode
from ode.solver.integration import integrate
from scenarios.errors import InputError
from scenarios.rules.initial import initial_values, with_whole_people
from scenarios.rules.roles import at_risk, first_cases
from scenarios.schema import Scenario

_GROWTH, _LEAST_GROWTH = 30, 10
_APART = 3
"""Major outbreaks are this many times the size of minor ones, or the two are one kind."""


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
        seeds = sum(start[name] for name in first_cases(scenario))
        pool = sum(start[name] for name in at_risk(scenario))
        total, peak = _critical_size(pool or scenario.size, seeds), 2 * seeds + _GROWTH
        # A mark where the runs' outcomes lie thick would keep the larger and bias every mean.
        with suppress(InputError):
            twin = measure_ode(scenario, integrate(with_whole_people(scenario)).values)
            if twin["peak"] > seeds + _LEAST_GROWTH + 4 * math.sqrt(seeds):
                peak = min(peak, math.ceil((seeds + twin["peak"]) / 2))
            elif twin["peak"] < seeds + 0.5:
                total = max(total, 2 * twin["total"])
        return cls(math.ceil(total - 1e-9), peak)

    def applies(self, measured: dict[str, Any]) -> Any:
        grew = (measured["peak"] >= self.peak) & (measured["total"] > 0)
        return (measured["total"] >= self.total) | grew


def of_one_kind(runs: pd.DataFrame) -> bool:
    """Whether the marks have only cut one hump of outbreak sizes in two."""
    sizes = runs.groupby("took_off")["total"].mean().to_numpy()
    return len(sizes) == 2 and bool(np.max(sizes) < _APART * np.min(sizes))


def _critical_size(pool: float, seeds: float) -> float:
    """By chance, an outbreak with R0 = 1 reaches about pool^(2/3) (Martin-Löf, 1998). From many
    seeds it reaches the root of the final-size equation, which is more."""
    root = 0.0
    if seeds:
        root = brentq(lambda z: z + pool * math.expm1(-(z + seeds) / (pool + seeds)), 0, pool)
    return float(max(pool ** (2 / 3), root))
