"""Starting the server's process, and ending it.

The two sides speak one line of JSON each: a `Launch` down standard input, and back the address
or an error. The server ends when its standard input closes, so it cannot outlive its caller.
"""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from typing import Any, NamedTuple

from scenarios.errors import InputError, missing_extra

_NEEDED = ("solara", "solara-assets", "altair")


class Launch(NamedTuple):
    toml: str
    origin: str
    model: str
    seed: int
    host: str
    port: int | None
    judge: Sequence[str] = ()


class Server(NamedTuple):
    url: str
    process: "subprocess.Popen[str]"


def check_installed() -> None:
    try:
        for name in _NEEDED:
            metadata.version(name)
        usable = int(metadata.version("ipyvuetify").partition(".")[0]) < 2
    except metadata.PackageNotFoundError:
        usable = False
    if not usable:
        raise missing_extra("The live view", "app")


@contextmanager
def serving(launch: Launch) -> Iterator[Server]:
    """A server that is ready for a browser."""
    # -P keeps the working folder, with any ode.py of the user's, off the path.
    command = [sys.executable, "-P", "-m", "epitwin.live.server"]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, start_new_session=True
    ) as process:
        assert process.stdin and process.stdout
        try:
            with suppress(BrokenPipeError):
                print(json.dumps(launch), file=process.stdin, flush=True)
            reply: dict[str, Any] = json.loads(process.stdout.readline() or "{}")
            if "url" not in reply:
                raise InputError(reply["error"]) if reply else stopped()
            yield Server(reply["url"], process)
        finally:
            process.kill()


def stopped() -> InputError:
    return InputError(
        "The live view's server stopped. Any lines above give the cause; with none, it may have "
        "run out of memory. Check that, or install the 'app' extra again."
    )
