"""The time from a file of runs to a verdict, with its figure and report, as the file grows.

python benchmarks/runs_from.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import epitwin

STEPS = 1000


def main() -> None:
    for runs in (1_000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            changes = {"days": STEPS - 1, "population": 10_000}
            frame = epitwin.simulate("sir", runs, 1, overrides=changes).frame
            frame[["S", "I", "R"]].to_csv(path := Path(folder, "runs.csv"))
            line = [sys.executable, "-m", "epitwin", "compare", "sir", "--runs-from", "runs.csv"]
            line += [f"--set={key}={value}" for key, value in changes.items()]
            began = time.perf_counter()
            subprocess.run(line, cwd=folder, check=True, capture_output=True)
            seconds, size = time.perf_counter() - began, path.stat().st_size / 1e6
        print(f"{runs:,} runs of {STEPS:,} steps, {size:.0f} MB: {seconds:.1f} s")


if __name__ == "__main__":
    main()
