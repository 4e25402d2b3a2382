"""The result of `analyse`: what theory says about a scenario's classic equations."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import pandas as pd

from compare.equations import AnalysisFindings
from epitwin.report.table import Table
from epitwin.results import analysis_text
from epitwin.results.result import Result
from epitwin.results.summaries import restored, summarised
from scenarios.errors import InputError
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

_FILE = "reproduction.csv"


class Analysis(Result):
    """R0, growth, final size and equilibria of the classic ODE."""

    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """R(t) along the solution as `reproduction`, beside `prevalence`, by day."""
        if _FILE not in self.sources:
            raise InputError(f"There is no R(t). {analysis_text.no_infection(self.scenario)}")
        return self.data(_FILE)

    def sentences(self) -> list[str]:
        return analysis_text.sentences(self.scenario, self._findings)

    def tables(self) -> list[Table]:
        return analysis_text.tables(self.scenario, self._findings)

    def figures(self) -> dict[str, Callable[[], Figure]]:
        if _FILE not in self.sources:
            return {}
        from epitwin.figures.analysis import draw_analysis

        return {"analysis.png": partial(draw_analysis, self.scenario, self.frame, self._findings)}

    @cached_property
    def _findings(self) -> AnalysisFindings:
        return restored(AnalysisFindings, self.summary, "invasion")


def analysis_result(
    scenario: Scenario, findings: AnalysisFindings, frame: pd.DataFrame | None
) -> Analysis:
    return Analysis(
        summarised(findings, "invasion"), {} if frame is None else {_FILE: frame}, scenario
    )
