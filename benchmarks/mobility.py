"""Each twin's error against mobility: the table and figure of docs/studies/when-an-ode-works.md.

python benchmarks/mobility.py [--runs 200] [--figure docs/images/mobility.png]
"""

import argparse
from pathlib import Path
from typing import Any

import epitwin
from compare.verdict.judgement import curve_error
from epitwin.figures import style

SEED = 1
MOVES = (0, 0.02, 0.05, 0.1, 0.3, 1)
SCENARIOS = ("lattice", "hubs")
MODELS = ("classic", "structured", "pair")


def errors(name: str, changes: dict[str, Any], runs: int) -> dict[str, float]:
    """Each twin's curve error, with 1% infected at the start."""
    scenario = epitwin.load(name, {"compartments.I": "1%", **changes})
    bands = epitwin.simulate(scenario, runs, SEED).bands
    mean = bands[[f"{column}_mean" for column in scenario.columns]].to_numpy()
    return {
        model: curve_error(scenario, mean, epitwin.solve(scenario, model=model).frame.to_numpy())
        for model in MODELS
    }


def draw(measured: dict[str, list[dict[str, float]]], path: Path) -> None:
    figure = style.new_figure(9, 3.9, "Each twin's error against mobility")
    for axes, name in zip(figure.subplots(1, 2, sharey=True), measured, strict=True):
        axes.set_xscale("symlog", linthresh=0.02, linscale=0.4)
        axes.set_yscale("log")
        entries = [
            axes.plot(
                MOVES,
                [100 * row[model] for row in measured[name]],
                color=colour,
                ls=style.TWIN_LINES[model],
                marker=marker,
                fillstyle="none",
                label=model,
            )[0]
            for model, colour, marker in zip(MODELS, style.SERIES, "osD", strict=False)
        ]
        entries.append(axes.axhline(5, color=style.MUTED, lw=0.8, label="5%"))
        axes.set_xticks(MOVES, [f"{moves:g}" for moves in MOVES])
        axes.minorticks_off()
        style.label_axes(axes, "moves (for each person, a day)", "curve error (%)", name)
    style.legend_below(figure, entries)
    path.write_bytes(figure.to_png(dpi=110))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--figure", type=Path, help="Where to write the figure, as PNG.")
    arguments = parser.parse_args()
    print(f"| scenario | moves | {' | '.join(MODELS)} |\n|{' --- |' * (2 + len(MODELS))}")
    measured: dict[str, list[dict[str, float]]] = {name: [] for name in SCENARIOS}
    for name, rows in measured.items():
        for moves in MOVES:
            rows.append(errors(name, {"grid.moves": moves}, arguments.runs))
            cells = " | ".join(f"{error:.1%}" for error in rows[-1].values())
            print(f"| `{name}` | {moves:g} | {cells} |", flush=True)
    if arguments.figure:
        draw(measured, arguments.figure)


if __name__ == "__main__":
    main()
