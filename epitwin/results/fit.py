"""The result of `fit`: every model at every place, the best first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.fits.findings import FitFindings
from compare.fits.fitted import Fitted
from compare.observed.query import gathered, remarks_of
from compare.observed.reader import Observed
from epitwin.report.table import Table
from epitwin.results import fit_text
from epitwin.results.result import Result
from epitwin.results.summaries import restored, summarised

if TYPE_CHECKING:
    from epitwin.figures.style import Figure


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
        ahead, sentences = self._fans("forecast.csv"), []
        for best in (fit for fit in fits if fit.rank == 1):
            sentences += fit_text.sentences(best, several, ahead)
            sentences += fit_text.best_forecast([fit for fit in fits if fit.place == best.place])
        if self._scenario and self.scenario.neighbourhood and any(fit.r0 for fit in fits):
            sentences.append(
                f"R0 here ignores the {self.scenario.neighbourhood_key}, and is for people who mix "
                "at large."
                + " analyse gives that of the fitted scenario's degrees."
                * bool(self.scenario.network)
            )
        return sentences

    def tables(self) -> list[Table]:
        return fit_text.tables(self._fits)

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures import fit_details, fits

        drawings: dict[str, Callable[[], Figure]] = {
            "fit.png": lambda: fits.draw_fit(
                self.frame, self._fits, self._fans("holdout.csv", "forecast.csv")
            )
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

    def _fans(self, *names: str) -> pd.DataFrame:
        """The rows of these files that have quantiles. Those that `rates` writes have none."""
        frames = [self.data(name) for name in names if name in self.sources]
        fans = [frame.dropna(subset="50") for frame in frames if "50" in frame]
        if not fans:
            return pd.DataFrame(columns=["place", "model", "series", "97.5"])
        return pd.concat(fans, ignore_index=True).fillna({"place": ""})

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
        warnings.append((findings.name, [*fitted.warnings, *map(fit_text.warning, fitted.doubts)]))
    read = remarks_of(found)
    said = {"notes": read.notes + gathered(notes), "warnings": read.warnings + gathered(warnings)}
    return Fit(
        {**entries[0], "fits": entries, **said},
        {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()},
        next((fitted.scenario for _, fitted in fits if fitted.scenario), None),
    )
