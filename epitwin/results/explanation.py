"""The result of `explain`: why the classic ODE misses the agents, and which twin does not."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import NDArray

from compare.explain.causes import CAUSES
from compare.runs.measures import judged, label, levels_off, prevalence
from compare.verdict.judgement import (
    AGREES,
    DIFFERS,
    MOST_RUNS_ESTIMATED,
    UNDECIDED,
    share_interval,
)
from epitwin.results.ensemble import Ensemble
from epitwin.results.result import Table
from epitwin.wording import MISSING, counted, listed, number, percent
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


class Explanation(Ensemble):
    """The gap between the classic ODE and the agents, split by cause.

    `outcomes` and `bands` are of the agents as given. `frame` has a first index, `point`: 0 for
    those, and 1 for the agents with `far_contacts = 1`, if they are not the same.
    """

    has_report = True

    @property
    def recommended(self) -> str | None:
        """The simplest twin that agrees with the agents, if any does."""
        model: str | None = self.summary["recommended"]
        return model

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
        names, summary = judged(self.scenario), self.summary
        steps = [[label(name), *self._steps(name)] for name in names]
        twins = [
            [model, *self._misses(model, names), percent(twin["curve_error"]), twin["verdict"]]
            for model, twin in summary["twins"].items()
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

    def _draw(self) -> Figure:
        from epitwin.figures.explanation import draw_explanation

        return draw_explanation(self)

    def _steps(self, name: str) -> list[str]:
        rungs, intervals = self.summary["rungs"][name], self.summary["intervals"][name]
        scale = max(map(abs, rungs.values()))
        cells = [
            signed(self.summary["causes"][name][cause], scale) + _margin(intervals.get(cause))
            for cause in CAUSES
        ]
        agents = number(rungs["agents"]) + _margin(intervals["gap"])
        return [number(rungs["classic"]), *cells, agents]

    def _misses(self, model: str, names: tuple[str, ...]) -> Iterator[str]:
        for name in names[:_MOST_SHOWN]:
            agents = self.summary["quantities"][name]["agents"]
            ode = self.summary["twins"][model]["quantities"][name]["ode"]
            yield percent(round(ode / agents - 1, 3) + 0.0, True) if agents else MISSING

    def _recommendation(self) -> str:
        twins, best = self.summary["twins"], self.recommended
        within = f"within {number(100 * self.summary['tolerance'])}%"
        if best == "classic":
            return f"The classic ODE agrees with the agents {within}, so it can stand in for them."
        simpler = list(twins)[: list(twins).index(best)] if best else list(twins)
        open_ones = [model for model in simpler if twins[model]["verdict"] == UNDECIDED]
        found = f"Use the {best} twin: it is the simplest that agrees with the agents {within}."
        if best is None and not open_ones:
            return f"No twin agrees {within}, so none is recommended: keep the agents."
        if best is None:
            found = f"No twin is shown to agree with the agents {within}, so none is recommended."
        if not open_ones:
            return found
        needed = min(twins[model]["runs_needed"] for model in open_ones)
        remedy = f"about {needed:,} runs should settle {'it' if len(open_ones) == 1 else 'one'}"
        if needed >= MOST_RUNS_ESTIMATED:
            remedy = "the gap is so near the tolerance that more runs may not settle it"
        subject = f"{listed(open_ones)} {'twin is' if len(open_ones) == 1 else 'twins are'}"
        return f"{found} The {subject} undecided: {remedy}."

    def _blame(self) -> list[str]:
        blamed = {name: self.summary["blamed"][name] for name in judged(self.scenario)}
        if levels_off(self.scenario, self.twins.loc["classic"].to_numpy()):
            blamed["peak_day"] = []
        names = [name for name, causes in blamed.items() if causes][:_MOST_SHOWN]
        if not names and self.summary["twins"]["classic"]["verdict"] == AGREES:
            return ["There is no gap to explain."]
        classic = self.summary["twins"]["classic"]
        if not (names or self.scenario.infectious) and classic["verdict"] == DIFFERS:
            return ["The averages show no cause, but the curves differ: see each twin's error."]
        if not names:
            return [
                f"No cause stands out from the noise of {counted(self.summary['runs'], 'run')}."
            ]
        causes = dict.fromkeys(cause for name in names for cause in blamed[name])
        meanings = " ".join(f"{cause.capitalize()}: {_MEANINGS[cause]}." for cause in causes)
        return [*map(self._account, names), meanings]

    def _account(self, name: str) -> str:
        summary, causes = self.summary, self.summary["blamed"][name]
        rungs, parts, shares = (summary[key][name] for key in ("rungs", "causes", "shares"))
        verdict = summary["twins"]["classic"]["quantities"][name]["verdict"]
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
        share, summary = self.summary["takeoff_mixed"], self.summary
        low, high = share_interval(round(share * summary["runs"]), summary["runs"])
        if low <= summary["takeoff_high"] and high >= summary["takeoff_low"]:
            return []
        return [f"With every contact made at large, {percent(share)} took off."]


def curve_name(scenario: Scenario) -> str:
    return "prevalence" if scenario.infectious else scenario.columns[0]


def main_curve(scenario: Scenario, values: NDArray[Any]) -> NDArray[Any]:
    """Prevalence; or, with no infection, the first compartment."""
    return prevalence(scenario, values) if scenario.infectious else values[..., 0]


def signed(value: float, scale: float) -> str:
    """A step with its sign. One that is rounding, beside a quantity of this scale, is 0."""
    if abs(value) <= 1e-6 * scale:
        return "0"
    return f"{'+' if value > 0 else '-'}{number(abs(value), 3)}"


def half_width(interval: dict[str, float | None] | None) -> float | None:
    """It is 0 for a step that rests on no runs, and None if one run leaves it unbounded."""
    low, high = (interval["low"], interval["high"]) if interval else (0.0, 0.0)
    return None if low is None or high is None else (high - low) / 2


def _margin(interval: dict[str, float | None] | None) -> str:
    reach = half_width(interval)
    return " ± ∞" if reach is None else f" ± {number(reach, 2)}" if reach else ""


def _effect(name: str, step: float, ending: str) -> str:
    if name == "peak_day":
        days = number(abs(step), 2)
        way = f"day{'' if days == '1' else 's'} {'later' if step > 0 else 'earlier'}"
        return f"make{ending} it {days} {way}"
    return f"{'add' if step > 0 else 'remove'}{ending} {number(abs(step), 3)}"
