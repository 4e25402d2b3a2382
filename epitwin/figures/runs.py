"""The figure of `run` and `compare`: a panel a compartment, outbreak sizes, and maps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from compare.runs.ensemble import Agents
from compare.runs.measures import CUMULATIVE, curve_in
from compare.verdict.comparison import ComparisonFindings
from compare.verdict.findings import Judgement
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED
from epitwin.figures import style
from epitwin.figures.maps import HUB_ENTRY, draw_map
from epitwin.figures.networks import draw_network
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure, label_axes
from epitwin.wording import counted, curve_label, listed, number, percent
from scenarios.expressions.parser import split_name
from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

_PANEL_WIDTH, _PANEL_HEIGHT = 4.3, 2.75
_BANDS = (("2.5", "97.5", 0.2, "95% of runs"), ("25", "75", 0.38, "50% of runs"))
_DIED_OUT = "#b5b5b5"
_MOST_SUMS = 4
_MARKS = {
    DIFFERS: ("#B2182B", "#fdf0ee"),
    UNDECIDED: ("#8a6d00", "#fdfaec"),
    AGREES: (MUTED, "white"),
}
"""The colours of a panel's verdict, and of its ground."""


@dataclass(frozen=True)
class RunFrames:
    outcomes: pd.DataFrame
    bands: pd.DataFrame
    examples: pd.DataFrame
    maps: pd.DataFrame | None


@dataclass(frozen=True)
class Twin:
    """What `compare` lays over the runs."""

    findings: ComparisonFindings
    judged: Sequence[str]
    """The curves whose panels show their verdict."""
    ode: pd.DataFrame
    sums: pd.DataFrame | None
    """The bands of prevalence and cumulative infections."""
    observed: pd.DataFrame | None
    misfit: bool


def draw_runs(
    scenario: Scenario, runs: Agents, frames: RunFrames, twin: Twin | None = None
) -> Figure:
    names = list(scenario.compartments)
    if sized := bool(scenario.infectious) and "total" in runs.quantities:
        names.append("incidence")
    if twin:  # sums get a panel where they are in question, or were asked for
        found = twin.findings.judgement
        wanted = (n for n in twin.judged if found.left_out or found.curves[n].verdict != AGREES)
        names += [name for name in wanted if name not in names][:_MOST_SUMS]
    panels = len(names) + sized
    across = 2 if panels <= 8 else math.ceil(math.sqrt(panels))
    down = math.ceil(panels / across)
    maps = frames.maps
    widths = [_PANEL_WIDTH * across] + [2.9 if scenario.grid else 3.4] * (maps is not None)
    height = _PANEL_HEIGHT * max(down, 2 if maps is None else 2.6) + 1.1
    figure = style.new_figure(sum(widths), height, _title(scenario, runs, twin))
    sides = figure.add_gridspec(1, len(widths), width_ratios=widths)
    cells = sides[0].subgridspec(down, across)
    entries = _entries(scenario, twin)
    for index, name in enumerate(names):
        axes = figure.add_subplot(cells[index])
        shading = style.shade(axes, scenario, twin.findings.triggered if twin else ())
        if twin and name not in scenario.columns:
            _draw_sum(axes, scenario, twin, name)
        else:
            _draw_curve(axes, scenario, frames, twin, name)
        if twin and name in twin.judged:
            _mark(axes, twin.findings.judgement, name)
    if sized:
        _draw_sizes(
            figure.add_subplot(cells[-1, len(names) % across :]), scenario, frames.outcomes, twin
        )
    if maps is not None:
        pictures = list(maps.groupby(["run", "day"]))
        column = sides[1].subgridspec(len(pictures), 1)
        draw = draw_map if scenario.grid else draw_network
        for index, ((run, day), picture) in enumerate(pictures):
            axes = figure.add_subplot(column[index])
            draw(axes, scenario, picture.to_numpy(), f"run {run}, day {day}")
        entries += [HUB_ENTRY] * bool(scenario.hubs)
    style.legend_below(figure, entries + shading)
    return figure


def draw_bands(axes: Axes, bands: pd.DataFrame, name: str, colour: str) -> None:
    for low, high, alpha, _ in _BANDS:
        edges = bands[f"{name}_{low}"], bands[f"{name}_{high}"]
        axes.fill_between(bands.index, *edges, color=colour, alpha=alpha, lw=0)


def band_entries() -> list[Artist]:
    return [Patch(color=MUTED, alpha=alpha, lw=0, label=text) for _, _, alpha, text in _BANDS]


