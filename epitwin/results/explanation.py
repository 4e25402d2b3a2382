"""The result of `explain`: why the classic ODE misses the agents, and which twin does not."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.explain.causes import CAUSES, Interval, Split
from compare.explain.ladder import ExplanationFindings
from compare.runs.estimates import share_interval
from compare.runs.frames import Runs
from compare.runs.measures import judged, levels_off
from compare.verdict.judgement import AGREES, DIFFERS, MOST_RUNS_ESTIMATED, UNDECIDED
from epitwin.report.table import Table
from epitwin.results.ensemble import BANDS, Ensemble, run_frames
from epitwin.results.result import OUTCOMES, RUNS, Deferred, Frames
from epitwin.results.summaries import restored, summarised
from epitwin.wording import MISSING, counted, label, listed, number, percent, signed
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

TWINS, CURVE = "twins.csv", "curve.csv"
_MEANINGS = {
    "stays": "how long people stay, which the classic ODE takes as a constant rate of leaving",
    "variation": "differences in susceptibility or between places",
    "chance": "randomness among a finite number of people",
    "space": "contact with the same few neighbours, who get used up",
}
_MOST_SHOWN = 3
_BY_QUANTITY = [field.name for field in fields(Split)]
"""The summary has these by key and then by quantity, and the findings the other way round."""


class Explanation(Ensemble):
    """The gap between the classic ODE and the agents, split by cause.

    `outcomes` and `bands` are of the agents as given. `frame` has a first index, `point`: 0 for
    those, and 1 for the agents with `far_contacts = 1`, if they are not the same.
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
        return self.data(TWINS)

    def sentences(self) -> list[str]:
        return [
            self._recommendation(),
            *self._blame(),
            self._takeoff_sentence(),
            *self._mixed_takeoff(),
            self._seed_sentence(),
        ]

    def tables(self) -> list[Table]:
        names = judged(self.scenario)
        steps = [[label(name), *self._steps(name)] for name in names]
        twins = [
            [model, *self._misses(model, names), percent(twin.curve_error), twin.verdict]
            for model, twin in self._findings.twins.items()
        ]
        return [
            Table(
                "From the classic ODE to the agents (± is a 95% interval)",
                ["", "classic", *CAUSES, "agents"],
                steps,
            ),
            Table(
                "Each twin's gap to the agents",
                ["", *map(label, names[:_MOST_SHOWN]), "curve error", "verdict"],
                twins,
            ),
        ]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"explanation.png": self._draw}

    @cached_property
    def _findings(self) -> ExplanationFindings:
        summary = self.summary
        gaps = {name: {key: summary[key][name] for key in _BY_QUANTITY} for name in summary["gap"]}
        return restored(ExplanationFindings, summary | {"gaps": gaps}, "agents")

    def _draw(self) -> Figure:
        from epitwin.figures.explanation import draw_explanation

        return draw_explanation(self.scenario, self._findings, self.data(CURVE), self.twins)

    def _steps(self, name: str) -> list[str]:
        gap = self._findings.gaps[name]
        rungs, intervals = gap.rungs, gap.intervals
        scale = max(map(abs, rungs.values()))
        cells = [
            signed(gap.causes[cause], scale) + _margin(intervals.get(cause)) for cause in CAUSES
        ]
        agents = number(rungs["agents"]) + _margin(intervals["gap"])
        return [number(rungs["classic"]), *cells, agents]

    def _misses(self, model: str, names: tuple[str, ...]) -> Iterator[str]:
        for name in names[:_MOST_SHOWN]:
            agents = self._agents.quantities[name].agents
            ode = self._findings.twins[model].quantities[name].ode
            yield percent(round(ode / agents - 1, 3) + 0.0, True) if agents else MISSING

    def _recommendation(self) -> str:
        twins, best = self._findings.twins, self.recommended
        within = f"within {number(100 * self._findings.tolerance)}%"
        if best == "classic":
            return f"The classic ODE agrees with the agents {within}, so it can stand in for them."
        simpler = list(twins)[: list(twins).index(best)] if best else list(twins)
        open_ones = [model for model in simpler if twins[model].verdict == UNDECIDED]
        found = f"Use the {best} twin: it is the simplest that agrees with the agents {within}."
        if best is None and not open_ones:
            return f"No twin agrees {within}, so none is recommended: keep the agents."
        if best is None:
            found = f"No twin is shown to agree with the agents {within}, so none is recommended."
        if not open_ones:
            return found
        needed = min(twins[model].runs_needed or 0 for model in open_ones)
        remedy = f"about {needed:,} runs should settle {'it' if len(open_ones) == 1 else 'one'}"
        if needed >= MOST_RUNS_ESTIMATED:
            remedy = "the gap is so near the tolerance that more runs may not settle it"
        subject = f"{listed(open_ones)} {'twin is' if len(open_ones) == 1 else 'twins are'}"
        return f"{found} The {subject} undecided: {remedy}."

    def _blame(self) -> list[str]:
        blamed = {name: self._findings.gaps[name].blamed for name in judged(self.scenario)}
        if levels_off(self.scenario, self.twins.loc["classic"].to_numpy()):
            blamed["peak_day"] = []
        names = [name for name, causes in blamed.items() if causes][:_MOST_SHOWN]
        classic = self._findings.twins["classic"]
        if not names and classic.verdict == AGREES:
            return ["There is no gap to explain."]
        if not (names or self.scenario.infectious) and classic.verdict == DIFFERS:
            return ["The averages show no cause, but the curves differ: see each twin's error."]
        if not names:
            return [f"No cause stands out from the noise of {counted(self._agents.runs, 'run')}."]
        causes = dict.fromkeys(cause for name in names for cause in blamed[name])
        meanings = " ".join(f"{cause.capitalize()}: {_MEANINGS[cause]}." for cause in causes)
        return [*map(self._account, names), meanings]

    def _account(self, name: str) -> str:
        gap = self._findings.gaps[name]
        causes, rungs, parts, shares = gap.blamed, gap.rungs, gap.causes, gap.shares
        verdict = self._findings.twins["classic"].quantities[name].verdict
        # Where causes pull both ways, shares run to hundreds of percent and say little.
        one_way = verdict == DIFFERS and all((shares[cause] or 0) > 0 for cause in causes)
        effects = [
            f"{cause} {_effect(name, parts[cause], '' if cause == 'stays' else 's')}"
            + (f" ({percent(shares[cause])} of the gap)" if one_way else "")
            for cause in causes
        ]
        offset = ", but the causes cancel out" if verdict == AGREES else ""
        return (
            f"For {label(name)}, the classic ODE gives {number(rungs['classic'])} and the agents "
            f"{number(rungs['agents'])}: {listed(effects)}{offset}."
        )

    def _mixed_takeoff(self) -> list[str]:
        share, agents = self._findings.takeoff_mixed, self._agents
        low, high = share_interval(round(share * agents.runs), agents.runs)
        if low <= agents.takeoff_high and high >= agents.takeoff_low:
            return []
        return [f"With every contact made at large, {percent(share)} took off."]


def explanation_result(
    scenario: Scenario, findings: ExplanationFindings, runs: Runs, twins: pd.DataFrame
) -> Explanation:
    summary = summarised(findings, "agents")
    gaps = summary.pop("gaps")
    summary |= {key: {name: gaps[name][key] for name in gaps} for key in _BY_QUANTITY}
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


def _margin(interval: Interval | None) -> str:
    """A step that rests on no runs has no interval, and one run leaves it unbounded."""
    reach = interval.half_width if interval else 0
    return " ± ∞" if not math.isfinite(reach) else f" ± {number(reach, 2)}" if reach else ""


def _effect(name: str, step: float, ending: str) -> str:
    if name == "peak_day":
        days = number(abs(step), 2)
        way = f"day{'' if days == '1' else 's'} {'later' if step > 0 else 'earlier'}"
        return f"make{ending} it {days} {way}"
    return f"{'add' if step > 0 else 'remove'}{ending} {number(abs(step), 3)}"
