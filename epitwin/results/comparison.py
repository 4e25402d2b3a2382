"""The result of `compare`: the agents against an ODE twin, and the verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.batches.batch import Batch, Running
from compare.runs.ensemble import BANDS, run_frames
from compare.runs.measures import judged, label, levels_off, measure_ode
from compare.runs.outcomes import gather
from compare.runs.precision import Effort, achieved
from compare.verdict.judgement import AGREES, DIFFERS, MOST_RUNS_ESTIMATED, UNDECIDED, judge
from epitwin.folders.saving import Job
from epitwin.results.ensemble import Ensemble, describe_batch
from epitwin.results.result import Deferred, Table
from epitwin.wording import MISSING, counted, interval, listed, number, percent
from ode.solver.integration import integrate
from scenarios.errors import InputError
from scenarios.rules.initial import with_whole_people
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from compare.observed import Observed
    from epitwin.figures.style import Figure

ODE, OBSERVED = "ode.csv", "observed.csv"
_FEWEST_FOR_BANDS = 40
_PLATEAU = (
    "Prevalence levels off, so the day of a run's peak is mostly chance. It counts as agreeing "
    "if the largest daily gap is within the tolerance."
)


@dataclass(frozen=True)
class Question:
    """Can this twin stand in for the agents, to this tolerance?"""

    scenario: Scenario
    model: str
    tolerance: float
    observed: Observed | None = None


class Comparison(Ensemble):
    """An ensemble, with an ODE twin beside it and the verdict on that twin."""

    has_report = True

    @property
    def verdict(self) -> str:
        """`agrees`, `differs` or `undecided`."""
        return str(self.summary["verdict"])

    @property
    def ode(self) -> pd.DataFrame:
        """The twin's solution, by day."""
        return self.data(ODE)

    def sentences(self) -> list[str]:
        summary = self.summary
        found = [verdict_sentence(summary, summary["model"], judged(self.scenario))]
        found.append(self._takeoff_sentence())
        if self.scenario.infectious and summary["curve_error"] is not None:
            found.append(
                "The largest daily gap in prevalence is "
                f"{percent(summary['curve_error'])} of the peak of the agents' mean."
            )
        found += self._capacity_sentences()
        if inside := summary["observed"]:
            shares = (f"{percent(each['inside_band'])} for {name}" for name, each in inside.items())
            found.append(f"Observed days inside the agents' 95% band: {listed(shares)}.")
        return [*found, *summary["notes"], self._seed_sentence()]

    def tables(self) -> list[Table]:
        (agents,) = super().tables()
        rows = []
        for name, row in zip(judged(self.scenario), agents.rows, strict=True):
            each = self.summary["quantities"][name]
            gap = percent(each["ode"] / each["agents"] - 1, True) if each["agents"] else MISSING
            rows.append([*row, number(each["ode"]), gap, each["verdict"]])
        return [Table("", [*agents.header, f"{self.summary['model']} ODE", "gap", "verdict"], rows)]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"comparison.png": self._draw}


def run_comparison(question: Question, running: Running, effort: Effort, job: Job) -> Comparison:
    scenario = question.scenario
    batch = Batch([scenario], running, job)
    twin = integrate(with_whole_people(scenario), question.model)
    warnings = list(twin.warnings)
    observed = _within_days(question, warnings)
    runs: int | None = effort.runs
    while runs:
        batch.fill_or_raise(range(runs))
        outcomes = gather(scenario, batch.tables(range(runs)))
        runs = effort.next_runs(scenario, outcomes)
    findings = judge(scenario, outcomes, twin.values, question.tolerance)
    findings |= {"model": question.model} | describe_batch(batch, outcomes)
    for name, entry in findings["over_capacity"].items():
        entry["ode_days"] = measure_ode(scenario, twin.values)[f"days_over_{name}"]
    if effort.precision:
        findings["precision"] = _precision(effort.precision, achieved(scenario, outcomes), warnings)
    frames = run_frames(batch, outcomes) | {ODE: twin.frame}
    findings["observed"] = {}
    if observed is not None and isinstance(bands := frames[BANDS], Deferred):
        frames[OBSERVED] = observed
        findings["observed"] = _inside_band(observed, bands.load())
        if len(outcomes.counted) < _FEWEST_FOR_BANDS:
            warnings.append(
                f"A 95% band from {counted(len(outcomes.counted), 'run')} is too narrow to judge "
                f"the data by. Use {_FEWEST_FOR_BANDS} or more."
            )
    notes = question.observed.notes if question.observed else []
    if levels_off(scenario, twin.values):
        notes = [*notes, _PLATEAU]
    findings |= {"triggered": twin.triggered, "notes": notes, "warnings": warnings}
    return Comparison(findings, frames, scenario)


