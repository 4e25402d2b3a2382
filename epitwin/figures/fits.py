"""The main figure of `fit`: each series with its fitted curves, over their residuals."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from compare.fits.findings import FitFindings
from epitwin.figures.series import by_place, label_time, time_column
from epitwin.figures.style import (
    INK,
    MUTED,
    SERIES,
    Figure,
    labelled,
    legend_below,
    new_figure,
    plain,
)

Fits = Sequence[FitFindings]
_MOST_COLUMNS = 3
# Curves this many times higher than the data would flatten it, so the axis turns logarithmic.
_FAR_ABOVE = 4


def draw_fit(frame: pd.DataFrame, fits: Fits, fans: pd.DataFrame) -> Figure:
    panels = [
        (place, series, rows)
        for place, own in by_place(frame)
        for series, rows in own.groupby("series", sort=False)
    ]
    columns = min(len(panels), _MOST_COLUMNS)
    lines = -(-len(panels) // columns)
    colours = dict(zip(dict.fromkeys(frame["model"]), cycle(SERIES)))
    figure = new_figure(4 + 3.3 * columns, 1 + 4.7 * lines, f"Fit of {', '.join(colours)}")
    grid = figure.add_gridspec(2 * lines, columns, height_ratios=[2.3, 1] * lines)
    # Growth curves count days from 1, and scenarios from model day 0.
    growth_only = set(colours) <= {"exponential", "logistic"}
    time = time_column(frame, "day_number" if growth_only else "day")
    for index, (place, series, rows) in enumerate(panels):
        line, column = divmod(index, columns)
        curves = figure.add_subplot(grid[2 * line, column])
        errors = figure.add_subplot(grid[2 * line + 1, column], sharex=curves)
        logs = all(fit.scale == "log" for fit in fits)
        logs |= rows["fitted"].max() > _FAR_ABOVE * rows["observed"].max() > 0
        ahead = fans[(fans["place"] == place) & (fans["series"] == series)]
        logs |= any(ahead["97.5"] > _FAR_ABOVE * rows["observed"].max())
        _draw_curves(curves, rows, time, colours)
        for model, fan in ahead.groupby("model", sort=False):
            _draw_fan(curves, fan, time, model, colours[model])
        _draw_residuals(errors, rows, time, colours, logs)
        if logs:
            curves.set_yscale("log")
        name = "cumulative cases" if series == "cumulative" else series
        label_time(curves, time, name + " (log scale)" * bool(logs), place)
        label_time(errors, time, "log(data / model)" if logs else "data − model")
        curves.set_xlabel("")
        curves.tick_params(labelbottom=False)
    legend_below(figure, labelled(figure))
    return figure


def _draw_curves(axes: Axes, rows: pd.DataFrame, time: str, colours: Mapping[str, str]) -> None:
    data = rows.drop_duplicates("day")
    size = 4 if len(data) < 60 else 2.2
    for held, own in data.groupby("held_out"):
        face, label = ("white", "held out") if held else (INK, "data")
        axes.plot(own[time], own["observed"], "o", ms=size, c=INK, mfc=face, mew=0.7, label=label)
    for model, own in rows.groupby("model", sort=False):
        colour = colours[model]
        axes.plot(own[time], own["fitted"], color=colour, lw=1.8, label=plain(model))
        if "low" in own and own["low"].notna().any():
            label = plain(f"{model}: 95% predictive band")
            axes.fill_between(
                own[time], own["low"], own["high"], color=colour, alpha=0.2, lw=0, label=label
            )


def _draw_fan(axes: Axes, fan: pd.DataFrame, time: str, model: str, colour: str) -> None:
    label = plain(f"{model}: forecast")
    axes.plot(fan[time], fan["50"], "--" if len(fan) > 1 else "_", c=colour, lw=1.4, label=label)
    for low, high, size, alpha in (("2.5", "97.5", 95, 0.15), ("25", "75", 50, 0.3)):
        width = 0 if len(fan) > 1 else 5  # one day has no area
        axes.fill_between(
            fan[time],
            fan[low],
            fan[high],
            color=colour,
            alpha=alpha,
            lw=width,
            label=plain(f"{model}: forecast, {size}% band"),
        )


def _draw_residuals(
    axes: Axes, rows: pd.DataFrame, time: str, colours: Mapping[str, str], logs: bool
) -> None:
    axes.axhline(0, color=MUTED, lw=0.8, label="no error")
    for model, own in rows.groupby("model", sort=False):
        data, fitted = own["observed"], own["fitted"]
        errors = np.log(data.where(data > 0) / fitted.where(fitted > 0)) if logs else data - fitted
        axes.plot(own[time], errors, ".-", ms=3, lw=0.7, color=colours[model], label=plain(model))
