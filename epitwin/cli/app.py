"""The command `app`."""

from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import options as common
from epitwin.cli import terminal

Port = Annotated[
    int | None, Option("--port", metavar="P", help="8765 by default, or any free port if in use.")
]
Host = Annotated[
    str, Option("--host", metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets others connect.")
]
NoOpen = Annotated[bool, Option("--no-open", help="Print the address, but open no browser.")]


def app(
    scenario: common.ScenarioName = "hubs",
    settings: common.Settings = None,
    seed: common.Seed = None,
    model: common.Model = "classic",
    judge: common.Judge = None,
    port: Port = None,
    host: Host = "127.0.0.1",
    no_open: NoOpen = False,
) -> None:
    """Watch a run beside its ODE twin in the browser, and change it with sliders."""
    with terminal.session(compiles=False):
        epitwin.app(
            scenario,
            port=port,
            host=host,
            no_open=no_open,
            seed=seed,
            model=model,
            judge=judge or None,
            overrides=common.overrides(settings),
        )