def verdict_sentence(findings: dict[str, Any], model: str, names: tuple[str, ...]) -> str:
    entries = {name: findings["quantities"][name] for name in names}
    tolerance = f"{number(100 * findings['tolerance'])}%"
    if findings["verdict"] == AGREES:
        what = "every compartment's average" if len(names) > 3 else listed(map(label, names))
        days = entries.get("peak_day")
        if days and abs(days["ode"] - days["agents"]) > findings["tolerance"] * days["agents"]:
            what = listed(label(name) for name in names if name != "peak_day")
        return (
            f"The {model} ODE agrees with the agents and can stand in for them: "
            f"it is within {tolerance} on {what}."
        )
    if findings["verdict"] == DIFFERS:
        faults = [
            _fault(name, each) for name, each in entries.items() if each["verdict"] == DIFFERS
        ] or [
            f"misses their curves by up to {percent(findings['curve_error'])} of the largest count"
        ]
        return (
            f"The {model} ODE differs from the agents and cannot stand in for them: "
            f"it {listed(faults[:3])}."
        )
    open_ones = [label(name) for name, each in entries.items() if each["verdict"] == UNDECIDED]
    needed = findings["runs_needed"]
    remedy = f"About {needed:,} runs should settle it."
    if needed >= MOST_RUNS_ESTIMATED:
        remedy = "The gap is so near the tolerance that more runs may not settle it."
    return (
        f"The verdict is undecided: {counted(findings['runs'], 'run')} cannot tell whether the "
        f"{model} ODE is within {tolerance} on {listed(open_ones)}. {remedy}"
    )


def _fault(name: str, entry: dict[str, Any]) -> str:
    gap = entry["ode"] - entry["agents"]
    if name == "peak_day":
        days = number(abs(gap), 2)
        return f"peaks {days} day{'' if days == '1' else 's'} too {'late' if gap > 0 else 'early'}"
    amount = percent(abs(gap) / entry["agents"]) if entry["agents"] else number(abs(gap))
    return f"{'overstates' if gap > 0 else 'understates'} {label(name)} by {amount}"


def _precision(asked: float, reached: float, warnings: list[str]) -> dict[str, Any]:
    if reached > asked:
        warnings.append(
            f"The cap on runs was reached with a precision of {number(reached, 2)}, "
            f"short of {number(asked)}. Raise --max-runs to go on."
        )
    return {"asked": asked, "achieved": reached, "reached": reached <= asked}


def _within_days(question: Question, warnings: list[str]) -> pd.DataFrame | None:
    observed, days = question.observed, question.scenario.days
    if observed is None:
        return None
    warnings += observed.warnings
    frame = observed.frame
    kept = frame[(frame.index >= 0) & (frame.index <= days)]
    span = interval(frame.index.min(), frame.index.max())
    if kept.empty:
        raise InputError(
            f"{observed.subject}: its days are {span}, and the scenario's are 0 to {days:,}. "
            "Use --first-day, or --set days=N."
        )
    if len(kept) < len(frame):
        warnings.append(
            f"The data cover days {span}, so {counted(len(frame) - len(kept), 'row')} outside the "
            f"scenario's {days:,} days cannot be compared. Use --set days=N to include them."
        )
    return kept.rename_axis("day")


def _inside_band(observed: pd.DataFrame, bands: pd.DataFrame) -> dict[str, dict[str, float]]:
    found = {}
    for name, series in observed.items():
        low, high = (
            np.interp(series.index, bands.index, bands[f"{name}_{level}"])
            for level in ("2.5", "97.5")
        )
        inside = (series >= low) & (series <= high)
        found[name] = {"inside_band": float(inside.mean()), "days": len(series)}
    return found
