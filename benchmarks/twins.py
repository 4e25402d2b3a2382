"""The accuracy and speed of the structured and pair twins and of `explain`, against their targets.

python benchmarks/twins.py [--runs 200]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time

from mobility import MODELS, SEED, errors

import epitwin

# Scenario, key of [grid], its value, twin, and the largest curve error allowed.
ACCURACY = (
    ("lattice", "moves", 1, "pair", 0.02),
    ("lattice", "moves", 0.3, "pair", 0.02),
    ("lattice", "moves", 0.1, "pair", 0.08),
    ("lattice", "moves", 0.02, "pair", 0.40),
    ("lattice", "moves", 0, "pair", 1.60),
    ("hubs", "far_contacts", 1, "structured", 0.02),
    ("hubs", "moves", 0.3, "pair", 0.05),
    ("hubs", "moves", 1, "pair", 0.05),
)
SOLVE_SECONDS, EXPLAIN_SECONDS = 2, 60


def row(case: str, measured: str, target: str, met: bool) -> None:
    print(f"| {case} | {measured} | {target} | {'yes' if met else 'no'} |", flush=True)


def accuracy(runs: int) -> None:
    for name, key, value, model, target in ACCURACY:
        found = errors(name, {f"grid.{key}": value}, runs)
        measured = f"{found[model]:.1%} (classic {found['classic']:.1%})"
        case = f"`{name}`, {key} = {value:g}: curve error of `{model}`"
        row(case, measured, f"{target:.0%}", found[model] <= target)


def solving() -> None:
    for model in MODELS:
        times = []
        for _ in range(3):  # the first may have to compile
            start = time.perf_counter()
            epitwin.solve("hubs", model=model)
            times.append(time.perf_counter() - start)
        best = min(times)
        row(f"solve `hubs`, `{model}`", f"{best:.2f} s", f"{SOLVE_SECONDS} s", best < SOLVE_SECONDS)


def explaining() -> None:
    """The whole command, with its start-up, figure and report."""
    with tempfile.TemporaryDirectory() as folder:
        command = f"-m epitwin explain hubs --seed {SEED} --jobs 2 --out".split()
        before, start = _child_cpu(), time.perf_counter()
        subprocess.run([sys.executable, *command, folder], check=True, capture_output=True)
        seconds = time.perf_counter() - start
    measured = f"{seconds:.1f} s ({_child_cpu() - before:.1f} s of CPU)"
    row("`explain hubs --jobs 2`", measured, f"{EXPLAIN_SECONDS} s", seconds < EXPLAIN_SECONDS)


def _child_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="For each case of accuracy.")
    runs = parser.parse_args().runs
    print("| case | measured | target | met |\n| --- | --- | --- | --- |")
    accuracy(runs)
    solving()
    explaining()


if __name__ == "__main__":
    main()
