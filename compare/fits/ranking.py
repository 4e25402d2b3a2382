"""Scoring the models at each place, and putting the best first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from compare.fits.findings import FitFindings, Holdout, TwinDetails
from compare.fits.fitted import Fitted
from compare.fits.forecasts import LEVELS
from compare.fits.matching import is_total
from compare.fits.scatter import DRAWS, adds_up
from scenarios.tables.numbers import Floats


def ranked(fits: Sequence[Fitted]) -> list[tuple[FitFindings, Fitted]]:
    """One place's fits in order of their error in people: over the days held out, if any are."""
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
        holdout=_forecast_score(used, held, fit.frames.get("holdout")) if len(held) else None,
        details=fit.details,
        rank=1,
        label=fit.model + twin,
        r0=fit.r0,
        new_cases_rate=fit.new_cases_rate,
        optima=fit.optima,
    )


def _scaled(fit: Fitted, people: pd.Series) -> pd.Series:
    if fit.scale == "share":
        return people / fit.details.population
    return np.log(people) if fit.scale == "log" else people


def _mse(data: pd.Series, fitted: pd.Series) -> float:
    return float(((data - fitted) ** 2).mean())


def _forecast_score(used: pd.DataFrame, held: pd.DataFrame, fan: pd.DataFrame | None) -> Holdout:
    unchanged = held["series"].map(used.groupby("series")["observed"].last())
    mse = _mse(held["observed"], held["fitted"])
    errors = Holdout(
        days=held["day"].max() - used["day"].max(),
        points=len(held),
        mse=mse,
        rmse=mse**0.5,
        mae=float((held["observed"] - held["fitted"]).abs().mean()),
        no_change_rmse=_mse(held["observed"], unchanged) ** 0.5,
    )
    if fan is None:
        return errors
    fan = fan.dropna(subset="observed")
    data, series = fan["observed"], fan.groupby("series", sort=False)
    baseline = np.hstack([_no_change(used[used["series"] == name], own) for name, own in series])
    return replace(
        errors,
        coverage_50=data.between(fan["25"], fan["75"]).mean(),
        coverage_95=data.between(fan["2.5"], fan["97.5"]).mean(),
        wis=interval_score(data.to_numpy(), fan[[*LEVELS]].to_numpy().T),
        no_change_wis=interval_score(data.to_numpy(), baseline),
    )


def interval_score(data: Floats, quantiles: Floats) -> float:
    """The mean weighted interval score of quantiles as [level, row] (Bracher and others, 2021)."""
    levels = np.array([*LEVELS.values()])[:, None]
    return float(2 * np.mean(((data < quantiles) - levels) * (quantiles - data)))


def _no_change(used: pd.DataFrame, held: pd.DataFrame) -> Floats:
    """Quantiles of a walk from the last count, by its past changes with either sign."""
    data = used["observed"].to_numpy()
    summed = is_total(held["series"].iloc[0]) and adds_up(data) and len(data) > 2
    counts = np.diff(data) if summed else data
    changes = np.concatenate([np.diff(counts), -np.diff(counts)])
    walks = counts[-1] + np.random.default_rng(0).choice(changes, (DRAWS, len(held))).cumsum(axis=1)
    walks = np.maximum(walks, 0) if data.min() >= 0 else walks
    values = data[-1] + walks.cumsum(axis=1) if summed else walks
    return np.quantile(values, [*LEVELS.values()], axis=0)
