"""What is measured on each run and on an ODE, at whole days."""

from collections.abc import Container
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

QUANTITIES = ("peak", "peak_day", "total")
PREVALENCE, CUMULATIVE = "prevalence", "cumulative"
_AVERAGE = "average_"


def reported(scenario: Scenario) -> tuple[str, ...]:
    """The quantities that sum a run up: with no infection, each compartment's average."""
    if scenario.infectious:
        return QUANTITIES
    return tuple(_AVERAGE + name for name in scenario.compartments)


def reported_of(scenario: Scenario, found: Container[str]) -> tuple[str, ...]:
    """Those of them that were found: runs from elsewhere may have no total."""
    return tuple(name for name in reported(scenario) if name in found)


def prevalence(scenario: Scenario, values: NDArray[Any]) -> NDArray[Any]:
    """The sum of the infectious compartments, for values whose last axis is the columns."""
    total = np.zeros(values.shape[:-1], dtype=np.result_type(values, np.int64))
    for name in scenario.infectious:
        total += values[..., scenario.columns.index(name)]
    return total


def curve_names(scenario: Scenario) -> tuple[str, ...]:
    """Each compartment; then, if there is infection, prevalence and cumulative infections."""
    sums = (PREVALENCE, CUMULATIVE) if scenario.infectious else ()
    return (*scenario.compartments, *(n + " (all)" * (n in scenario.compartments) for n in sums))


def curves_of(scenario: Scenario, values: NDArray[Any]) -> NDArray[Any]:
    """From values indexed [..., day, column] to those indexed [..., day, curve]."""
    sums = [prevalence(scenario, values), values[..., -1].cumsum(-1)] if scenario.infectious else []
    return np.concatenate([values[..., :-1], *(each[..., None] for each in sums)], axis=-1)


def curve_behind(scenario: Scenario, quantity: str) -> str | None:
    """The curve that a quantity is read from."""
    if quantity not in QUANTITIES:
        return quantity.removeprefix(_AVERAGE)
    return curve_names(scenario)[-1 if quantity == "total" else -2] if scenario.infectious else None


def measure(scenario: Scenario, tables: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Each quantity for each run of `tables`, which is indexed [run, day, column]."""
    infectious = prevalence(scenario, tables)
    found = {
        "peak": infectious.max(axis=1),
        "peak_day": infectious.argmax(axis=1),
        "total": tables[:, :, -1].sum(axis=1),
    }
    if not scenario.infectious:
        found |= dict(zip(reported(scenario), tables[:, :, :-1].mean(axis=1).T, strict=True))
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
