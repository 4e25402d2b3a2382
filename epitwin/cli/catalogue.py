"""The commands `list`, `show` and `schema`."""

import epitwin
from epitwin.cli import terminal
from epitwin.cli.options import Json, ScenarioName, Settings, overrides


def list(as_json: Json = False) -> None:
    """List the built-in scenarios."""
    with terminal.session(compiles=False):
        described = epitwin.list()
        if as_json:
            terminal.print_json({"scenarios": described})
            return
        width = max(map(len, described))
        terminal.write("".join(f"{name:{width}}  {text}\n" for name, text in described.items()))


def show(scenario: ScenarioName, settings: Settings = None, as_json: Json = False) -> None:
    """Print a scenario as TOML, to start a file of your own from."""
    with terminal.session(compiles=False):
        if as_json:
            from scenarios.reading.documents import as_written

            terminal.print_json(as_written(epitwin.load(scenario, overrides(settings))))
        else:
            terminal.write(epitwin.show(scenario, overrides=overrides(settings)))


def schema() -> None:
    """Print the JSON Schema of a scenario file, for an editor to complete and check it."""
    with terminal.session(compiles=False):
        terminal.print_json(epitwin.schema())
