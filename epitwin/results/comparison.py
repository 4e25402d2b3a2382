"""The result of `compare`: the agents against an ODE twin, and the verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.observed.overlay import Overlay
from compare.runs.frames import Runs
from compare.runs.measures import reported_of
from compare.verdict.comparison import ComparisonFindings
from epitwin.report.table import Table
from epitwin.results import groups
from epitwin.results.ensemble import CURVE, Ensemble, run_frames
from epitwin.results.result import ODE, Deferred
from epitwin.results.summaries import restored, summarised
from epitwin.results.verdict_text import blurred, curve_table, headline, remarks, shown_curves
from epitwin.wording import MISSING, counted, interval, listed, number, percent
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from epitwin.figures.comparison import Compared
    from epitwin.figures.groups import Side
    from epitwin.figures.style import Figure

OBSERVED, GAPS = "observed.csv", "gaps.parquet"
_SPREAD = ("agents", "judgement")
_FEWEST_FOR_BANDS = 40
_LOOSE = 10
_FITS_THE_DATA = 0.8
"""The share of observed days inside the band below which the misfit leads."""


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
        return groups.totals_of(self.scenario, self.data(ODE))

    @property
    def ode_by_group(self) -> pd.DataFrame:
        """The same, by day and group."""
        return groups.by_group(self.scenario, self.data(ODE))

    def sentences(self) -> list[str]:
        findings, judgement = self._findings, self._findings.judgement
        model = "fitted " * bool(findings.fitted) + findings.model
        verdict = headline(model, judgement, findings.tolerance, findings.agents.runs)
        found = [self._misfit() + verdict, *_fitted(findings), *remarks(judgement)]
        found.append(self._takeoff_sentence())
        found += self._capacity_sentences()
        found += groups.sentences(self.scenario, findings.agents.groups, "agents'")
        if inside := findings.observed:
            shares = (f"{percent(each.inside_band)} for {name}" for name, each in inside.items())
            found.append(f"Observed days inside the agents' 95% band: {listed(shares)}.")
        return [*found, *self._closing()]

    def tables(self) -> list[Table]:
        (agents, *_), model, judgement = (
            super().tables(),
            self._findings.model,
            self._findings.judgement,
        )
        rows = []
        for name, row in zip(
            reported_of(self.scenario, judgement.quantities), agents.rows, strict=True
        ):
            twin, mean = judgement.quantities[name], self._agents.quantities[name].agents
            gap = percent(twin.ode / mean - 1, True) if mean else MISSING
            rows.append([*row, number(twin.ode), gap, *[twin.verdict] * (not judgement.curves)])
        header = [*agents.header, f"{model} ODE", "gap"]
        if not judgement.curves:  # a folder from when these gave the verdict
            return [Table("", [*header, "verdict"], rows)]
        measured = Table("Measured run by run. These do not decide the verdict", header, rows)
        by_group = groups.tables(
            self.scenario, self._agents.groups, self._findings.ode_groups, model
        )
        return [curve_table(self.scenario, model, judgement), measured, *by_group]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"comparison.png": self._draw} | self._group_figure()

    def other_panels(self) -> Iterator[Axes]:
        from epitwin.figures.comparison import other_panels

        return other_panels(self._view())

    def _group_sides(self) -> list[Side]:
        if not (runs := super()._group_sides()):
            return []
        from epitwin.figures.groups import of_twin

        findings = self._findings
        return [*runs, of_twin(self.scenario, findings.ode_groups, self.data(ODE), findings.model)]

    @cached_property
    def _findings(self) -> ComparisonFindings:
        return restored(ComparisonFindings, self.summary, *_SPREAD)

    def _draw(self) -> Figure:
        from epitwin.figures.comparison import draw_comparison

        return draw_comparison(self._view())

    def _view(self) -> Compared:
        from epitwin.figures.comparison import Compared

        bands = pd.concat([self.bands, self._data_if_any(CURVE)], axis=1)
        return Compared(
            self.scenario,
            self._findings,
            replace(self._run_frames(), bands=bands.loc[:, ~bands.columns.duplicated()]),
            shown_curves(self.scenario, self._findings.judgement),
            self.data(ODE),
            self._data_if_any(GAPS),
            self._data_if_any(OBSERVED),
            bool(self._misfit()),
        )

    def _misfit(self) -> str:
        inside = {name: each.inside_band for name, each in self._findings.observed.items()}
        if not inside or inside[worst := min(inside, key=inside.__getitem__)] >= _FITS_THE_DATA:
            return ""
        return (
            f"The agents do not fit the data: {percent(1 - inside[worst])} of the observed days "
            f"of {worst} lie outside their 95% band. "
        )


def comparison_result(
    scenario: Scenario,
    data: Overlay | None,
    findings: ComparisonFindings,
    runs: Runs,
    ode: pd.DataFrame,
    gaps: pd.DataFrame,
) -> Comparison:
    summary = {"verdict": findings.judgement.verdict} | summarised(findings, *_SPREAD)
    if findings.precision is None:
        del summary["precision"]
    notes, warnings = runs.remarks()
    summary["notes"] = [*notes, *(data.notes if data else ())]
    summary["warnings"] = warnings + _warnings(findings, data, len(runs.outcomes.counted))
    frames = run_frames(runs) | {ODE: ode, GAPS: gaps} | ({OBSERVED: data.frame} if data else {})
    frames[CURVE] = Deferred(runs.curve_bands, ["day"])
    return Comparison(summary, frames, scenario)


def _fitted(findings: ComparisonFindings) -> list[str]:
    values = (
        f"{name} = {number(each.value)} ({interval(each.low, each.high)})"
        for name, each in findings.fitted.items()
    )
    runs, others = (
        counted(findings.fitted_to, "run"),
        counted(findings.agents.counted or 0, "other"),
    )
    told = f"It was fitted to {runs}, and judged on {others}: {listed(values)}."
    return [told] if findings.fitted else []


def _warnings(findings: ComparisonFindings, data: Overlay | None, in_band: int) -> list[str]:
    warnings = [*findings.warnings, *(data.warnings if data else ())]
    warnings += blurred(findings.judgement, findings.tolerance)
    if (precision := findings.precision) and not precision.reached:
        warnings.append(
            f"The cap on runs was reached with a precision of {number(precision.achieved, 2)}, "
            f"short of {number(precision.asked)}. Raise --max-runs to go on."
        )
    if loose := [
        name
        for name, each in findings.fitted.items()
        if not each.high < _LOOSE * abs(each.low) and each.low >= 0
    ]:
        warnings.append(
            f"These runs do not pin down {listed(loose)}: values far apart fit about as well. "
            "Free fewer parameters, or judge more curves."
        )
    if data and in_band < _FEWEST_FOR_BANDS:
        warnings.append(
            f"A 95% band from {counted(in_band, 'run')} is too narrow to judge "
            f"the data by. Use {_FEWEST_FOR_BANDS} or more."
        )
    return warnings