def _title(scenario: Scenario, runs: Agents, twin: Twin | None) -> str:
    agents = f"{counted(runs.runs, 'run')} of {counted(runs.population, 'agent')}"
    if twin is None:
        return f"{scenario.name}: {agents}"
    outcome = {"agrees": "agrees with", "differs": "differs from", "undecided": "is undecided on"}
    model, verdict = twin.findings.model, twin.findings.judgement.verdict
    if twin.findings.fitted:
        model, agents = f"fitted {model}", f"{agents}, judged on the {runs.counted:,} shown"
    if twin.findings.judgement.left_out:
        agents += f", judged on {listed(map(curve_label, twin.judged))} alone"
    found = twin.findings.judgement
    if found.delay and found.delay.verdict == verdict != AGREES and found.delay.shapes == AGREES:
        agents += ", for its timing"
    agents += "; the agents do not fit the data" * twin.misfit
    return f"{scenario.name}: the {model} ODE {outcome[verdict]} {agents}"


def _draw_curve(
    axes: Axes, scenario: Scenario, frames: RunFrames, twin: Twin | None, name: str
) -> None:
    colour = style.colours(scenario)[name]
    draw_bands(axes, frames.bands, name, colour)
    axes.plot(frames.examples[name].unstack("run"), color=colour, lw=0.5, alpha=0.85)
    axes.plot(frames.bands[f"{name}_mean"], color=colour, lw=2)
    if twin:
        line = TWIN_LINES[twin.findings.model]
        axes.plot(twin.ode[name], color=INK, lw=1.5, ls=line)
    if twin and (observed := twin.observed) is not None and name in observed:
        size = 4 if len(observed) < 60 else 1.6
        axes.plot(observed[name], "o", color=style.OBSERVED, ms=size, mew=0)
    if (places := capacities(scenario).get(name)) is not None:
        axes.axhline(places, **style.CAPACITY_LINE)
    axes.set_ylim(bottom=0)
    label_axes(axes, "day", "infections a day" if name == "incidence" else "people", name)


def _draw_sum(axes: Axes, scenario: Scenario, twin: Twin, name: str) -> None:
    colour = style.prevalence_colour(scenario)
    if twin.sums is not None:
        draw_bands(axes, twin.sums, name, colour)
        axes.plot(twin.sums[f"{name}_mean"], color=colour, lw=2)
    curve = curve_in(scenario, twin.ode, name)
    axes.plot(curve, color=INK, lw=1.5, ls=TWIN_LINES[twin.findings.model])
    axes.set_ylim(bottom=0)
    kind, group = split_name(name)
    unit = "infections so far" if kind.startswith(CUMULATIVE) else kind if group else "people"
    label_axes(
        axes, "day", unit, f"in {'group ' * group.isdecimal()}{group[:15]}" if group else name
    )


def _mark(axes: Axes, judgement: Judgement, name: str) -> None:
    curve, capacity = judgement.curves[name], judgement.over_capacity.get(name)
    verdict, text = curve.verdict, f"{curve.verdict}{', lined up' * curve.lined_up}"
    if verdict != AGREES:
        text += f": {percent(curve.error)} on day {curve.day:,}"
        axes.axvline(curve.day, color=_MARKS[verdict][0], lw=0.8)
    elif capacity and capacity.verdict and capacity.verdict != AGREES:
        verdict, text = capacity.verdict, f"{capacity.verdict} on capacity"
    colour, ground = _MARKS[verdict]
    weight = "bold" if verdict == DIFFERS else "normal"
    axes.set_title(text, loc="right", fontsize=9, color=colour, weight=weight)
    axes.set_facecolor(ground)


def _draw_sizes(axes: Axes, scenario: Scenario, outcomes: pd.DataFrame, twin: Twin | None) -> None:
    totals, took_off = outcomes["total"], outcomes["took_off"]
    ode = [twin.findings.judgement.quantities["total"].ode] if twin else []
    shown = [totals.min(), totals.max(), *ode]
    step = max(1, math.ceil((max(shown) - min(shown) + 1) / 40))
    edges = np.arange(math.floor(min(shown)) - 0.5, max(shown) + step, step)
    parts = [totals[took_off], totals[~took_off]]
    shades = [style.prevalence_colour(scenario), _DIED_OUT]
    axes.hist(parts, edges.tolist(), stacked=True, color=shades)
    if twin:
        axes.axvline(ode[0], color=INK, lw=1.5, ls=TWIN_LINES[twin.findings.model])
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    title = "outbreak sizes" + ("" if took_off.all() else " (grey: did not take off)")
    label_axes(axes, "total infections", "runs", title)


def _entries(scenario: Scenario, twin: Twin | None) -> list[Artist]:
    entries: list[Artist] = [
        Line2D([], [], color=MUTED, lw=2, label="agents' mean"),
        Line2D([], [], color=MUTED, lw=0.5, label="single runs"),
        *band_entries(),
    ]
    if twin:
        model = twin.findings.model
        entries.append(Line2D([], [], color=INK, ls=TWIN_LINES[model], label=f"{model} ODE"))
    if twin and twin.observed is not None:
        entries.append(Line2D([], [], lw=0, c=style.OBSERVED, marker="o", ms=4, label="observed"))
    if scenario.capacity:
        entries.append(Line2D([], [], label="capacity", **style.CAPACITY_LINE))
    return entries
