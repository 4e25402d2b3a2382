"""The agent engines against their speed and memory targets, as a Markdown table.

    python -m venv .venv-peers && .venv-peers/bin/pip install -r benchmarks/peers.txt
    python benchmarks/engines.py --peers .venv-peers/bin/python [ROW ...]

The workload is `lattice` unless a row names another. A time a run is CPU time on one thread, over
100 runs (3 for the Mesa models and for a million agents or more). Our set-up and result frame are
included; compiling and the peers' graph building are not. Commands and `--jobs` are timed on the
clock. R is the mean number recovered on the last day, R(200) for `lattice`: daily steps bias it.
Ratios are the median of seven rounds in which the two sides take turns, but for plain Mesa.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import engines_measures as measure
from engines_measures import SLOW_RUNS, Timing, alternate, ours, time_runs

import epitwin

LARGE_SIDE = 3163


class Row(NamedTuple):
    measure: str
    figure: float
    unit: str
    least: float | None = None
    most: float | None = None
    detail: str = ""

    def __str__(self) -> str:
        if self.least is not None:
            target, met = f"at least {self.least:,}", self.figure >= self.least
        else:
            target, met = f"at most {self.most:,}", self.figure <= self.most
        figure = f"{self.figure:,.0f}" if self.figure >= 100 else f"{self.figure:.3g}"
        cells = (self.measure, f"{figure} {self.unit}", target, "yes" if met else "NO", self.detail)
        return f"| {' | '.join(cells)} |"


def faster(name: str, our: Timing, their: Timing, least: float) -> Row:
    return Row(name, their.seconds / our.seconds, "times faster", least, detail=f"{our}; {their}")


def by_turns(
    name: str, over: Callable[[], float], under: Callable[[], float], most: float
) -> Iterator[Row]:
    ratio = alternate(over, under)
    yield Row(name, ratio.median, "times", most=most, detail=str(ratio))


def seconds(name: str, **settings: float) -> Callable[[], float]:
    return lambda: time_runs(name, **settings).seconds


def a_run(name: str, most: float) -> Iterator[Row]:
    timing = ours(name)
    yield Row(f"a run of `{name}`", timing.seconds * 1e3, "ms", most=most, detail=str(timing))


def variation() -> Iterator[Row]:
    much, little = (seconds("sir", variation__susceptibility=each) for each in (3, 0.3))
    return by_turns("`sir` with susceptibility varying by 3, against 0.3", much, little, 1)


def superspreading() -> Iterator[Row]:
    for name in ("sir", "lattice"):
        sides = (partial(measure.mesa_seconds_an_infection, name, each) for each in (2.5, 0))
        title = f"an infection in Mesa's `{name}`, with infectivity varying by 2.5, against none"
        yield from by_turns(title, *sides, 2)


def start_up() -> Iterator[Row]:
    (solve := partial(measure.command_seconds, "solve", "sir"))()  # so that no round compiles
    return by_turns("`epitwin solve sir` against its imports", solve, measure.import_seconds, 1.6)


def against_peer(python: Path, peer: str, name: str, least: float) -> Iterator[Row]:
    theirs: list[Timing] = []

    def their_seconds() -> float:
        theirs.append(measure.peer(python, peer, name))
        return theirs[-1].seconds

    ratio = alternate(their_seconds, seconds(name))
    detail = f"{ratio}; {theirs[-1]}; {ours(name)}"
    yield Row(f"`{name}` against {peer}", ratio.median, "times faster", least, detail=detail)


def against_plain_mesa(engine: str, runs: int, least: float) -> Iterator[Row]:
    name = f"the {engine} engine against a plain Mesa model"
    yield faster(name, ours("lattice", engine, runs), measure.plain_mesa(), least)


def moves() -> Iterator[Row]:
    scenario = epitwin.load("opengl")
    swaps = round(scenario.grid.moves * scenario.size / 2 * scenario.days)
    bare = partial(measure.swap_seconds, scenario.size, swaps)
    return by_turns(f"`opengl` against its {swaps:,} swaps", seconds("opengl", runs=20), bare, 3)


def jobs() -> Iterator[Row]:
    ours("lattice")  # so that the first round does not load the kernels
    ratio = alternate(*(partial(measure.batch_seconds, 1000, count) for count in (1, 2)))
    yield Row("2 jobs against 1, 1,000 runs", ratio.median, "times faster", 1.7, detail=str(ratio))


def ten_million() -> Iterator[Row]:
    large, small = (
        seconds("lattice", runs=SLOW_RUNS, grid__width=side, grid__height=side)
        for side in (LARGE_SIDE, 1000)
    )
    return by_turns("10 million agents against 1 million", large, small, 15)


def memory() -> Iterator[Row]:
    """`hubs` is the dearest kind of person, with a stay, two traits, a hub factor and moves."""
    for name in ("lattice", "hubs"):
        ours(name)  # so that the peak is not the compiler's
        each = measure.population_bytes(name, LARGE_SIDE) / LARGE_SIDE**2
        yield Row(f"10 million agents of `{name}`", each, "bytes each", most=48)


def batch_memory() -> Iterator[Row]:
    ours("lattice")  # so that neither peak is the compiler's
    few, many = (
        measure.peak_bytes("run", "lattice", "--seed=1", f"--runs={runs}")
        for runs in (5_000, 50_000)
    )
    detail = f"{many / 1e6:,.0f} MB and {few / 1e6:,.0f} MB"
    yield Row(
        "peak memory, 50,000 runs against 5,000", many / few, "times", most=1.3, detail=detail
    )


def first_command() -> Iterator[Row]:
    """With an empty cache and then again, so that the difference is the compile."""
    command, times = ("compare", "hubs", "--runs", 200, "--seed", 1), []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (measure.command_seconds(*command, NUMBA_CACHE_DIR=cache) for _ in "12")
        times.append((warm, cold - warm))
    names = ("`epitwin compare hubs --runs 200 --seed 1`", "the one-off compile")
    for name, most, rounds in zip(names, (15, 10), zip(*times, strict=True), strict=True):
        least, median, longest = sorted(rounds)
        yield Row(name, median, "s", most=most, detail=f"{least:.1f} to {longest:.1f} in 3 rounds")


def help_text() -> Iterator[Row]:
    seconds = sorted(measure.command_seconds("--help") for _ in range(5))[2]
    yield Row("`epitwin --help`", seconds, "s", most=0.5, detail="the median of 5")


PEER_ROWS = {
    "epiworldpy": ("epiworldpy", "lattice", 35),
    "eon": ("EoN", "lattice", 80),
    "rebop": ("rebop", "sir", 1),
}


def all_rows(peers: Path) -> dict[str, Callable[[], Iterator[Row]]]:
    return {
        "lattice": partial(a_run, "lattice", 15),
        "hubs": partial(
            by_turns, "`hubs` against `lattice`", seconds("hubs"), seconds("lattice"), 6
        ),
        "variation": variation,
        "superspreading": superspreading,
        "start-up": start_up,
        **{name: partial(against_peer, peers, *row) for name, row in PEER_ROWS.items()},
        "opengl": moves,
        "jobs": jobs,
        "ten-million": ten_million,
        "memory": memory,
        "batch-memory": batch_memory,
        "command": first_command,
        "help": help_text,
        "mesa": partial(against_plain_mesa, "mesa", SLOW_RUNS, 10),
        "plain": partial(against_plain_mesa, "compiled", measure.RUNS, 3000),
    }


def main() -> None:
    known = list(all_rows(Path()))
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(known)}")
    parser.add_argument(
        "--peers", type=Path, metavar="PYTHON", help="the Python that has the peers"
    )
    options = parser.parse_args()
    chosen = options.rows or known
    if unknown := [name for name in chosen if name not in known]:
        parser.error(f"there is no row '{unknown[0]}'. The rows are {', '.join(known)}.")
    if PEER_ROWS.keys() & chosen and not (options.peers and options.peers.is_file()):
        parser.error("the peers' rows need --peers, a Python with benchmarks/peers.txt installed.")
    rows = all_rows((options.peers or Path()).absolute())
    print("| measure | figure | target | met | from |\n| --- | --- | --- | --- | --- |")
    for name in chosen:
        for row in rows[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main()
