"""The result of `learn`: a twin, and how it did at settings that it never saw."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from compare.learning.findings import LearningFindings, Tested
from compare.learning.learning import Learnt
from compare.verdict.standard import AGREES, DIFFERS, all_of
from epitwin.report.table import Table
from epitwin.results.result import RUNS, Frames, Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import counted, curve_label, listed, number, percent, settings
from ode.twins.catalogue import MODELS, LearnedModel
from ode.twins.learned_scope import on_peaks, on_policies, on_takeoff
from ode.twins.twin_file import FILE, Twin
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

HELD_OUT, SETTINGS, SPEED = "held_out.csv", "settings.csv", "speed.csv"
_RUNS_REPLACED = 100


class Learning(Result):
    """A twin that was fitted to the agents, with its verdict at held-out settings."""

    has_report = True

    @property
    def verdict(self) -> str:
        """The worst at any held-out setting, or `differs` if it does at any other."""
        return self._findings.verdict

    @property
    def model(self) -> str:
        """The twin, for the argument `model` of `solve`, `compare` and the others."""
        return LearnedModel.of(self._twin, (self.folder or Path()) / FILE)

    @property
    def frame(self) -> pd.DataFrame:
        """Prevalence by held-out setting and day: the agents' mean, the twin, the best derived."""
        return self.data(HELD_OUT)

    def twin_name(self) -> str:
        return self.model

    def sentences(self) -> list[str]:
        found = self._findings
        bounds = listed(
            f"{key} from {low:.6g} to {high:.6g}" if low < high else f"{key} = {low:.6g}"
            for key, (low, high) in found.bounds.items()
        )
        scope = f"It was learned for {bounds}, from {counted(found.total_runs, 'run')}."
        if not found.bounds_given:
            scope += " That is a modest range round the rate of infection: --vary sets another."
        if any(each.lined_up for each in found.held_out):
            scope += (
                " Errors in prevalence are against the runs as they are. Where the verdict lined "
                "them up in time, its own may be smaller."
            )
        limits = [on_policies(self._twin), *on_takeoff(self._twin), *on_peaks(self._twin)]
        return [self._headline(), self._choice(), scope, *limits, *self._speed(), *found.notes]

    def tables(self) -> list[Table]:
        found = self._findings
        candidates = [
            [each.name, f"{each.equations:,}", f"{each.coefficients:,}", percent(each.error)]
            for each in found.candidates
        ]
        header = ["setting", "runs", f"{found.best_derived} ODE", "this twin", "its worst curve"]
        held_out = [
            [
                _place(each),
                f"{each.runs:,}",
                percent(each.derived_curve_error),
                percent(each.curve_error),
                f"{curve_label(each.worst_curve)}{', lined up' * each.lined_up}: "
                f"{percent(each.error)} ({percent(each.low)} to {percent(each.high)})",
                f"{each.verdict} ({each.reason})" if each.reason else each.verdict,
            ]
            for each in found.held_out
        ]
        return [
            Table(
                f"The worst curve's mean error at {found.validation_settings} validation settings",
                ["twin", "equations", "learned coefficients", "error"],
                candidates,
            ),
            Table("The error in prevalence at held-out settings", [*header, "verdict"], held_out),
        ]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {name: partial(self._draw, name) for name in ("held_out.png", "errors.png")}

    def attachments(self) -> dict[str, Callable[[Path], None]]:
        def write(path: Path) -> None:
            path.write_bytes(self._twin.to_json().encode())

        return {FILE: write}

    @cached_property
    def _findings(self) -> LearningFindings:
        return restored(LearningFindings, self.summary)

    @cached_property
    def _twin(self) -> Twin:
        return Twin.model_validate(self.summary["twin"])

    def _headline(self) -> str:
        found, tested = self._findings, self._findings.held_out
        twin = f"{found.form} ODE" if found.form in MODELS else "learned ODE"
        within = (
            f"within {number(100 * found.tolerance)}% on {listed(found.judged or ['every curve'])}"
        )
        verdict = all_of(each.verdict for each in tested)
        such = [each for each in tested if each.verdict == verdict]
        places = f"{len(such)} of {counted(len(tested), 'held-out setting')}"
        if all(each.cut for each in such):
            places += ", with a cut in contacts"
        if verdict != found.verdict:
            return (
                f"The {twin} does not hold throughout. It differs from the agents at "
                f"{counted(found.misfits, 'setting')} for training or validation (see {SETTINGS}), "
                f"though at the held-out ones its verdict is '{verdict}'."
            )
        if found.verdict == AGREES:
            return f"The {twin} agrees with the agents {within}, at {places}."
        if found.verdict == DIFFERS:
            return (
                f"The {twin} differs from the agents at {places}, and cannot stand in for them "
                "there. Narrower bounds, or more --samples or --runs, may help."
            )
        return (
            f"The verdict on the {twin} is undecided at {places}: it is not shown to be {within}, "
            "nor beyond that. More runs may settle it."
        )

    def _choice(self) -> str:
        found = self._findings
        ours = percent(found.curve_error)
        if found.form in MODELS:
            return (
                f"No learned form did clearly better, so the twin is {found.form}, with nothing "
                f"learned. At the held-out settings, its prevalence is off by up to {ours} of the "
                "peak."
            )
        theirs = percent(max(each.derived_curve_error for each in found.held_out))
        return (
            f"Its form is {found.form}. At the held-out settings, its prevalence is off by up to "
            f"{ours} of the peak, and that of the best derived twin, {found.best_derived}, by up "
            f"to {theirs}."
        )

    def _speed(self) -> list[str]:
        solve, run = self.data(SPEED)[["solve_seconds", "run_seconds"]].to_numpy(float)[0]
        if math.isnan(run) or not solve:
            return []
        times = _RUNS_REPLACED * run / solve
        how = f"{number(max(times, 1 / times), 2)} times {'faster' if times >= 1 else 'slower'}"
        return [
            f"On one core here, a solve took {number(1000 * solve, 2)} ms: {how} than "
            f"{_RUNS_REPLACED} runs of the agents."
        ]

    def _draw(self, name: str) -> Figure:
        from epitwin.figures.learning import draw_errors, draw_held_out

        if name == "errors.png":
            return draw_errors(self.scenario, self._findings, self.data(SETTINGS))
        return draw_held_out(self.scenario, self._findings, self.frame)


def _place(tested: Tested) -> str:
    cut = tested.cut
    trial = f", {percent(cut.depth)} cut on days {cut.start} to {cut.end}" if cut else ""
    return settings(tested.settings) + trial


def learning_result(scenario: Scenario, learnt: Learnt) -> Learning:
    """The timings are a frame, and stay out of the summary, which a seed repeats."""
    summary = summarised(learnt.findings) | {"twin": learnt.twin.model_dump(mode="json")}
    frames: Frames = {
        HELD_OUT: learnt.curves,
        SETTINGS: learnt.errors,
        SPEED: learnt.speed,
        RUNS: learnt.runs,
    }
    return Learning(summary, frames, scenario)
