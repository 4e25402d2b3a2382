"""The result of `compare`: the agents against an ODE twin, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.observed.overlay import Overlay
from compare.runs.frames import Runs
from compare.runs.measures import judged, levels_off
from compare.verdict.comparison import ComparisonFindings
from compare.verdict.judgement import AGREES, DIFFERS, MOST_RUNS_ESTIMATED, UNDECIDED
from epitwin.report.table import Table
from epitwin.results.ensemble import Ensemble, run_frames
from epitwin.results.result import ODE
from epitwin.results.summaries import restored, summarised
from epitwin.wording import MISSING, counted, label, listed, number, percent
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

OBSERVED = "observed.csv"
_SPREAD = ("agents", "judgement")
_FEWEST_FOR_BANDS = 40
_PLATEAU = (
    "Prevalence levels off, so the day of a run's peak is mostly chance. It counts as agreeing "
    "if the largest daily gap is within the tolerance."
)


class Comparison(Ensemble):
    """An ensemble, with an ODE twin beside it and the verdict on that twin."""

    has_report = True

    @property
    def verdict(self) -> str:
        """`agrees`, `differs` or `undecided`."""
        return self._findings.judgement.verdict

    @property
    def ode(self) -> pd.DataFrame:
        """The twin's solution, by day."""
        return self.data(ODE)

    def sentences(self) -> list[str]:
        findings = self._findings
        found = [_verdict_sentence(findings, judged(self.scenario)), self._takeoff_sentence()]
        if self.scenario.infectious and math.isfinite(error := findings.judgement.curve_error):
            found.append(
                "The largest daily gap in prevalence is "
                f"{percent(error)} of the peak of the agents' mean."
            )
        found += self._capacity_sentences()
        if inside := findings.observed:
            shares = (f"{percent(each.inside_band)} for {name}" for name, each in inside.items())
            found.append(f"Observed days inside the agents' 95% band: {listed(shares)}.")
        return [*found, *self.summary["notes"], self._seed_sentence()]

    def tables(self) -> list[Table]:
        (agents,), findings = super().tables(), self._findings
        rows = []
        for name, row in zip(judged(self.scenario), agents.rows, strict=True):
            twin, mean = findings.judgement.quantities[name], self._agents.quantities[name].agents
            gap = percent(twin.ode / mean - 1, True) if mean else MISSING
            rows.append([*row, number(twin.ode), gap, twin.verdict])
        return [Table("", [*agents.header, f"{findings.model} ODE", "gap", "verdict"], rows)]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"comparison.png": self._draw}

    @cached_property
    def _findings(self) -> ComparisonFindings:
        return restored(ComparisonFindings, self.summary, *_SPREAD)

    def _draw(self) -> Figure:
        from epitwin.figures.runs import Twin, draw_runs

        twin = Twin(self._findings, self.ode, self._data_if_any(OBSERVED))
        return draw_runs(self.scenario, self._agents.runs, self._run_frames(), twin)


def comparison_result(
    scenario: Scenario,
    data: Overlay | None,
    findings: ComparisonFindings,
    runs: Runs,
    ode: pd.DataFrame,
) -> Comparison:
    summary = {"verdict": findings.judgement.verdict} | summarised(findings, *_SPREAD)
    if findings.precision is None:
        del summary["precision"]
    notes = [*(data.notes if data else ()), *[_PLATEAU] * levels_off(scenario, ode.to_numpy())]
    summary |= {"notes": notes, "warnings": _warnings(findings, data, len(runs.outcomes.counted))}
    frames = run_frames(runs) | {ODE: ode} | ({OBSERVED: data.frame} if data else {})
    return Comparison(summary, frames, scenario)


def _warnings(findings: ComparisonFindings, data: Overlay | None, in_band: int) -> list[str]:
    warnings = [*findings.warnings, *(data.warnings if data else ())]
    if (precision := findings.precision) and not precision.reached:
        warnings.append(
            f"The cap on runs was reached with a precision of {number(precision.achieved, 2)}, "
            f"short of {number(precision.asked)}. Raise --max-runs to go on."
        )
    if data and in_band < _FEWEST_FOR_BANDS:
        warnings.append(
            f"A 95% band from {counted(in_band, 'run')} is too narrow to judge "
            f"the data by. Use {_FEWEST_FOR_BANDS} or more."
        )
    return warnings


def _verdict_sentence(findings: ComparisonFindings, names: tuple[str, ...]) -> str:
    model, judgement = findings.model, findings.judgement
    twin = {name: judgement.quantities[name] for name in names}
    means = {name: findings.agents.quantities[name].agents for name in names}
    tolerance = f"{number(100 * findings.tolerance)}%"
    if judgement.verdict == AGREES:
        what = "every compartment's average" if len(names) > 3 else listed(map(label, names))
        day = twin.get("peak_day")
        if day and abs(day.ode - means["peak_day"]) > findings.tolerance * means["peak_day"]:
            what = listed(label(name) for name in names if name != "peak_day")
        return (
            f"The {model} ODE agrees with the agents and can stand in for them: "
            f"it is within {tolerance} on {what}."
        )
    if judgement.verdict == DIFFERS:
        faults = [
            _fault(name, each.ode, means[name])
            for name, each in twin.items()
            if each.verdict == DIFFERS
        ] or [f"misses their curves by up to {percent(judgement.curve_error)} of the largest count"]
        return (
            f"The {model} ODE differs from the agents and cannot stand in for them: "
            f"it {listed(faults[:3])}."
        )
    open_ones = [label(name) for name, each in twin.items() if each.verdict == UNDECIDED]
    remedy = "The gap is so near the tolerance that more runs may not settle it."
    if judgement.runs_needed and judgement.runs_needed < MOST_RUNS_ESTIMATED:
        remedy = f"About {judgement.runs_needed:,} runs should settle it."
    return (
        f"The verdict is undecided: {counted(findings.agents.runs, 'run')} cannot tell whether the "
        f"{model} ODE is within {tolerance} on {listed(open_ones)}. {remedy}"
    )


def _fault(name: str, ode: float, agents: float) -> str:
    gap = ode - agents
    if name == "peak_day":
        days = number(abs(gap), 2)
        return f"peaks {days} day{'' if days == '1' else 's'} too {'late' if gap > 0 else 'early'}"
    amount = percent(abs(gap) / agents) if agents else number(abs(gap))
    return f"{'overstates' if gap > 0 else 'understates'} {label(name)} by {amount}"
