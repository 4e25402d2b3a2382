"""Exponential and logistic growth of cumulative cases (Bano, Rawat and Taplar, steps 3 and 4)."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
from scipy.special import expit

from compare.fits.findings import Estimate, ExponentialDetails, LogisticDetails
from compare.fits.fitted import Fitted, compared, held_out, left_out, need_points
from compare.fits.intervals import doubts, estimates, robust_margins
from compare.fits.likelihoods import Noise
from compare.fits.search import Problem, search
from compare.fits.unknowns import Unknown
from compare.observed.fragments import doubling_time
from compare.observed.options import Window
from compare.observed.reader import Observed
from scenarios.errors import InputError
from scenarios.tables.numbers import Floats

GrowthDays = str | tuple[int, int] | None
_FEWEST_POINTS = 3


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
    margins = robust_margins(design, logs - design @ best, [len(logs)], [True])
    rate, intercept = (Estimate(x, x - by, x + by) for x, by in zip(best, margins, strict=True))
    return rate, intercept


def fit_exponential(observed: Observed, population: int | None, holdout: int) -> Fitted:
    """Least squares of log P = c + r · day, where P is cumulative cases over the population."""
    rate, intercept = growth(observed, holdout)
    positive = observed.frame["cumulative"].to_numpy() > 0
    fitted = np.exp(intercept.value + rate.value * observed.day_numbers.to_numpy())
    shift = np.log(population or 1)
    parameters = {"r": rate, "c": Estimate(*(x - shift for x in asdict(intercept).values()))}
    if doubling := doubling_time(rate.value):
        slowest = doubling_time(rate.low) or np.inf
        parameters["doubling_time"] = Estimate(doubling, np.log(2) / rate.high, slowest)
    return Fitted(
        "exponential",
        "least-squares",
        parameters,
        compared(observed, "cumulative", np.where(positive, fitted, np.nan), holdout),
        ExponentialDetails(population, doubling),
        scale="log",
        warnings=left_out("Rows with no cases have no logarithm", observed, ~positive),
    )


def fit_logistic(
    observed: Observed, population: int | None, holdout: int, starts: int, days: GrowthDays
) -> Fitted:
    """Least squares of cumulative cases = K / (1 + exp(−r · (day − midpoint)))."""
    numbers, cases = observed.day_numbers.to_numpy(), observed.frame["cumulative"].to_numpy()
    used = ~held_out(observed, holdout)
    most, span = float(cases[used].max()), float(np.ptp(numbers[used]))
    need_points(observed, int((cases[used] > 0).sum()), _FEWEST_POINTS + 1)
    halfway = float(numbers[np.argmax(cases >= most / 2)])

    def curve(values: Mapping[str, float]) -> Floats:
        people: Floats = values["K"] * expit(values["r"] * (numbers - values["midpoint"]))
        return people

    unknowns = [
        Unknown("K", most, high=population or np.inf),
        Unknown("r", 8 / span),
        Unknown("midpoint", halfway, low=-np.inf, typical=span),
    ]
    problem = Problem(unknowns, lambda at: curve(at)[used], cases[used], Noise(), observed.subject)
    optimum = search(problem, starts)
    found = estimates(optimum, [int(used.sum())], [True])
    values = {name: estimate.value for name, estimate in found.items()}
    rate, intercept = values["r"], np.log(values["K"]) - values["r"] * values["midpoint"]
    if days is not None:
        rate, intercept = (each.value for each in growth(observed, holdout, days))
    capacity = observed.to_frame().assign(K=_capacity(cases, intercept + rate * numbers))
    return Fitted(
        "logistic",
        "least-squares",
        found,
        compared(observed, "cumulative", curve(values), holdout),
        LogisticDetails(population, population and values["K"] / population),
        frames={"capacity": capacity.dropna(subset="K")},
        doubts=doubts(optimum, found),
    )


def _capacity(cases: Floats, unchecked_log: Floats) -> Floats:
    """K(t) = P / (1 − P · exp(−c − r·t)); NaN while cases keep up with unchecked growth."""
    with np.errstate(all="ignore"):
        room = 1 - cases * np.exp(-unchecked_log)
        return np.where(room > 0, cases / room, np.nan)
