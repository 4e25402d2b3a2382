"""The figures that only some fits have: K(t), daily rates with their forecast, and posteriors."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from compare.fits.findings import AgentDetails, Estimate
from epitwin.figures.fits import Fits
from epitwin.figures.series import by_place, label_time, time_column
from epitwin.figures.style import (
    INK,
    MUTED,
    SERIES,
    Figure,
    label_axes,
    labelled,
    legend_below,
    new_figure,
)

_RATE_STYLES = {"mean": (SERIES[0], "-", ""), "pooled": (SERIES[1], "--", "pooled_")}


def draw_capacity(capacity: pd.DataFrame, frame: pd.DataFrame, fits: Fits) -> Figure:
    places = by_place(frame[frame["model"] == "logistic"])
    figure = new_figure(8, 1 + 3.2 * len(places), "The carrying capacity that each day implies")
    time, implied = time_column(frame, "day_number"), dict(by_place(capacity))
    for axes, (place, rows) in zip(
        figure.subplots(len(places), squeeze=False).flat, places, strict=True
    ):
        fitted = _parameters(fits, place, "logistic")["K"].value
        axes.plot(rows[time], rows["observed"], color=MUTED, lw=1, label="cumulative cases")
        if place in implied:
            axes.plot(implied[place][time], implied[place]["K"], ".", color=SERIES[0], label="K(t)")
        axes.axhline(fitted, color=INK, ls="--", lw=1, label="fitted K")
        axes.set_ylim(0, 2 * max(fitted, rows["observed"].max()))
        label_time(axes, time, "people", place)
    legend_below(figure, labelled(figure))
    return figure


def draw_rates(daily: pd.DataFrame, forecast: pd.DataFrame, fits: Fits) -> Figure:
    places, forecasts = by_place(daily), dict(by_place(forecast))
    figure = new_figure(
        12, 1 + 3 * len(places), "Daily rates, and the SIR forecast from the last day"
    )
    time = time_column(daily)
    for panels, (place, rows) in zip(
        figure.subplots(len(places), 3, squeeze=False), places, strict=True
    ):
        found = _parameters(fits, place, "rates")
        for axes, name, symbol in zip(panels, ("beta", "gamma"), "βγ", strict=False):
            axes.plot(rows[time], rows[name], ".", color=INK, ms=4, label="daily value")
            for kind, (colour, line, prefix) in _RATE_STYLES.items():
                axes.axhline(found[prefix + name].value, color=colour, ls=line, label=kind)
            label_time(axes, time, f"{symbol} (a day)", place)
        for kind, own in forecasts[place].groupby("rates"):
            colour, line, _ = _RATE_STYLES[kind]
            panels[2].plot(own[time], own["I"], color=colour, ls=line, label=kind)
        label_time(panels[2], time, "active cases", place)
    legend_below(figure, labelled(figure))
    return figure


def draw_posterior(posterior: pd.DataFrame, fits: Fits) -> Figure:
    sampled = [(fit, fit.details.ode) for fit in fits if isinstance(fit.details, AgentDetails)]
    columns = max(len(fit.parameters) for fit, _ in sampled)
    figure = new_figure(2.5 + 3.3 * columns, 1 + 2.8 * len(sampled), "Posterior distributions")
    grid, places = figure.add_gridspec(len(sampled), columns), dict(by_place(posterior))
    for line, (fit, ode) in enumerate(sampled):
        rows = places[fit.place or ""]
        rows = rows[rows["model"] == fit.label]
        for column, (name, found) in enumerate(fit.parameters.items()):
            axes = figure.add_subplot(grid[line, column])
            _draw_marginal(axes, rows[rows["parameter"] == name], found)
            label_axes(axes, name, "posterior share", fit.name if len(sampled) > 1 else "")
            if name in ode:
                axes.axvline(ode[name], color=INK, ls="--", label="fit of the classic ODE")
    legend_below(figure, labelled(figure))
    return figure


def _draw_marginal(axes: Axes, rows: pd.DataFrame, found: Estimate) -> None:
    axes.hist(rows["value"], 15, weights=rows["weight"], color=SERIES[0], alpha=0.8)
    axes.axvspan(found.low, found.high, color=SERIES[0], alpha=0.12, lw=0, label="95% interval")
    axes.locator_params(axis="x", nbins=5)


def _parameters(fits: Fits, place: str, model: str) -> Mapping[str, Estimate]:
    return next(fit.parameters for fit in fits if (fit.place or "", fit.model) == (place, model))
