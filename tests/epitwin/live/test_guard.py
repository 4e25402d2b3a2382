import asyncio

import pytest

from epitwin.live.guard import guarded


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("host", "origin", "let_in"),
    [
        ("127.0.0.1:8765", None, True),
        ("localhost:9000", "http://localhost:9000", True),
        ("[::1]:8765", "http://[::1]:8765", True),
        ("Lab.test:8765", "http://lab.test:8765", True),
        ("other.test:8765", "http://other.test:8765", False),
        ("127.0.0.1.other.test", None, False),
        ("127.0.0.1:8765", "http://other.test", False),
        ("127.0.0.1:8765", "http://127.0.0.1:3000", False),
        ("127.0.0.1:8765", "null", False),
        ("[", None, False),
    ],
)
def test_only_the_pages_own_requests_reach_it(kind, host, origin, let_in):
    reached, sent = [], []

    async def app(*_):
        reached.append(True)

    async def send(message):
        sent.append(message)

    headers = [(b"host", host.encode()), *([(b"origin", origin.encode())] if origin else [])]
    asyncio.run(guarded(app, "lab.test")({"type": kind, "headers": headers}, None, send))
    assert (bool(reached), bool(sent)) == (let_in, not let_in)
