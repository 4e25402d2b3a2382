"""The result of `solve`: an ODE twin's curves, and what can be read off them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from compare.equations import SolutionFindings
from epitwin.report.table import Table
from epitwin.results import groups
from epitwin.results.result import ODE, Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import MISSING, listed, number, percent
from ode.solver.peaks import Highest, Landmarks, Overload, Peak, landmarks
from ode.solver.trajectory import Trajectory
from scenarios.rules.pools import pools_of

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

_MOST_PEAKS_TOLD = 6


class Solution(Result):
    """A twin's curves, with their peaks and any time over capacity."""

    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """A row a day: each compartment, then the infections since the day before."""
        return groups.totals_of(self.scenario, self.data(ODE))

    @property
    def by_group(self) -> pd.DataFrame:
        """The same columns as `frame`, indexed by day and group."""
        return groups.by_group(self.scenario, self.data(ODE))

    def sentences(self) -> list[str]:
        findings, peaks = self._findings, self._landmarks.peaks
        main = self.scenario.infectious or [name for name in peaks if peaks[name].all][:1]
        told = [_peak_sentence(name, peaks[name]) for name in main]
        if self.scenario.infectious and findings.total is not None:
            share = f", or {percent(findings.total / (self.scenario.size or 1))} of the population"
            told.append(
                f"By day {self.scenario.days:,} there are {number(findings.total)} infections"
                f"{share * (not self.scenario.is_open)}."
            )
        told += groups.sentences(self.scenario, findings.groups, "ODE's")
        told += [_capacity_sentence(*each) for each in self._landmarks.over_capacity.items()]
        if findings.step_error is not None:
            told.append(
                f"With a step of {findings.step:g}, {findings.method} is within "
                f"{number(100 * findings.step_error, 2)}% of the adaptive solution, as a share "
                "of each compartment's peak."
            )
        return told or ["No compartment rises and then falls."]

    def tables(self) -> list[Table]:
        peaks, final = self._landmarks.peaks, self._findings.final
        rows = [
            [
                name,
                number(peak.value, 6),
                _day(peak.day),
                str(len(peak.all) or MISSING),
                _count(final[name], peak.value),
            ]
            for name, peak in peaks.items()
        ]
        header = ["compartment", "highest", "on day", "peaks", f"day {self.scenario.days:,}"]
        twin = "equations" if self.scenario.equations else f"{self._findings.model} ODE"
        by_group = groups.tables(self.scenario, {}, self._findings.groups, self._findings.model)
        return [Table(f"{self.scenario.name}: {twin}", header, rows), *by_group]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        found: dict[str, Callable[[], Figure]] = {"solution.png": self.plot}
        return found | (
            {groups.FIGURE: self._draw_groups} if pools_of(self.scenario).several else {}
        )

    def plot(self, name: str | None = None, *, log: bool | None = None) -> Figure:
        """The curves and the phase plane. `log` overrides the scale that `solve` was given."""
        from epitwin.figures.solution import draw_solution

        if name not in (None, "solution", "solution.png"):
            return super().plot(name)
        log = self.summary["log"] if log is None else log
        return draw_solution(self.scenario, self.frame, self._findings, self._landmarks, log)

    def _draw_groups(self) -> Figure:
        from epitwin.figures.groups import draw_groups, of_twin

        twin = of_twin(self.scenario, self._findings.groups, self.data(ODE), self._findings.model)
        return draw_groups(self.scenario, [twin])

    @cached_property
    def _findings(self) -> SolutionFindings:
        return restored(SolutionFindings, self.summary)

    @cached_property
    def _landmarks(self) -> Landmarks:
        return restored(Landmarks, self.summary)


def solution_result(log: bool, findings: SolutionFindings, trajectory: Trajectory) -> Solution:
    summary = summarised(findings) | {"log": log}
    later = [partial(_read_off, trajectory)]
    return Solution(summary, {ODE: trajectory.frame}, trajectory.scenario, later)


def _read_off(trajectory: Trajectory) -> dict[str, Any]:
    return summarised(landmarks(trajectory))


def _day(day: float) -> str:
    return f"{day:,.2f}".removesuffix(".00")


def _count(value: float, highest: float) -> str:
    """A remnant gets two digits, since the solver's tolerance leaves it no more."""
    return number(value, 6 if abs(value) > 1e-6 * abs(highest) else 2)


def _peak_sentence(name: str, peak: Highest) -> str:
    def told(each: Peak) -> str:
        return f"{number(each.value, 6)} on day {_day(each.day)}"

    if not peak.all:
        return f"{name} has no peak within these days: it is highest at {told(peak)}."
    if len(peak.all) > _MOST_PEAKS_TOLD:
        return f"{name} peaks {len(peak.all):,} times, and is highest at {told(peak)}."
    first, *later = map(told, peak.all)
    again = f", then at {listed(later)}" if later else ""
    at_an_end = all(each.day != peak.day for each in peak.all)
    return f"{name} peaks at {first}{again}." + at_an_end * f" It is highest at {told(peak)}."


def _capacity_sentence(name: str, over: Overload) -> str:
    places = f"its capacity of {number(over.capacity, 6)}"
    if over.first_day is None:
        return f"{name} stays within {places}."
    return (
        f"{name} is over {places} from day {_day(over.first_day)}, for {_day(over.days)} "
        f"days and {number(over.person_days)} person-days in all."
    )
