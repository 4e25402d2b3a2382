"""How long it takes to read large files of cases, as CSV and xlsx, and to fit the crowd model.

The files are made up, in WHO's layout. To time the fit on real cases, pass WHO's daily file:

    python benchmarks/data.py [WHO-COVID-19-global-data.csv]
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import epitwin

POPULATION = 83_240_000
GERMANY = {"a": 0.2245, "k3": 0.00564, "q": 3.01e5, "I": 920}


def write_cases(path: Path, places: int) -> None:
    """Noisy cases from the crowd model, for Germany and as many other places."""
    settings = {"population": POPULATION, "days": 320, **GERMANY}
    means = epitwin.solve("crowd", overrides=settings).frame["incidence"].to_numpy(copy=True)
    means[0] = GERMANY["I"]
    new = np.random.default_rng(1).poisson(means, (places, len(means)))
    names = ["Germany", *(f"Land {number}" for number in range(1, places))]
    columns = {
        "Date_reported": np.tile(pd.date_range("2020-03-01", periods=len(means)), places),
        "Country_code": "XX",
        "Country": np.repeat(names, len(means)),
        "WHO_region": "EURO",
        "New_cases": new.ravel(),
        "Cumulative_cases": new.cumsum(axis=1).ravel(),
        "New_deaths": 0,
        "Cumulative_deaths": 0,
    }
    frame = pd.DataFrame(columns)
    if path.suffix == ".csv":
        frame.to_csv(path, index=False)
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in chain([list(columns)], frame.itertuples(index=False)):
        sheet.append(row)
    book.save(path)


def time_workbook(path: Path) -> None:
    """The whole command, and how soon it first says something."""
    command = [sys.executable, "-m", "epitwin", "data", str(path), "--place", "Germany"]
    start, before = time.perf_counter(), os.times()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        first = time.perf_counter() - start
        process.stderr.read()
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed")
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    print(
        f"read a workbook of {path.stat().st_size / 1e6:.1f} MB: "
        f"{time.perf_counter() - start:.1f} s ({cpu:.1f} s of CPU), progress after {first:.1f} s"
    )


def best_seconds(work: Callable[[], object]) -> float:
    """The least CPU time of three."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    warnings.simplefilter("ignore", epitwin.ResultWarning)
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for path, places in ((small, 230), (large, 2300)):
            write_cases(path, places)
            seconds = best_seconds(partial(epitwin.data, path, place="Germany"))
            print(f"read {path.stat().st_size / 1e6:4.1f} MB: {seconds:.2f} s")
        write_cases(workbook := Path(folder, "large.xlsx"), 3000)
        time_workbook(workbook)
        fit = partial(
            epitwin.fit,
            "crowd",
            sys.argv[1] if len(sys.argv) > 1 else small,
            place="Germany",
            population=POPULATION,
            start_at=100,
            days="1:200",
            free=list(GERMANY),
            match="I+R=cumulative",
        )
        print(f"crowd fit: {best_seconds(fit):.2f} s, R² = {fit().summary['r2']:.5f}")


if __name__ == "__main__":
    main()
