"""The result of `run`: the agents alone."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from abm.batches.batch import Batch, Running
from abm.batches.store import RUNS
from compare.runs.ensemble import BANDS, OUTCOMES, run_frames
from compare.runs.measures import judged, label
from compare.runs.outcomes import Outcomes, gather
from compare.verdict.judgement import describe_agents, share_interval
from epitwin.folders.saving import Job
from epitwin.results.result import Result, Table
from epitwin.wording import counted, interval, number, percent
from ode.theory.branching import takeoff_chance
from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure


class Ensemble(Result):
    """Many runs of one scenario."""

    @property
    def frame(self) -> pd.DataFrame:
        """Every run, indexed by run and day: a column for each compartment, then incidence."""
        return self.data(RUNS)

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each run: whether it took off, its peak, the day of that, and its total."""
        return self.data(OUTCOMES)

    @property
    def bands(self) -> pd.DataFrame:
        """By day, the mean and percentiles of the runs that took off, as in I_mean and I_97.5."""
        return self.data(BANDS)

    def sentences(self) -> list[str]:
        return [self._takeoff_sentence(), *self._capacity_sentences(), self._seed_sentence()]

    def tables(self) -> list[Table]:
        entries = {name: self.summary["quantities"][name] for name in judged(self.scenario)}
        rows = [
            [label(name), number(each["agents"]), interval(each["low"], each["high"])]
            for name, each in entries.items()
        ]
        return [Table("", ["", "agents", "95% interval"], rows)]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"runs.png": self._draw}

    def _draw(self) -> Figure:
        from epitwin.figures.runs import draw_runs

        return draw_runs(self)

    def _takeoff_sentence(self) -> str:
        summary, runs = self.summary, counted(self.summary["runs"], "run")
        if not self.scenario.infectious:
            return f"The scenario has no infection, so the figures are over all {runs}."
        theory = summary.get("takeoff_theory")
        expected = "" if theory is None else f"; branching theory gives {percent(theory)}"
        if not summary["took_off"]:
            return f"No run took off{expected}. The figures are of the minor outbreaks in {runs}."
        rest = "" if summary["takeoff"] == 1 else " The figures leave out those that died out."
        share = percent(summary["takeoff"])
        return f"{summary['took_off']:,} of {runs} took off ({share}{expected}).{rest}"

    def _capacity_sentences(self) -> list[str]:
        return [
            f"{name} passes its capacity of {number(each['capacity'])} in {percent(each['share'])} "
            f"of all runs ({percent(each['low'])} to {percent(each['high'])})."
            for name, each in self.summary["over_capacity"].items()
        ]

    def _seed_sentence(self) -> str:
        return f"Seed {self.summary['seed']}."


def run_ensemble(scenario: Scenario, running: Running, runs: range, job: Job) -> Ensemble:
    batch = Batch([scenario], running, job)
    batch.fill_or_raise(runs)
    outcomes = gather(scenario, batch.tables(runs), runs.start)
    findings = describe_agents(scenario, outcomes) | describe_batch(batch, outcomes)
    return Ensemble(findings, run_frames(batch, outcomes), scenario)


def describe_batch(batch: Batch, outcomes: Outcomes) -> dict[str, Any]:
    """What `run` and `compare` both report, beyond the quantities."""
    scenario = batch.points[0]
    stock_engine = batch.running.engine.name in ("compiled", "mesa")
    return {
        "engine": batch.running.engine.name,
        "population": scenario.size,
        "takeoff_theory": takeoff_chance(scenario) if stock_engine else None,
        "over_capacity": over_capacity(scenario, outcomes),
    }


def over_capacity(scenario: Scenario, outcomes: Outcomes) -> dict[str, dict[str, float]]:
    """The risk is over all runs, whether or not they took off."""
    found = {}
    for name, places in capacities(scenario).items():
        days = outcomes.runs[f"days_over_{name}"]
        exceeding = int((days > 0).sum())
        low, high = share_interval(exceeding, len(days))
        found[name] = {
            "capacity": places,
            "share": exceeding / len(days),
            "low": low,
            "high": high,
            "mean_days": float(days.mean()),
        }
    return found
