"""`list`, `show` and `schema`."""

from collections.abc import Mapping
from typing import Any

from scenarios.json_schema import json_schema
from scenarios.reading.loading import ScenarioLike, builtin_names, load, source_text, to_toml
from scenarios.schema import Scenario


def list() -> dict[str, str]:
    """The description of each built-in scenario, by name."""
    return {name: load(name).description for name in builtin_names()}


def show(scenario: ScenarioLike, *, overrides: Mapping[str, Any] | None = None) -> str:
    """A scenario as TOML, to start a file of your own from."""
    loaded = load(scenario, overrides)
    return to_toml(loaded) if overrides or isinstance(scenario, Scenario) else source_text(scenario)


def schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file, with which an editor completes and checks one.

    It knows keys and the kinds of their values. `load` also checks names, expressions and sums.
    """
    return json_schema()
