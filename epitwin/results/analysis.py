"""The result of `analyse`: what theory says about a scenario's classic equations."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epitwin.results import analysis_text
from epitwin.results.result import Result, Table
from ode.solver.integration import integrate
from ode.theory.conservation import equation_warnings
from ode.written.text import equation_lines
from scenarios.errors import InputError
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

_FILE = "reproduction.csv"


class Analysis(Result):
    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """R(t) along the solution as `reproduction`, beside `prevalence`, by day."""
        if _FILE not in self.sources:
            raise InputError(f"There is no R(t). {analysis_text.no_infection(self.scenario)}")
        return self.data(_FILE)

    def sentences(self) -> list[str]:
        return analysis_text.sentences(self.scenario, self.summary)

    def tables(self) -> list[Table]:
        return analysis_text.tables(self.scenario, self.summary)

    def figures(self) -> dict[str, Callable[[], Figure]]:
        if _FILE not in self.sources:
            return {}
        from epitwin.figures.analysis import draw_analysis

        return {"analysis.png": partial(draw_analysis, self.scenario, self.frame, self.summary)}


def analyse_scenario(scenario: Scenario, day: float, latex: bool) -> Analysis:
    from ode.theory.analysis import Theory
    from ode.written.latex import latex_lines

    if isinstance(day, bool) or not isinstance(day, Real) or not 0 <= day <= scenario.days:
        raise InputError(f"--day is {day!r}. Give a day from 0 to {scenario.days:,}.")
    trajectory = integrate(scenario)
    with np.errstate(all="ignore"):  # the search for equilibria tries states far from any
        theory = Theory(trajectory, float(day), latex)
        findings: dict[str, Any] = {
            "notation": "latex" if latex else "text",
            "equations": latex_lines(scenario) if latex else equation_lines(scenario),
            "frozen": theory.freezing(),
            **theory.invasion(),
            "final_size": theory.final_size(),
            "liftings": [],
            "triggered": trajectory.triggered,
            "equilibria": theory.equilibria(),
            "warnings": [*equation_warnings(scenario), *trajectory.warnings, *theory.cautions()],
        }
        if not (infected := theory.who.infected):
            return Analysis(findings, {}, scenario)
        effective = pd.Series(theory.history.effective(infected)).rename_axis("day")
        findings["liftings"] = [each._asdict() for each in theory.history.liftings(infected)]
    prevalence = trajectory.frame[list(scenario.infectious)].sum(axis=1)
    frame = pd.DataFrame({"reproduction": effective, "prevalence": prevalence[effective.index]})
    return Analysis(findings, {_FILE: frame}, scenario)
