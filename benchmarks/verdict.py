"""How often the verdict is wrong, against the truth from a far larger batch with another seed.

python benchmarks/verdict.py [--scenarios 216] [--truth 10000] [--rows FILE.csv]
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from rich.progress import track
from verdict_scenarios import scenario

from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.runs.measures import curves_of
from compare.runs.outcomes import Outcomes, gather_batch
from compare.verdict.evidence import take_evidence
from compare.verdict.judgement import judge
from compare.verdict.lining_up import LiningUp
from compare.verdict.precision import Effort
from compare.verdict.standard import DEFAULT_TOLERANCE, Standard
from ode.solver.integration import integrate
from scenarios.schema import Scenario

TRIALS = {
    "20 runs": (Effort(20), 25),
    "100 runs": (Effort(100), 10),
    "1,000 runs": (Effort(1000), 3),
    "precision 10%": (Effort(20, 0.1, 1000), 3),
    "precision 3%": (Effort(20, 0.03, 1000), 3),
}
"""Each with the number of seeds that it is tried on."""


def true_errors(model: Scenario, outcomes: Outcomes, ode: np.ndarray) -> tuple[float, np.ndarray]:
    """The ODE's worst error, and each curve's, indexed [as they are or lined up, curve].

    A gap of one person, and a delay as long as is allowed, count as errors of one tolerance.
    """
    curves = curves_of(model, ode)
    lining = LiningUp.of(outcomes, curves)
    evidence = take_evidence(model, outcomes.tables(), ode, lining)
    means = np.array([evidence.plain.mean, (evidence.lined_up or evidence.plain).mean])
    gaps, peaks = np.abs(means).max(axis=1), (curves + means).max(axis=1)
    errors = gaps / np.maximum(peaks, 1 / DEFAULT_TOLERANCE)
    late = abs(evidence.delays.mean()) / lining.rise if lining else 0.0
    return min(errors[0].max(), max(errors.min(axis=0).max(), late)), gaps / np.maximum(peaks, 1)


def trials(number: int, truth_runs: int, plans: dict = TRIALS) -> list[dict]:
    """A row for each verdict: on the classic ODE, and on the structured one if there are stays."""
    model = scenario(number)
    twins = ["classic", *["structured"] * any(each.after for each in model.transitions)]
    solved = {twin: integrate(model, twin).values for twin in twins}
    large = _outcomes(_batch(model, 10**6 + number), truth_runs)
    truths, rows = {twin: true_errors(model, large, ode) for twin, ode in solved.items()}, []
    for name, seed, effort in _seeded(plans):
        batch = _batch(model, 1000 * number + seed)
        for twin, ode in solved.items():
            (worst, errors), count = truths[twin], effort.runs
            while count:
                outcomes = _outcomes(batch, count)
                found = judge(model, outcomes, ode, Standard())
                count = effort.next_runs(outcomes, effort.reached(model, outcomes, found))
            curves = enumerate(found.curves.values())
            covers = [c.low <= errors[int(c.lined_up), at] <= c.high for at, c in curves]
            row = {"scenario": model.name, "twin": twin, "trial": name, "seed": batch.seed}
            rows.append(row | {"truth": worst, "verdict": found.verdict, "covers": np.mean(covers)})
    return rows


def rates(rows: pd.DataFrame) -> pd.DataFrame:
    """Shares of the verdicts on ODEs that are clearly bad, clearly good, or either."""
    bad, good = rows["truth"] > 2 * DEFAULT_TOLERANCE, rows["truth"] < DEFAULT_TOLERANCE / 2
    shares = {
        "bad agrees": (rows["verdict"] == "agrees")[bad],
        "good differs": (rows["verdict"] == "differs")[good],
        "undecided": (rows["verdict"] == "undecided")[bad | good],
        "intervals cover": rows["covers"],
    }
    return pd.DataFrame({k: v.groupby(rows["trial"], sort=False).mean() for k, v in shares.items()})


def _seeded(plans: dict) -> Iterator[tuple[str, int, Effort]]:
    every = [(name, effort) for name, (effort, seeds) in plans.items() for _ in range(seeds)]
    return ((name, seed, effort) for seed, (name, effort) in enumerate(every))


def _batch(model: Scenario, seed: int) -> Batch:
    return Batch([model], Running.of("compiled", 1, None), Job(seed))


def _outcomes(batch: Batch, runs: int) -> Outcomes:
    batch.fill_or_raise(range(runs))
    return gather_batch(batch, range(runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=216)
    parser.add_argument("--first", type=int, default=0, help="the number of the first scenario")
    parser.add_argument("--truth", type=int, default=10_000, help="runs of each, for its truth")
    parser.add_argument("--rows", help="a CSV file for every verdict")
    asked = parser.parse_args()
    numbers = range(asked.first, asked.first + asked.scenarios)
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(trials, truth_runs=asked.truth), numbers)
        shown = track(found, "Scenarios", total=len(numbers))
        rows = pd.DataFrame([row for each in shown for row in each])
    if asked.rows:
        rows.to_csv(asked.rows, index=False)
    truths = rows.groupby(["scenario", "twin"])["truth"].first() / DEFAULT_TOLERANCE
    print(f"{len(truths)} ODEs: {(truths > 2).sum()} bad, {(truths < 0.5).sum()} good")
    print(rates(rows).map("{:.2%}".format))


if __name__ == "__main__":
    main()
