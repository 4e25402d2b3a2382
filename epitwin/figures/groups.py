"""The figure of the groups: attack rates, a curve for each, and the contact matrix."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from compare.runs.groups import InGroup, is_a_share
from compare.runs.measures import PREVALENCE, curves_of
from epitwin.figures import style
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure, label_axes, plain
from epitwin.wording import number
from ode.system import Array
from scenarios.expressions.parser import indexed
from scenarios.rules.initial import initial_pools
from scenarios.rules.pools import pools_of
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_MOST_TICKS, _MOST_NUMBERED = 20, 6


class Side(NamedTuple):
    """The agents' mean, or an ODE."""

    name: str
    groups: Mapping[str, InGroup]
    curves: Array
    """[day, group]: prevalence, or with no infection everyone."""
    line: Any


def of_runs(scenario: Scenario, groups: Mapping[str, InGroup], bands: pd.DataFrame) -> Side:
    kinds = [PREVALENCE] if scenario.infectious else scenario.compartments
    names = [[f"{indexed(n, g)}_mean" for g in pools_of(scenario).groups] for n in kinds]
    return Side("agents' mean", groups, np.sum([bands[each] for each in names], axis=0), "-")


def of_twin(
    scenario: Scenario, groups: Mapping[str, InGroup], ode: pd.DataFrame, model: str
) -> Side:
    pools = pools_of(scenario)
    curves = curves_of(scenario, ode[list(pools.columns)].to_numpy())[:, len(pools.compartments) :]
    own = curves[:, : pools.width] if scenario.infectious else curves
    summed = own.reshape(len(own), -1, pools.width).sum(axis=1)
    return Side(f"{model} ODE", groups, summed, TWIN_LINES[model])


def draw_groups(scenario: Scenario, sides: Sequence[Side]) -> Figure:
    names, with_rates = pools_of(scenario).groups, bool(sides[0].groups)
    with_matrix = bool(scenario.groups and scenario.groups.contacts)
    widths = [3.9] * with_rates + [5.2] + [4.3] * with_matrix
    figure = style.new_figure(max(sum(widths), 7), 4.9, f"{scenario.name}: by group")
    panels = list(figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0])
    entries = _draw_rates(panels.pop(0), scenario, sides) if with_rates else []
    sizes = initial_pools(scenario).reshape(-1, len(names)).sum(axis=0)
    shares = bool(scenario.infectious and sizes.all() and scenario.has_fixed_sizes)
    if shares:
        sides = [side._replace(curves=side.curves / sizes) for side in sides]
    draw = _draw_lines if len(names) <= len(style.SERIES) else _draw_heat
    entries += draw(panels[0], scenario, sides, shares)
    if with_matrix:
        _draw_matrix(panels[1], scenario)
    style.legend_below(figure, entries)
    return figure


def _draw_rates(axes: Axes, scenario: Scenario, sides: Sequence[Side]) -> list[Artist]:
    names, (first, *others) = pools_of(scenario).groups, sides
    rows, found = np.arange(len(names)), list(first.groups.values())
    few = len(names) <= len(style.SERIES)
    colours = style.SERIES[: len(names)] if few else style.prevalence_colour(scenario)
    axes.barh(rows, [each.attack_rate for each in found], 0.75 if few else 0.9, color=colours)
    entries: list[Artist] = []
    if found[0].low is not None and found[0].high is not None:
        ends = np.array([(each.low, each.high) for each in found], dtype=np.float64)
        entries.append(
            axes.hlines(rows, ends[:, 0], ends[:, 1], color=INK, lw=1, label="95% interval")
        )
    for side in others:
        rates = [each.attack_rate for each in side.groups.values()]
        size = 6 if len(names) <= _MOST_TICKS else 2.5
        entries += axes.plot(rates, rows, "D", color=INK, mfc="white", ms=size, label=side.name)
    share = is_a_share(scenario)
    what = "share infected" if share else "cases for each person of day 0"
    label_axes(axes, f"{what}, {first.name}", "", "Attack rate" if share else "Cases")
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x", color=style.FAINT, linewidth=0.6)
    axes.set_ylim(len(names) - 0.5, -0.5)
    _name_ticks(axes.yaxis, names)
    if share:
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    return entries


def _draw_lines(
    axes: Axes, scenario: Scenario, sides: Sequence[Side], shares: bool
) -> list[Artist]:
    entries: list[Artist] = []
    # A twin has its group's colour, and must show on top of the agents.
    looks: list[dict[str, Any]] = [{"lw": 4, "alpha": 0.4}, {"lw": 1.5}][len(sides) == 1 :]
    for index, (name, colour) in enumerate(
        zip(pools_of(scenario).groups, style.SERIES, strict=False)
    ):
        for side, look in zip(sides, looks, strict=False):
            label = plain(f"{name}: {side.name}")
            axes.plot(side.curves[:, index], color=colour, ls=side.line, label=label, **look)
        entries.append(Line2D([], [], color=colour, lw=3, label=plain(name)))
    entries += [
        Line2D([], [], color=INK, ls=side.line, label=side.name, **look)
        for side, look in zip(sides, looks, strict=True)
    ]
    entries += style.shade(axes, scenario)
    axes.set_ylim(bottom=0)
    label_axes(
        axes, "day", "share of the group" if shares else "people", _heading(scenario, sides[0])
    )
    if shares:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return entries


def _draw_heat(axes: Axes, scenario: Scenario, sides: Sequence[Side], shares: bool) -> list[Artist]:
    picture = axes.imshow(
        sides[0].curves.T, aspect="auto", cmap="Oranges", vmin=0, interpolation="nearest"
    )
    label_axes(axes, "day", "", _heading(scenario, sides[0]))
    axes.grid(visible=False)
    _name_ticks(axes.yaxis, pools_of(scenario).groups)
    scale = axes.figure.colorbar(picture, format=PercentFormatter(1) if shares else None)
    scale.set_label("share of the group" if shares else "people", color=MUTED)
    scale.ax.tick_params(colors=MUTED, labelsize=9)
    return []


def _draw_matrix(axes: Axes, scenario: Scenario) -> None:
    names, contacts = pools_of(scenario).groups, Timeline(scenario).regime(0.0).contacts
    norm = PowerNorm(0.5, 0, contacts.max() or 1)
    picture = axes.imshow(contacts, aspect="auto", cmap="Blues", norm=norm, interpolation="nearest")
    label_axes(axes, "with the group", "one person of", "Contacts a day, on day 0")
    axes.grid(visible=False)
    _name_ticks(axes.yaxis, names)
    _name_ticks(axes.xaxis, names)
    if len(names) > _MOST_NUMBERED or sum(map(len, names)) > 36:
        axes.tick_params(axis="x", labelrotation=90)
    if len(names) > _MOST_NUMBERED:
        axes.figure.colorbar(picture).ax.tick_params(colors=MUTED, labelsize=9)
        return
    for (row, column), value in np.ndenumerate(contacts):
        colour = "white" if norm(value) > 0.6 else INK
        axes.text(column, row, number(float(value), 3), ha="center", va="center", color=colour)


def _heading(scenario: Scenario, side: Side) -> str:
    return f"{'Prevalence' if scenario.infectious else 'People'}, {side.name}"


def _name_ticks(axis: Axis, names: Sequence[str]) -> None:
    style.name_ticks(axis, [name[:24] for name in names], _MOST_TICKS)
