"""A scenario as the tables of a TOML document, and the files that those name."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.reading.network import read_network, remove_groups
from scenarios.schema import Scenario
from scenarios.values import Loaded, Table

Document = dict[str, Any]

_Reader = Callable[[Path, tuple[str | None, str | None]], Loaded]
_LEFT_OUT: tuple[Any, ...] = (None, "", (), {})


def to_document(scenario: Scenario) -> Document:
    """With defaults filled in. Files stay as they were read, so a change never rereads one."""
    document: Document = _plain(scenario)
    for transition in document.get("transitions", ()):
        for key in ("to", "contact"):
            if list(transition.get(key, {}).values()) == [1]:
                (transition[key],) = transition[key]
    if reporters := document.get("agents", {}).get("reporters"):
        reporters |= {name: each[0] for name, each in reporters.items() if len(each) == 1}
    if scenario.network:
        remove_groups(document)
    return document if scenario.name else {"name": "", **document}


def as_written(scenario: Scenario, copies: bool = False) -> Document:
    """With each file named by its whole path, or else by that of its copy in a result folder."""
    document = to_document(scenario)
    for _, kind, source, name in _sources(document):
        file = source[name]
        source[name] = file.copy if copies or file.is_in_memory else str(file.path)
        if copies:
            source.pop("columns" if kind == "network" else "sheet", None)
    return document


def files_of(scenario: Scenario) -> list[Loaded]:
    named = scenario.groups or any(isinstance(each, Table) for each in scenario.parameters.values())
    return paths_in(to_document(scenario)) if named or scenario.network else []


def paths_in(document: Document) -> list[Any]:
    """As they are written. The document's files are put in their long form."""
    return [source[name] for _, _, source, name in _sources(document)]


def read_files(document: Document, folder: Path, own: list[Any]) -> None:
    """Read each file that is only named so far.

    The scenario's `own` paths start from its folder. One that an override gave starts from the
    working folder, if the file is there.
    """
    locate = partial(_located, folder, own)
    for key, kind, source, name in _sources(document):
        try:
            if kind == "network":
                source[name] = read_network(source, name, locate)
            else:
                source[name] = _read_sheet(source, kind, locate)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None


def _read_sheet(source: Document, kind: str, locate: Callable[[Any], Path]) -> Loaded:
    given, part = source["file"], (source.get("sheet"), source.get("column"))
    if isinstance(given, Loaded) and given.part == part:
        return given
    path = locate(given)
    if not all(isinstance(each, str | None) for each in part):
        raise InputError("a sheet or a column is a name. Give it in quotes.")
    from scenarios.reading import sheets  # few scenarios need it

    reader: _Reader = getattr(sheets, f"read_{kind}")
    return reader(path, part)


def _located(folder: Path, own: list[Any], given: Any) -> Path:
    path = given.path if isinstance(given, Loaded) else given
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError(f"{path!r} is not a file's path. Give one in quotes.")
    path = Path(path).expanduser()
    if given in own or not os.path.exists(path):  # noqa: PTH110 - it never raises
        path = folder / path
    return path.absolute()


def _sources(document: Document) -> Iterator[tuple[str, str, Document, str]]:
    """Each file's key, what it holds, its table and its name there. Short forms are spelt out."""
    if isinstance(network := document.get("network"), dict):
        for name in filter(network.__contains__, ("file", "nodes")):
            yield f"network.{name}", "network", network, name
    parameters, groups = document.get("parameters"), document.get("groups")
    for name, each in parameters.items() if isinstance(parameters, dict) else ():
        if isinstance(each, dict) and "file" in each:
            yield f"parameters.{name}", "course", each, "file"
    if not isinstance(groups, dict):
        return
    places = [("groups.sizes", "sizes", groups, "sizes")]
    if isinstance(layers := groups.get("contacts"), dict) and "file" not in layers:
        for name, layer in layers.items():
            if not isinstance(layer, dict):
                layers[name] = {"matrix": layer}
            elif "file" in layer:
                weight = {"weight": layer.pop("weight")} if "weight" in layer else {}
                layers[name] = {"matrix": layer, **weight}
            places.append((f"groups.contacts.{name}", "matrix", layers[name], "matrix"))
    else:
        places.append(("groups.contacts", "matrix", groups, "contacts"))
    for key, kind, table, name in places:
        if isinstance(table.get(name), str | os.PathLike):
            table[name] = {"file": table[name]}
        if isinstance(table.get(name), dict) and "file" in table[name]:
            yield key, kind, table[name], "file"


def _plain(value: Any) -> Any:
    if isinstance(value, Table):
        fields = type(value).model_fields
        given = ((fields[name].alias or name, each) for name, each in value)
        return {key: _plain(each) for key, each in given if each not in _LEFT_OUT}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, tuple | list) else value
