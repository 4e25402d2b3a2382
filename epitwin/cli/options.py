"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

_OUTPUT, _OUTSIDE = "Output", "Agents from elsewhere"

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A built-in's name, or the path of a TOML file.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change the scenario, as in beta=0.2. Repeatable."),
]
Runs = Annotated[int, Option("--runs", metavar="N", help="How many runs of the agents.")]
Seed = Annotated[
    int | None,
    Option("--seed", metavar="N", help="Repeats a result. With none, one is drawn and reported."),
]
Jobs = Annotated[
    int | None,
    Option("--jobs", metavar="N", help="Cores to use; all by default. It changes no result."),
]
Engine = Annotated[
    str,
    Option("--engine", metavar="NAME", help="compiled, mesa, or your own as FILE.py:NAME."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Model = Annotated[
    str,
    Option(
        "--model",
        metavar="TWIN",
        help="The ODE twin: classic, structured, pair, households, or a folder from learn.",
    ),
]
Tolerance = Annotated[
    str,
    Option("--tolerance", metavar="X", help="The gap allowed, of a curve's peak: 0.05 or 5%."),
]
Judge = Annotated[
    list[str] | None,
    Option(
        "--judge",
        metavar="H,D",
        help="Judge these curves alone: compartments, prevalence, cumulative.",
    ),
]
Precision = Annotated[
    str | None,
    Option("--precision", metavar="X", help="Add runs until each mean is known to this share."),
]
MaxRuns = Annotated[
    int | None,
    Option("--max-runs", metavar="N", help="The cap on --precision; 10,000 by default."),
]
Reporters = Annotated[
    list[str] | None,
    Option(
        metavar="S=A,I=B+C", help="The columns that are each compartment.", rich_help_panel=_OUTSIDE
    ),
]
RunsFrom = Annotated[
    list[str] | None,
    Option(
        metavar="FILE",
        help="Runs from another simulator: a file, folder or quoted pattern. Repeatable.",
        rich_help_panel=_OUTSIDE,
    ),
]
Where = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="The setting to take. Repeatable.", rich_help_panel=_OUTSIDE),
]
RunColumn = Annotated[
    str | None,
    Option(metavar="NAME", help="The columns that tell runs apart.", rich_help_panel=_OUTSIDE),
]
TimeColumn = Annotated[
    str | None,
    Option(metavar="NAME", help="The column of steps, days or dates.", rich_help_panel=_OUTSIDE),
]
Folder = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="DIR",
        help="The folder to write; by default a new one under results/.",
        rich_help_panel=_OUTPUT,
    ),
]
Force = Annotated[
    bool, Option("--force", help="Replace a different result in --out.", rich_help_panel=_OUTPUT)
]
Json = Annotated[
    bool, Option("--json", help="Print one JSON object and nothing else.", rich_help_panel=_OUTPUT)
]


def overrides(settings: list[str] | None) -> dict[str, str]:
    """The values of `--set`, for a function's `overrides`. Call it inside `terminal.session`."""
    from scenarios.reading.overrides import split_settings

    return split_settings(settings or ())
