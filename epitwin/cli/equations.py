"""The commands `solve` and `analyse`."""

from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import terminal
from epitwin.cli.options import Folder, Force, Json, Model, ScenarioName, Settings, overrides

Method = Annotated[
    str, Option("--method", metavar="NAME", help="adaptive, or euler or rk4 with --step.")
]
Step = Annotated[
    float | None, Option("--step", metavar="H", help="The step of euler or rk4, in days.")
]
Log = Annotated[bool, Option("--log", help="Draw the figure on a log scale.")]
OneCore = Annotated[
    int | None, Option("--jobs", metavar="N", help="Accepted, but one solve uses one core.")
]
Day = Annotated[
    float, Option("--day", metavar="DAY", help="The day at which to freeze rates that vary.")
]
Latex = Annotated[bool, Option("--latex", help="Write equations and formulas as LaTeX.")]


def solve(
    scenario: ScenarioName,
    settings: Settings = None,
    model: Model = "classic",
    method: Method = "adaptive",
    step: Step = None,
    log: Log = False,
    jobs: OneCore = None,
    out: Folder = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Solve the ODE alone: its peaks, final values and days over capacity."""
    with terminal.session(early=not as_json):
        solution = epitwin.solve(
            scenario,
            model,
            method=method,
            step=step,
            log=log,
            overrides=overrides(settings),
            jobs=jobs,
            out=out or True,
            force=force,
        )
        terminal.present(solution, as_json)


def analyse(
    scenario: ScenarioName,
    settings: Settings = None,
    day: Day = 0,
    latex: Latex = False,
    out: Folder = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Derive the equations, R0, growth, herd immunity, R(t) and equilibria."""
    with terminal.session():
        analysis = epitwin.analyse(
            scenario,
            day=day,
            latex=latex,
            overrides=overrides(settings),
            out=out or True,
            force=force,
        )
        if not as_json:
            terminal.write("\n".join(analysis.summary["equations"]) + "\n\n")
        terminal.present(analysis, as_json)
