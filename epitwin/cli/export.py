"""The command `export`."""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import terminal
from epitwin.cli.options import Model, ScenarioName, Settings, overrides

To = Annotated[
    str | None,
    Option("--to", metavar="FORMAT", help="python, r, sbml, text or latex; else as --out ends."),
]
File = Annotated[
    Path | None, Option("--out", metavar="FILE", help="The file to write, in place of printing.")
]
Force = Annotated[bool, Option("--force", help="Replace a different file at --out.")]


def export(
    scenario: ScenarioName,
    settings: Settings = None,
    model: Model = "classic",
    to: To = None,
    out: File = None,
    force: Force = False,
) -> None:
    """Hand over an ODE twin as Python, R or SBML, or as its equations."""
    with terminal.session():
        warnings.simplefilter("always", epitwin.ResultWarning)  # there is no result to list them
        text = epitwin.export(
            scenario, model, to=to, overrides=overrides(settings), out=out, force=force
        )
        terminal.write(f"Saved as {out}\n" if out else text)
