"""The result of `fit`: every model at every place, the best first."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from compare.observed.query import gathered, remarks_of
from epitwin.results.result import Result, Table
from epitwin.wording import counted, interval, number

if TYPE_CHECKING:
    from compare.fits.outcome import Outcome
    from compare.observed import Observed
    from epitwin.figures.style import Figure

Entry = Mapping[str, Any]
_SCALES = {"people": "", "log": " of log cases", "share": " of the share of people"}


class Fit(Result):
    """`summary["fits"]` has each fit. The best at the first place is also at the top level,
    and is the one whose `scenario` this holds."""

    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """The observed and the fitted value of each row, for each place, model and series."""
        return self.data("fit.csv")

    def sentences(self) -> list[str]:
        fits = self.summary["fits"]
        several = any(fit["rank"] > 1 for fit in fits)
        best = [fit for fit in fits if fit["rank"] == 1]
        return [sentence for fit in best for sentence in _findings(fit, several)]

    def tables(self) -> list[Table]:
        fits = self.summary["fits"]
        place = ["place"] if len({fit["place"] for fit in fits}) > 1 else []
        if all(fit["rank"] == 1 for fit in fits):
            return [_parameter_table(fits, [*place, "R²", "mse"] if place else [])]
        header = [*place, "model", "rank", "R²", "mse", "rmse"]
        header += ["forecast rmse"] if fits[0]["holdout"] else []
        rows = [[_cells(fit)[name] for name in header] for fit in fits]
        ranking = Table("Ranked by the last column, which is in people", header, rows)
        return [_parameter_table(fits, [*place, "model"]), ranking]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures import fit_details, fits

        drawings: dict[str, Callable[[], Figure]] = {
            "fit.png": lambda: fits.draw_fit(self.frame, self.summary["fits"])
        }
        if "capacity.csv" in self.sources:
            drawings["capacity.png"] = lambda: fit_details.draw_capacity(
                self.data("capacity.csv"), self.frame, self.summary["fits"]
            )
        if "rates.csv" in self.sources:
            drawings["rates.png"] = lambda: fit_details.draw_rates(
                self.data("rates.csv"), self.data("forecast.csv"), self.summary["fits"]
            )
        if "posterior.csv" in self.sources:
            drawings["posterior.png"] = lambda: fit_details.draw_posterior(
                self.data("posterior.csv"), self.summary["fits"]
            )
        return drawings


def ranked(outcomes: Sequence[Sequence[Outcome]], found: Sequence[Observed]) -> Fit:
    """Each place's outcomes in order of their error in people: the forecast's, if there is one."""
    twins = {outcome.details.get("twin") for outcome in outcomes[0]} - {None}
    fits: list[tuple[dict[str, Any], Outcome]] = []
    for own in outcomes:
        pairs = [(outcome.summary(), outcome) for outcome in own]
        pairs.sort(key=lambda pair: (pair[0]["holdout"] or pair[0])["rmse"])
        for rank, (entry, outcome) in enumerate(pairs, 1):
            twin = f" ({entry['twin']})" if len(twins) > 1 and "twin" in entry else ""
            fits.append((entry | {"rank": rank, "label": outcome.model + twin}, outcome))
    frames: dict[str, list[pd.DataFrame]] = {}
    for entry, outcome in fits:
        for name, frame in {"fit.csv": outcome.rows, **outcome.frames}.items():
            frames.setdefault(name, []).append(frame.assign(model=entry["label"]))
    said = remarks_of(found)
    names = [", ".join(filter(None, (entry["place"], entry["label"]))) for entry, _ in fits]
    for kind in said:
        said[kind] += gathered(zip(names, (getattr(each, kind) for _, each in fits), strict=True))
    return Fit(
        {**fits[0][0], "fits": [entry for entry, _ in fits], **said},
        {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()},
        next((outcome.scenario for _, outcome in fits if outcome.scenario), None),
    )


def _cells(fit: Entry) -> dict[str, str]:
    return {
        "place": fit["place"] or "",
        "model": fit["label"],
        "rank": str(fit["rank"]),
        "R²": number(fit["r2"], 5),
        "mse": number(fit["mse"]),
        "rmse": number(fit["rmse"]),
        "forecast rmse": number(fit["holdout"] and fit["holdout"]["rmse"]),
    }


def _parameter_table(fits: Sequence[Entry], leading: list[str]) -> Table:
    rows = []
    for fit in fits:
        lead = [_cells(fit)[name] for name in leading]
        for name, each in fit["parameters"].items():
            span = "" if each["low"] == each["high"] else interval(each["low"], each["high"])
            rows.append([*lead, name, number(each["value"], 6), span])
            lead = [""] * len(lead)
    return Table("", [*leading, "parameter", "value", "95% interval"], rows)


def _findings(fit: Entry, several: bool) -> list[str]:
    where = f" for {fit['place']}" if fit["place"] else ""
    model = (
        f"The best model{where} is {fit['label']}, which"
        if several
        else f"The {fit['label']} model{where}"
    )
    sentences = [
        f"{model} has R² = {number(fit['r2'], 5)} and a mean squared error{_SCALES[fit['scale']]} "
        f"of {number(fit['mse'])}, over {counted(fit['points'], 'point')}."
    ]
    if fit.get("doubling_time"):
        sentences.append(f"Cases double every {number(fit['doubling_time'], 3)} days.")
    if held := fit["holdout"]:
        sentences.append(
            f"Its forecast of the last {counted(held['days'], 'day')} is off by "
            f"{number(held['rmse'])} (root mean square); expecting no change is off by "
            f"{number(held['no_change_rmse'])}."
        )
    for kind, forecast in fit.get("forecast", {}).items():
        when = forecast["peak_date"] or f"day {forecast['peak_day']}"
        verb = "are still rising, at" if forecast["rising_at_end"] else "peak at"
        sentences.append(
            f"With the {kind} rates (R0 = {number(forecast['r0'], 3)}), active cases {verb} "
            f"{number(forecast['peak'])} on {when}."
        )
    if sampling := fit.get("sampling"):
        sentences.append(
            f"The posterior rests on {counted(sampling['simulations'], 'run')} in "
            f"{counted(sampling['generations'], 'generation')}, and its 95% predictive band holds "
            f"{sampling['inside_band']:.0%} of the data."
        )
    if fit.get("ode"):
        values = ", ".join(f"{name} = {number(value)}" for name, value in fit["ode"].items())
        sentences.append(f"A fit of the classic ODE to the same data gives {values}.")
    return sentences
