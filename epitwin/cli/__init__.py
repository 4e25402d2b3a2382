"""The command line. Each command parses its options and calls the function of the same name.

`options` holds those that several commands share, and `terminal` does all the printing.
Nothing heavy is imported until a command runs.
"""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

import epitwin
from epitwin.cli import (
    agents,
    animate,
    app,
    catalogue,
    data,
    equations,
    explain,
    export,
    fit,
    learn,
    sweeps,
)
from epitwin.cli.terminal import INTERRUPTED

_COMMANDS = (
    agents.compare,
    agents.run,
    explain.explain,
    learn.learn,
    equations.solve,
    equations.analyse,
    export.export,
    sweeps.sweep,
    sweeps.sensitivity,
    data.data,
    data.waves,
    fit.fit,
    app.app,
    animate.animate,
    catalogue.list,
    catalogue.show,
    catalogue.schema,
)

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


for _command in _COMMANDS:
    cli.command()(_command)


def _reserve_standard_output() -> None:
    """Send to standard error whatever compiled code or a child process writes, as LSODA may.

    It is never undone, since Fortran holds back what it writes until the process ends.
    """
    stream = sys.stdout
    if stream is sys.__stdout__ and stream and sys.stderr and not stream.isatty():
        stream.flush()
        sys.stdout = os.fdopen(os.dup(1), "w", encoding=stream.encoding, errors=stream.errors)
        os.dup2(2, 1)


def main() -> None:
    _reserve_standard_output()
    # Imports and compiling make objects by the million, and few of them are ever garbage.
    gc.set_threshold(100_000, 2, 2)
    atexit.register(gc.freeze)
    try:
        cli(prog_name="epitwin")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            # Everything is tidied up by now. A normal exit would wait for a thread that compiles.
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise
