"""One disease on six kinds of contact: the table and figure of docs/studies/when-an-ode-works.md.

python benchmarks/network_study.py [--runs 200] [--figure docs/images/networks.png]
"""

import argparse
from pathlib import Path

import pandas as pd

import epitwin
from compare.verdict.judgement import curve_error
from epitwin.figures import style
from ode.twins.catalogue import MODELS, suitable

SEED, SHOWN_DAYS = 1, 70
DISEASE = {"population": 100_000, "I": "1%", "beta": 0.6, "gamma": 0.2, "days": 200}
NETWORKS = {
    "well mixed": None,
    "random": {"kind": "random", "degree": 10},
    "scale-free": {"kind": "scale-free", "degree": 10},
    "small world": {"kind": "small-world", "degree": 10, "rewire": 0.05},
    "ring": {"kind": "small-world", "degree": 10, "rewire": 0},
    "households": {"kind": "households", "sizes": {1: 0.3, 2: 0.35, 4: 0.35}, "far_contacts": 0.4},
}

Study = tuple[pd.DataFrame, dict[str, float]]
"""The prevalence of the agents and of each twin, and each twin's curve error."""


def study(network: dict[str, object] | None, runs: int) -> Study:
    scenario = epitwin.load("sir", DISEASE | {"network": network})
    bands = epitwin.simulate(scenario, runs, SEED).bands
    mean = bands[[f"{column}_mean" for column in scenario.columns]].to_numpy()
    twins = {model: epitwin.solve(scenario, model=model).frame for model in suitable(scenario)}
    curves = pd.DataFrame({"agents": bands["I_mean"]} | {m: f["I"] for m, f in twins.items()})
    return curves, {m: curve_error(scenario, mean, frame.to_numpy()) for m, frame in twins.items()}


def draw(studies: dict[str, Study], path: Path) -> None:
    figure, entries = style.new_figure(10, 6, "One disease on six kinds of contact"), {}
    panels = figure.subplots(2, 3, sharex=True, sharey=True).flat
    for axes, (name, (curves, errors)) in zip(panels, studies.items(), strict=True):
        shown = curves.loc[:SHOWN_DAYS]
        entries["agents"] = axes.fill_between(
            shown.index, shown["agents"], color=style.FAINT, label="the agents' mean"
        )
        for model, colour in zip(MODELS, style.SERIES, strict=False):
            if model in errors:
                line = style.TWIN_LINES[model]
                (entries[model],) = axes.plot(shown[model], color=colour, ls=line, label=model)
        title = f"{name}: at best {min(errors.values()):.1%} off"
        style.label_axes(axes, "day", "prevalence", title)
        axes.label_outer()
    style.legend_below(figure, list(entries.values()))
    path.write_bytes(figure.to_png(dpi=110))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--figure", type=Path, help="Where to write the figure, as PNG.")
    arguments = parser.parse_args()
    print(f"| contacts | {' | '.join(MODELS)} |\n|{' --- |' * (1 + len(MODELS))}")
    studies = {}
    for name, network in NETWORKS.items():
        _, errors = studies[name] = study(network, arguments.runs)
        cells = (f"{errors[model]:.1%}" if model in errors else "" for model in MODELS)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    if arguments.figure:
        draw(studies, arguments.figure)


if __name__ == "__main__":
    main()
