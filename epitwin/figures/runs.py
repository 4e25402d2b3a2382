"""The figure of `run`, whose panels `compare` shares: curves, outbreak sizes, and maps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from compare.runs.ensemble import Agents
from compare.runs.measures import CUMULATIVE
from epitwin.figures import style
from epitwin.figures.maps import HUB_ENTRY, ON_MAPS, draw_map
from epitwin.figures.networks import draw_network
from epitwin.figures.style import MUTED, Figure, label_axes
from epitwin.wording import counted, curve_label, number
from scenarios.expressions.parser import split_name
from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

MEAN, SINGLE = "agents' mean", "single runs"
LINED_UP, AS_THEY_ARE = "mean, lined up: as judged", "mean, not lined up"
LINES: dict[str, dict[str, Any]] = {
    LINED_UP: {"lw": 2.6},
    AS_THEY_ARE: {"lw": 1.6, "ls": (0, (1, 1))},
    MEAN: {"lw": 2},
    SINGLE: {"lw": 0.5, "alpha": 0.85},
}
_PANEL_WIDTH, _PANEL_HEIGHT = 4.3, 2.75
_BANDS = (("2.5", "97.5", 0.2, "95% of runs"), ("25", "75", 0.38, "50% of runs"))
_DIED_OUT = "#b5b5b5"


@dataclass(frozen=True)
class RunFrames:
    outcomes: pd.DataFrame
    bands: pd.DataFrame
    examples: pd.DataFrame
    maps: pd.DataFrame | None


def draw_runs(scenario: Scenario, runs: Agents, frames: RunFrames) -> Figure:
    sized, maps = is_sized(scenario, runs), frames.maps
    names = [*scenario.compartments, *["incidence"] * sized]
    panels = len(names) + sized
    across = 2 if panels <= 8 else math.ceil(math.sqrt(panels))
    down = math.ceil(panels / across)
    widths = [_PANEL_WIDTH * across] + [2.9 if scenario.grid else 3.4] * (maps is not None)
    height = _PANEL_HEIGHT * max(down, 2 if maps is None else 2.6) + 1.1
    title = f"{scenario.name}: {counted(runs.runs, 'run')} of {counted(runs.population, 'agent')}"
    figure = style.new_figure(sum(widths), height, title)
    sides = figure.add_gridspec(1, len(widths), width_ratios=widths)
    cells = sides[0].subgridspec(down, across)
    for index, name in enumerate(names):
        axes = figure.add_subplot(cells[index])
        shading = style.shade(axes, scenario)
        draw_curve(axes, scenario, frames, name)
        axes.set_ylim(bottom=0)
    entries = [*style.labelled(figure), *shading]
    if sized:
        draw_sizes(figure.add_subplot(cells[-1, len(names) % across :]), scenario, frames.outcomes)
    if maps is not None:
        column = sides[1].subgridspec(count := len(maps.groupby(["run", "day"])), 1)
        entries += draw_maps(figure, [column[at] for at in range(count)], scenario, maps)
    style.legend_below(figure, in_grey(entries))
    return figure


def is_sized(scenario: Scenario, runs: Agents) -> bool:
    return bool(scenario.infectious) and "total" in runs.quantities


def draw_bands(axes: Axes, bands: pd.DataFrame, name: str, colour: str) -> None:
    for low, high, alpha, text in _BANDS:
        edges = bands[f"{name}_{low}"], bands[f"{name}_{high}"]
        axes.fill_between(bands.index, *edges, color=colour, alpha=alpha, lw=0, label=text)


def band_entries() -> list[Artist]:
    return [Patch(color=MUTED, alpha=alpha, lw=0, label=text) for _, _, alpha, text in _BANDS]


def in_grey(entries: Sequence[Artist]) -> list[Artist]:
    """One entry for each label, in grey where each panel has a colour of its own."""
    found = {str(each.get_label()): each for each in entries}
    lines = {
        label: Line2D([], [], c=MUTED, label=label, **LINES[label])
        for label in LINES
        if label in found
    }
    grey = {**lines, **{str(each.get_label()): each for each in band_entries()}}
    return [*grey.values(), *(each for label, each in found.items() if label not in grey)]


def draw_curve(axes: Axes, scenario: Scenario, frames: RunFrames, name: str) -> Line2D | None:
    """Any curve of the agents. Returns its mean, which an old folder may lack for a sum."""
    colour, mean = style.colours(scenario).get(name) or style.prevalence_colour(scenario), None
    if f"{name}_mean" in frames.bands:
        draw_bands(axes, frames.bands, name, colour)
        if name in scenario.columns:
            for _, run in frames.examples[name].unstack("run").items():
                axes.plot(run, color=colour, label=SINGLE, **LINES[SINGLE])
        (mean,) = axes.plot(frames.bands[f"{name}_mean"], color=colour, label=MEAN, **LINES[MEAN])
    if (places := capacities(scenario).get(name)) is not None:
        axes.axhline(places, label="capacity", **style.CAPACITY_LINE)
    summed = name not in scenario.compartments and split_name(name)[0].startswith(CUMULATIVE)
    unit = "infections a day" if name == "incidence" else "people"
    label_axes(axes, "day", "infections so far" if summed else unit, curve_label(name))
    return mean


def draw_maps(
    figure: Figure, cells: Sequence[SubplotSpec], scenario: Scenario, maps: pd.DataFrame
) -> list[Artist]:
    draw = draw_map if scenario.grid else draw_network
    for cell, ((run, day), picture) in zip(cells, maps.groupby(["run", "day"]), strict=False):
        axes = figure.add_subplot(cell, gid=style.PICTURE)
        draw(axes, scenario, picture.to_numpy(), f"run {run}, day {day}")
    colours = style.colours(scenario)
    key = [
        Patch(color=colours[name], label=style.plain(name + ON_MAPS))
        for name in scenario.compartments
    ]
    return [*key, *[HUB_ENTRY] * bool(scenario.hubs)]


def draw_sizes(
    axes: Axes, scenario: Scenario, outcomes: pd.DataFrame, marked: Sequence[float] = ()
) -> None:
    """With room for what the caller will mark."""
    totals, took_off = outcomes["total"], outcomes["took_off"]
    shown = [totals.min(), totals.max(), *marked]
    step = max(1, math.ceil((max(shown) - min(shown) + 1) / 40))
    edges = np.arange(math.floor(min(shown)) - 0.5, max(shown) + step, step)
    parts = [totals[took_off], totals[~took_off]]
    shades = [style.prevalence_colour(scenario), _DIED_OUT]
    axes.hist(parts, edges.tolist(), stacked=True, color=shades)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    grey = f"\n(grey: {len(parts[1]):,} that did not take off)" * (not took_off.all())
    title = f"outbreak sizes of {counted(len(totals), 'run')}{grey}"
    label_axes(axes, "total infections", "runs", title)
