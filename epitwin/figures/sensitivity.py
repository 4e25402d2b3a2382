"""The figure of `sensitivity`: a panel for each quantity, with the two sides' bars together."""

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from compare.sweeps.sensitivity import SensitivityFindings
from epitwin.figures import style
from epitwin.figures.style import FAINT, INK, Figure, plain
from epitwin.wording import INDEX_NAMES, SIDE_NAMES, label, number
from scenarios.schema import Scenario

_MOST_QUANTITIES = 5


def draw_indices(scenario: Scenario, findings: SensitivityFindings, rows: pd.DataFrame) -> Figure:
    frame = rows[rows["index"] != "sigma"]
    indices, keys, sides = (list(frame[name].unique()) for name in ("index", "key", "side"))
    quantities = list(frame["quantity"].unique())[:_MOST_QUANTITIES]
    method = findings.method.title()
    title = f"{scenario.name}: {method} sensitivity, with 95% intervals"
    figure = style.new_figure(
        max(11, 2.7 * len(quantities)), 1 + len(indices) * (1.3 + 0.45 * len(keys)), title
    )
    panels = figure.subplots(len(indices), len(quantities), squeeze=False, sharey=True)
    thickness = 0.8 / len(sides)
    for (row, column), axes in np.ndenumerate(panels):
        here = frame[(frame["index"] == indices[row]) & (frame["quantity"] == quantities[column])]
        for place, side in enumerate(sides):
            if (bars := here[here["side"] == side]).empty:  # an ODE has no chance of takeoff
                continue
            errors = [bars["value"] - bars["low"], bars["high"] - bars["value"]]
            heights = np.arange(len(keys)) - 0.4 + thickness * (place + 0.5)
            colour, name = style.SIDES[side], SIDE_NAMES[side]
            axes.barh(
                heights, bars["value"], thickness, xerr=errors, color=colour, ecolor=INK, label=name
            )
        what = label(quantities[column])
        style.label_axes(axes, INDEX_NAMES[indices[row]], "" if column else "key", what)
        axes.set_yticks(range(len(keys)), [plain(key) for key in keys])
        axes.set_ylim(len(keys) - 0.5, -0.5)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(round(value, 9))))
        axes.grid(False, axis="y")
        axes.grid(axis="x", color=FAINT)
    style.legend_below(figure, style.labelled(figure))
    return figure
