"""The command line. Each command parses its options and calls the function of the same name.

`options` holds those that several commands share, and `terminal` does all the printing.
Nothing heavy is imported until a command runs.
"""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

import epitwin
from epitwin.cli.terminal import INTERRUPTED

_COMMANDS = {
    "agents": ("compare", "run"),
    "explain": ("explain",),
    "equations": ("solve", "analyse"),
    "sweeps": ("sweep", "sensitivity"),
    "data": ("data", "waves"),
    "fit": ("fit",),
    "app": ("app",),
    "animate": ("animate",),
    "catalogue": ("list", "show"),
}

cli = typer.Typer(
    name="epitwin",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"epitwin {epitwin.__version__}")
        raise typer.Exit


@cli.callback()
def _describe(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Can an ODE stand in for your agent-based epidemic model, and if not, why not?

    Start with: epitwin compare hubs
    """


for _module, _names in _COMMANDS.items():
    try:
        _loaded = import_module(f"epitwin.cli.{_module}")
    except ModuleNotFoundError:
        continue
    for _name in _names:
        if hasattr(_loaded, _name):
            cli.command(_name)(getattr(_loaded, _name))


def main() -> None:
    try:
        cli(prog_name="epitwin")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            # Everything is tidied up by now. A normal exit would wait for a thread that compiles.
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise
