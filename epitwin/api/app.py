"""`app`."""

import secrets
import threading
import time
import webbrowser
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from abm.requirements import check_agents
from compare.verdict.standard import DEFAULT_TOLERANCE, Standard
from epitwin.api.launching import Launch, check_installed, serving, stopped
from epitwin.folders.files import write_copy
from ode.twins.catalogue import LearnedModel, Model, named
from scenarios.errors import InputError, whole_number
from scenarios.reading.loading import ScenarioLike, load, to_toml
from scenarios.schema import Scenario


def app(
    scenario: ScenarioLike = "hubs",
    *,
    port: int | None = None,
    host: str = "127.0.0.1",
    no_open: bool = False,
    seed: int | None = None,
    model: Model = "classic",
    judge: str | Sequence[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> None:
    """Serve the live view and open it in a browser. It returns on Ctrl-C.

    With no `port`, it takes 8765, or any free port if that is in use. The page has no password,
    so any other `host` than this machine's loopback opens it to all who can reach that address.
    """
    check_installed()
    loaded, model = load(scenario, overrides), named(model)
    check_agents(loaded, 0)
    curves = Standard.of(loaded, DEFAULT_TOLERANCE, judge).curves or ()
    port = None if port is None else whole_number("port", port, 0, 65_535)
    seed = secrets.randbelow(10**6) if seed is None else whole_number("seed", seed, 0)
    if not (isinstance(host, str) and host.strip()):
        raise InputError(f"host is {host!r}. Give an address, such as 127.0.0.1.")
    twin = str(model.path.absolute()) if isinstance(model, LearnedModel) else model
    with (
        _as_text(loaded) as toml,
        serving(Launch(toml, loaded.origin, twin, seed, host, port, curves)) as server,
    ):
        try:
            print(f"The live view is at {server.url} (Ctrl-C stops it)", flush=True)
            if not no_open:
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            while server.process.poll() is None:
                time.sleep(0.2)  # on Windows, Ctrl-C cannot interrupt a wait
        except KeyboardInterrupt:
            return
    raise stopped()


@contextmanager
def _as_text(scenario: Scenario) -> Iterator[str]:
    """The server is another process, so a graph from Python needs a file while that runs."""
    with TemporaryDirectory() as folder:
        if (network := scenario.network) and network.file and network.file.is_in_memory:
            write_copy(path := Path(folder, network.file.copy), network.file)
            scenario = load(scenario, {"network.file": path, "network.nodes": network.nodes})
        yield to_toml(scenario)
