"""The figure of `solve`: every compartment, a closer look at the ill, and the phase plane."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from compare.equations import SolutionFindings
from epitwin.figures import style
from epitwin.wording import number
from ode.solver.peaks import Landmarks
from scenarios.rules.roles import roles
from scenarios.schema import Scenario

_DECADES_BELOW_START = 3
_MOST_LINES, _IN_A_PART = 12, 8


def draw_solution(
    scenario: Scenario, frame: pd.DataFrame, findings: SolutionFindings, marks: Landmarks, log: bool
) -> style.Figure:
    across, up = _plane(scenario)
    closer = [c for c in scenario.compartments if c in up or c in marks.over_capacity]
    if len(closer) > _MOST_LINES:
        closer.sort(key=lambda name: (name not in marks.over_capacity, -frame[name].max()))
        del closer[_IN_A_PART:]
    panels = 3 if across and up else 2 if closer else 1
    # More lines than this cannot be told apart, so they go in panels with keys of their own.
    names = list(scenario.compartments)
    many = len(names) > _MOST_LINES
    parts = [names[at : at + _IN_A_PART] for at in range(0, len(names), _IN_A_PART)] * many
    columns, down = 3 if many else panels, 1 + math.ceil(len(parts[1:]) / 3)
    figure = style.new_figure(
        max(4.1 * columns + 2 * many, 7), 1.2 + 3 * down, _title(scenario, findings)
    )
    cells = figure.add_gridspec(down, columns)
    overviews = [figure.add_subplot(cells[at]) for at in (0, *range(3, 2 + len(parts)))]
    others = [figure.add_subplot(cells[at]) for at in range(1, panels)]
    for axes, part in zip(overviews, parts or [names], strict=True):
        lines = _curves(axes, scenario, frame, part, log)
        entries = [*lines * (not many), *style.shade(axes, scenario, findings.triggered)]
        title = f"{part[0]} to {part[-1]}" if many else "All compartments"
        style.label_axes(axes, "day", _unit(scenario), title)
    if closer:
        _curves(others[0], scenario, frame, closer, log)
        style.shade(others[0], scenario, findings.triggered)
        entries += _landmarks(others[0], scenario, frame, marks, closer)
        style.label_axes(others[0], "day", _unit(scenario), _total(closer, ", "))
        if not log:
            others[0].set_ylim(bottom=min(0, frame[closer].min(axis=None)))
    if across and up:
        entries += _phase_plane(others[1], scenario, frame, across, up, log)
    style.legend_below(figure, entries)
    return figure


def _title(scenario: Scenario, findings: SolutionFindings) -> str:
    twin = "the equations as typed" if scenario.equations else f"the {findings.model} ODE"
    method = f", by {findings.method} with a step of {findings.step:g}" if findings.step else ""
    return f"{scenario.name}: {twin}{method}"


def _unit(scenario: Scenario) -> str:
    return "value" if scenario.equations and scenario.size == 1 else "people"


def _plane(scenario: Scenario) -> tuple[list[str], list[str]]:
    """The susceptible and the infectious. Typed equations name neither, so go by initials."""
    order = list(scenario.compartments)
    if scenario.infectious:
        return list(roles(scenario).susceptible), list(scenario.infectious)
    across, up = ([name for name in order if name[0].upper() == letter] for letter in "SI")
    return (across, up) if across and up else (order[:1], order[1:2])


def _total(names: Sequence[str], joint: str) -> str:
    joined = joint.join(names)
    return joined if len(joined) <= 36 else f"{names[0][:20]} and {len(names) - 1} more"


def _curves(
    axes: Axes, scenario: Scenario, frame: pd.DataFrame, names: list[str], log: bool
) -> list[Artist]:
    colours = style.colours(scenario)
    lines: list[Artist] = []
    many = len(scenario.compartments) > _MOST_LINES
    for at, name in enumerate(names):
        line = style.dashes(at % 4 * many)
        lines += axes.plot(frame[name], c=colours[name], lw=1.8, ls=line, label=style.plain(name))
    if many:
        style.legend_beside(axes, lines)
    if log:
        _use_log(axes, frame[names].to_numpy())
    return lines


def _use_log(axes: Axes, values: Any) -> None:
    """A tail that falls for ever would squeeze the rest, so the axis stops soon below the start."""
    positive = values[values > 0]
    if positive.size:
        start = np.min(values[:2], where=values[:2] > 0, initial=positive.max())
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(max(positive.min(), start / 10**_DECADES_BELOW_START) / 2, positive.max() * 2)
        axes.tick_params(axis="y", which="minor", left=False, labelleft=False)


def _landmarks(
    axes: Axes, scenario: Scenario, frame: pd.DataFrame, marks: Landmarks, names: list[str]
) -> list[Artist]:
    colours, entries = style.colours(scenario), list[Artist]()
    for name, over in marks.over_capacity.items():
        limit, colour = over.capacity, colours[name]
        label = style.plain(f"capacity of {name}")
        entries.append(axes.axhline(limit, color=colour, ls="--", lw=1.1, label=label))
        above = frame[name] > limit
        axes.fill_between(
            frame.index, limit, frame[name], above, interpolate=True, color=colour, alpha=0.25, lw=0
        )
        if axes.get_yscale() == "log" and limit > axes.get_ylim()[1]:
            axes.set_ylim(top=2 * limit)
    peaks = [(p.day, p.value) for name in names for p in marks.peaks[name].all]
    if peaks:
        entries += axes.plot(*zip(*peaks, strict=True), "o", color=style.INK, ms=4, label="peak")
    return entries


def _phase_plane(
    axes: Axes, scenario: Scenario, frame: pd.DataFrame, across: list[str], up: list[str], log: bool
) -> list[Artist]:
    x, y = frame[across].sum(axis=1).to_numpy(), frame[up].sum(axis=1).to_numpy()
    axes.plot(x, y, color=style.INK, lw=1.4, label="path")
    axes.plot(x[0], y[0], "s", color=style.INK, mfc="white", ms=5, label="day 0")
    if log:
        _use_log(axes, y)
    style.label_axes(axes, _total(across, " + "), _total(up, " + "), "Phase plane")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))
    return [*axes.lines]
