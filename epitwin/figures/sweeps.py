"""The figures of `sweep`: overlaid curves, a heat map for two keys, and each key's response."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from compare.runs.measures import reported
from compare.sweeps.design import GRID, LATIN, ONE_AT_A_TIME
from compare.sweeps.evaluation import AGENTS, ODE
from compare.sweeps.sweep import SweepFindings, values_at
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED
from epitwin.figures import style
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure, label_axes, plain
from epitwin.wording import label, number, percent, settings
from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

Item = TypeVar("Item")

_VERDICTS = {AGREES: "#7fb8dc", UNDECIDED: "#eeeeee", DIFFERS: "#f0a868", "failed": "#888888"}
_MOST_PANELS, _MOST_LABELS, _MOST_KEYS, _MOST_JOINED = 12, 9, 6, 100
_LETTERS_ACROSS, _MOST_ROWS = 80, 20


@dataclass(frozen=True)
class SweepView:
    scenario: Scenario
    findings: SweepFindings
    frame: pd.DataFrame

    def setting(self, point: int, keys: Sequence[str]) -> str:
        return settings(values_at(self.frame, point, keys))


def draw_curves(sweep: SweepView, curves: pd.DataFrame) -> Figure:
    findings = sweep.findings
    panels = _evenly(_panels(sweep), _MOST_PANELS)
    across = 1 if len(panels) == 1 else 2 if len(panels) <= 4 else 3
    down = math.ceil(len(panels) / across)
    shown = findings.show or "prevalence"
    title = f"{sweep.scenario.name}: {shown} at each setting"
    figure = style.new_figure(3.5 + 4.2 * across, 1.8 + 2.9 * down, title)
    styles = {
        AGENTS: "-",
        ODE: TWIN_LINES[findings.model] if findings.model and not findings.only else "-",
    }
    limit = capacities(sweep.scenario).get(shown)
    for index, (heading, keys, points) in enumerate(panels):
        axes = figure.add_subplot(down, across, index + 1)
        points = [point for point in points if point in curves.index.get_level_values("point")]
        ramp = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(points)))
        _draw_lines(axes, [curves.loc[point] for point in points], ramp, styles)
        lines = [
            Line2D([], [], color=colour, label=plain(sweep.setting(point, keys)))
            for point, colour in zip(points, ramp, strict=True)
        ]
        if lines and keys:
            handles = _evenly(lines, _MOST_LABELS)
            some = f"{len(handles)} of {len(lines)} lines" if len(handles) < len(lines) else None
            axes.legend(handles=handles, title=some, loc=(1.01, 0.05), frameon=False, fontsize=8.5)
        if limit is not None:
            axes.axhline(limit, **style.CAPACITY_LINE)
        axes.set_xlim(0, curves.index.get_level_values("day").max())
        axes.set_ylim(bottom=0)
        unit = "infections a day" if shown == "incidence" else f"{shown} (people)"
        label_axes(axes, "day", unit, textwrap.fill(heading, 44))
    names = {AGENTS: "agents' mean", ODE: f"{findings.model} ODE"}
    entries: list[Artist] = [Line2D([], [], c=MUTED, ls=styles[s], label=names[s]) for s in curves]
    entries += [Line2D([], [], label="capacity", **style.CAPACITY_LINE)] * (limit is not None)
    style.legend_below(figure, entries)
    return figure


def _draw_lines(axes: Axes, curves: list[pd.DataFrame], ramp: Any, styles: dict[str, Any]) -> None:
    """A key that the ODE knows nothing of gives one ODE curve, which is drawn in black."""
    beside_agents = len(curves) > 1 and {ODE, AGENTS} <= {*curves[0]}
    one_ode = beside_agents and all(each[ODE].equals(curves[0][ODE]) for each in curves)
    for each, colour in zip(curves, ramp, strict=True):
        for side, values in each.items():
            if not (one_ode and side == ODE):
                axes.plot(values, color=colour, ls=styles[side], lw=1.5)
    if one_ode:
        axes.plot(curves[0][ODE], color=INK, ls=styles[ODE], lw=1.5)


def draw_heat_map(sweep: SweepView) -> Figure:
    findings, frame = sweep.findings, sweep.frame
    (across, xs), (up, ys) = ((key, frame[key].drop_duplicates()) for key in findings.keys)
    place = pd.Index(ys).get_indexer(frame[up]), pd.Index(xs).get_indexer(frame[across])
    only = findings.only
    values = np.full((len(ys), len(xs)), np.nan)
    error = "worst_error" if "worst_error" in frame else "curve_error"
    size = "total" if f"total_{only}" in frame else "peak"
    values[place] = frame[f"{size}_{only}" if only else error]
    what = label(size) if only else f"where the {findings.model} ODE holds"
    figure = style.new_figure(8.5, 6, f"{sweep.scenario.name}: {what}")
    axes = figure.add_subplot()
    if only:
        mesh = axes.imshow(values, origin="lower", aspect="auto", cmap="cividis")
        figure.colorbar(mesh, label=what, format=lambda value, _: number(value))
    else:
        codes = np.zeros(values.shape)
        codes[place] = pd.Index(list(_VERDICTS)).get_indexer(frame["verdict"].fillna("failed"))
        shades = ListedColormap(list(_VERDICTS.values()))
        axes.pcolormesh(
            *(np.arange(len(each) + 1) - 0.5 for each in (xs, ys)),
            codes,
            cmap=shades,
            clim=(0, len(_VERDICTS) - 1),
            edgecolor="white" if values.size <= 900 else "none",
        )
        present = list(_VERDICTS.items())[: 3 + bool(findings.failed)]
        style.legend_below(figure, [Patch(color=colour, label=name) for name, colour in present])
    note = ""
    if not only and len(xs) <= 12 and len(ys) <= 20:
        curve = "the worst curve" if error == "worst_error" else "prevalence"
        note = f"Each cell gives the largest daily gap in {curve}, over the agents' peak"
        for (y, x), value in np.ndenumerate(values):
            axes.text(x, y, percent(value), ha="center", va="center", fontsize=9, color=INK)
    label_axes(axes, across, up, note)
    axes.grid(False)
    for axis, key, column in ((axes.xaxis, across, xs), (axes.yaxis, up, ys)):
        labels = [plain(sweep.setting(point, [key]).partition("=")[2]) for point in column.index]
        longest = max(map(len, labels)) + 2
        most = max(2, _LETTERS_ACROSS // longest) if axis is axes.xaxis else _MOST_ROWS
        step = math.ceil(len(labels) / most)
        axis.set_ticks(range(0, len(labels), step), labels[::step])
    return figure


def draw_response(sweep: SweepView) -> Figure:
    findings, frame = sweep.findings, sweep.frame
    keys = findings.keys[:_MOST_KEYS]
    quantities = [q for q in reported(sweep.scenario) if {f"{q}_ode", f"{q}_agents"} & {*frame}]
    quantities = quantities[:3] or ["total"]
    joined = len(keys) > 1 and findings.design == GRID and len(frame) <= _MOST_JOINED
    title = "response to each key" + ", with a line for each setting of the rest" * joined
    figure = style.new_figure(11, 1 + 2.6 * len(keys), f"{sweep.scenario.name}: {title}")
    panels = figure.subplots(len(keys), len(quantities), squeeze=False)
    for (row, column), axes in np.ndenumerate(panels):
        rows = _rows_varying(sweep, keys[row])
        others = [key for key in findings.keys if key != keys[row]]
        for _, line in rows.groupby(others, dropna=False) if joined else [((), rows)]:
            _draw_response(axes, line, keys[row], quantities[column], findings.design != LATIN)
    names = {ODE: f"{findings.model} ODE", AGENTS: "agents' mean, with its 95% interval"}
    sides = [side for side in names if findings.only in (None, side)]
    style.legend_below(figure, [Patch(color=style.SIDES[s], label=names[s]) for s in sides])
    return figure


def _draw_response(axes: Axes, rows: pd.DataFrame, key: str, quantity: str, ordered: bool) -> None:
    numeric = pd.api.types.is_numeric_dtype(rows[key])
    xs = rows[key] if numeric else [plain(textwrap.shorten(cell, 14)) for cell in rows[key]]
    line = "-" if numeric and ordered and rows[key].is_unique else "none"
    if f"{quantity}_ode" in rows:
        axes.plot(xs, rows[f"{quantity}_ode"], marker="s", ms=4, ls=line, color=style.SIDES[ODE])
    if f"{quantity}_agents" in rows:
        mean = rows[f"{quantity}_agents"]
        errors = [mean - rows[f"{quantity}_low"], rows[f"{quantity}_high"] - mean]
        axes.errorbar(xs, mean, errors, marker="o", ms=4, ls=line, color=style.SIDES[AGENTS])
    if not numeric:
        axes.tick_params(axis="x", labelrotation=30)
    else:
        axes.locator_params(axis="x", nbins=5)
    low, high = axes.get_ylim()
    if high - low < 1e-3 * abs(high):  # or the solver's rounding would pass for a trend
        axes.set_ylim(*sorted((0.95 * high, 1.05 * high)))
    label_axes(axes, key, label(quantity))


def _rows_varying(sweep: SweepView, key: str) -> pd.DataFrame:
    frame = sweep.frame
    if sweep.findings.design == ONE_AT_A_TIME:
        frame = frame[(frame["varied"] == key) | frame["varied"].isna()]
    numeric = pd.api.types.is_numeric_dtype(frame[key])
    return frame.sort_values(key, kind="stable") if numeric else frame


def _panels(sweep: SweepView) -> list[tuple[str, Sequence[str], list[int]]]:
    """Each panel's heading, the keys that tell its lines apart, and its points."""
    findings, frame, keys = sweep.findings, sweep.frame, sweep.findings.keys
    if findings.design == ONE_AT_A_TIME:
        return [("", [key], list(_rows_varying(sweep, key).index)) for key in keys]
    if findings.design == LATIN or not findings.axes or len(keys) == 1:
        return [("", keys if len(keys) <= 3 else [], list(frame.index))]
    lines = findings.axes[:1]
    others = [key for key in keys if key not in lines]
    groups = frame.groupby(others, sort=False)
    return [(sweep.setting(rows.index[0], others), lines, list(rows.index)) for _, rows in groups]


def _evenly(items: list[Item], most: int) -> list[Item]:
    chosen = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[index] for index in chosen]
