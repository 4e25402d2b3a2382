"""The result of `fit`: every model at every place, the best first."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.fits.findings import (
    AgentDetails,
    Doubt,
    ExponentialDetails,
    FitFindings,
    Flaw,
    RatesDetails,
)
from compare.fits.fitted import Fitted
from compare.observed.query import gathered, remarks_of
from compare.observed.reader import Observed
from epitwin.report.table import Table
from epitwin.results.result import Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import counted, interval, number

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

_SCALES = {"people": "", "log": " of log cases", "share": " of the share of people"}
_FLAWS = {
    Flaw.UNSEEN: "The data cannot pin down {name}: it has no effect on them, or other unknowns "
    "can stand in for it. Fix it or another unknown, or match another series.",
    Flaw.LOOSE: "The data cannot pin down {name}: anything from {0:.3g} to {1:.3g} fits about as "
    "well. Fix it or another unknown, or add data.",
    Flaw.AT_BOUND: "{name} is at its bound of {0:.6g}, so the data do not pin it down there. "
    "Widen the bounds if you can.",
    Flaw.OVERDISPERSED: "The counts vary {0:,.1f} times as much as Poisson counts would, so the "
    "intervals are too narrow. Use --likelihood negative-binomial.",
    Flaw.LOOSE_POSTERIOR: "The data cannot pin down {name}. Fix it, or add data.",
    Flaw.EDGE_OF_PRIOR: "The posterior of {name} reaches the edge of its prior, {0:.3g} to "
    "{1:.3g}. Widen that with --free {name}=LOW:HIGH.",
    Flaw.STILL_NARROWING: "The posterior was still narrowing at the end. Raise --generations.",
    Flaw.FEW_PARTICLES: "The posterior rests on about {0:.0f} particles. Raise --runs.",
    Flaw.REJECTED: "{0:,} proposals made no valid model and were rejected. The first: {name}",
    Flaw.ROUNDED: "The fitted initial {name} is {0:.3g}, but agents are whole people, so "
    "scenario.toml has {1}. To solve the fitted ODE, add --set {name}={0:.6g}.",
}


class Fit(Result):
    """`summary["fits"]` has each fit. The best at the first place is also at the top level,
    and is the one whose `scenario` this holds."""

    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """The observed and the fitted value of each row, for each place, model and series."""
        return self.data("fit.csv")

    def twin_name(self) -> str:
        return next((each["twin"] for each in self.summary["fits"] if "twin" in each), "classic")

    def sentences(self) -> list[str]:
        fits = self._fits
        several = any(fit.rank > 1 for fit in fits)
        best = [fit for fit in fits if fit.rank == 1]
        return [sentence for fit in best for sentence in _sentences(fit, several)]

    def tables(self) -> list[Table]:
        fits = self._fits
        place = ["place"] if len({fit.place for fit in fits}) > 1 else []
        if all(fit.rank == 1 for fit in fits):
            return [_parameter_table(fits, [*place, "R²", "mse"] if place else [])]
        header = [*place, "model", "rank", "R²", "mse", "rmse"]
        header += ["forecast rmse"] if fits[0].holdout else []
        rows = [[_cells(fit)[name] for name in header] for fit in fits]
        ranking = Table("Ranked by the last column, which is in people", header, rows)
        return [_parameter_table(fits, [*place, "model"]), ranking]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures import fit_details, fits

        drawings: dict[str, Callable[[], Figure]] = {
            "fit.png": lambda: fits.draw_fit(self.frame, self._fits)
        }
        if "capacity.csv" in self.sources:
            drawings["capacity.png"] = lambda: fit_details.draw_capacity(
                self.data("capacity.csv"), self.frame, self._fits
            )
        if "rates.csv" in self.sources:
            drawings["rates.png"] = lambda: fit_details.draw_rates(
                self.data("rates.csv"), self.data("forecast.csv"), self._fits
            )
        if "posterior.csv" in self.sources:
            drawings["posterior.png"] = lambda: fit_details.draw_posterior(
                self.data("posterior.csv"), self._fits
            )
        return drawings

    @cached_property
    def _fits(self) -> list[FitFindings]:
        return [restored(FitFindings, each, "details") for each in self.summary["fits"]]


def fit_result(fits: Sequence[tuple[FitFindings, Fitted]], found: Sequence[Observed]) -> Fit:
    entries = [summarised(findings, "details") for findings, _ in fits]
    frames: dict[str, list[pd.DataFrame]] = {}
    notes, warnings = [], []
    for findings, fitted in fits:
        for name, frame in {"fit": fitted.rows, **fitted.frames}.items():
            frames.setdefault(f"{name}.csv", []).append(frame.assign(model=findings.label))
        notes.append((findings.name, fitted.notes))
        warnings.append((findings.name, [*fitted.warnings, *map(_warning, fitted.doubts)]))
    read = remarks_of(found)
    said = {"notes": read.notes + gathered(notes), "warnings": read.warnings + gathered(warnings)}
    return Fit(
        {**entries[0], "fits": entries, **said},
        {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()},
        next((fitted.scenario for _, fitted in fits if fitted.scenario), None),
    )


def _warning(doubt: Doubt) -> str:
    return _FLAWS[doubt.flaw].format(*doubt.numbers, name=doubt.subject)


def _cells(fit: FitFindings) -> dict[str, str]:
    return {
        "place": fit.place or "",
        "model": fit.label,
        "rank": str(fit.rank),
        "R²": number(fit.r2, 5),
        "mse": number(fit.mse),
        "rmse": number(fit.rmse),
        "forecast rmse": number(fit.holdout.rmse if fit.holdout else None),
    }


def _parameter_table(fits: Sequence[FitFindings], leading: list[str]) -> Table:
    rows = []
    for fit in fits:
        lead = [_cells(fit)[name] for name in leading]
        for name, each in fit.parameters.items():
            blank = each.low == each.high or (math.isnan(each.low) and math.isnan(each.high))
            span = "" if blank else interval(each.low, each.high)
            rows.append([*lead, name, number(each.value, 6), span])
            lead = [""] * len(lead)
    return Table("", [*leading, "parameter", "value", "95% interval"], rows)


def _sentences(fit: FitFindings, several: bool) -> list[str]:
    where = f" for {fit.place}" if fit.place else ""
    model = (
        f"The best model{where} is {fit.label}, which"
        if several
        else f"The {fit.label} model{where}"
    )
    sentences = [
        f"{model} has R² = {number(fit.r2, 5)} and a mean squared error{_SCALES[fit.scale]} "
        f"of {number(fit.mse)}, over {counted(fit.points, 'point')}."
    ]
    details = fit.details
    if isinstance(details, ExponentialDetails) and details.doubling_time:
        sentences.append(f"Cases double every {number(details.doubling_time, 3)} days.")
    if held := fit.holdout:
        sentences.append(
            f"Its forecast of the last {counted(held.days, 'day')} is off by "
            f"{number(held.rmse)} (root mean square); expecting no change is off by "
            f"{number(held.no_change_rmse)}."
        )
    for kind, forecast in details.forecast.items() if isinstance(details, RatesDetails) else ():
        when = forecast.peak_date or f"day {forecast.peak_day}"
        verb = "are still rising, at" if forecast.rising_at_end else "peak at"
        sentences.append(
            f"With the {kind} rates (R0 = {number(forecast.r0, 3)}), active cases {verb} "
            f"{number(forecast.peak)} on {when}."
        )
    if isinstance(details, AgentDetails):
        sampling = details.sampling
        sentences.append(
            f"The posterior rests on {counted(sampling.simulations, 'run')} in "
            f"{counted(sampling.generations, 'generation')}, and its 95% predictive band holds "
            f"{sampling.inside_band:.0%} of the data."
        )
    if isinstance(details, AgentDetails) and details.ode:
        values = ", ".join(f"{name} = {number(value)}" for name, value in details.ode.items())
        sentences.append(f"A fit of the classic ODE to the same data gives {values}.")
    return sentences
