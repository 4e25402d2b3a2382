"""The figure of `analyse`: R(t), above the prevalence that it drives."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from compare.equations import AnalysisFindings
from epitwin.figures import style
from scenarios.schema import Scenario


def draw_analysis(
    scenario: Scenario, frame: pd.DataFrame, findings: AnalysisFindings
) -> style.Figure:
    twin = "the equations as typed" if scenario.equations else "the classic ODE"
    title = f"{scenario.name}: the reproduction number over time, in {twin} alone"
    figure = style.new_figure(8, 5.2, title)
    upper, lower = figure.subplots(2, sharex=True)
    finite = frame["reproduction"].where(np.isfinite(frame["reproduction"]))
    entries: list[Artist] = [*upper.plot(finite, color=style.INK, lw=1.8, label="R(t)")]
    entries.append(upper.axhline(1, color=style.MUTED, ls="--", lw=1, label="R = 1"))
    if finite.isna().all():
        upper.text(0.5, 0.5, "R is infinite", ha="center", transform=upper.transAxes)
    colour = style.prevalence_colour(scenario)
    entries += lower.plot(frame["prevalence"], color=colour, lw=1.8, label="prevalence")
    for axes, x, y in ((upper, "", "R(t)"), (lower, "day", "people")):
        shading = style.shade(axes, scenario, findings.triggered)
        axes.set_ylim(bottom=0)
        style.label_axes(axes, x, y)
    style.legend_below(figure, [*entries, *shading])
    return figure
