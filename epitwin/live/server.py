"""The server's process. `launching` starts it."""

import errno
import json
import os
import socket
import sys
import threading
import warnings
from contextlib import suppress
from functools import cache
from typing import TextIO

from epitwin.api.launching import Launch
from scenarios.errors import InputError
from scenarios.progress import COMPILING

USUAL_PORT = 8765

_SOLARA = {
    "SOLARA_APP": "epitwin.live.page",
    "SOLARA_MODE": "production",
    "SOLARA_THEME_TITLE": "epitwin",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_KERNEL_CULL_TIMEOUT": "30m",
    "REACTON_FAST": "1",  # a render then skips the parts of the page that have not changed
    # Left alone, Solara reports its use, and fetches any asset that it lacks from a CDN.
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_CDN": "/",
}


def main() -> None:
    launch = Launch(*json.loads(sys.stdin.readline()))
    replies, sys.stdout = sys.stdout, sys.stderr
    try:
        listener = listen(launch.host, launch.port)
        _serve(launch, listener, replies)
    except InputError as error:
        print(json.dumps({"error": str(error)}), file=replies, flush=True)


def listen(host: str, port: int | None) -> socket.socket:
    """With no port given, it is the usual one, or else any that is free."""
    if port is None:
        with suppress(InputError):
            return listen(host, USUAL_PORT)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None)
    if code in (errno.EADDRINUSE, errno.EACCES):
        cause = "is already in use" if code == errno.EADDRINUSE else "is not open to this user"
        raise InputError(f"Port {port} {cause}. Give another --port, or leave it out.")
    raise InputError(f"--host {host} is not an address of this machine. Give one, or leave it out.")


def _serve(launch: Launch, listener: socket.socket, replies: TextIO) -> None:
    os.environ.update(_SOLARA)
    warnings.filterwarnings("ignore", ".*despite early return")  # about a line of Mesa's
    import solara.server.app
    import solara.server.starlette
    import uvicorn

    from epitwin.folders.saving import ResultWarning
    from epitwin.live import page
    from epitwin.live.guard import guarded
    from epitwin.live.setups import Start
    from scenarios.jit import on_compile

    # On Windows, loading NumPy's libraries hangs while a thread waits on standard input.
    threading.Thread(target=_end_with_caller, daemon=True).start()
    warnings.simplefilter("ignore", ResultWarning)  # the page shows them
    warnings.filterwarnings("ignore", "Cookies with samesite")
    warnings.filterwarnings("ignore", "Glyph .* missing")
    with on_compile(_announce_compile):
        page.starts.append(Start.of(launch))
    solara.server.app.ensure_apps_initialized()
    config = uvicorn.Config(
        guarded(solara.server.starlette.app, launch.host),
        log_level="error",
        ws_per_message_deflate=False,  # frames are compressed already
    )
    print(json.dumps({"url": _url(listener)}), file=replies, flush=True)
    uvicorn.Server(config).run([listener])


@cache
def _announce_compile() -> None:
    print(COMPILING)


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _end_with_caller() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main()
