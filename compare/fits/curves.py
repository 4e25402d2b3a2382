"""Exponential and logistic growth of cumulative cases (Bano, Rawat and Taplar, steps 3 and 4)."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy.special import expit, exprel

from compare.fits.doubts import doubts
from compare.fits.findings import Estimate, ExponentialDetails, LogisticDetails
from compare.fits.fitted import Fitted, compared, held_out, left_out, need_points
from compare.fits.forecasts import Horizon, draw_means, forecast_frames
from compare.fits.intervals import Uncertainty
from compare.fits.likelihoods import Noise
from compare.fits.scatter import adds_up, draw_moves, scatter_of
from compare.fits.search import Problem, search
from compare.fits.unknowns import Unknown
from compare.observed.fragments import doubling_time
from compare.observed.options import Window
from compare.observed.reader import Observed
from scenarios.errors import InputError
from scenarios.tables.numbers import Floats

GrowthDays = str | tuple[int, int] | None
_Frames = dict[str, pd.DataFrame]
_FEWEST_POINTS = 3
_FASTEST, _LARGEST_LOG = 5, 100


def growth(observed: Observed, holdout: int, days: GrowthDays = None) -> tuple[Estimate, Estimate]:
    """r and c of log cases = c + r · day, over the days given or else all that are fitted."""
    numbers, cases = observed.day_numbers.to_numpy(), observed.frame["cumulative"].to_numpy()
    used = (cases > 0) & ~held_out(observed, holdout)
    if days is not None:
        first, last = Window(days=days).day_range("--growth-days")
        if first < numbers[0] or (last or first) > numbers[-1]:
            raise InputError(
                f"{observed.subject}: --growth-days is outside the days taken, "
                f"{numbers[0]}:{numbers[-1]}. Give days within them."
            )
        used &= (numbers >= first) & (numbers <= (last or numbers[-1]))
    need_points(observed, int(used.sum()), _FEWEST_POINTS)
    design, logs = np.vander(numbers[used].astype(float), 2), np.log(cases[used])
    best = np.linalg.lstsq(design, logs)[0]
    means = np.exp(design @ best)
    columns = np.column_stack([cases[used], means, design * means[:, None]])
    # The first total is left out: it holds whatever came before, by this law or not.
    columns = np.diff(columns, axis=0) if adds_up(cases[used]) else columns
    rng = np.random.default_rng(0)
    moves = draw_moves([scatter_of(rng, columns[:, 0], columns[:, 1], columns[:, 2:])], rng)
    low, middle, high = np.quantile(moves, [0.025, 0.5, 0.975], axis=0)
    # As in `Uncertainty`, an interval spans the estimate and where the counts point.
    ends = best + low - np.maximum(middle, 0), best + high - np.minimum(middle, 0)
    rate, intercept = map(Estimate, best, *ends)
    return rate, intercept


def fit_exponential(
    observed: Observed, population: int | None, holdout: int, horizon: Horizon
) -> Fitted:
    """Least squares of log P = c + r · day, where P is cumulative cases over the population."""
    rate, intercept = growth(observed, holdout)
    positive = observed.frame["cumulative"].to_numpy() > 0
    fitted = np.exp(intercept.value + rate.value * observed.day_numbers.to_numpy())
    shift = np.log(population or 1)
    parameters = {"r": rate, "c": Estimate(*(x - shift for x in asdict(intercept).values()))}
    if doubling := doubling_time(rate.value):
        slowest = doubling_time(rate.low) or np.inf
        parameters["doubling_time"] = Estimate(doubling, np.log(2) / rate.high, slowest)
    trend, frames = _new_cases(observed, horizon)
    return Fitted(
        "exponential",
        "least-squares",
        parameters,
        compared(observed, "cumulative", np.where(positive, fitted, np.nan), holdout),
        ExponentialDetails(population, doubling),
        scale="log",
        frames=frames,
        new_cases_rate=trend,
        warnings=left_out("Rows with no cases have no logarithm", observed, ~positive),
    )


def _new_cases(observed: Observed, horizon: Horizon) -> tuple[Estimate | None, _Frames]:
    """The growth rate of new cases, and its forecast. A running total grows even as they fall."""
    rows = observed.frame["cumulative"].iloc[: horizon.fitted]
    days, rises = rows.index.to_numpy(), np.diff(rows)
    used, span = rises >= 0, float(days[-1] - days[0])
    if not (adds_up(rows.to_numpy()) and used.sum() >= _FEWEST_POINTS and rises[used].any()):
        if horizon.last_day < horizon.rows.frame.index[-1]:
            raise InputError(
                f"{observed.subject}: exponential forecasts from the rises of the running total, "
                f"which must have {_FEWEST_POINTS} or more, and seldom fall. Take other days."
            )
        return None, {}

    def total(values: Mapping[str, float], days: Floats) -> Floats:
        since = days - rows.index[-1]
        added = values["daily"] * since * exprel(np.minimum(values["rate"] * since, _LARGEST_LOG))
        return np.asarray(rows.iloc[-1] + added)

    def predict(values: Mapping[str, float]) -> Floats:
        return np.asarray(np.diff(total(values, days))[used])

    unknowns = [
        Unknown("daily", rises[used].sum() / span),
        Unknown("rate", 0, -_FASTEST, _FASTEST, typical=1 / span),
    ]
    problem = Problem(unknowns, predict, rises[used], Noise("poisson"), observed.subject)
    found = Uncertainty(search(problem, 1), [int(used.sum())], [False])
    every = horizon.rows.frame.index.to_numpy()
    return found.estimates["rate"], _forecast(found, horizon, lambda values: total(values, every))


def _forecast(
    found: Uncertainty, horizon: Horizon, curve: Callable[[Mapping[str, float]], Floats]
) -> _Frames:
    if horizon.empty:
        return {}
    rng = np.random.default_rng(0)
    means = draw_means([found], lambda values, _: curve(values)[None], rng)
    return forecast_frames(horizon, {"cumulative": True}, means, found.tangent.scatters, rng)


def fit_logistic(
    observed: Observed,
    population: int | None,
    holdout: int,
    horizon: Horizon,
    starts: int,
    days: GrowthDays,
) -> Fitted:
    """Least squares of cumulative cases = K / (1 + exp(−r · (day − midpoint)))."""
    numbers, cases = observed.day_numbers.to_numpy(), observed.frame["cumulative"].to_numpy()
    used = ~held_out(observed, holdout)
    most, span = float(cases[used].max()), float(np.ptp(numbers[used]))
    need_points(observed, int((cases[used] > 0).sum()), _FEWEST_POINTS + 1)
    halfway = float(numbers[np.argmax(cases >= most / 2)])

    def curve(values: Mapping[str, float], numbers: Floats = numbers) -> Floats:
        people: Floats = values["K"] * expit(values["r"] * (numbers - values["midpoint"]))
        return people

    unknowns = [
        Unknown("K", most, high=population or np.inf),
        Unknown("r", 8 / span),
        Unknown("midpoint", halfway, low=-np.inf, typical=span),
    ]
    problem = Problem(unknowns, lambda at: curve(at)[used], cases[used], Noise(), observed.subject)
    found = Uncertainty(search(problem, starts), [int(used.sum())], [True])
    values, every = found.values, horizon.rows.day_numbers.to_numpy()
    frames = _forecast(found, horizon, lambda values: curve(values, every))
    rate, intercept = values["r"], np.log(values["K"]) - values["r"] * values["midpoint"]
    if days is not None:
        rate, intercept = (each.value for each in growth(observed, holdout, days))
    capacity = observed.to_frame().assign(K=_capacity(cases, intercept + rate * numbers))
    return Fitted(
        "logistic",
        "least-squares",
        found.estimates,
        compared(observed, "cumulative", curve(values), holdout),
        LogisticDetails(population, population and values["K"] / population),
        frames={"capacity": capacity.dropna(subset="K"), **frames},
        doubts=doubts(found),
    )


def _capacity(cases: Floats, unchecked_log: Floats) -> Floats:
    """K(t) = P / (1 − P · exp(−c − r·t)); NaN while cases keep up with unchecked growth."""
    with np.errstate(all="ignore"):
        room = 1 - cases * np.exp(-unchecked_log)
        return np.where(room > 0, cases / room, np.nan)
