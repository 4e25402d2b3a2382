"""The result of `sweep`: a row for each point."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from compare.sweeps.design import GRID, describe
from compare.sweeps.evaluation import ODE
from compare.sweeps.sweep import Caution, SweepFindings, Swept, values_at
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED
from epitwin.report.table import Table
from epitwin.results.result import OUTCOMES, RUNS, Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import counted, interval, label, listed, number, percent, settings, shown
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

SWEEP, CURVES = "sweep.csv", "curves.parquet"
_MOST_ROWS_SHOWN, _MOST_WARNINGS, _MOST_NAMED = 40, 5, 4


class Sweep(Result):
    """One scenario at many settings."""

    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each point, as in sweep.csv."""
        return self.data(SWEEP)

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each run of each point."""
        return self.data(OUTCOMES)

    def setting(self, point: int, keys: list[str] | None = None) -> str:
        """A point's settings as text, such as "beta=0.2"."""
        return settings(values_at(self.frame, point, self._findings.keys if keys is None else keys))

    def main_verdict(self) -> str | None:
        tally = self._findings.verdicts or {}
        return next((each for each in tally if tally[each] == self._findings.points), None)

    def sentences(self) -> list[str]:
        findings, frame = self._findings, self.frame
        points, model = counted(findings.points, "point"), findings.model
        if tally := findings.verdicts:
            scope = f"Judged on {listed(findings.judged)} alone, the" if findings.judged else "The"
            found = [
                f"{scope} {model} ODE agrees with the agents at {tally[AGREES]:,} of {points}, "
                f"differs at {tally[DIFFERS]:,}, and is undecided at {tally[UNDECIDED]:,}."
            ]
        else:
            side = f"{model} ODE's" if findings.only == ODE else "agents' mean"
            name = "total" if f"total_{findings.only}" in frame else "peak"
            span = interval(*frame[f"{name}_{findings.only}"].agg(["min", "max"]))
            verb = "ranges" if name == "peak" else "range"
            found = [f"Over {points}, the {side} {label(name)} {verb} from {span}."]
        found += [*self._most_averted(), *self.summary.get("notes", ())]
        if findings.only != ODE:
            found.append(
                f"{counted(findings.computed, 'run')} computed and {findings.reused:,} reused. "
                f"Seed {self.summary['seed']}."
            )
        return found

    def tables(self) -> list[Table]:
        frame, keys, only = self.frame, self._findings.keys, self._findings.only
        columns: dict[str, tuple[str, Callable[[Any], str]]] = {
            "took off": ("takeoff", percent),
            "peak": ("peak_agents", number),
            "ODE peak": ("peak_ode", number),
            "ODE peak day": ("peak_day_ode" if only == ODE else "", number),
            "total": ("total_agents", number),
            "ODE total": ("total_ode", number),
            "averted": ("averted_ode", number) if only == ODE else ("averted", str),
            "worst curve": ("worst_curve", shown),
            "error": ("worst_error", percent),
            "verdict": ("verdict", lambda cell: cell if isinstance(cell, str) else "failed"),
        }
        if not self.scenario.infectious:
            columns = {name: columns[name] for name in ("worst curve", "error", "verdict")}
        elif "averted" in frame:
            pairs = zip(frame["averted"], frame["averted_high"] - frame["averted"], strict=True)
            frame = frame.assign(averted=[_give_or_take(*pair) for pair in pairs])
        columns = {heading: how for heading, how in columns.items() if how[0] in frame}
        rows = [
            [shown(frame.at[point, key]) for key in keys]
            + [show(frame.at[point, name]) for name, show in columns.values()]
            for point in frame.index[:_MOST_ROWS_SHOWN]
        ]
        title = f"Infections averted are against {self.setting(self._findings.baseline)}"
        title += "" if only == ODE else ", over all runs (± is a 95% interval)"
        title = title if self.scenario.infectious else "The scenario has no infection"
        if len(frame) > len(rows):
            title += f". These are the first {len(rows)} points; {SWEEP} has them all"
        return [Table(title, [*keys, *columns], rows)]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures import response, sweeps

        findings = self._findings
        drawers: dict[str, Callable[[], Figure]] = {}
        view = sweeps.SweepView(self.scenario, findings, self.frame)
        if findings.design == GRID and findings.keys == findings.axes[:2] != findings.keys[:1]:
            drawers["heatmap.png"] = partial(sweeps.draw_heat_map, view)
        if CURVES in self.sources:
            drawers["curves.png"] = lambda: sweeps.draw_curves(view, self.data(CURVES))
        return drawers | {"response.png": partial(response.draw_response, view)}

    def _most_averted(self) -> list[str]:
        frame, findings = self.frame, self._findings
        column = "averted_ode" if findings.only == ODE else "averted"
        if column not in frame or not frame[column].max() > 0:
            return []
        leaders = list(findings.fewest_infections) or [frame[column].idxmax()]
        best, against = frame.loc[leaders[0]], f"the baseline ({self.setting(findings.baseline)})"
        spread = f" ({_interval(best, 'averted')})" if column == "averted" else ""
        if len(leaders) == 1:
            return [
                f"Against {against}, the most infections are averted at "
                f"{self.setting(leaders[0])}: {number(best[column])}{spread}."
            ]
        named = [self.setting(point) for point in leaders[:_MOST_NAMED]]
        named += [f"{len(leaders) - _MOST_NAMED:,} more"] * (len(leaders) > _MOST_NAMED)
        averted = frame.loc[leaders, column]
        return [
            f"No one point is shown to avert the most infections: {'; '.join(named)} cannot be "
            f"told apart with these runs. Against {against}, they avert "
            f"{interval(averted.min(), averted.max())}."
        ]

    @cached_property
    def _findings(self) -> SweepFindings:
        return restored(SweepFindings, self.summary)


def sweep_result(scenario: Scenario, swept: Swept) -> Sweep:
    frames = {SWEEP: swept.rows, CURVES: swept.curves, RUNS: swept.runs, OUTCOMES: swept.outcomes}
    findings = swept.findings
    failures = [f"Point {each.point} failed: {each.error}" for each in findings.failed]
    if any(each.point == findings.baseline for each in findings.failed):
        failures.insert(
            0, "The baseline failed, so differences are left out. Name another --baseline."
        )
    cautions = [warning for each in swept.cautions for warning in _warnings(each)]
    notes, warnings = swept.remarks
    notes += _first_few(
        [f"At {describe(c.settings)}: {n}" for c in swept.cautions for n in c.notes]
    )
    warnings += _first_few(failures) + _first_few(cautions)
    summary = summarised(findings) | {"notes": notes, "warnings": warnings}
    return Sweep(
        summary, {name: each for name, each in frames.items() if each is not None}, scenario
    )


def _warnings(caution: Caution) -> list[str]:
    warnings, precision = list(caution.warnings), caution.precision
    if precision and not precision.reached:
        warnings.append(
            f"--max-runs was reached at a precision of {number(precision.achieved, 2)}."
        )
    return [f"At {describe(caution.settings)}: {warning}" for warning in warnings]


def _first_few(messages: list[str]) -> list[str]:
    more = len(messages) - _MOST_WARNINGS
    return messages[:_MOST_WARNINGS] + [f"There are {more:,} more like these."] * (more > 0)


def _interval(row: pd.Series, name: str) -> str:
    return interval(row[f"{name}_low"], row[f"{name}_high"])


def _give_or_take(value: float, half_width: float) -> str:
    return f"{number(value)} ± {number(half_width, 2)}" if half_width > 0 else number(value)
