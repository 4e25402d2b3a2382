"""What is measured on each run and on an ODE, at whole days."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

QUANTITIES = ("peak", "peak_day", "total")
_AVERAGE = "average_"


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


def curve_name(scenario: Scenario) -> str:
    return "prevalence" if scenario.infectious else scenario.columns[0]


def main_curve(scenario: Scenario, values: NDArray[Any]) -> NDArray[Any]:
    """Prevalence; or, with no infection, the first compartment."""
    return prevalence(scenario, values) if scenario.infectious else values[..., 0]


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
