"""The measurements behind benchmarks/engines.py. Each is made once, however many rows use it."""

import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from engines_baselines import PlainModel, bare_swaps

import epitwin
from abm.bookkeeping import registries
from scenarios.rules.initial import initial_counts
from scenarios.rules.timeline import Timeline

RUNS = 100
ROUNDS = 7
PEER_RUNS = {"EoN": 15}
"""In a round, for a peer that takes half a second a run."""
SLOW_RUNS = 3
"""For the two Mesa models, which take seconds or a minute for each run."""
EPITWIN = (sys.executable, "-m", "epitwin")
# A child starts with its parent's peak memory, so a small process has to stand between.
_PEAK_OF_A_CHILD = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
_SMALL_THEN_LARGE = """
import epitwin, psutil, sys
name, side = sys.argv[1], int(sys.argv[2])
epitwin.simulate(name, runs=1, seed=1, jobs=1).frame
print(psutil.Process().memory_info().rss)
large = epitwin.load(name, {"grid.width": side, "grid.height": side, "compartments.I": "0.1%"})
epitwin.simulate(large, runs=1, seed=1, jobs=1).frame
"""


class Timing(NamedTuple):
    name: str
    seconds: float
    """CPU time a run."""
    recovered: float
    """The mean R on the last day."""

    def __str__(self) -> str:
        return f"{self.name} {self.seconds * 1e3:,.1f} ms, R {self.recovered:,.0f}"


class Ratio(NamedTuple):
    median: float
    least: float
    most: float
    over: float
    under: float

    def __str__(self) -> str:
        spread = f"{self.least:.3g} to {self.most:.3g} in {ROUNDS} rounds"
        return f"{self.over * 1e3:,.4g} ms and {self.under * 1e3:,.4g} ms; {spread}"


def workload(name: str) -> dict[str, float]:
    scenario = epitwin.load(name)
    parameters = Timeline(scenario).regime(0).parameters
    return {"size": scenario.size, "ill": initial_counts(scenario)["I"], **parameters}


def alternate(over: Callable[[], float], under: Callable[[], float]) -> Ratio:
    """Time the two by turns, since a shared machine's speed drifts by more than these margins."""
    rounds = sorted(((over(), under()) for _ in range(ROUNDS)), key=lambda pair: pair[0] / pair[1])
    ratios = [first / second for first, second in rounds]
    return Ratio(ratios[ROUNDS // 2], ratios[0], ratios[-1], *rounds[ROUNDS // 2])


def time_runs(name: str, engine: str = "compiled", runs: int = RUNS, **settings: float) -> Timing:
    """Loading the scenario, set-up and the result frame are timed. Compiling is not.

    A setting such as grid.width is given as grid__width.
    """
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    epitwin.simulate(
        epitwin.load(name, changes | {"days": 1}), runs=1, seed=0, engine=engine, jobs=1
    )
    start = time.process_time()
    scenario = epitwin.load(name, changes)
    frame = epitwin.simulate(scenario, runs=runs, seed=1, engine=engine, jobs=1).frame
    seconds = (time.process_time() - start) / runs
    return Timing(engine, seconds, frame["R"].xs(scenario.days, level="day").mean())


ours = cache(time_runs)


def peer(python: Path, name: str, scenario: str) -> Timing:
    work = json.dumps(workload(scenario) | {"days": epitwin.load(scenario).days})
    script = Path(__file__).with_name("peers.py")
    printed = run(
        [python, "-I", script, name, PEER_RUNS.get(name, RUNS), work], OMP_NUM_THREADS="1"
    )
    result = json.loads(printed.splitlines()[-1])
    return Timing(f"{name} {result['version']}", result["seconds"], fmean(result["recovered"]))


@cache
def plain_mesa() -> Timing:
    work, days = workload("lattice"), epitwin.load("lattice").days
    recovered, seconds = [], []
    for seed in range(SLOW_RUNS):
        start = time.process_time()
        model = PlainModel(work["size"], work["ill"], work["beta"], work["gamma"], seed)
        for _ in range(days):
            model.step()
        recovered.append(model.datacollector.get_model_vars_dataframe()["R"].iloc[-1])
        seconds.append(time.process_time() - start)
        # Left in Mesa's tables, this model would slow the collector in every later run.
        registries.release_counter(model)
        registries.release_neighbourhoods()
        del model
        gc.collect()
    return Timing("plain Mesa", fmean(seconds), fmean(recovered))


def mesa_seconds_an_infection(name: str, variation: float) -> float:
    """With infectivities drawn from a gamma distribution with mean 1. Set-up is not timed."""

    class Varied(epitwin.GridModel):
        def setup(self) -> None:
            for person in self.agents if variation else ():
                person.infectivity = self.rng.gamma(variation**-2, variation**2)

    size = {"population": 20_000} if name == "sir" else {"grid.width": 140, "grid.height": 140}
    model = Varied(epitwin.load(name, size | {"I": 400}), seed=1)
    gc.collect()
    start = time.process_time()
    model.run_model()
    return (time.process_time() - start) / model.frame["incidence"].sum()


def swap_seconds(size: int, count: int) -> float:
    states = np.arange(size).astype(np.uint8)
    random = np.random.SFC64(1).state["state"]["state"]
    bare_swaps(states, 1, random)
    start = time.process_time()
    for _ in range(10):
        bare_swaps(states, count, random)
    return (time.process_time() - start) / 10


def batch_seconds(runs: int, jobs: int) -> float:
    """The time on the clock of a batch of `lattice`, with its frame."""
    start = time.perf_counter()
    len(epitwin.simulate("lattice", runs=runs, seed=1, jobs=jobs).frame)
    return time.perf_counter() - start


def command_seconds(*arguments: object, **environment: str) -> float:
    """Time on the clock, from starting Python to its exit."""
    start = time.perf_counter()
    run([*EPITWIN, *arguments], **environment)
    return time.perf_counter() - start


def import_seconds() -> float:
    """Of a Python that only imports what no `solve` could do without."""
    start = time.perf_counter()
    run([sys.executable, "-c", "import numpy, pandas, scipy.integrate, matplotlib.figure"])
    return time.perf_counter() - start


def peak_bytes(*arguments: object) -> int:
    """The peak resident memory of a command."""
    return watched([*EPITWIN, *arguments])[1]


def population_bytes(name: str, side: int) -> int:
    """How far one run on a large grid lifts memory above where a small run left it.

    The peak of a whole command would hide this behind what its figures take later.
    """
    printed, peak = watched([sys.executable, "-c", _SMALL_THEN_LARGE, name, side])
    return peak - int(printed)


def watched(command: list[object]) -> tuple[str, int]:
    printed, _, peak = run([sys.executable, "-c", _PEAK_OF_A_CHILD, *command])[:-1].rpartition("\n")
    return printed, int(peak) * (1 if sys.platform == "darwin" else 1024)


def run(command: list[object], **environment: str) -> str:
    """Run a command in a scratch folder, and give what it printed."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [str(word) for word in command],
            cwd=folder,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
    if done.returncode:
        sys.exit(f"{' '.join(done.args)} failed:\n{done.stderr}")
    return done.stdout
