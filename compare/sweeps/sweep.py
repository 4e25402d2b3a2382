"""The work of `sweep`: every point, and its differences from the baseline."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.batches.job import Job
from abm.batches.store import StoredRuns
from compare.runs.measures import prevalence
from compare.runs.remarks import Said
from compare.sweeps.design import ONE_AT_A_TIME, Design, Point
from compare.sweeps.evaluation import AGENTS, ODE, Evaluated, Evaluation, Method
from compare.sweeps.rows import changes, failure_text, fewest_infections, point_row
from compare.sweeps.values import as_text
from compare.verdict.precision import Precision
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED, Standard
from scenarios.reading.overrides import short_key
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_MOST_CURVES = 200


@dataclass(frozen=True)
class SweepPlan:
    design: Design
    method: Method
    show: str | None
    """The curve to draw; prevalence by default."""


@dataclass(frozen=True)
class Failure:
    point: int
    error: str


@dataclass(frozen=True)
class SweepFindings:
    points: int
    computed: int
    reused: int
    runs: int | None
    verdicts: Mapping[str, int] | None
    failed: Sequence[Failure]
    baseline: int
    design: str
    keys: Sequence[str]
    """The frame's column for each key that is varied."""
    axes: Sequence[str]
    """Those of them that come from `--vary`."""
    only: str | None
    model: str | None
    tolerance: float
    show: str | None
    judged: Sequence[str] | None = None
    """The curves that the verdicts are limited to."""
    fewest_infections: Sequence[int] = ()
    """The point at which the agents have them, then any that cannot be told from it."""


@dataclass(frozen=True)
class Caution:
    """What the solver said at a point, and the precision that its runs came to."""

    settings: Mapping[str, Any]
    warnings: Sequence[str]
    precision: Precision | None
    notes: Sequence[str]


@dataclass(frozen=True)
class Swept:
    findings: SweepFindings
    cautions: Sequence[Caution]
    rows: pd.DataFrame
    curves: pd.DataFrame | None
    runs: StoredRuns | None
    outcomes: pd.DataFrame | None
    remarks: Said


def run_sweep(plan: SweepPlan, job: Job) -> Swept:
    design, method, standard = plan.design, plan.method, plan.method.standard or Standard()
    points = design.points(job.seed)
    baseline = design.baseline_index(points)
    evaluation = Evaluation([point.scenario for point in points], method, job)
    rows, runs, curves, failed, cautions = [], {}, {}, {}, []
    for index, found in enumerate(evaluation.results()):
        scenario = points[index].scenario
        rows.append(point_row(scenario, found))
        cautions.append(
            Caution(points[index].settings, found.warnings, found.precision, found.notes)
        )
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
    computed, total, stored = len(points), len(points), None
    if batch := evaluation.batch:
        stored = batch.frame({index: range(len(each)) for index, each in runs.items()})
        computed, total = sum(batch.computed.get(i, 0) for i in runs), sum(map(len, runs.values()))
    verdicts = Counter(row.get("verdict") for row in rows)
    findings = SweepFindings(
        points=len(points),
        computed=computed,
        reused=total - computed,
        runs=None if method.only == ODE else method.effort.runs,
        verdicts=None if method.only else {v: verdicts[v] for v in (AGREES, DIFFERS, UNDECIDED)},
        failed=[Failure(index, text) for index, text in errors.items()],
        baseline=baseline,
        design=design.kind,
        keys=list(keys.values()),
        axes=[keys[axis.key] for axis in design.axes],
        only=method.only,
        model=None if method.only == AGENTS else method.model,
        tolerance=standard.tolerance,
        show=plan.show,
        judged=standard.curves,
        fewest_infections=fewest_infections(runs)
        if runs and method.running.engine.incidence
        else (),
    )
    return Swept(
        findings, cautions, table, _by_point(curves), stored, _by_point(runs), evaluation.remarks()
    )


def values_at(rows: pd.DataFrame, point: int, keys: Sequence[str]) -> dict[str, str | float]:
    """A point's settings, read from the rows of a sweep, by their short keys."""
    return {short_key(key): rows.at[point, key] for key in keys}


def _by_point(frames: Mapping[int, pd.DataFrame]) -> pd.DataFrame | None:
    return pd.concat(frames, names=["point"]) if frames else None


def _table(
    design: Design, points: list[Point], rows: list[dict[str, Any]], errors: dict[int, str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, and each key's column. A parameter named like a result is given in full."""
    order = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    table = pd.DataFrame(rows, columns=list(order)).replace([np.inf, -np.inf], np.nan)
    for name in {"runs", "counted"}.intersection(table):
        table[name] = table[name].fillna(0).astype("int64")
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
        side: pools_of(scenario).totals(values)[:, scenario.columns.index(show)]
        if show
        else prevalence(scenario, values)
        for side, values in sides.items()
        if values is not None
    }
    return pd.DataFrame(curves).rename_axis("day")
