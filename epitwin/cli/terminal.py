"""All printing: results on standard output; progress, warnings and errors on standard error.

A command's body is:

    with terminal.session(early=not as_json):
        terminal.present(epitwin.solve(..., out=out or True), as_json)
"""

from __future__ import annotations

import io
import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

import typer

from epitwin.wording import counted, duration, size_on_disk
from scenarios import progress
from scenarios.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

    from epitwin.report.table import Table
    from epitwin.results.result import Result

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130

_outputs: list[TextIO] = []


@contextmanager
def session(compiles: bool = True, early: bool = False) -> Iterator[None]:
    """Show progress while a command works, and turn its failures into one message each.

    With `early`, a result is printed as soon as it is known, before its figures are drawn.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    _outputs.append(sys.stdout)
    try:
        # Whatever a user's subclass prints must not land in the JSON.
        with redirect_stdout(sys.stderr), warnings.catch_warnings(), _watching(compiles, early):
            warnings.showwarning = lambda message, *_, **__: warn(message)
            yield
    except InputError as error:
        _fail(_with_notes(f"Error: {error}", error), BAD_INPUT)
    except KeyboardInterrupt as error:
        _fail(_with_notes("Stopped.", error), INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(_with_notes(f"Error: {place}{error.strerror or error}.", error), FAILED)
    except MemoryError:
        _fail("Error: out of memory. Use a smaller population, or fewer --jobs.", FAILED)
    finally:
        _outputs.pop()


def present(result: Result, as_json: bool) -> None:
    """Print a result's tables and sentences, or its summary as JSON."""
    display = progress.listener()
    if not (isinstance(display, _Display) and display.printed):
        _print_result(result, as_json)
    if result.folder and as_json:
        say(f"Saved in {result.folder}")
    elif result.folder:
        write(f"\nSaved in {result.folder}\n")


def _print_result(result: Result, as_json: bool) -> None:
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json(result.summary)
    else:
        for table in result.tables():
            print_table(table)
        for index, sentence in enumerate(result.all_sentences()):
            console = _console(_output())
            console.print(
                sentence, style="" if index else "bold", soft_wrap=not console.is_terminal
            )


def write(text: str) -> None:
    """Put text on standard output exactly as it is."""
    _output().write(text)
    _output().flush()


def print_json(value: Any) -> None:
    write(json.dumps(value, indent=2, allow_nan=False) + "\n")


def print_table(table: Table) -> None:
    import rich.table
    from rich import box

    drawn = rich.table.Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, heading in enumerate(table.header):
        drawn.add_column(heading, justify="right" if index else "left", overflow="fold")
    for row in table.rows:
        drawn.add_row(*row)
    console = _console(_output())
    if table.title:
        console.print(table.title, style="dim")
    console.print(drawn)
    console.print()


def say(message: str, style: str = "") -> None:
    """A remark on standard error."""
    _console(sys.stderr).print(message, style=style, soft_wrap=True)


def warn(message: object) -> None:
    say(f"Warning: {message}", "yellow")


def _output() -> TextIO:
    return _outputs[-1] if _outputs else sys.stdout


def _console(stream: TextIO) -> Console:
    from rich.console import Console

    width = None if stream.isatty() else 160

    class Plain(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError  # Rich would exit on the spot

    return Plain(file=stream, markup=False, highlight=False, emoji=False, width=width)


def _with_notes(message: str, error: BaseException) -> str:
    return " ".join((message, *getattr(error, "__notes__", ())))


def _fail(message: str, code: int) -> NoReturn:
    say(message, "red")
    raise typer.Exit(code)


@contextmanager
def _watching(compiles: bool, early: bool) -> Iterator[None]:
    if not compiles:
        yield
        return
    from epitwin.folders.saving import ResultWarning
    from scenarios.jit import on_compile

    warnings.simplefilter("ignore", ResultWarning)  # `present` prints them
    display = _Display(early)
    with progress.listening(display), on_compile(display.compiling):
        yield


class _Display(progress.Listener):
    def __init__(self, early: bool) -> None:
        self.early, self.printed, self.announced_compile = early, False, False

    def found(self, result: Result) -> None:
        if self.early:
            with suppress(BrokenPipeError):  # as under `| head`: the files are still wanted
                _print_result(result, as_json=False)
            self.printed = True

    def compiling(self) -> None:
        if not self.announced_compile:
            self.announced_compile = True
            self.note(progress.COMPILING)

    def note(self, message: str) -> None:
        say(message)

    def reusing(self, runs: int) -> None:
        say(f"Reusing {counted(runs, 'finished run')}.")

    def expecting(self, runs: int, seconds: float, disk_bytes: float) -> None:
        say(
            f"{counted(runs, 'run')} to do. Estimated time: about {duration(seconds)}; "
            f"disk: about {size_on_disk(disk_bytes)}."
        )

    @contextmanager
    def task(self, description: str, total: int | None) -> Iterator[progress.Advance]:
        import rich.progress as bars

        console = _console(sys.stderr)
        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeRemainingColumn(elapsed_when_finished=True),
        )
        with bars.Progress(*columns, console=console, refresh_per_second=5) as bar:
            task = bar.add_task(description, total=total)
            yield lambda done: bar.advance(task, done)
