"""A row for each point. It holds nothing that depends on how or where the runs were made."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from scipy import special

from compare.runs.estimates import Estimate, risks, statistics
from compare.runs.measures import QUANTITIES, curve_names, curves_of, measure_ode
from compare.sweeps.evaluation import Evaluated
from scenarios.errors import InputError
from scenarios.expressions.parser import indexed
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_PARTS = ("ode", "agents", "low", "high", "verdict")
_CHANGES = {
    "total": ("averted", -1),
    "peak": ("peak_change", 1),
    "peak_day": ("peak_day_change", 1),
}


def point_row(scenario: Scenario, found: Evaluated) -> dict[str, Any]:
    outcomes, ode = found.outcomes, found.ode
    on_ode = {} if ode is None else measure_ode(scenario, ode)
    row: dict[str, Any] = {}
    parts = {name: {"ode": on_ode[name]} for name in on_ode if name in QUANTITIES}
    if outcomes:
        agents = statistics(scenario, outcomes)
        row = {"runs": agents.runs, "takeoff": agents.takeoff, "counted": agents.counted}
        parts = {name: vars(each) for name, each in agents.quantities.items()}
        if judged := found.judgement:
            worst = judged.worst_first()[0]
            row |= {"verdict": judged.verdict, "curve_error": judged.curve_error}
            row |= {"worst_curve": worst, "worst_error": judged.curves[worst].error}
            row["delay_mean"] = judged.delay.mean if judged.delay else math.nan
            row["fade_out"] = math.nan if judged.fade_out is None else judged.fade_out
            parts = {name: parts[name] | vars(judged.quantities[name]) for name in parts}
    for name, entry in parts.items():
        row |= {f"{name}_{part}": entry[part] for part in _PARTS if part in entry}
    for position, name in enumerate(scenario.compartments):
        if ode is not None:
            row[f"final_{name}_ode"] = pools_of(scenario).totals(ode[-1])[position]
        if outcomes:
            row[f"final_{name}_agents"] = outcomes.totals[-1, position]
    if outcomes and ode is not None and found.judgement and found.judgement.left_out:
        sides = {"ode": (curve_names(scenario), ode), "agents": (outcomes.curves, outcomes.mean)}
        for side, (names, table) in sides.items():
            highest = dict(zip(names, curves_of(scenario, table).max(axis=0), strict=True))
            row |= {f"highest_{name}_{side}": highest[name] for name in found.judgement.curves}
    for name in (indexed("total", group) for group in pools_of(scenario).several):
        if name in on_ode:
            row[f"{name}_ode"] = on_ode[name]
        if outcomes and name in outcomes.runs:
            row[f"{name}_agents"] = outcomes.counted[name].mean()
    row |= {f"{name}_ode": on_ode[name] for name in on_ode if name.startswith("days_over_")}
    for name, risk in risks(scenario, outcomes).items() if outcomes else ():
        row |= {f"days_over_{name}_agents": risk.mean_days, f"share_over_{name}": risk.share}
    return row


def changes(
    row: dict[str, Any], runs: pd.DataFrame | None, base: tuple[dict[str, Any], pd.DataFrame | None]
) -> dict[str, float]:
    """Differences from the baseline, whose row and runs are `base`.

    Runs are paired by number, since run k has the same stream at both points. For sizes all pairs
    count, since an outbreak that is prevented is infections averted. But it has no timing.
    """
    base_row, base_runs = base
    found = {}
    for quantity, (name, sign) in _CHANGES.items():
        if (column := f"{quantity}_ode") in row and column in base_row:
            found[f"{name}_ode"] = sign * (row[column] - base_row[column]) + 0.0
        if runs is not None and base_runs is not None and runs[quantity].notna().any():
            here, there = (_values(each, quantity) for each in (runs, base_runs))
            change = Estimate.of(sign * (here - there).dropna() + 0.0)
            if quantity == "peak_day" and runs["took_off"].any() != base_runs["took_off"].any():
                change = replace(change, mean=math.nan)
            spread = 0.0 if runs is base_runs else change.half_width
            found[name] = change.mean
            found |= {f"{name}_low": change.mean - spread, f"{name}_high": change.mean + spread}
    return found


def _values(runs: pd.DataFrame, quantity: str) -> pd.Series:
    """For timing, values whose mean is that of the runs that took off, if any did, and whose
    spread gives that mean's error: the linearised ratio of two means."""
    values, took_off = runs[quantity], runs["took_off"]
    if quantity != "peak_day" or not took_off.any():
        return values
    mean = values[took_off].mean()
    return mean + took_off * (values - mean) / took_off.mean()


def fewest_infections(runs: Mapping[int, pd.DataFrame]) -> list[int]:
    """The point with the fewest infections, then those that its runs cannot tell from it.

    Each is a paired test, at a level that allows for the best having been picked from them all.
    """
    totals = {point: each["total"] for point, each in runs.items()}
    best, *others = sorted(totals, key=lambda point: totals[point].mean())
    level, rivals = 1 - 0.05 / max(len(others), 2), []
    for point in others:
        more = Estimate.of((totals[point] - totals[best]).dropna())
        quantile = special.stdtrit(max(more.runs - 1, 1), level)
        if more.mean <= quantile * more.sd / math.sqrt(more.runs):
            rivals.append(point)
    return [best, *rivals]


def failure_text(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
