"""The result of `explain`: why the classic ODE misses the agents, and which twin does not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.explain.causes import Split
from compare.explain.ladder import ExplanationFindings
from compare.runs.frames import Runs
from compare.runs.measures import curve_behind
from compare.verdict.standard import AGREES, any_of
from epitwin.report.table import Table
from epitwin.results import explanation_text
from epitwin.results.ensemble import BANDS, CURVE, Ensemble, run_frames
from epitwin.results.groups import totals_of
from epitwin.results.result import OUTCOMES, RUNS, Deferred, Frames
from epitwin.results.summaries import restored, summarised
from epitwin.results.verdict_text import blurred
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

TWINS = "twins.csv"
_BY_QUANTITY = [field.name for field in fields(Split)]
"""The summary has these by key and then by quantity, and the findings the other way round."""


class Explanation(Ensemble):
    """The gap between the classic ODE and the agents, split by cause.

    `outcomes` and `bands` are of the agents as given. `frame` has a first index, `point`: 0 for
    those; then the scenario's own agents, and those with `far_contacts = 1`, where they are others.
    """

    has_report = True

    @property
    def recommended(self) -> str | None:
        """The simplest twin that agrees with the agents, if any does."""
        return self._findings.recommended

    @property
    def causes(self) -> pd.DataFrame:
        """A row for each quantity and a column for each cause. A row sums to agents − classic."""
        return pd.DataFrame(self.summary["causes"]).T.rename_axis("quantity")

    @property
    def twins(self) -> pd.DataFrame:
        """Each twin's solution, indexed by model and day."""
        return totals_of(self.scenario, self.data(TWINS))

    def twin_name(self) -> str:
        return self.recommended or "classic"

    def main_verdict(self) -> str | None:
        best = any_of(*(twin.verdict for twin in self._findings.twins.values()))
        return None if best == AGREES and not self.recommended else best

    def sentences(self) -> list[str]:
        return [
            explanation_text.recommendation(self._findings),
            *explanation_text.blame(self.scenario, self._findings),
            self._takeoff_sentence(),
            *explanation_text.mixed_takeoff(self.scenario, self._findings),
            *self._closing(),
            *explanation_text.to_learn(self.scenario, self._findings),
        ]

    def tables(self) -> list[Table]:
        return explanation_text.tables(self.scenario, self._findings)

    def figures(self) -> dict[str, Callable[[], Figure]]:
        found: dict[str, Callable[[], Figure]] = {"explanation.png": self._draw}
        if not (missed := self._findings.curve_gaps):
            return found
        misses: dict[str, Callable[[], Figure]] = {"misses.png": self._draw_misses}
        return (
            found | misses
            if curve_behind(self.scenario, "peak") in {*missed, None}
            else misses | found
        )

    @cached_property
    def _findings(self) -> ExplanationFindings:
        summary = self.summary
        gaps = {name: {key: summary[key][name] for key in _BY_QUANTITY} for name in summary["gap"]}
        return restored(ExplanationFindings, summary | {"gaps": gaps}, "agents")

    def _draw(self) -> Figure:
        from epitwin.figures.explanation import draw_explanation

        return draw_explanation(self.scenario, self._findings, self.data(CURVE), self.data(TWINS))

    def _draw_misses(self) -> Figure:
        from epitwin.figures.explanation import draw_misses

        names = explanation_text.missed_curves(self.scenario, self._findings)
        bands = self.data(CURVE).combine_first(self.bands)
        return draw_misses(self.scenario, self._findings, names, bands, self.data(TWINS))


def explanation_result(
    scenario: Scenario, findings: ExplanationFindings, runs: Runs, twins: pd.DataFrame
) -> Explanation:
    summary, (notes, warnings) = summarised(findings, "agents"), runs.remarks()
    warnings += blurred(findings.twins["classic"], findings.tolerance)
    summary |= {"notes": notes, "warnings": [*warnings, *findings.warnings]}
    gaps = summary.pop("gaps")
    summary |= {key: {name: gaps[name][key] for name in gaps} for key in _BY_QUANTITY}
    for name, gap in findings.curve_gaps.items():
        summary["blamed"].setdefault(name, gap.blamed)
    for twin in summary["twins"].values():
        for quantity in twin["quantities"].values():
            del quantity["runs_needed"]
    shared = run_frames(runs)
    frames: Frames = {
        RUNS: shared[RUNS],
        TWINS: twins,
        BANDS: shared[BANDS],
        OUTCOMES: shared[OUTCOMES],
        CURVE: Deferred(runs.curve_bands, ["day"]),
    }
    return Explanation(summary, frames, scenario)
