"""The result of `run`: the agents alone."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.runs.ensemble import Agents
from compare.runs.frames import Runs
from compare.runs.measures import group_curves, reported_of
from epitwin.report.table import Table
from epitwin.results import groups
from epitwin.results.result import MAPS, OUTCOMES, RUNS, Deferred, Frames, Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import counted, interval, label, number, percent
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.groups import Side
    from epitwin.figures.runs import RunFrames
    from epitwin.figures.style import Figure

BANDS, CURVE, EXAMPLES = "bands.csv", "curve.csv", "examples.parquet"


class Ensemble(Result):
    """Many runs of one scenario."""

    @property
    def frame(self) -> pd.DataFrame:
        """Every run, indexed by run and day: a column for each compartment, then incidence."""
        return groups.totals_of(self.scenario, self.data(RUNS))

    @property
    def by_group(self) -> pd.DataFrame:
        """The same columns as `frame`, with `group` as the last level of the index."""
        return groups.by_group(self.scenario, self.data(RUNS))

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each run: whether it took off and counts, its peak and that day, its total."""
        return self.data(OUTCOMES)

    @property
    def bands(self) -> pd.DataFrame:
        """By day, the mean and percentiles of the runs that count, as in I_mean and I_97.5."""
        return self.data(BANDS)

    def sentences(self) -> list[str]:
        by_group = groups.sentences(self.scenario, self._agents.groups, "agents'")
        return [self._takeoff_sentence(), *self._capacity_sentences(), *by_group, *self._closing()]

    def tables(self) -> list[Table]:
        found = self._agents.quantities
        entries = {name: found[name] for name in reported_of(self.scenario, found)}
        rows = [
            [label(name), number(each.agents), interval(each.low, each.high)]
            for name, each in entries.items()
        ]
        by_group = groups.tables(self.scenario, self._agents.groups, {}, "")
        return [Table("", ["", "agents", "95% interval"], rows), *by_group]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"runs.png": self._draw} | self._group_figure()

    def _group_figure(self) -> dict[str, Callable[[], Figure]]:
        return {groups.FIGURE: self._draw_groups} if self._group_sides() else {}

    def _group_sides(self) -> list[Side]:
        several = group_curves(self.scenario)
        if not several or f"{several[0]}_mean" not in self.data(CURVE):
            return []
        from epitwin.figures.groups import of_runs

        return [of_runs(self.scenario, self._agents.groups, self.data(CURVE))]

    def _draw_groups(self) -> Figure:
        from epitwin.figures.groups import draw_groups

        return draw_groups(self.scenario, self._group_sides())

    @cached_property
    def _agents(self) -> Agents:
        return restored(Agents, self.summary)

    def _draw(self) -> Figure:
        from epitwin.figures.runs import draw_runs

        return draw_runs(self.scenario, self._agents, self._run_frames())

    def _run_frames(self) -> RunFrames:
        from epitwin.figures.runs import RunFrames

        return RunFrames(self.outcomes, self.bands, self.data(EXAMPLES), self._data_if_any(MAPS))

    def _takeoff_sentence(self) -> str:
        agents, runs = self._agents, counted(self._agents.runs, "run")
        if not self.scenario.infectious:
            return f"The scenario has no infection, so the figures are over all {runs}."
        theory = agents.takeoff_theory
        expected = "" if theory is None else f"; branching theory gives {percent(theory)}"
        if not agents.took_off:
            return f"No run took off{expected}. The figures are over all {runs}."
        rest = "" if agents.takeoff == 1 else " The figures leave out those that died out."
        if rest and not agents.split:
            rest = (
                " Minor and major outbreaks overlap in size, so that is rough, and all runs count."
            )
        share = percent(agents.takeoff)
        return f"{agents.took_off:,} of {runs} took off ({share}{expected}).{rest}"

    def _capacity_sentences(self) -> list[str]:
        return [
            f"{name} passes its capacity of {number(each.capacity)} in {percent(each.share)} "
            f"of all runs ({percent(each.low)} to {percent(each.high)})."
            for name, each in self._agents.over_capacity.items()
        ]

    def _closing(self) -> list[str]:
        seed = self.summary["seed"]
        return [*self.summary.get("notes", ()), *[f"Seed {seed}."] * (seed is not None)]


def ensemble_result(scenario: Scenario, agents: Agents, runs: Runs) -> Ensemble:
    notes, warnings = runs.remarks()
    return Ensemble(
        summarised(agents) | {"notes": notes, "warnings": warnings}, run_frames(runs), scenario
    )


def run_frames(runs: Runs) -> Frames:
    frames: Frames = {
        RUNS: runs.stored(),
        OUTCOMES: runs.outcomes.runs,
        BANDS: Deferred(runs.bands, ["day"]),
        EXAMPLES: Deferred(runs.examples, ["run", "day"]),
    }
    if runs.batch.points[0].groups:
        frames[CURVE] = Deferred(runs.curve_bands, ["day"])
    if runs.batch.points[0].neighbourhood and not runs.batch.running.engine.outside:
        frames[MAPS] = Deferred(runs.maps, ["run", "day", "y"])
    return frames
