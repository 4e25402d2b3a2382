"""The figure of `data`, and the time axis that all figures of observed data share."""

from collections.abc import Sequence

import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from compare.observed.series import Extent
from epitwin.figures.style import (
    SERIES,
    Figure,
    dashes,
    label_axes,
    legend_below,
    new_figure,
    plain,
)


def time_column(frame: pd.DataFrame, otherwise: str = "day") -> str:
    return "date" if "date" in frame else otherwise


def label_time(axes: Axes, column: str, y: str, title: str = "") -> None:
    """Label a panel whose x is the dates or the days of that column."""
    if column == "date":
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    label_axes(axes, "date" if column == "date" else "day", y, title)


def by_place(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each place, in order. A place with no name reads back from CSV as a blank."""
    return list(frame.groupby(frame["place"].fillna(""), sort=False))


def draw_series(frame: pd.DataFrame, places: Sequence[Extent]) -> Figure:
    rows = frame.reset_index()
    if "place" not in rows:
        rows["place"] = places[0].place or "cases"
    time = time_column(rows)
    figure = new_figure(9, 6, "Cases as read")
    for axes, series in zip(figure.subplots(2, 1), ("cumulative", "new"), strict=True):
        for index, (place, own) in enumerate(by_place(rows)):
            kind, colour = divmod(index, len(SERIES))
            look = {"color": SERIES[colour], "ls": dashes(kind), "lw": 1.2}
            axes.plot(own[time], own[series], label=plain(place), **look)
        label_time(axes, time, f"{series} cases")
    legend_below(figure, figure.axes[0].lines)
    return figure
