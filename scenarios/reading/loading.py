"""From a built-in's name or a file to a checked `Scenario`, and back to TOML."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from scenarios import limits
from scenarios.errors import InputError, suggest
from scenarios.reading.checks import check
from scenarios.reading.messages import explain_invalid
from scenarios.reading.overrides import apply
from scenarios.reading.text import decode, read_bytes
from scenarios.reading.toml import read_toml, write_toml
from scenarios.schema import Scenario

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]

_BUILTIN_FOLDER = Path(__file__).parents[1] / "builtin"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))


def load(scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a built-in by its name, or a file by its path, or change a loaded scenario.

    `overrides` maps keys such as `"beta"`, `"grid.moves"` or `"hubs.0.radius"` to new values.
    `None` removes a key.
    """
    if isinstance(scenario, Scenario):
        if not overrides:
            return scenario
        return from_document(to_document(scenario), scenario.origin, overrides)
    text = source_text(scenario)
    return from_toml(text, os.fspath(scenario), overrides)


def source_text(scenario: str | os.PathLike[str]) -> str:
    """The text of a built-in or a file. A built-in's name wins; `./sir` means the file."""
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"{scenario!r} is not a scenario. Give a built-in's name or a path.")
    path = Path(scenario)
    if isinstance(scenario, str) and scenario in builtin_names():
        path = _BUILTIN_FOLDER / f"{scenario}.toml"
    elif not os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it never raises
        raise InputError(
            f"{scenario}: there is no such file or built-in scenario. "
            + suggest(path.stem, builtin_names())
        )
    return decode(read_bytes(path, limits.FILE_BYTES), os.fspath(scenario))


def source_file(scenario: Scenario) -> Path | None:
    """The user's file that it came from, if there is one."""
    origin = scenario.origin
    return Path(origin) if origin not in builtin_names() and os.path.isfile(origin) else None  # noqa: PTH113


def from_toml(
    text: str, origin: str = "scenario", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    return from_document(read_toml(text, origin), origin, overrides)


def from_document(
    document: Mapping[str, Any],
    origin: str = "scenario",
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """A scenario from the tables of a TOML document."""
    if overrides:
        try:
            document = apply(document, overrides)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
    version = document.get("version")
    if isinstance(version, int) and version > limits.FORMAT_VERSION:
        raise InputError(
            f"{origin}: version: format version {version} is newer than this epitwin, "
            f"which reads version {limits.FORMAT_VERSION}. Upgrade epitwin."
        )
    try:
        scenario = Scenario.model_validate({"name": Path(origin).stem, **document})
    except ValidationError as error:
        raise InputError(f"{origin}: {explain_invalid(error)}") from None
    scenario._origin = origin
    check(scenario)
    return scenario


def to_document(scenario: Scenario) -> dict[str, Any]:
    """The tables of the scenario's TOML document, with defaults filled in."""
    dumped = scenario.model_dump(by_alias=True, exclude_none=True, warnings=False)
    document: dict[str, Any] = {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in dumped.items()
        if value not in ("", (), {})
    }
    for transition in document.get("transitions", ()):
        for key in ("to", "contact"):
            if list(transition.get(key, {}).values()) == [1]:
                (transition[key],) = transition[key]
    if agents := document.get("agents"):
        columns = {k: v[0] if len(v) == 1 else list(v) for k, v in agents["reporters"].items()}
        document["agents"] = {k: v for k, v in (agents | {"reporters": columns}).items() if v != {}}
    return {"name": scenario.name, **document} if not scenario.name else document


def to_toml(scenario: Scenario) -> str:
    """Text that loads as an equal scenario."""
    return write_toml(to_document(scenario))
