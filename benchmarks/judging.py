"""What the verdict costs: its share of `compare hubs --runs 200`, and its memory as runs grow.

python benchmarks/judging.py
"""

import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import epitwin
from abm.batches.batch import Batch, Running
from abm.batches.job import Job
from compare.runs.outcomes import gather_batch
from compare.verdict.judgement import judge
from compare.verdict.standard import Standard
from ode.solver.integration import integrate

ROUNDS = 5


def judging(name: str, runs: int, **changes: int) -> tuple[float, int]:
    """The seconds and the most bytes that it takes, from runs on disk to a verdict."""
    scenario = epitwin.load(name, changes)
    with tempfile.TemporaryDirectory() as folder:
        batch = Batch([scenario], Running.of("compiled", None, None), Job(1, Path(folder)))
        batch.fill_or_raise(range(runs))
        ode = integrate(scenario).values
        began = time.perf_counter()
        judge(scenario, gather_batch(batch, range(runs)), ode, Standard())
        seconds = time.perf_counter() - began
        tracemalloc.start()
        judge(scenario, gather_batch(batch, range(runs)), ode, Standard())
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, most


def command() -> float:
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "epitwin", "compare", "hubs", "--runs", "200", "--seed", "1"]
        began = time.perf_counter()
        subprocess.run(line, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - began


def main() -> None:
    shares = [judging("hubs", 200)[0] / command() for _ in range(ROUNDS)]
    print(f"judging is {statistics.median(shares):.1%} of compare hubs --runs 200")
    for runs in (2_000, 20_000):
        print(f"{runs:,} runs: {judging('sir', runs, population=5000, I=5)[1] / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
