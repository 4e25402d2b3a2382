"""The figures of `learn`: the held-out curves, and the error across the bounds."""

import math
import textwrap
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.patches import Patch

from compare.learning.findings import LearningFindings
from compare.learning.settings import HELD_OUT, TRAINING, VALIDATION
from epitwin.figures import style
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure, label_axes
from epitwin.wording import curve_label, percent, settings
from scenarios.schema import Scenario

_COLUMNS, _MOST_PANELS = 3, 12
_USES = {TRAINING: "#999999", VALIDATION: style.SERIES[1], HELD_OUT: style.SERIES[0]}
_CUT: dict[str, Any] = style.INTERVENTION | {"label": "trial cut in contacts"}


def draw_held_out(scenario: Scenario, findings: LearningFindings, curves: pd.DataFrame) -> Figure:
    """Of many settings, those with the largest errors."""
    tested = findings.held_out
    shown = sorted(
        sorted(range(len(tested)), key=lambda at: -tested[at].curve_error)[:_MOST_PANELS]
    )
    columns, rows = min(len(shown), _COLUMNS), math.ceil(len(shown) / _COLUMNS)
    title = f"{scenario.name}: prevalence at settings that the twin never saw"
    figure = style.new_figure(max(4 * columns, 7), 1 + 3.1 * rows, title)
    name = findings.form if findings.form in TWIN_LINES else "learned"
    split = any(each.counted < each.runs for each in tested)
    mean = "mean of the runs that took off" if split else "agents' mean"
    lines = {
        "agents": (mean, style.prevalence_colour(scenario), 3, "-"),
        "derived": (f"{findings.best_derived} ODE, the best derived", MUTED, 1.5, ":"),
        "twin": (f"{name} ODE", INK, 1.3, TWIN_LINES[name]),
    }
    if name == findings.best_derived:
        del lines["derived"]
    for place, at in enumerate(shown, 1):
        axes, each = figure.add_subplot(rows, columns, place), tested[at]
        entries: list[Artist] = [
            axes.plot(curves.loc[at][side], label=label, color=colour, lw=width, ls=line)[0]
            for side, (label, colour, width, line) in lines.items()
        ]
        if each.cut:
            axes.axvspan(each.cut.start, each.cut.end, **_CUT)
        axes.set(xlim=(0, scenario.days), ylim=(0, None))
        worst = f"{curve_label(each.worst_curve)}{', lined up' * each.lined_up}"
        outcome = f"prevalence, as drawn: off by {percent(each.curve_error)}\n{each.verdict}; "
        outcome += textwrap.fill(f"worst is {worst}: {percent(each.error)}", 40)
        outcome += f"\n({each.reason})" * bool(each.reason)
        label_axes(axes, "day", "people")
        heading = style.plain(f"{settings(each.settings)}\n{outcome}")
        axes.set_title(heading, loc="left", fontsize=9.5, color=INK)
    cuts = [Patch(**_CUT)] * any(each.cut for each in tested)
    style.legend_below(figure, [*entries, *cuts])
    return figure


def draw_errors(scenario: Scenario, findings: LearningFindings, points: pd.DataFrame) -> Figure:
    keys = [key for key, (low, high) in findings.bounds.items() if low < high]
    columns, rows = min(len(keys), _COLUMNS), math.ceil(len(keys) / _COLUMNS)
    title = f"{scenario.name}: the twin's error in prevalence, the runs' noise included"
    figure = style.new_figure(max(4.5 * columns, 9), 1 + 3.2 * rows, title)
    for place, key in enumerate(keys, 1):
        axes = figure.add_subplot(rows, columns, place)
        for (use, cut), own in points.groupby(["use", points["cut_depth"].notna()]):
            errors = 100 * own["curve_error"]
            label = use + ", with a trial cut" * cut
            axes.plot(own[f"at {key}"], errors, "v" if cut else "o", color=_USES[use], label=label)
        axes.axhline(100 * findings.tolerance, label="tolerance", **style.CAPACITY_LINE)
        axes.set_ylim(bottom=0)
        label_axes(axes, key, "largest gap, % of the peak")
    style.legend_below(figure, style.labelled(figure))
    return figure
