"""SIR's rates from daily differences (Mayank, Khare, Banerjee and Trivedi, 2021).

β = (S_i − S_i+1) · N / (S_i · I_i) and γ = (R_i+1 − R_i) / I_i. The paper misprints the sign of β.
"""

import numpy as np
import pandas as pd
from scipy import stats

from compare.fits.findings import Estimate, Forecast, RatesDetails
from compare.fits.fitted import Fitted, compared, held_out, left_out, need_points
from compare.observed.reader import Observed
from ode.solver.integration import integrate
from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats

SERIES = ("cumulative", "active", "removed")
_FORECAST_DAYS = 730
_KINDS = {"mean": "", "pooled": "pooled_"}


def fit_rates(observed: Observed, population: int | None, holdout: int) -> Fitted:
    if population is None:
        raise InputError("fit rates needs the number of people. Give it with --population N.")
    frame = observed.frame[~held_out(observed, holdout)]
    cases, ill, removed = (frame[name].to_numpy() for name in SERIES)
    exposure = ill[:-1] * np.diff(frame.index)
    ratios = {
        "beta": (np.diff(cases), exposure * (1 - cases[:-1] / population)),
        "gamma": (np.diff(removed), exposure),
    }
    used = ratios["beta"][1] > 0
    need_points(observed, int(used.sum()), 2)
    daily = {name: top[used] / bottom[used] for name, (top, bottom) in ratios.items()}
    found = {name: _weighted_mean(rates, np.ones_like(rates)) for name, rates in daily.items()}
    found |= {f"pooled_{n}": _weighted_mean(daily[n], ratios[n][1][used]) for n in ratios}
    rates = {
        kind: {name: found[prefix + name].value for name in ratios}
        for kind, prefix in _KINDS.items()
    }
    if min(min(each.values()) for each in rates.values()) < 0:
        worst = observed.label(int(np.minimum(np.diff(cases), np.diff(removed)).argmin()) + 1)
        raise InputError(
            f"{observed.subject}: a rate comes out negative, because a cumulative count falls on "
            f"{worst}, as when reporting stops. End before that, with --to or --days."
        )
    first, last = np.flatnonzero(used)[0], np.flatnonzero(ill > 0)[-1]
    days = observed.frame.index.to_numpy()
    scenario = _sir(observed, population, rates["mean"], first, int(days[-1] - days[first]))
    fitted = _cases(scenario, days - days[first])
    forecasts = {
        kind: _sir(observed, population, each, last, _FORECAST_DAYS + holdout)
        for kind, each in rates.items()
    }
    fitted[len(frame) :] = _cases(forecasts["mean"], days[len(frame) :] - days[last])
    forecast = _forecast(observed, forecasts, last)
    return Fitted(
        "rates",
        "differences",
        found,
        compared(observed, "cumulative", fitted, holdout),
        RatesDetails(population, _landmarks(forecast, rates)),
        frames={
            "rates": observed.to_frame().iloc[np.flatnonzero(used)].assign(**daily),
            "forecast": forecast,
        },
        scenario=scenario,
        notes=left_out("Days with no active cases give no rate", observed, ~used),
        r0=_ratio(daily["beta"], daily["gamma"]),
    )


def _weighted_mean(rates: Floats, weights: Floats) -> Estimate:
    """With the days' denominators as weights, this is the sum of numerators over their sum."""
    count, shares = len(rates), weights / weights.sum()
    mean = float(shares @ rates)
    error = np.sqrt(count / (count - 1) * np.sum((shares * (rates - mean)) ** 2))
    margin = float(stats.t.ppf(0.975, count - 1) * error)
    return Estimate(mean, mean - margin, mean + margin)


def _ratio(beta: Floats, gamma: Floats) -> Estimate | None:
    """R0 of the mean rates, by the delta method on its logarithm."""
    if not beta.mean() > 0 < gamma.mean():
        return None
    logs = _weighted_mean(beta / beta.mean() - gamma / gamma.mean(), np.ones_like(beta))
    return Estimate(*(beta.mean() / gamma.mean() * np.exp([0, logs.low, logs.high])))


def _sir(
    observed: Observed, population: int, rates: dict[str, float], row: int, days: int
) -> Scenario:
    start = observed.frame.iloc[row]
    state = {"I": float(start["active"]), "R": max(float(start["removed"]), 0.0)}
    description = f"SIR with rates from daily differences, starting on {observed.label(row)}."
    return load(
        "sir",
        {"description": description, "population": population, "days": days, **rates, **state},
    )


def _cases(scenario: Scenario, days: np.ndarray) -> Floats:
    frame = integrate(scenario).frame
    cases: Floats = (frame["I"] + frame["R"]).reindex(days).to_numpy(copy=True)
    return cases


def _forecast(observed: Observed, scenarios: dict[str, Scenario], row: int) -> pd.DataFrame:
    start = observed.to_frame().iloc[row]
    frames = []
    for kind, scenario in scenarios.items():
        curves = integrate(scenario).frame.drop(columns="incidence").reset_index()
        if "date" in start:
            curves.insert(1, "date", start["date"] + pd.to_timedelta(curves["day"], "D"))
        curves["day"] += start["day"]
        frames.append(pd.DataFrame({"place": start["place"], "rates": kind, **curves}))
    return pd.concat(frames, ignore_index=True)


def _landmarks(forecast: pd.DataFrame, rates: dict[str, dict[str, float]]) -> dict[str, Forecast]:
    landmarks = {}
    for kind, rows in forecast.groupby("rates"):
        peak = rows.loc[rows["I"].idxmax()]
        beta, gamma = rates[kind].values()
        landmarks[kind] = Forecast(
            r0=beta / gamma if gamma else None,
            peak=peak["I"],
            peak_day=peak["day"],
            peak_date=str(peak["date"].date()) if "date" in peak else None,
            rising_at_end=peak["day"] == rows["day"].max(),
        )
    return landmarks
