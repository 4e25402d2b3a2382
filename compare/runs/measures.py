"""What is measured on each run and on an ODE, at whole days."""

from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.expressions.parser import indexed
from scenarios.rules.capacity import capacities
from scenarios.rules.pools import pools_of
from scenarios.rules.roles import roles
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
    """The sum of the infectious compartments, for values whose last axis is a table's columns."""
    values = pools_of(scenario).totals(values)
    total = np.zeros(values.shape[:-1], dtype=np.result_type(values, np.int64))
    for name in scenario.infectious:
        total += values[..., scenario.columns.index(name)]
    return total


def curve_names(scenario: Scenario, by_group: bool = True) -> tuple[str, ...]:
    """Each compartment and each group's curves; then any prevalence and cumulative infections."""
    sums = (PREVALENCE, CUMULATIVE) if scenario.infectious else ()
    last = (name + " (all)" * (name in scenario.compartments) for name in sums)
    return (*scenario.compartments, *(group_curves(scenario) if by_group else ()), *last)


def group_curves(scenario: Scenario) -> tuple[str, ...]:
    """Each group's prevalence and cumulative infections; with no infection, its compartments."""
    kinds = (PREVALENCE, CUMULATIVE) if scenario.infectious else scenario.compartments
    return tuple(indexed(name, group) for name in kinds for group in pools_of(scenario).several)


def curves_of(scenario: Scenario, values: NDArray[Any]) -> NDArray[Any]:
    """From tables indexed [..., day, column] to values indexed [..., day, curve].

    Totals give no groups' curves.
    """
    pools = pools_of(scenario)
    totals = pools.totals(values)
    curves = [totals[..., :-1]]
    if pools.is_split(values):
        split, ill = pools.by_group(values), roles(scenario).indices(scenario.infectious)
        own = [split[..., ill, :].sum(axis=-2), split[..., -1, :].cumsum(axis=-2)]
        curves += own if scenario.infectious else [values[..., : pools.count]]
    if scenario.infectious:
        curves += [prevalence(scenario, totals)[..., None], totals[..., -1:].cumsum(axis=-2)]
    return np.concatenate(curves, axis=-1)


def curves_in(scenario: Scenario, frame: pd.DataFrame) -> pd.DataFrame:
    """From a result's frame, which has the totals and then any groups' columns."""
    table = frame[list(pools_of(scenario).columns)].to_numpy()
    return pd.DataFrame(curves_of(scenario, table), frame.index, list(curve_names(scenario)))


def curve_behind(scenario: Scenario, quantity: str) -> str | None:
    """The curve that a quantity is read from."""
    if quantity not in QUANTITIES:
        return quantity.removeprefix(_AVERAGE)
    return curve_names(scenario)[-1 if quantity == "total" else -2] if scenario.infectious else None


def measure(scenario: Scenario, tables: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Each quantity for each run of `tables`, which is indexed [run, day, column]."""
    pools, whole = pools_of(scenario), tables
    infectious = prevalence(scenario, tables := pools.totals(tables))
    found = {
        "peak": infectious.max(axis=1),
        "peak_day": infectious.argmax(axis=1),
        "total": tables[:, :, -1].sum(axis=1),
    }
    if pools.is_split(whole) and scenario.infectious:
        cases = whole[:, :, pools.count :].sum(axis=1).T
        found |= {
            indexed("total", group): each for group, each in zip(pools.groups, cases, strict=True)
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
