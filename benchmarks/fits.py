"""How often the intervals and forecasts of `fit` hold the truth, and how wide they are.

python benchmarks/fits.py [--trials 200] [--starts 1] [--only WORD]

Each trial simulates data from known values, holds out a week and fits the rest. The `FURTHER`
cases get a quarter of the trials.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal
from scipy.integrate import solve_ivp
from scipy.special import expit

import epitwin

WEEK, PEOPLE, BETA, GAMMA = 7, 100_000, 0.3, 0.1
SIR = {"beta": BETA, "gamma": GAMMA, "R0": BETA / GAMMA}
TOWN = {"population": 3000, "I": 20}
Rng = np.random.Generator


class Case(NamedTuple):
    model: str
    data: Callable[[Rng], pd.DataFrame]
    truth: dict[str, float]
    options: dict[str, Any]


def incidence(days: int) -> np.ndarray:
    """That of SIR from 100 cases, on days 1 to `days` and a week more."""

    def slopes(_: float, state: np.ndarray) -> list[float]:
        new = BETA * state[0] * state[1] / PEOPLE
        return [-new, new - GAMMA * state[1]]

    times = np.arange(days + WEEK + 1)
    solved = solve_ivp(slopes, (0, times[-1]), [PEOPLE - 100, 100], t_eval=times, rtol=1e-10)
    return -np.diff(solved.y[0])


def overdispersed(rng: Rng, means: np.ndarray, k: float = 5) -> np.ndarray:
    return rng.negative_binomial(k, k / (k + means))


def drifting(rng: Rng, means: np.ndarray, memory: float = 0.8, spread: float = 0.3) -> np.ndarray:
    shocks = rng.normal(0, spread * np.sqrt(1 - memory**2), 50 + len(means))
    logs = signal.lfilter([1], [1, -memory], shocks)[50:]
    return rng.poisson(means * np.exp(logs - spread**2 / 2))


def total(counts: np.ndarray, first: int) -> pd.DataFrame:
    return pd.DataFrame({"day": range(len(counts) + 1), "total": np.cumsum([first, *counts])})


def new(counts: np.ndarray, step: int = 1) -> pd.DataFrame:
    sums = counts.reshape(-1, step).sum(axis=1)
    return pd.DataFrame({"day": step * np.arange(1, len(sums) + 1), "new_cases": sums})


def growing(days: int) -> Case:
    means = np.diff(60 * np.exp(0.15 * np.arange(days + WEEK)))

    def data(rng: Rng) -> pd.DataFrame:
        return total(rng.poisson(means), rng.poisson(60))

    return Case("exponential", data, {"r": 0.15}, {"start_at": 0})


def one_run(rng: Rng, days: int, settings: dict[str, int]) -> pd.DataFrame:
    overrides = {"beta": BETA, "gamma": GAMMA, "days": days + WEEK, **settings}
    run = epitwin.simulate("sir", 1, int(rng.integers(2**31)), overrides=overrides).frame.loc[0]
    return total(run["incidence"].to_numpy()[1:], settings["I"])


def sir(data: Callable[[Rng], pd.DataFrame], truth: dict[str, float] = SIR, **options: Any) -> Case:
    return Case("sir", data, truth, {"free": "beta,gamma", **options})


MONTH, LONG, WEEKS = incidence(30), incidence(60), incidence(70)
S_CURVE = 5000 * expit(0.2 * (np.arange(1, 41 + WEEK) - 22))
NEW, TWENTY = {"match": "incidence=new"}, {"I": 20}
BINOMIAL = {**NEW, "likelihood": "negative-binomial"}
CASES = {
    "exponential, 14 days": growing(14),
    "exponential, 25 days": growing(25),
    "total, Poisson": sir(lambda rng: total(rng.poisson(MONTH), 100)),
    "total, k = 5": sir(lambda rng: total(overdispersed(rng, MONTH), 100)),
    "drifting reports": sir(lambda rng: new(drifting(rng, LONG)), **BINOMIAL),
    "one run, 80 days": sir(lambda rng: one_run(rng, 80, TWENTY), overrides=TWENTY),
}
FURTHER = {
    "one run, 40 days": sir(lambda rng: one_run(rng, 40, TWENTY), overrides=TWENTY),
    "Poisson likelihood": sir(lambda rng: new(rng.poisson(LONG)), **NEW, likelihood="poisson"),
    "weekly, k = 20": sir(lambda rng: new(overdispersed(rng, WEEKS, 20), WEEK), **BINOMIAL),
    "30% reported": sir(
        lambda rng: new(rng.poisson(0.3 * LONG)),
        SIR | {"rho": 0.3},
        free="beta,gamma,rho",
        match="rho*incidence=new",
    ),
    "logistic": Case(
        "logistic",
        lambda rng: total(rng.poisson(np.diff(S_CURVE)), rng.poisson(S_CURVE[0])),
        {"K": 5000, "r": 0.2},
        {"start_at": 0},
    ),
    "agents": sir(
        lambda rng: one_run(rng, 25, TOWN),
        overrides=TOWN,
        start_at=0,
        agents=True,
        runs=40,
        generations=8,
        seed=1,
        jobs=1,
    ),
}


def trial(case: Case, rng: Rng, starts: int) -> dict[str, Any]:
    data, start = case.data(rng), time.process_time()
    try:
        fit = epitwin.fit(case.model, data, holdout=WEEK, starts=starts, **case.options)
    except epitwin.InputError:  # counts as a miss
        return {"refused": True, "ahead": False, **dict.fromkeys(case.truth, False)}
    found = fit.summary["parameters"] | {"R0": fit.summary["r0"]}
    last, held = fit.data("holdout.csv").iloc[-1], fit.summary["holdout"]
    row = {
        "refused": False,
        "warnings": fit.warnings,
        "seconds": time.process_time() - start,
        "ahead": last["2.5"] <= last["observed"] <= last["97.5"],
        "half": held["coverage_50"],
        "score": held["wis"] / held["no_change_wis"],
    }
    for name, truth in case.truth.items():
        low, high = found[name]["low"], found[name]["high"] or np.inf
        row |= {name: low <= truth <= high, f"{name} width": (high - low) / truth}
        row[f"{name} error"] = abs(found[name]["value"] - truth) / truth
    return row


def report(name: str, case: Case, rows: pd.DataFrame) -> None:
    print(f"{name}: {rows['refused'].sum()} refused; {rows['seconds'].median():.1f} s a fit")
    for each in case.truth:
        # Twice this quantile is the one width that would cover 95% of these estimates.
        needed = 2 * rows[f"{each} error"].quantile(0.95)
        width = rows[f"{each} width"].median()
        print(f"  {each}: covers {rows[each].mean():.1%}, width {width:.1%}, needed {needed:.1%}")
    print(
        f"  a week ahead: covers {rows['ahead'].mean():.1%}; 50% band {rows['half'].mean():.0%}; "
        f"score over no change {rows['score'].median():.2f}"
    )
    said = rows["warnings"].dropna()
    kinds = said.explode().dropna().str[:28].value_counts().to_dict()
    print(f"  warned in {said.map(bool).mean():.1%}: {kinds}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--starts", type=int, default=1)
    parser.add_argument("--only", default="", help="the cases whose names hold this")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", epitwin.ResultWarning)
    for number, (name, case) in enumerate((CASES | FURTHER).items()):
        if asked.only in name:
            trials = asked.trials if name in CASES else asked.trials // 4
            rngs = (np.random.default_rng([number, each]) for each in range(trials))
            report(name, case, pd.DataFrame([trial(case, rng, asked.starts) for rng in rngs]))


if __name__ == "__main__":
    main()
