"""Scoring the models at each place, and putting the best first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from compare.fits.findings import FitFindings, Holdout, TwinDetails
from compare.fits.fitted import Fitted


def ranked(fits: Sequence[Fitted]) -> list[tuple[FitFindings, Fitted]]:
    """One place's fits in order of their error in people: the forecast's, if there is one."""
    twins = {each.details.twin for each in fits if isinstance(each.details, TwinDetails)}
    pairs = [(_scored(each, name_twin=len(twins) > 1), each) for each in fits]
    pairs.sort(key=lambda pair: (pair[0].holdout or pair[0]).rmse)
    return [(replace(found, rank=rank), each) for rank, (found, each) in enumerate(pairs, 1)]


def _scored(fit: Fitted, name_twin: bool) -> FitFindings:
    held, used = fit.rows[fit.rows["held_out"]], fit.rows[~fit.rows["held_out"]]
    data, fitted = (_scaled(fit, used[name]) for name in ("observed", "fitted"))
    variation = ((data - data.groupby(used["series"]).transform("mean")) ** 2).sum()
    error = ((data - fitted) ** 2).sum()
    twin = f" ({fit.details.twin})" if name_twin and isinstance(fit.details, TwinDetails) else ""
    return FitFindings(
        model=fit.model,
        place=fit.rows["place"].iloc[0] or None,
        method=fit.method,
        parameters=fit.parameters,
        mse=error / len(used),
        r2=1 - error / variation if variation else None,
        scale=fit.scale,
        rmse=_mse(used["observed"], used["fitted"]) ** 0.5,
        points=len(used),
        holdout=_forecast_score(used, held) if len(held) else None,
        details=fit.details,
        rank=1,
        label=fit.model + twin,
    )


def _scaled(fit: Fitted, people: pd.Series) -> pd.Series:
    if fit.scale == "share":
        return people / fit.details.population
    return np.log(people) if fit.scale == "log" else people


def _mse(data: pd.Series, fitted: pd.Series) -> float:
    return float(((data - fitted) ** 2).mean())


def _forecast_score(used: pd.DataFrame, held: pd.DataFrame) -> Holdout:
    unchanged = held["series"].map(used.groupby("series")["observed"].last())
    mse = _mse(held["observed"], held["fitted"])
    return Holdout(
        days=held["day"].max() - used["day"].max(),
        points=len(held),
        mse=mse,
        rmse=mse**0.5,
        mae=float((held["observed"] - held["fitted"]).abs().mean()),
        no_change_rmse=_mse(held["observed"], unchanged) ** 0.5,
    )
