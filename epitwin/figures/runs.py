"""The figure of `run` and `compare`: a panel a compartment, outbreak sizes, and maps."""

import math

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from compare.runs.ensemble import EXAMPLES, MAPS
from epitwin.figures import style
from epitwin.figures.maps import HUB_ENTRY, draw_map
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure, label_axes
from epitwin.results.comparison import OBSERVED, ODE
from epitwin.results.ensemble import Ensemble
from epitwin.wording import counted, number
from scenarios.rules.capacity import capacities

_PANEL_WIDTH, _PANEL_HEIGHT = 4.3, 2.75
_BANDS = (("2.5", "97.5", 0.2, "95% of runs"), ("25", "75", 0.38, "50% of runs"))
_DIED_OUT = "#b5b5b5"


def draw_runs(result: Ensemble) -> Figure:
    scenario = result.scenario
    names = list(scenario.compartments)
    if scenario.infectious:
        names.append("incidence")
    panels = len(names) + bool(scenario.infectious)
    across = 2 if panels <= 6 else math.ceil(math.sqrt(panels))
    down = math.ceil(panels / across)
    maps = result.data(MAPS) if MAPS in result.sources else None
    widths = [_PANEL_WIDTH * across] + [2.9] * (maps is not None)
    height = _PANEL_HEIGHT * max(down, 2 if maps is None else 2.6) + 1.1
    figure = style.new_figure(sum(widths), height, _title(result))
    sides = figure.add_gridspec(1, len(widths), width_ratios=widths)
    cells = sides[0].subgridspec(down, across)
    entries = _entries(result)
    for index, name in enumerate(names):
        axes = figure.add_subplot(cells[index])
        shading = style.shade(axes, scenario, result.summary.get("triggered", ()))
        _draw_curve(axes, result, name)
    if scenario.infectious:
        _draw_sizes(figure.add_subplot(cells[len(names)]), result)
    if maps is not None:
        pictures = list(maps.groupby(["run", "day"]))
        column = sides[1].subgridspec(len(pictures), 1)
        for index, ((run, day), picture) in enumerate(pictures):
            axes = figure.add_subplot(column[index])
            draw_map(axes, scenario, picture.to_numpy(), f"run {run}, day {day}")
        entries += [HUB_ENTRY] * bool(scenario.hubs)
    style.legend_below(figure, entries + shading)
    return figure


def draw_bands(axes: Axes, bands: pd.DataFrame, name: str, colour: str) -> None:
    for low, high, alpha, _ in _BANDS:
        edges = bands[f"{name}_{low}"], bands[f"{name}_{high}"]
        axes.fill_between(bands.index, *edges, color=colour, alpha=alpha, lw=0)


def band_entries() -> list[Artist]:
    return [Patch(color=MUTED, alpha=alpha, lw=0, label=text) for _, _, alpha, text in _BANDS]


def _title(result: Ensemble) -> str:
    summary = result.summary
    agents = f"{counted(summary['runs'], 'run')} of {counted(result.scenario.size, 'agent')}"
    if "verdict" not in summary:
        return f"{result.scenario.name}: {agents}"
    outcome = {"agrees": "agrees with", "differs": "differs from", "undecided": "is undecided on"}
    return (
        f"{result.scenario.name}: the {summary['model']} ODE {outcome[summary['verdict']]} {agents}"
    )


def _draw_curve(axes: Axes, result: Ensemble, name: str) -> None:
    colour = style.colours(result.scenario)[name]
    draw_bands(axes, result.bands, name, colour)
    axes.plot(result.data(EXAMPLES)[name].unstack("run"), color=colour, lw=0.5, alpha=0.85)
    axes.plot(result.bands[f"{name}_mean"], color=colour, lw=2)
    if ODE in result.sources:
        line = TWIN_LINES[result.summary["model"]]
        axes.plot(result.data(ODE)[name], color=INK, lw=1.5, ls=line)
    if OBSERVED in result.sources and name in (observed := result.data(OBSERVED)):
        size = 4 if len(observed) < 60 else 1.6
        axes.plot(observed[name], "o", color=style.OBSERVED, ms=size, mew=0)
    if (places := capacities(result.scenario).get(name)) is not None:
        axes.axhline(places, **style.CAPACITY_LINE)
    axes.set_ylim(bottom=0)
    label_axes(axes, "day", "infections a day" if name == "incidence" else "people", name)


def _draw_sizes(axes: Axes, result: Ensemble) -> None:
    totals, took_off = result.outcomes["total"], result.outcomes["took_off"]
    ode = result.summary["quantities"]["total"].get("ode")
    shown = [totals.min(), totals.max(), *([] if ode is None else [ode])]
    step = max(1, math.ceil((max(shown) - min(shown) + 1) / 40))
    edges = np.arange(math.floor(min(shown)) - 0.5, max(shown) + step, step)
    parts = [totals[took_off], totals[~took_off]]
    shades = [style.prevalence_colour(result.scenario), _DIED_OUT]
    axes.hist(parts, edges.tolist(), stacked=True, color=shades)
    if ode is not None:
        axes.axvline(ode, color=INK, lw=1.5, ls=TWIN_LINES[result.summary["model"]])
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    title = "outbreak sizes" + ("" if took_off.all() else " (grey: did not take off)")
    label_axes(axes, "total infections", "runs", title)


def _entries(result: Ensemble) -> list[Artist]:
    entries: list[Artist] = [
        Line2D([], [], color=MUTED, lw=2, label="agents' mean"),
        Line2D([], [], color=MUTED, lw=0.5, label="single runs"),
        *band_entries(),
    ]
    if model := result.summary.get("model"):
        entries.append(Line2D([], [], color=INK, ls=TWIN_LINES[model], label=f"{model} ODE"))
    if OBSERVED in result.sources:
        entries.append(Line2D([], [], lw=0, c=style.OBSERVED, marker="o", ms=4, label="observed"))
    if result.scenario.capacity:
        entries.append(Line2D([], [], label="capacity", **style.CAPACITY_LINE))
    return entries
