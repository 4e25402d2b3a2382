"""The figure of `compare`: what decides the verdict, above the other curves."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from compare.runs.measures import curve_names, curves_in
from compare.verdict.comparison import ComparisonFindings
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED, VERDICTS
from epitwin.figures import grounds, runs, style
from epitwin.figures.grounds import CAPACITY, MARKS, TIMING
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure
from epitwin.wording import counted, curve_label, listed, percent
from scenarios.schema import Scenario

_ACROSS, _PANEL_WIDTH, _PANEL_HEIGHT, _LEAD = 3, 4.1, 2.6, 1.5
_ALL_UP_TO, _OF_MANY = 9, 6
"""How many curves the figure has."""
_NOT_JUDGED = "not judged"


@dataclass(frozen=True)
class Compared:
    scenario: Scenario
    findings: ComparisonFindings
    frames: runs.RunFrames
    judged: Sequence[str]
    """Worst first."""
    ode: pd.DataFrame
    gaps: pd.DataFrame | None
    """What was judged, day by day. Folders of earlier releases lack it."""
    observed: pd.DataFrame | None
    misfit: bool

    @cached_property
    def twin(self) -> pd.DataFrame:
        """Every curve of the ODE."""
        return curves_in(self.scenario, self.ode).assign(incidence=self.ode["incidence"])

    @cached_property
    def names(self) -> tuple[list[str], list[str]]:
        """The curves for the figure, any deciding one first, and those left to the report."""
        scenario, judgement = self.scenario, self.findings.judgement
        totals = list(curve_names(scenario)[-2:]) if scenario.infectious else []
        every = [
            *curve_names(scenario),
            *["incidence"] * runs.is_sized(scenario, self.findings.agents),
        ]
        if len(scenario.infectious) == 1 and totals[0] not in self.judged:
            every.remove(totals[0])
            totals[0] = scenario.infectious[0]
        every = [
            name for name in every if name in self.judged or f"{name}_mean" in self.frames.bands
        ]
        lead = [grounds.deciding(judgement, self.judged, totals[:1])[1]] if self.judged else []
        if len(every) <= _ALL_UP_TO:
            return list(dict.fromkeys([*lead, *every])), []
        wanted = [*lead, *totals, *self.findings.observed, *self.judged, *every]
        ranked = [name for name in dict.fromkeys(wanted) if name in every]
        return ranked[:_OF_MANY], ranked[_OF_MANY:]


def draw_comparison(view: Compared) -> Figure:
    scenario, findings, frames = view.scenario, view.findings, view.frames
    (names, rest), judgement = view.names, findings.judgement
    led, sized = bool(view.judged), runs.is_sized(scenario, findings.agents)
    down = math.ceil((len(names) - led + sized) / _ACROSS)
    heights = [_LEAD] * led + [1.0] * down + [1.25] * (frames.maps is not None)
    figure = style.new_figure(
        _ACROSS * _PANEL_WIDTH, 1.2 + _PANEL_HEIGHT * sum(heights), _title(view)
    )
    cells = figure.add_gridspec(len(heights), _ACROSS, height_ratios=heights)
    entries: list[Artist] = []
    if led:
        part, name = grounds.deciding(judgement, view.judged, names[:1])
        alone = part not in (TIMING, CAPACITY) and view.gaps is None
        lead = figure.add_subplot(cells[0, : 2 + alone])
        entries += _draw_panel(lead, view, name)
        heading = grounds.heading(judgement, part, name)
        lead.set_title(style.plain(heading), loc="left", size=12, weight="bold", color=INK)
        if not alone:
            beside = figure.add_subplot(cells[0, 2])
            entries += grounds.draw_grounds(beside, findings, view.gaps, part, name)
    for place, name in enumerate(names[led:], _ACROSS * led):
        entries += _draw_panel(figure.add_subplot(cells[place]), view, name)
    if sized:
        axes = figure.add_subplot(cells[led + down - 1, (len(names) - led) % _ACROSS :])
        total = judgement.quantities["total"].ode
        # Half of the runs were used up by the fit, and the title counts the others.
        shown = frames.outcomes[frames.outcomes["counted"]] if findings.fitted else frames.outcomes
        runs.draw_sizes(axes, scenario, shown, [total])
        line = TWIN_LINES[findings.model]
        axes.axvline(total, color=INK, lw=1.5, ls=line, label=f"{findings.model} ODE")
    if frames.maps is not None:
        row = [cells[-1, column] for column in range(_ACROSS)]
        entries += runs.draw_maps(figure, row, scenario, frames.maps)
    style.legend_below(figure, runs.in_grey(entries), _left_to_the_report(view, rest))
    return figure


def other_panels(view: Compared) -> Iterator[Axes]:
    """The curves that the figure leaves out. Each replaces the last, since new axes are slow."""
    if not (rest := view.names[1]):
        return
    axes = style.new_figure(_PANEL_WIDTH, _PANEL_HEIGHT).add_subplot()
    for name in rest:
        for artist in (*axes.lines, *axes.collections):
            artist.remove()
        axes.relim()
        axes.set_autoscaley_on(True)
        _draw_panel(axes, view, name)
        yield axes


def _title(view: Compared) -> str:
    findings, agents = view.findings, view.findings.agents
    what = f"{counted(agents.runs, 'run')} of {counted(agents.population, 'agent')}"
    outcome = {AGREES: "agrees with", DIFFERS: "differs from", UNDECIDED: "is undecided on"}
    model, judgement = findings.model, findings.judgement
    if findings.fitted:
        model, what = f"fitted {model}", f"{what}, judged on the {agents.counted:,} shown"
    if judgement.left_out:
        what += f", judged on {listed(map(curve_label, view.judged))} alone"
    what += "; the agents do not fit the data" * view.misfit
    return f"{view.scenario.name}: the {model} ODE {outcome[judgement.verdict]} {what}"


def _left_to_the_report(view: Compared, rest: list[str]) -> str:
    curves = view.findings.judgement.curves
    tally = Counter(curves[name].verdict if name in curves else _NOT_JUDGED for name in rest)
    parts = (f"{kind}: {tally[kind]:,}" for kind in (*VERDICTS[::-1], _NOT_JUDGED) if tally[kind])
    return f"report.html has the other {len(rest):,} curves ({', '.join(parts)})" * bool(rest)


def _draw_panel(axes: Axes, view: Compared, name: str) -> list[Artist]:
    findings, curve = view.findings, view.findings.judgement.curves.get(name)
    shading = style.shade(axes, view.scenario, findings.triggered)
    mean = runs.draw_curve(axes, view.scenario, view.frames, name)
    if mean and curve and curve.lined_up and view.gaps is not None:
        lined_up = view.gaps[f"{name}_mean"].dropna().clip(lower=0)
        axes.plot(
            lined_up, color=mean.get_color(), label=runs.LINED_UP, **runs.LINES[runs.LINED_UP]
        )
        mean.set(color=MUTED, label=runs.AS_THEY_ARE, **runs.LINES[runs.AS_THEY_ARE])
    line = TWIN_LINES[findings.model]
    axes.plot(view.twin[name], color=INK, lw=1.5, ls=line, label=f"{findings.model} ODE")
    if view.observed is not None and name in view.observed:
        size = 4 if len(view.observed) < 60 else 1.6
        axes.plot(view.observed[name], "o", color=style.OBSERVED, ms=size, mew=0, label="observed")
    _mark(axes, view, name)
    axes.set_ylim(bottom=0)
    return [*axes.get_legend_handles_labels()[0], *shading]


def _mark(axes: Axes, view: Compared, name: str) -> None:
    judgement = view.findings.judgement
    verdict = text = _NOT_JUDGED * bool(judgement.curves)
    if curve := judgement.curves.get(name):
        capacity, verdict = judgement.over_capacity.get(name), curve.verdict
        how = ", lined up" + " (not as drawn)" * (view.gaps is None)
        text = verdict + how * curve.lined_up
        if verdict != AGREES:
            text += f": {percent(curve.error)} on day {curve.day:,}"
            axes.axvline(curve.day, color=INK, lw=0.6, label=grounds.WORST_DAY)
        if capacity and VERDICTS.index(capacity.verdict or AGREES) > VERDICTS.index(verdict):
            verdict, text = str(capacity.verdict), f"{capacity.verdict} on capacity"
    colour, ground = MARKS.get(verdict, (MUTED, "white"))
    weight = "bold" if verdict == DIFFERS else "normal"
    axes.set_title(text, loc="right", fontsize=9, color=colour, weight=weight)
    axes.set_facecolor(ground)
    if len(text) + 1.25 * len(title := axes.get_title("left")) > 46:  # they would run together
        axes.set_title(title + "\n", loc="left", fontsize=11, color=INK)
