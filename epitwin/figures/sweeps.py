"""The figures of `sweep`: overlaid curves, and a heat map for two keys."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from compare.sweeps.design import LATIN, ONE_AT_A_TIME
from compare.sweeps.evaluation import AGENTS, ODE
from compare.sweeps.sweep import SweepFindings, values_at
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED
from epitwin.figures import style
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure, label_axes, plain
from epitwin.wording import curve_label, label, listed, number, percent, settings
from scenarios.rules.capacity import capacities
from scenarios.schema import Scenario

_VERDICTS = {AGREES: "#7fb8dc", UNDECIDED: "#eeeeee", DIFFERS: "#f0a868", "failed": "#888888"}
MOST_NAMED = 12
"""Lines in a legend. More get a colour bar."""
_DISTINCT = (*style.SERIES, "#88CCEE", "#117733", "#AA4499", "#D55E00")
_MOST_PANELS, _MOST_TICKS, _MOST_KEYS_NAMED, _LONGEST_NAME = 12, 9, 3, 48
_LETTERS_ACROSS, _MOST_ROWS = 80, 20


@dataclass(frozen=True)
class SweepView:
    scenario: Scenario
    findings: SweepFindings
    frame: pd.DataFrame

    def setting(self, point: int, keys: Sequence[str]) -> str:
        return settings(values_at(self.frame, point, keys))

    def sides(self) -> dict[str, tuple[str, Any]]:
        """The name and the line style of each."""
        model, only = self.findings.model, self.findings.only
        twin = TWIN_LINES[model] if model and not only else "-"
        both = {AGENTS: ("agents' mean", "-"), ODE: (f"{model} ODE", twin)}
        return {side: both[side] for side in both if only in (None, side)}

    def scope(self) -> str:
        judged = self.findings.judged if self.findings.verdicts else None
        return f", judged on {listed(map(curve_label, judged))} alone" if judged else ""


def key_beside(
    axes: Axes, sweep: SweepView, points: Sequence[int], keys: Sequence[str]
) -> list[tuple[str, Any]]:
    """A name and a colour for each point, by its values of `keys`, with a legend or a colour bar.

    Where those are too many or too long to list, a point goes by its number in sweep.csv.
    """
    names = [sweep.setting(point, keys) for point in points]
    brief = len(keys) <= _MOST_KEYS_NAMED and max(map(len, names)) <= _LONGEST_NAME
    few = len(points) <= MOST_NAMED
    if not (brief and (few or len(keys) == 1)):
        names = [f"point in sweep.csv={point}" for point in points]
    ramp = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(points)))
    colours = _DISTINCT[: len(points)] if few and (len(keys) > 1 or len(points) > 6) else [*ramp]
    named = list(zip(map(plain, names), colours, strict=True))
    if few:
        style.legend_beside(axes, [Line2D([], [], color=c, lw=2.5, label=n) for n, c in named])
        return named
    scale = ScalarMappable(Normalize(-0.5, len(points) - 0.5), ListedColormap(ramp))
    bar = axes.figure.colorbar(scale, ax=axes, label=named[0][0].partition("=")[0])
    ticks = style.evenly(list(range(len(points))), _MOST_TICKS)
    bar.set_ticks(ticks, labels=[named[at][0].partition("=")[2] for at in ticks], size=8.5)
    return named


def draw_curves(sweep: SweepView, curves: pd.DataFrame) -> Figure:
    findings = sweep.findings
    every = _panels(sweep)
    panels = style.evenly(every, _MOST_PANELS)
    across = 1 if len(panels) == 1 else 2 if len(panels) <= 4 else 3
    down = math.ceil(len(panels) / across)
    shown = findings.show or "prevalence"
    title = f"{sweep.scenario.name}: {shown} at each setting"
    title += f" ({len(panels)} of {len(every)} panels)" * (len(panels) < len(every))
    figure = style.new_figure(3.5 + 4.2 * across, 1.8 + 2.9 * down, title)
    limit = capacities(sweep.scenario).get(shown)
    for index, (heading, keys, points) in enumerate(panels):
        axes = figure.add_subplot(down, across, index + 1)
        points = [point for point in points if point in curves.index.get_level_values("point")]
        if points:
            named = key_beside(axes, sweep, points, keys)
            _draw_lines(axes, sweep, [curves.loc[point] for point in points], named)
        if limit is not None:
            axes.axhline(limit, label="capacity", **style.CAPACITY_LINE)
        axes.set_xlim(0, curves.index.get_level_values("day").max())
        axes.set_ylim(bottom=0)
        unit = "infections a day" if shown == "incidence" else f"{shown} (people)"
        label_axes(axes, "day", unit, textwrap.fill(heading, 44))
    sides = sweep.sides().values()
    entries: list[Artist] = [Line2D([], [], c=MUTED, ls=line, label=name) for name, line in sides]
    entries += [Line2D([], [], label="capacity", **style.CAPACITY_LINE)] * (limit is not None)
    style.legend_below(figure, entries)
    return figure


def _draw_lines(
    axes: Axes, sweep: SweepView, curves: list[pd.DataFrame], named: list[tuple[str, Any]]
) -> None:
    """A key that the ODE knows nothing of gives one ODE curve, which is drawn in black."""
    beside_agents = len(curves) > 1 and {ODE, AGENTS} <= {*curves[0]}
    one_ode = beside_agents and all(each[ODE].equals(curves[0][ODE]) for each in curves)
    for side, (name, line) in sweep.sides().items():
        if one_ode and side == ODE:
            axes.plot(curves[0][ODE], color=INK, ls=line, lw=1.5, label=name)
            continue
        for each, (setting, colour) in zip(curves, named, strict=True):
            axes.plot(each[side], color=colour, ls=line, lw=1.5, label=f"{setting}: {name}")


def draw_heat_map(sweep: SweepView) -> Figure:
    findings, frame = sweep.findings, sweep.frame
    (across, xs), (up, ys) = ((key, frame[key].drop_duplicates()) for key in findings.keys)
    place = pd.Index(ys).get_indexer(frame[up]), pd.Index(xs).get_indexer(frame[across])
    only = findings.only
    values = np.full((len(ys), len(xs)), np.nan)
    error = "worst_error" if "worst_error" in frame else "curve_error"
    size = "total" if f"total_{only}" in frame else "peak"
    values[place] = frame[f"{size}_{only}" if only else error]
    what = label(size) if only else f"where the {findings.model} ODE holds{sweep.scope()}"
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
        labels = [sweep.setting(point, [key]).partition("=")[2] for point in column.index]
        longest = max(map(len, labels)) + 2
        most = max(2, _LETTERS_ACROSS // longest) if axis is axes.xaxis else _MOST_ROWS
        style.name_ticks(axis, labels, most)
    return figure


def rows_varying(sweep: SweepView, key: str) -> pd.DataFrame:
    frame = sweep.frame
    if sweep.findings.design == ONE_AT_A_TIME:
        frame = frame[(frame["varied"] == key) | frame["varied"].isna()]
    numeric = pd.api.types.is_numeric_dtype(frame[key])
    return frame.sort_values(key, kind="stable") if numeric else frame


def _panels(sweep: SweepView) -> list[tuple[str, Sequence[str], list[int]]]:
    """Each panel's heading, the keys that tell its lines apart, and its points."""
    findings, frame, keys = sweep.findings, sweep.frame, sweep.findings.keys
    if findings.design == ONE_AT_A_TIME:
        return [("", [key], list(rows_varying(sweep, key).index)) for key in keys]
    if findings.design == LATIN and len(frame) > MOST_NAMED:  # no two share a value of any key
        return [("", keys[:1], list(rows_varying(sweep, keys[0]).index))]
    if findings.design == LATIN or not findings.axes or len(keys) == 1:
        return [("", keys, list(frame.index))]
    lines = findings.axes[:1]
    others = [key for key in keys if key not in lines]
    groups = frame.groupby(others, sort=False)
    return [(sweep.setting(rows.index[0], others), lines, list(rows.index)) for _, rows in groups]
