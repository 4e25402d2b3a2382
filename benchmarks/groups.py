"""An SEIR of a million people by age: against the same with no groups, and against Epydemix.

python benchmarks/groups.py

The contacts and ages are made up, in the shape of published ones.
"""

import time
import warnings
from collections.abc import Callable
from datetime import date, timedelta
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

import epitwin
from scenarios.reading.loading import from_document
from scenarios.schema import Scenario

SIZE, DAYS, R0, SIGMA, GAMMA, SEEDED = 1_000_000, 300, 1.8, 1 / 3, 0.2, 0.001
ROUNDS, RUNS = 5, 100
Floats = NDArray[np.float64]


def population(count: int) -> tuple[Floats, dict[str, Floats], float]:
    """Each group's people, four reciprocal layers, and the rate that gives `R0`."""
    ages = (np.arange(count) + 0.5) * 85 / count
    shares = np.minimum(1, (95 - ages) / 40)
    sizes = np.diff((SIZE * shares.cumsum() / shares.sum()).round(-3), prepend=0)
    apart, pupils, workers = np.abs(ages[:, None] - ages), ages < 20, (ages > 20) & (ages < 65)
    affinities = {
        "home": 9 * np.exp(-apart / 4) + 5 * np.exp(-np.abs(apart - 28) / 5),
        "school": 90 * np.exp(-apart / 3) * np.outer(pupils, pupils),
        "work": 9.0 * np.outer(workers, workers),
        "elsewhere": np.full((count, count), 3.0),
    }
    layers = {name: each * sizes / SIZE for name, each in affinities.items()}
    return sizes, layers, R0 * GAMMA / np.abs(np.linalg.eigvals(sum(layers.values()))).max()


def seir(count: int) -> Scenario:
    sizes, layers, rate = population(count)
    document: dict[str, Any] = {
        "days": DAYS,
        "population": SIZE,
        "compartments": {"S": "rest", "E": 0, "I": SEEDED * SIZE, "R": 0},
        "transitions": [
            {"from": "S", "to": "E", "rate": rate if count > 1 else R0 * GAMMA, "contact": "I"},
            {"from": "E", "to": "I", "rate": SIGMA},
            {"from": "I", "to": "R", "rate": GAMMA},
        ],
    }
    groups = {"groups": {"sizes": sizes, "contacts": layers}} if count > 1 else {}
    return from_document(document | groups)


def by_epydemix(count: int, step: float, runs: int) -> tuple[Floats, Floats]:
    """Its mean attack rate by group, and its mean prevalence by day."""
    from epydemix import EpiModel
    from epydemix.population import Population

    sizes, layers, rate = population(count)
    people = Population()
    people.add_population(sizes.astype(int), [str(group) for group in range(count)])
    for name, layer in layers.items():
        people.add_contact_matrix(layer, name)
    model = EpiModel(compartments=list("SEIR"))
    model.set_population(people)
    model.add_transition("S", "E", "mediated", (rate, "I"))
    model.add_transition("E", "I", "spontaneous", SIGMA)
    model.add_transition("I", "R", "spontaneous", GAMMA)
    cases, nobody = np.round(SEEDED * sizes).astype(int), np.zeros(count, int)
    start = {"S": sizes.astype(int) - cases, "E": nobody, "I": cases, "R": nobody}
    first = date(2020, 1, 1)
    last = first + timedelta(DAYS)
    found = model.run_simulations(str(first), str(last), start, runs, dt=step, rng=1)
    stacked = found.get_stacked_compartments()
    spared = np.array([stacked[f"S_{group}"][:, -1].mean() for group in range(count)])
    return 1 - spared / sizes, stacked["I_total"].mean(axis=0)


def attack_rates(result: epitwin.Result) -> Floats:
    return np.array([each["attack_rate"] for each in result.summary["groups"].values()])


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def a_run(scenario: Scenario, runs: int = RUNS) -> float:
    """With its share of the set-up and the summary."""
    return seconds(lambda: epitwin.simulate(scenario, runs, 1, jobs=1).frame) / runs


def main() -> None:
    warnings.simplefilter("ignore", FutureWarning)
    plain = seir(1)
    print("| case | measured | target |\n| --- | --- | --- |")
    for count, target in ((18, 3), (85, 5)):
        grouped = seir(count)
        _, *alone = [(a_run(grouped, 1), a_run(plain, 1)) for _ in range(4)]
        rounds = [(a_run(grouped), a_run(plain)) for _ in range(ROUNDS)]
        ratios = [over / under for over, under in rounds]
        over, under = (1e3 * median(each) for each in zip(*rounds, strict=True))
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}; {over:.0f} and {under:.0f} ms"
        print(f"| {count} groups against none | {median(ratios):.2f} ({spread}) | {target} |")
        over, under = (median(each) for each in zip(*alone, strict=True))
        print(f"| the same for a call of one run | {over:.2f} and {under:.2f} s | |")
        solves = [seconds(lambda s=grouped: epitwin.solve(s).frame) for _ in range(4)]
        print(f"| its classic ODE | {median(solves[1:]):.3f} s | about 0.1 s |", flush=True)
    exact = epitwin.simulate(seir(18), 200, 1)
    by_epydemix(18, 1, 1)
    for step, runs in ((1, 100), (0.02, 20)):
        start = time.perf_counter()
        rates, prevalence = by_epydemix(18, step, runs)
        each, ours = (time.perf_counter() - start) / runs, exact.bands["I_mean"]
        print(
            f"| Epydemix, 18 groups, a step of {step:g} | {1e3 * each:,.0f} ms a run; attack rates "
            f"up to {100 * np.abs(rates - attack_rates(exact)).max():.2f} points off ours, and "
            f"the peak {prevalence.max() / ours.max() - 1:+.1%} | |",
            flush=True,
        )


if __name__ == "__main__":
    main()
