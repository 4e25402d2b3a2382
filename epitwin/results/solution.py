"""The result of `solve`: an ODE twin's curves, and what can be read off them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from epitwin.results.result import Result, Table
from epitwin.wording import MISSING, listed, number, percent
from ode.solver.integration import integrate
from ode.solver.peaks import Overload, landmarks
from ode.solver.trajectory import Trajectory
from ode.theory.conservation import equation_warnings
from scenarios.errors import choose
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

_MOST_PEAKS_TOLD = 6


class Solution(Result):
    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """A row a day: each compartment, then the infections since the day before."""
        return self.data("ode.csv")

    def sentences(self) -> list[str]:
        summary = self.summary
        peaks = summary["peaks"]
        main = self.scenario.infectious or [name for name in peaks if peaks[name]["all"]][:1]
        told = [_peak_sentence(name, peaks[name]) for name in main]
        if self.scenario.infectious:
            told.append(
                f"By day {self.scenario.days:,} there are {number(summary['total'])} infections, "
                f"or {percent(summary['total'] / self.scenario.size)} of the population."
            )
        told += [_capacity_sentence(*each) for each in summary["over_capacity"].items()]
        if summary["step_error"] is not None:
            told.append(
                f"With a step of {summary['step']:g}, {summary['method']} is within "
                f"{number(100 * summary['step_error'], 2)}% of the adaptive solution, as a share "
                "of each compartment's peak."
            )
        return told or ["No compartment rises and then falls."]

    def tables(self) -> list[Table]:
        peaks, final = self.summary["peaks"], self.summary["final"]
        rows = [
            [
                name,
                number(peak["value"], 6),
                _day(peak["day"]),
                str(len(peak["all"]) or MISSING),
                _count(final[name], peak["value"]),
            ]
            for name, peak in peaks.items()
        ]
        header = ["compartment", "highest", "on day", "peaks", f"day {self.scenario.days:,}"]
        twin = "equations" if self.scenario.equations else f"{self.summary['model']} ODE"
        return [Table(f"{self.scenario.name}: {twin}", header, rows)]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"solution.png": self.plot}

    def plot(self, name: str | None = None, *, log: bool | None = None) -> Figure:
        """The curves and the phase plane. `log` overrides the scale that `solve` was given."""
        from epitwin.figures.solution import draw_solution

        choose("figure", (name or "solution").removesuffix(".png"), ["solution"])
        log = self.summary["log"] if log is None else log
        return draw_solution(self.scenario, self.frame, self.summary, log)


def solve_scenario(
    scenario: Scenario, model: str, method: str, step: float | None, log: bool
) -> Solution:
    trajectory = integrate(scenario, model, method, step)
    findings = {
        "model": model,
        "method": method,
        "step": step,
        "step_error": trajectory.step_error,
        "log": log,
        "final": dict(zip(scenario.compartments, trajectory.values[-1].tolist(), strict=False)),
        "total": None if scenario.equations else trajectory.values[:, -1].sum(),
        "triggered": trajectory.triggered,
        "warnings": [*equation_warnings(scenario), *trajectory.warnings],
    }
    frames = {"ode.csv": trajectory.frame}
    return Solution(findings, frames, scenario, [partial(_read_off, trajectory)])


def _read_off(trajectory: Trajectory) -> dict[str, Any]:
    """Finding these between days takes longer than solving."""
    found = landmarks(trajectory)
    return {
        "peaks": {
            name: {**peak._asdict(), "all": [each._asdict() for each in found.peaks[name]]}
            for name, peak in found.highest.items()
        },
        "over_capacity": {name: _overload(each) for name, each in found.overloads.items()},
    }


def _overload(overload: Overload) -> dict[str, Any]:
    return {
        "capacity": overload.capacity,
        "first_day": overload.spans[0][0] if overload.spans else None,
        "days": sum((end - start for start, end in overload.spans), 0.0),
        "person_days": overload.person_days,
        "spans": overload.spans,
    }


def _day(day: float) -> str:
    return f"{day:,.2f}".removesuffix(".00")


def _count(value: float, highest: float) -> str:
    """A remnant gets two digits, since the solver's tolerance leaves it no more."""
    return number(value, 6 if abs(value) > 1e-6 * abs(highest) else 2)


def _peak_sentence(name: str, peak: dict[str, Any]) -> str:
    def told(each: dict[str, Any]) -> str:
        return f"{number(each['value'], 6)} on day {_day(each['day'])}"

    if not peak["all"]:
        return f"{name} has no peak within these days: it is highest at {told(peak)}."
    if len(peak["all"]) > _MOST_PEAKS_TOLD:
        return f"{name} peaks {len(peak['all']):,} times, and is highest at {told(peak)}."
    first, *later = map(told, peak["all"])
    again = f", then at {listed(later)}" if later else ""
    at_an_end = all(each["day"] != peak["day"] for each in peak["all"])
    return f"{name} peaks at {first}{again}." + at_an_end * f" It is highest at {told(peak)}."


def _capacity_sentence(name: str, over: dict[str, Any]) -> str:
    places = f"its capacity of {number(over['capacity'], 6)}"
    if over["first_day"] is None:
        return f"{name} stays within {places}."
    return (
        f"{name} is over {places} from day {_day(over['first_day'])}, for {_day(over['days'])} "
        f"days and {number(over['person_days'])} person-days in all."
    )
