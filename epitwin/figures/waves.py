"""The figure of `waves`: for each place, the fragments of log cases beside the new cases."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epitwin.figures.series import by_place, label_time, time_column
from epitwin.figures.style import INK, SERIES, Figure, legend_below, new_figure


def draw_waves(frame: pd.DataFrame) -> Figure:
    places = by_place(frame)
    figure = new_figure(11, 0.9 + 3.1 * len(places), "Waves of cases")
    panels = figure.subplots(len(places), 2, squeeze=False)
    for (logs, daily), (place, rows) in zip(panels, places, strict=True):
        _draw_place(logs, daily, place, rows[rows["wave"] > 0])
    waves = range(1, frame["wave"].max() + 1)
    entries = [Patch(color=_colour(wave), alpha=0.6, lw=0, label=f"wave {wave}") for wave in waves]
    legend_below(figure, [*entries, Line2D([], [], color=INK, lw=1, label="straight fragments")])
    return figure


def _draw_place(logs: Axes, daily: Axes, place: str, rows: pd.DataFrame) -> None:
    time = time_column(rows)
    for wave, own in rows.groupby("wave"):
        logs.plot(own[time], own["cumulative"], color=_colour(wave), lw=4, alpha=0.6)
        daily.fill_between(own[time], own["new"], color=_colour(wave), alpha=0.6, lw=0, step="mid")
    for _, own in rows.groupby("fragment"):
        logs.plot(own[time], own["fitted"], color=INK, lw=1, marker="|", markevery=[0])
    logs.set_yscale("log")
    label_time(logs, time, "cumulative cases (log scale)", place)
    label_time(daily, time, "new cases", place)


def _colour(wave: int) -> str:
    return SERIES[(wave - 1) % len(SERIES)]
