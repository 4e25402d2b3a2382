"""The figure of `waves`: for each place, the fragments of log cases beside the new cases."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from epitwin.figures.series import by_place, label_time, time_column
from epitwin.figures.style import INK, SERIES, Figure, dashes, labelled, legend_below, new_figure


def draw_waves(frame: pd.DataFrame) -> Figure:
    places = by_place(frame)
    figure = new_figure(11, 0.9 + 3.1 * len(places), "Waves of cases")
    panels = figure.subplots(len(places), 2, squeeze=False)
    for (logs, daily), (place, rows) in zip(panels, places, strict=True):
        _draw_place(logs, daily, place, rows[rows["wave"] > 0])
    legend_below(figure, labelled(figure))
    return figure


def _draw_place(logs: Axes, daily: Axes, place: str, rows: pd.DataFrame) -> None:
    time = time_column(rows)
    for wave, own in rows.groupby("wave"):
        kind, colour = divmod(wave - 1, len(SERIES))
        look: dict[str, Any] = {"color": SERIES[colour], "alpha": 0.6, "label": f"wave {wave}"}
        logs.plot(own[time], own["cumulative"], lw=4, ls=dashes(kind), **look)
        daily.fill_between(own[time], own["new"], lw=0, step="mid", **look)
        top = own.loc[own["new"].idxmax()]
        daily.text(top[time], top["new"], str(wave), ha="center", va="bottom", size=8, color=INK)
    for _, own in rows.groupby("fragment"):
        label = "straight fragments"
        logs.plot(own[time], own["fitted"], color=INK, lw=1, marker="|", markevery=[0], label=label)
    logs.set_yscale("log")
    label_time(logs, time, "cumulative cases (log scale)", place)
    label_time(daily, time, "new cases", place)
