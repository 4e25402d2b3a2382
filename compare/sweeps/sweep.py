"""From a plan to a `Sweep`."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.batches.store import RUNS
from compare.runs.ensemble import OUTCOMES
from compare.runs.measures import prevalence
from compare.runs.precision import achieved
from compare.sweeps.design import ONE_AT_A_TIME, Design, Point, describe
from compare.sweeps.evaluation import AGENTS, ODE, Evaluated, Evaluation, Method
from compare.sweeps.rows import changes, failure_text, point_row
from compare.sweeps.values import as_text
from compare.verdict.judgement import AGREES, DIFFERS, UNDECIDED
from epitwin.folders.saving import Job
from epitwin.results.result import LazyFrame
from epitwin.results.sweep import CURVES, SWEEP, Sweep
from epitwin.wording import number
from scenarios.schema import Scenario

_MOST_CURVES = 200
_MOST_WARNINGS = 5


@dataclass(frozen=True)
class SweepPlan:
    design: Design
    method: Method
    tolerance: float
    show: str | None
    """The curve to draw; prevalence by default."""


def run_sweep(plan: SweepPlan, job: Job) -> Sweep:
    design, method = plan.design, plan.method
    points = design.points(job.seed)
    baseline = design.baseline_index(points)
    evaluation = Evaluation([point.scenario for point in points], method, job)
    rows, runs, curves, failed, warnings = [], {}, {}, {}, []
    for index, found in enumerate(evaluation.results()):
        scenario = points[index].scenario
        rows.append(point_row(scenario, found, plan.tolerance))
        warnings += [
            f"At {describe(points[index].settings)}: {w}"
            for w in _cautions(scenario, found, method)
        ]
        if found.error:
            failed[index] = found.error
        if found.outcomes:
            runs[index] = found.outcomes.runs
        if len(points) <= _MOST_CURVES and not found.error:
            curves[index] = _curves(scenario, found, plan.show)
    if len(failed) == len(points):
        raise failed[0]
    base = (rows[baseline], runs.get(baseline))
    rows = [row | changes(row, runs.get(index), base) for index, row in enumerate(rows)]
    errors = {index: failure_text(error) for index, error in failed.items()}
    table, keys = _table(design, points, rows, errors)
    frames: dict[str, pd.DataFrame | LazyFrame] = {SWEEP: table}
    if curves:
        frames[CURVES] = pd.concat(curves, names=["point"])
    computed, total = len(points), len(points)
    if batch := evaluation.batch:
        frames[RUNS] = batch.frame({index: range(len(each)) for index, each in runs.items()})
        frames |= {OUTCOMES: pd.concat(runs, names=["point"])} if runs else {}
        computed, total = sum(batch.computed.get(i, 0) for i in runs), sum(map(len, runs.values()))
    verdicts = Counter(row.get("verdict") for row in rows)
    failures = [f"Point {index} failed: {text}" for index, text in errors.items()]
    if baseline in failed:
        failures.insert(
            0, "The baseline failed, so differences are left out. Name another --baseline."
        )
    findings = {
        "points": len(points),
        "computed": computed,
        "reused": total - computed,
        "runs": None if method.only == ODE else method.effort.runs,
        "verdicts": None if method.only else {v: verdicts[v] for v in (AGREES, DIFFERS, UNDECIDED)},
        "failed": [{"point": index, "error": text} for index, text in errors.items()],
        "baseline": baseline,
        "design": design.kind,
        "keys": list(keys.values()),
        "axes": [keys[axis.key] for axis in design.axes],
        "only": method.only,
        "model": None if method.only == AGENTS else method.model,
        "tolerance": plan.tolerance,
        "show": plan.show,
        "warnings": _first_few(failures) + _first_few(warnings),
    }
    return Sweep(findings, frames, design.scenario)


def _table(
    design: Design, points: list[Point], rows: list[dict[str, Any]], errors: dict[int, str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, and each key's column. A parameter named like a result is given in full."""
    order = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    table = pd.DataFrame(rows, columns=list(order)).replace([np.inf, -np.inf], np.nan)
    if "runs" in table:
        table["runs"] = table["runs"].fillna(0).astype("int64")
    table["error"] = pd.Series(errors, table.index, dtype=object)
    if design.kind == ONE_AT_A_TIME:
        table.insert(0, "varied", [point.varied or None for point in points])
    table_of = dict.fromkeys(design.scenario.compartments, "compartments")
    keys = {
        key: f"{table_of.get(key, 'parameters')}.{key}" if key in (*table, "point") else key
        for key in points[0].settings
    }
    for position, (key, column) in enumerate(keys.items()):
        values = [point.settings[key] for point in points]
        numeric = all(type(value) in (int, float) for value in values)
        table.insert(position, column, values if numeric else list(map(as_text, values)))
    if design.kind == ONE_AT_A_TIME:
        table["varied"] = table["varied"].replace(keys)
    return table.rename_axis("point"), keys


def _curves(scenario: Scenario, found: Evaluated, show: str | None) -> pd.DataFrame:
    sides = {ODE: found.ode, AGENTS: found.outcomes.mean if found.outcomes else None}
    curves = {
        side: values[:, scenario.columns.index(show)] if show else prevalence(scenario, values)
        for side, values in sides.items()
        if values is not None
    }
    return pd.DataFrame(curves).rename_axis("day")


def _cautions(scenario: Scenario, found: Evaluated, method: Method) -> list[str]:
    asked = method.effort.precision
    if asked and found.outcomes and (reached := achieved(scenario, found.outcomes)) > asked:
        return [*found.warnings, f"--max-runs was reached at a precision of {number(reached, 2)}."]
    return found.warnings


def _first_few(messages: list[str]) -> list[str]:
    more = len(messages) - _MOST_WARNINGS
    return messages[:_MOST_WARNINGS] + [f"There are {more:,} more like these."] * (more > 0)
