"""Networks against their speed and memory targets, as a Markdown table.

    python benchmarks/networks.py --peers .venv-peers/bin/python [ROW ...]

The workload is SIR on a random network of 100,000 people with degree 10, from 100 cases. Times are
CPU time on one thread. Building the graph and compiling are left out; our set-up and result frame
are not. Every peer gets the same edges. igraph needs Rscript and R's igraph package, and starts
from one case, so its time is for each run that takes off.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from statistics import fmean

import pyarrow as pa
import pyarrow.csv
from engines import Row
from engines_measures import Timing, alternate, run, watched

import epitwin
from scenarios.rules.network import graph_of

WORK = {"size": 100_000, "ill": 100, "beta": 0.6, "gamma": 0.2, "days": 200, "degree": 10}
LARGE, RUNS = 5_000_000, 50
PEERS = {"epiworldpy": (3, 20), "EoN": (1, 120), "igraph": (8, 6)}
"""The runs in a round, and the target."""

_IGRAPH = """
given <- commandArgs(TRUE)
ends <- as.matrix(read.table(given[1])) + 1
graph <- igraph::make_graph(t(ends), n = as.numeric(given[2]), directed = FALSE)
set.seed(1)
took <- system.time(runs <- igraph::sir(graph, as.numeric(given[3]), as.numeric(given[4]),
                                        as.numeric(given[5])))
major <- Filter(function(size) size > 1000, sapply(runs, function(each) tail(each$NR, 1)))
cat(format(packageVersion("igraph")), sum(took[1:2]) / length(major), mean(major))
"""
_SMALL_THEN_LARGE = """
import epitwin, json, psutil, sys, time
from scenarios.rules.network import graph_of
small, large = json.loads(sys.argv[1])
epitwin.simulate(epitwin.load("sir", small), runs=1, seed=1, jobs=1).frame
before, start = psutil.Process().memory_info().rss, time.perf_counter()
edges = graph_of(scenario := epitwin.load("sir", large)).edges
print(before, time.perf_counter() - start, edges, psutil.Process().memory_info().rss)
if jobs := int(sys.argv[2]):
    epitwin.simulate(scenario, runs=jobs, seed=1, jobs=jobs).frame
"""


def settings(kind: str, size: int = WORK["size"]) -> dict[str, object]:
    network = {"kind": kind, "degree": WORK["degree"]}
    shared = {key: WORK[key] for key in ("beta", "gamma", "days")}
    return shared | {"network": network, "population": size, "I": size // 1000}


def ours(kind: str) -> Timing:
    scenario = epitwin.load("sir", settings(kind))
    epitwin.simulate(scenario, runs=1, seed=0, jobs=1)
    start = time.process_time()
    frame = epitwin.simulate(scenario, runs=RUNS, seed=1, jobs=1).frame
    seconds = (time.process_time() - start) / RUNS
    return Timing("epitwin", seconds, frame["R"].xs(scenario.days, level="day").mean())


@cache
def edge_file(folder: str, size: int) -> str:
    graph = graph_of(epitwin.load("sir", settings("random", size)))
    owners, path = graph.owners(), str(Path(folder, f"edges-{size}.txt"))
    once = owners < graph.others
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
    pyarrow.csv.write_csv(pa.table({"a": owners[once], "b": graph.others[once]}), path, options)
    return path


def peer(python: Path, name: str, edges: str) -> Timing:
    runs = PEERS[name][0]
    if name == "igraph":
        numbers = WORK["size"], WORK["beta"] / WORK["degree"], WORK["gamma"], runs
        version, seconds, recovered = run(["Rscript", "-e", _IGRAPH, edges, *numbers]).split()
        return Timing(f"igraph {version}", float(seconds), float(recovered))
    command = [python, "-I", Path(__file__).with_name("peers.py"), name, runs]
    printed = run([*command, json.dumps(WORK | {"edges": edges})], OMP_NUM_THREADS="1")
    result = json.loads(printed.splitlines()[-1])
    return Timing(f"{name} {result['version']}", result["seconds"], fmean(result["recovered"]))


def against(python: Path, folder: str, name: str) -> Iterator[Row]:
    if name == "igraph" and not shutil.which("Rscript"):
        print("| against igraph | not measured: there is no Rscript | | | |")
        return
    seen: list[Timing] = []

    def seconds(measure: Callable[[], Timing]) -> float:
        seen.append(measure())
        return seen[-1].seconds

    theirs = partial(peer, python, name, edge_file(folder, WORK["size"]))
    ratio = alternate(partial(seconds, theirs), partial(seconds, partial(ours, "random")))
    detail = f"{ratio}; {seen[-2]}; {seen[-1]}"
    yield Row(f"against {name}", ratio.median, "times faster", PEERS[name][1], detail=detail)


def scale_free() -> Iterator[Row]:
    def an_infection(kind: str) -> float:
        timing = ours(kind)
        return timing.seconds / timing.recovered

    ratio = alternate(partial(an_infection, "scale-free"), partial(an_infection, "random"))
    name = "an infection on a scale-free network, against a random one"
    yield Row(name, ratio.median, "times", most=2, detail=str(ratio))


def large(folder: str) -> Iterator[Row]:
    small, generated = settings("random", 1000), settings("random", LARGE)
    read = [
        {key: each for key, each in settings("random", size).items() if key != "population"}
        | {"network": {"file": edge_file(folder, size)}}
        for size in (1000, LARGE)
    ]
    pairs = {"generated": (small, generated), "read": read}
    pairs["generated, scale-free"] = settings("scale-free", 1000), settings("scale-free", LARGE)
    for how, pair in pairs.items():
        seconds, peak, held = _lifted(pair, 0)
        name = f"5 million people and 25 million edges, {how}"
        yield Row(name, seconds, "s", most=60)
        yield Row(f"{name}: peak", peak, "bytes an edge", most=40, detail=f"{held:.1f} are kept")
    for jobs in (1, 2):
        name = f"the same random network, with --jobs {jobs}: peak"
        yield Row(name, _lifted(pairs["generated"], jobs)[1], "bytes an edge", most=40)


def _lifted(pair: object, jobs: int) -> tuple[float, float, float]:
    printed, peak = watched([sys.executable, "-c", _SMALL_THEN_LARGE, json.dumps(pair), jobs])
    before, seconds, edges, after = map(float, printed.split())
    return seconds, (peak - before) / edges, (after - before) / edges


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help="a peer, scale-free or large")
    parser.add_argument("--peers", type=Path, default=Path(), help="the Python that has the peers")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = {name: partial(against, options.peers.absolute(), folder, name) for name in PEERS}
        rows |= {"scale-free": scale_free, "large": partial(large, folder)}
        if unknown := [name for name in options.rows if name not in rows]:
            parser.error(f"there is no row '{unknown[0]}'. The rows are {', '.join(rows)}.")
        print("| measure | figure | target | met | from |\n| --- | --- | --- | --- | --- |")
        for name in options.rows or rows:
            for row in rows[name]():
                print(row, flush=True)


if __name__ == "__main__":
    main()
