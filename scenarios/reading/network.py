"""A network's files in a scenario's document, and the groups that come with its people."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from scenarios.errors import InputError, listed
from scenarios.rules.ages import is_generic
from scenarios.rules.initial import initial_pools
from scenarios.rules.network import check_homes
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario
from scenarios.values import Loaded, as_list

if TYPE_CHECKING:
    from scenarios.networks.files.held import Edges, Nodes

_Table = dict[str, Any]


def is_graph(value: Any) -> bool:
    """Whoever has one has imported NetworkX already."""
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def read_network(network: _Table, key: str, locate: Callable[[Any], Path]) -> Loaded:
    """Its `file` or its `nodes`."""
    from scenarios.networks.files import people, reader  # Arrow is slow to import

    given, stated = network[key], _stated(network.get("columns"))
    if key == "nodes":
        return given if isinstance(given, Loaded) else people.read_people(locate(given))
    if stated and (is_graph(given) or (isinstance(given, Loaded) and given.is_in_memory)):
        raise InputError("a NetworkX graph has no columns. Remove network.columns.")
    if is_graph(given):
        return reader.from_networkx(given)
    if isinstance(given, Loaded) and cast("Edges", given).stated == stated:
        return given
    return reader.read_edges(locate(given), stated)


def _stated(columns: Any) -> tuple[str, ...]:
    words = re.findall(r"[^\s,]+", columns) if isinstance(columns, str) else as_list(columns or [])
    if not (isinstance(words, list) and all(isinstance(word, str) for word in words)):
        raise InputError('network.columns names nothing. Write it as "time source target".')
    return _stated(words[0]) if len(words) == 1 and words != [columns] else tuple(words)


def size_of(network: _Table) -> int:
    """Of one whose files are read."""
    return cast("Edges", network["file"]).joined(network.get("nodes"), True).size


def add_groups(document: _Table, network: Any) -> None:
    """Give the document the groups of the network's people, unless it has sizes of its own."""
    groups = document.get("groups", {})
    if isinstance(groups, dict) and "sizes" not in groups and (found := _implied(groups, network)):
        document["groups"] = found | groups


def remove_groups(document: _Table) -> None:
    """Take out what `add_groups` would put back, so that other people may bring other groups."""
    groups, network = document.get("groups", {}), document["network"]
    found = _implied({}, network)
    if found.get("names") != groups.get("names"):
        found = _implied(groups, network)
    if found and repr(found) == repr({key: groups.get(key) for key in found}):
        document["groups"] = {key: each for key, each in groups.items() if key not in found}
        if document["groups"] == {"reciprocal": False}:
            del document["groups"]


def _implied(groups: _Table, network: Any) -> _Table:
    people = network.get("nodes") if isinstance(network, dict) else None
    if not (sizes := cast("Nodes", people).sizes if people else None):
        return {}
    if (names := as_list(groups.get("names"))) is None:
        # Labels such as 1, 2, 3 are otherwise taken for the numbers of rows.
        return {"sizes": dict(sizes)} | ({"names": list(sizes)} if is_generic(tuple(sizes)) else {})
    names = names if isinstance(names, list) else [names]
    if sorted(map(str, names)) != sorted(sizes):
        raise InputError(f"groups.names: {_other_names(names, sizes)}")
    return {"sizes": {str(name): sizes[str(name)] for name in names}}


def check_groups(scenario: Scenario) -> None:
    people = scenario.network.nodes if scenario.network else None
    if not (sizes := cast("Nodes", people).sizes if people else None):
        return
    if sorted(names := pools_of(scenario).groups) != sorted(sizes):
        raise scenario.error("groups", _other_names(list(names), sizes))
    for name, size in zip(names, Parameters(scenario).sizes, strict=True):
        if abs(size - sizes[name]) >= 0.5:
            raise scenario.error(
                "groups.sizes",
                f"they put {size:,.6g} people in {name}, and network.nodes has {sizes[name]:,}. "
                "Remove sizes, since that file gives them.",
            )
    check_homes(scenario, initial_pools(scenario))


def _other_names(names: list[Any], sizes: dict[str, int]) -> str:
    return (
        f"the groups are {listed(names)}, but those of network.nodes are {listed([*sizes])}. Use "
        "the same names, in any order. To join or rename groups, change that file."
    )
