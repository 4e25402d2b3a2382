"""From a built-in's name or a file to a checked `Scenario`, and back to TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w
from pydantic import ValidationError

from scenarios import limits
from scenarios.checks import check
from scenarios.errors import InputError, suggest
from scenarios.messages import explain_invalid
from scenarios.overrides import apply
from scenarios.schema import Scenario
from scenarios.text import decode, read_bytes

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]

_BUILTIN_FOLDER = Path(__file__).parent / "builtin"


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


def from_toml(
    text: str, origin: str = "scenario", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    return from_document(_read_toml(text, origin), origin, overrides)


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
    document = {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in dumped.items()
        if value not in ("", (), {})
    }
    for transition in document.get("transitions", ()):
        for key in ("to", "contact"):
            if list(transition.get(key, {}).values()) == [1]:
                (transition[key],) = transition[key]
    return {"name": scenario.name, **document} if not scenario.name else document


def to_toml(scenario: Scenario) -> str:
    """Text that loads as an equal scenario.

    Lists are written as [[transitions]] and so on. To tomli-w's inline form, nobody could add one.
    """
    document = to_document(scenario)
    tables = {key: value for key, value in document.items() if isinstance(value, dict | list)}
    blocks = [_entries({key: document[key] for key in document if key not in tables})]
    for key, value in tables.items():
        if isinstance(value, list):
            blocks += [f"[[{key}]]\n{_entries(entry)}" for entry in value]
        else:
            blocks.append(f"[{key}]\n{_entries(value)}")
    return "\n\n".join(blocks) + "\n"


def _entries(table: Mapping[str, Any], separator: str = "\n") -> str:
    return separator.join(
        f"{key} = {{ {_entries(value, ', ')} }}"
        if isinstance(value, dict)
        else tomli_w.dumps({key: value}).removesuffix("\n")
        for key, value in table.items()
    )


def _read_toml(text: str, origin: str) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if len(line) > limits.LINE_LENGTH:
            raise InputError(
                f"{origin}: line {number} is longer than the limit of {limits.LINE_LENGTH:,} "
                "characters. Split it, or flatten its nesting."
            )
    try:
        document = _parse_toml(text)
    except RecursionError:
        raise _too_deep(origin) from None
    except ValueError as error:
        raise _broken(origin, lines, str(error)) from None
    level: list[Any] = [document]
    for _ in range(limits.NESTING):
        tables = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for table in tables for child in table if isinstance(child, dict | list)]
        if not level:
            return document
    raise _too_deep(origin)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text copied from a web page has no-break spaces
        return tomllib.loads(text.replace("\xa0", " "))


def _too_deep(origin: str) -> InputError:
    return InputError(
        f"{origin}: tables or lists are nested deeper than the limit of {limits.NESTING}. "
        "A scenario needs three levels at most."
    )


def _broken(origin: str, lines: list[str], message: str) -> InputError:
    found = re.search(r"line (\d+)", message)
    number = int(found[1]) if found else len("\n".join(lines).rstrip().split("\n"))
    line = lines[number - 1].strip()
    remedy = 'Text and expressions need straight quotes, as in gamma = "1/14"'
    if re.search(r"=\s*\d+,\d", line):
        remedy = "Write decimals with a point, and thousands as 1_000"
    elif "overwrite" in message or "twice" in message:
        remedy = "Give each key and table once"
    elif line.startswith("["):
        remedy = "Write a table as [grid], and an entry of a list as [[transitions]]"
    return InputError(
        f"{origin}: line {number} is not valid TOML: {message.partition(' (at ')[0]}. "
        f"{remedy}.\n    {line[:120]}"
    )
