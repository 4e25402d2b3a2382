"""Keeping other web pages out of the live view.

Any page that the user visits can send requests to this machine. It gives itself away by its
Origin, or, if it has pointed a name of its own at this machine, by that name in the Host.
"""

import ipaddress
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_REFUSAL = (
    "epitwin: this request names another site. Open the address that the command printed, or "
    "give this machine's name in --host."
)


def guarded(app: ASGIApp, host: str) -> ASGIApp:
    """`host` is what `--host` gave."""
    own = socket.gethostname()
    names = {name.lower() for name in ("localhost", host, own, f"{own}.local")}
    if host in ("0.0.0.0", "::"):
        names.add(socket.getfqdn().lower())

    async def checked(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or _is_ours(Headers(scope=scope), names):
            answer = app
        else:
            answer = (
                PlainTextResponse(_REFUSAL, 403) if scope["type"] == "http" else WebSocketClose()
            )
        await answer(scope, receive, send)

    return checked


def _is_ours(headers: Headers, names: set[str]) -> bool:
    host = headers.get("host", "").lower()
    with suppress(ValueError):
        if "origin" in headers and urlsplit(headers["origin"]).netloc.lower() != host:
            return False
        name = urlsplit(f"//{host}").hostname or ""
        return name in names or bool(ipaddress.ip_address(name))
    return False
