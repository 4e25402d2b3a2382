"""The figures of `explain`: every twin over the agents' band, and waterfalls of the causes."""

import math
from itertools import pairwise

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from compare.explain.causes import CAUSES, Split
from compare.explain.ladder import ExplanationFindings
from compare.runs.measures import curve_behind, curves_in, reported_of
from epitwin.figures import style
from epitwin.figures.grounds import WORST_DAY
from epitwin.figures.runs import MEAN, band_entries, draw_bands, in_grey
from epitwin.figures.style import INK, MUTED, TWIN_LINES, Figure, label_axes
from epitwin.wording import curve_label, label, number, signed
from scenarios.schema import Scenario

_CAUSE_COLOURS = dict(zip(CAUSES, style.SERIES, strict=False))
_ENDS = "#b5b5b5"
_TWIN_COLOURS = {"households": style.SERIES[0]}
"""It often lies on the pair twin, where dashes alone cannot tell them apart."""


def draw_explanation(
    scenario: Scenario, findings: ExplanationFindings, bands: pd.DataFrame, twins: pd.DataFrame
) -> Figure:
    best = findings.recommended
    outcome = f"the {best} ODE is the simplest that agrees" if best else "no ODE is shown to agree"
    figure = style.new_figure(12, 7.6, f"{scenario.name}: {outcome} with the agents")
    names = reported_of(scenario, findings.gaps)[:3]
    cells = figure.add_gridspec(2, len(names), height_ratios=(1.15, 1))
    main = curve_behind(scenario, "peak") or scenario.columns[0]
    entries = _draw_twins(figure.add_subplot(cells[0, :]), scenario, findings, bands, twins, main)
    for column, name in enumerate(names):
        _draw_waterfall(figure.add_subplot(cells[1, column]), findings.gaps[name], label(name))
    style.legend_below(figure, [*entries, style.interval_entry()])
    return figure


def draw_misses(
    scenario: Scenario,
    findings: ExplanationFindings,
    names: list[str],
    bands: pd.DataFrame,
    twins: pd.DataFrame,
) -> Figure:
    """A row for each of the worst curves."""
    names = names[:3]
    title = f"{scenario.name}: where the classic ODE is furthest from the agents, and why"
    figure = style.new_figure(12, 1.2 + 3 * len(names), title)
    rows = figure.subplots(len(names), 2, squeeze=False, width_ratios=(1.7, 1))
    for (left, right), name in zip(rows, names, strict=True):
        entries, gap = (
            _draw_twins(left, scenario, findings, bands, twins, name),
            findings.curve_gaps[name],
        )
        left.set_title("the runs as they are" * gap.lined_up, loc="right", size=9, color=MUTED)
        entries.append(left.axvline(gap.day, color=MUTED, lw=0.8, label=WORST_DAY))
        _draw_waterfall(right, gap, f"on day {gap.day:,}{', lined up in time' * gap.lined_up}")
    style.legend_below(figure, in_grey([*entries, style.interval_entry()]))
    return figure


def _draw_twins(
    axes: Axes,
    scenario: Scenario,
    findings: ExplanationFindings,
    bands: pd.DataFrame,
    twins: pd.DataFrame,
    name: str,
) -> list[Artist]:
    colour = style.colours(scenario).get(name) or style.prevalence_colour(scenario)
    shading = style.shade(axes, scenario)
    draw_bands(axes, bands, name, colour)
    entries: list[Artist] = [*axes.plot(bands[f"{name}_mean"], color=colour, lw=2, label=MEAN)]
    for model, twin in findings.twins.items():
        curve = curves_in(scenario, twins.loc[model])[name].to_numpy()
        text = f"{model} ODE: {twin.verdict}"
        ink = _TWIN_COLOURS.get(model, INK)
        entries += axes.plot(curve, color=ink, lw=1.5, ls=TWIN_LINES[model], label=text)
    axes.set_ylim(bottom=0)
    label_axes(axes, "day", "people", curve_label(name))
    return [*entries, *band_entries(), *shading]


def _draw_waterfall(axes: Axes, gap: Split, title: str) -> None:
    levels = list(gap.rungs.values())
    intervals = gap.intervals
    bars = [
        (0.0, levels[0], _ENDS, number(round(levels[0], 2)), None),
        *(
            (low, high, _CAUSE_COLOURS[c], signed(high - low, max(levels)), intervals.get(c))
            for c, (low, high) in zip(gap.causes, pairwise(levels), strict=True)
        ),
        (0.0, levels[-1], _ENDS, number(round(levels[-1], 2)), intervals["gap"]),
    ]
    highest = 0.0
    for place, (start, end, colour, text, interval) in enumerate(bars):
        axes.bar(place, end - start, 0.7, start, color=colour)
        reach = interval.half_width if interval and math.isfinite(interval.half_width) else 0.0
        if reach:
            axes.vlines(place, end - reach, end + reach, color=INK, lw=1.2, label="95% interval")
        top = max(start, end + reach)
        axes.annotate(text, (place, top), (0, 3), textcoords="offset points", ha="center", size=8)
        highest = max(highest, top)
    steps = range(len(levels))
    axes.hlines(levels, [x - 0.35 for x in steps], [x + 1.35 for x in steps], color=MUTED, lw=0.6)
    axes.set_xticks(range(len(bars)), ["classic", *gap.causes, "agents"])
    axes.set_ylim(0, 1.12 * highest or 1)
    label_axes(axes, "", "day" if title == label("peak_day") else "people", title)
    axes.tick_params(axis="x", labelsize=8 if len(bars) < 7 else 7)
