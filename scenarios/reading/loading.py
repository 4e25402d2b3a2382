"""From a built-in's name or a file to a checked `Scenario`, and back to TOML."""

import os
from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from scenarios import limits
from scenarios.errors import InputError, suggest
from scenarios.reading.checks import check
from scenarios.reading.documents import as_written, paths_in, read_files, to_document
from scenarios.reading.messages import explain_invalid
from scenarios.reading.network import add_groups
from scenarios.reading.overrides import apply, apply_to_groups
from scenarios.reading.toml import read_toml, write_toml
from scenarios.rules.bands import bands_of
from scenarios.rules.dependence import is_by_group, listed_parameters
from scenarios.schema import Scenario
from scenarios.text import decode, read_bytes

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]

_BUILTIN_FOLDER = Path(__file__).parents[1] / "builtin"
_IN_MEMORY = (
    "# The network is a graph from Python. Its file is in the folder of any result that is saved\n"
    "# with out=, so keep this text beside that.\n"
)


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
    context: str = "",
) -> Scenario:
    """A scenario from the tables of a TOML document. Messages put `context` after its origin."""
    changed, overrides = {"name": Path(origin).stem, **deepcopy(document)}, overrides or {}
    folder, origin = Path(origin).parent, origin + context
    try:
        read = partial(read_files, folder=folder, own=paths_in(changed))
        by_group = apply(changed, overrides, read)
        _check_version(changed.get("version"))
        read(changed)
        add_groups(changed, changed.get("network"))
        scenario = Scenario.model_validate(changed)
        _ = scenario.size  # joining a network's two files is what tests them
        groups = bands_of(scenario.groups).names if scenario.groups else ()
        if by_group:
            apply_to_groups(changed, by_group, groups)
            scenario, before = Scenario.model_validate(changed), scenario
            _check_still_shared(before, scenario)
    except ValidationError as error:
        raise InputError(f"{origin}: {explain_invalid(error)}") from None
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    scenario._origin = origin
    check(scenario)
    return scenario


def _check_still_shared(before: Scenario, after: Scenario) -> None:
    """To set one group's part of a shared number would give each of the others the whole of it."""
    lists = [listed_parameters(each, scaled=False) for each in (before, after)]
    amounts = [(t.per_day, t.groups) for t in after.transitions]
    for written, groups in amounts + [(event.people, event.groups) for event in after.events]:
        if len(groups or ()) != 1 and is_by_group(written, lists[1]) > is_by_group(
            written, lists[0]
        ):
            raise InputError(
                f'{", ".join(sorted(lists[1] - lists[0]))}: "{written}" is one number of people, '
                "which the groups share, so no group has a value to change. Give a list, with "
                "each group's own."
            )


def _check_version(version: object) -> None:
    if isinstance(version, int) and version > limits.FORMAT_VERSION:
        raise InputError(
            f"version: format version {version} is newer than this epitwin, "
            f"which reads version {limits.FORMAT_VERSION}. Upgrade epitwin."
        )


def to_toml(scenario: Scenario, copies: bool = False) -> str:
    """Text that loads as an equal scenario. With `copies`, it names those of a result folder."""
    file = scenario.network.file if scenario.network else None
    note = _IN_MEMORY if file and file.is_in_memory and not copies else ""
    return note + write_toml(as_written(scenario, copies))
