"""The learned twins' errors at unseen settings, and the time to learn and to solve them.

    python benchmarks/learning.py [CASE ...] [--jobs N] [--seed N] [--keep FOLDER]

With --keep, runs are kept and used again, and the times of a second try leave them out.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import epitwin

LATTICE = {"beta": (0.22, 0.5), "grid.moves": (0, 0.1)}
HUBS = {"beta": (0.13, 0.17)}
SMALL_WORLD = {
    "population": 50_000,
    "network": {"kind": "small-world", "degree": 10, "rewire": 0.05},
    "I": "1%",
    "days": 120,
    "gamma": 0.1,
}
VIRUS = """
days = 60
population = 2000
parameters = { chance = 0.08, degree = 6, gamma = 0.15 }
compartments = { S = "rest", I = 40, R = 0 }
transitions = [
  { from = "S", to = "I", rate = "chance * degree", contact = "I" },
  { from = "I", to = "R", rate = "gamma" },
]

[agents]
reporters = { S = "Susceptible", I = "Infected", R = "Resistant" }

[agents.arguments]
num_nodes = "N"
initial_outbreak_size = "I"
avg_node_degree = "degree"
virus_spread_chance = "chance"
virus_check_frequency = 1
recovery_chance = "gamma"
gain_resistance_chance = 1
"""
FITTED = {"grid.width": 100, "grid.height": 100, "I": 50, "days": 80}
CASES = {
    "lattice-1%": ("lattice", {"I": "1%"}, LATTICE),
    "lattice": ("lattice", {}, LATTICE),
    "hubs-1%": ("hubs", {"I": "1%"}, HUBS),
    "hubs": ("hubs", {}, HUBS),
    "small-world": ("sir", SMALL_WORLD, {"beta": (0.22, 0.5)}),
    "virus": ("virus.toml", {}, {"chance": (0.06, 0.1)}),
    "fit": ("lattice", FITTED, {"beta": (0.2, 0.45)}),
}
LOCKDOWNS = [
    [{"start": 15, "end": 45, "scale": {"beta": 0.4}}],
    [{"start": 10, "end": 25, "scale": {"beta": 0.2}}, {"start": 40, "scale": {"beta": 0.6}}],
]
CHECKS = [(0.23, 0), (0.35, 0), (0.49, 0), (0.3, 0.004), (0.26, 0.03), (0.45, 0.1)]


def check(scenario, model, folder, jobs, policies=(None,), runs=200):
    """The largest curve error at settings of our own, which include no moves at all."""
    errors = []
    for number, policy in enumerate(policies):
        for beta, moves in CHECKS[:: len(policies)]:
            changes = {"beta": beta, "grid.moves": moves} | (
                {"interventions": policy} if policy else {}
            )
            there, out = epitwin.load(scenario, changes), f"{folder}-{number}-{beta}-{bool(policy)}"
            if not Path(out).exists():
                epitwin.simulate(there, runs, 2, jobs=jobs, out=out)
            mean = epitwin.read(out).frame["I"].groupby("day").mean()
            errors.append((epitwin.solve(there, model).frame["I"] - mean).abs().max() / mean.max())
    return " ".join(f"{each:.1%}" for each in errors)


def measure(name, folder, jobs, seed):
    source, overrides, vary = CASES[name]
    engine, runs = ("mesa.examples:VirusOnNetwork", 40) if name == "virus" else ("compiled", None)
    scenario = epitwin.load(folder / source if name == "virus" else source, overrides)
    out = folder / name
    clock, cpu = time.perf_counter(), time.process_time()
    result = epitwin.learn(
        scenario, vary, runs, seed=seed, engine=engine, jobs=jobs, out=out, force=True
    )
    clock, cpu = time.perf_counter() - clock, time.process_time() - cpu
    print(f"\n{name}: learned in {clock:.0f} s, with {cpu:.0f} s of CPU in this process")
    for table in result.tables():
        print(*(" | ".join(row) for row in table.rows), sep="\n")
    print(*result.sentences(), sep="\n")
    if vary is LATTICE:
        print("At settings of our own:", check(scenario, out, out, jobs))
    if name == "lattice-1%":
        print("In lockdowns:", check(scenario, out, out, jobs, LOCKDOWNS))
    if name == "fit":
        epitwin.simulate(scenario, runs=1, seed=1).frame.loc[0].to_csv(data := folder / "grid.csv")
        fit = epitwin.fit(scenario, data, free="beta", match="I,R", model=out)
        print("beta, which is 0.3:", fit.summary["parameters"]["beta"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help=", ".join(CASES).replace("%", "%%")
    )
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore", epitwin.ResultWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        (folder / "virus.toml").write_text(VIRUS)
        for name in options.cases or CASES:
            measure(name, folder, options.jobs, options.seed)


if __name__ == "__main__":
    main()
