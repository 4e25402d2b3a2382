"""A row for each point. It holds nothing that depends on how or where the runs were made."""

from typing import Any

import pandas as pd

from compare.runs.estimates import Estimate, risks, statistics
from compare.runs.measures import QUANTITIES, measure_ode
from compare.sweeps.evaluation import Evaluated
from compare.verdict.judgement import judge
from scenarios.errors import InputError
from scenarios.schema import Scenario

_PARTS = ("ode", "agents", "low", "high", "verdict")
_CHANGES = {
    "total": ("averted", -1),
    "peak": ("peak_change", 1),
    "peak_day": ("peak_day_change", 1),
}


def point_row(scenario: Scenario, found: Evaluated, tolerance: float) -> dict[str, Any]:
    outcomes, ode = found.outcomes, found.ode
    on_ode = {} if ode is None else measure_ode(scenario, ode)
    row: dict[str, Any] = {}
    parts = {name: {"ode": on_ode[name]} for name in on_ode if name in QUANTITIES}
    if outcomes:
        agents = statistics(scenario, outcomes)
        row = {"runs": agents.runs, "takeoff": agents.takeoff}
        parts = {name: vars(each) for name, each in agents.quantities.items()}
        if ode is not None:
            judged = judge(scenario, outcomes, ode, tolerance)
            row |= {"verdict": judged.verdict, "curve_error": judged.curve_error}
            parts = {name: parts[name] | vars(judged.quantities[name]) for name in parts}
    for name, entry in parts.items():
        row |= {f"{name}_{part}": entry[part] for part in _PARTS if part in entry}
    for position, name in enumerate(scenario.compartments):
        if ode is not None:
            row[f"final_{name}_ode"] = ode[-1, position]
        if outcomes:
            row[f"final_{name}_agents"] = outcomes.mean[-1, position]
    row |= {f"{name}_ode": on_ode[name] for name in on_ode if name.startswith("days_over_")}
    for name, risk in risks(scenario, outcomes).items() if outcomes else ():
        row |= {f"days_over_{name}_agents": risk.mean_days, f"share_over_{name}": risk.share}
    return row


def changes(
    row: dict[str, Any], runs: pd.DataFrame | None, base: tuple[dict[str, Any], pd.DataFrame | None]
) -> dict[str, float]:
    """Differences from the baseline, whose row and runs are `base`.

    Runs are paired by number, since run k has the same stream at both points. All pairs count,
    whether or not they took off: an outbreak that is prevented is infections averted.
    """
    base_row, base_runs = base
    found = {}
    for quantity, (name, sign) in _CHANGES.items():
        if (column := f"{quantity}_ode") in row and column in base_row:
            found[f"{name}_ode"] = sign * (row[column] - base_row[column]) + 0.0
        if runs is not None and base_runs is not None:
            change = Estimate.of(sign * (runs[quantity] - base_runs[quantity]).dropna() + 0.0)
            spread = 0.0 if runs is base_runs else change.half_width
            found[name] = change.mean
            found |= {f"{name}_low": change.mean - spread, f"{name}_high": change.mean + spread}
    return found


def failure_text(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
