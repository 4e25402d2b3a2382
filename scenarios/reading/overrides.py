"""Changing a scenario by key, as in `hubs.0.radius = 10`."""

import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from numbers import Real
from typing import Any

from scenarios.errors import InputError, suggest
from scenarios.expressions.parser import indexed, split_name
from scenarios.reading.network import add_groups, is_graph, size_of
from scenarios.rules.network import KEYS_OF
from scenarios.schema import Course, Scenario
from scenarios.values import REST, as_list

_TEXT_KEYS = ("name", "description")
_NAMED_TABLES = ("parameters", "compartments")
_NEIGHBOURHOODS: tuple[str, ...] = ("grid", "network")
_SET_SIZE = ("network", "network.file", "network.nodes")
_OF_ONE_NETWORK = (
    "file",
    "columns",
    "nodes",
    "weighted",
    "kind",
    "degree",
    "rewire",
    "sizes",
    "seed",
)

_Read = Callable[[dict[str, Any]], None]
"""Reads the files that a document names."""


def split_settings(settings: Iterable[str], option: str = "--set") -> dict[str, str]:
    """`KEY=VALUE` texts as a mapping."""
    pairs = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not (equals and key.strip() and value.strip()):
            raise InputError(f"{option} {setting}: write it as KEY=VALUE, such as beta=0.2.")
        pairs[key.strip()] = value.strip()
    return pairs


def full_key(document: Mapping[str, Any], key: str) -> str:
    """The key in full. The bare name of a parameter or a compartment is short for its key.

    One group's value is `severe[elder]`, which may also be written `severe.elder`.
    """
    for table in _NAMED_TABLES:
        name, rest = re.split(r"(?=[.\[]|$)", key.removeprefix(f"{table}."), maxsplit=1)
        if name not in _as_table(document.get(table)):
            continue
        if rest.startswith("["):
            return f"{table}.{indexed(*split_name(name + rest))}"
        if rest and name in Scenario.model_fields and not key.startswith(table):
            break
        in_time = table == "parameters" and rest[1:].partition(".")[0] in Course.model_fields
        return f"{table}.{name}{rest}" if in_time or not rest else f"{table}.{name}[{rest[1:]}]"
    if key.partition(".")[0] not in Scenario.model_fields:
        named = [name for table in _NAMED_TABLES for name in _as_table(document.get(table))]
        word = key.partition(".")[0]
        raise InputError(f"{key}: unknown key. {suggest(word, [*named, *Scenario.model_fields])}")
    return key


def short_key(key: str) -> str:
    """The bare name of a parameter or a compartment. Any other key stays as it is."""
    return key.removeprefix("parameters.").removeprefix("compartments.")


def read_value(text: str) -> Any:
    """A TOML value, or else the text as an expression or a name. `none` removes a key."""
    if text.strip().casefold() == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def apply(document: dict[str, Any], overrides: Mapping[str, Any], read: _Read) -> dict[str, Any]:
    """Change a scenario's TOML document. Those by group are returned, for when they are known."""
    keys, by_group = [full_key(document, str(key)) for key in overrides], {}
    before = {key: deepcopy(document[key]) for key in _NEIGHBOURHOODS if key in document}
    given = set[str]()
    for key, value in zip(keys, overrides.values(), strict=True):
        if isinstance(value, str) and key not in _TEXT_KEYS:
            value = read_value(value)
        if key == "network" and (is_graph(value) or isinstance(value, str | os.PathLike)):
            key = "network.file"
        given.add(key)
        table, _, name = key.partition(".")
        was_list = table == "parameters" and isinstance(
            _as_table(document.get(table)).get(name), list
        )
        if (key.endswith("]") and table in _NAMED_TABLES) or (
            was_list and isinstance(value, str | Real)
        ):
            by_group[key] = value
        else:
            _put(document, key, value if is_graph(value) else deepcopy(value))
    if "network" in before and "network" not in given:
        _drop_outdated(_as_table(document.get("network")), given)
    if "population" not in keys:
        _carry_population(before, document, given, read)
    return by_group


def apply_to_groups(
    document: dict[str, Any], overrides: Mapping[str, Any], groups: Sequence[str]
) -> None:
    """Change one group's value of a parameter or a compartment, or every value of a list."""
    for key, value in overrides.items():
        table, _, named = key.partition(".")
        name, label = split_name(named)
        if label is None:
            document[table][name] = [value] * len(groups) or value
            continue
        each = for_each_group(document[table][name], groups, table == "compartments")
        if each is None:
            raise InputError(f"{key}: {name} changes over time, for all groups. Set it as a whole.")
        if (place := group_place(key, label, groups)) < len(each):
            each[place] = value
        document[table][name] = each


def group_place(key: str, label: str, groups: Sequence[str]) -> int:
    """By its name, or else by its number from 0."""
    if label in groups:
        return groups.index(label)
    if label.isdecimal() and int(label[:9]) < len(groups):
        return int(label)
    remedy = suggest(label, groups) if groups else "Add a [groups] table."
    raise InputError(f"{key}: unknown group '{label}'. {remedy}")


def for_each_group(written: Any, groups: Sequence[str], people: bool) -> list[Any] | None:
    if isinstance(written, dict):
        return [written.get(group, 0) for group in groups] if people else None
    if isinstance(as_list(written), list):
        return list(written)
    if people and written and not str(written).strip().casefold().endswith(("%", REST)):
        return [f"({written}) * N[{group}] / N" for group in groups]
    return [written] * len(groups)


def _drop_outdated(network: dict[str, Any], given: set[str]) -> None:
    """The keys of an earlier kind or file go with it, unless they were just set."""
    if "network.file" in given and "file" in network:
        kept: tuple[str, ...] = ("weighted",)
    elif "network.kind" in given and "kind" in network:
        kept = ("seed", *KEYS_OF.get(str(network["kind"]), ("degree", "rewire", "sizes")))
    else:
        return
    just_set = {key.split(".")[1] for key in given if key.startswith("network.")}
    for key in {*_OF_ONE_NETWORK} - {*kept, *just_set}:
        network.pop(key, None)


def _carry_population(
    before: dict[str, Any], after: dict[str, Any], given: set[str], read: _Read
) -> None:
    """A new grid, or a network's file, sets N. A removed one leaves as many people."""
    if "grid" in after or "file" in _as_table(after.get("network")):
        if any(key.startswith("grid") or key in _SET_SIZE for key in given):
            after.pop("population", None)
    elif "grid" in before:
        width, height = (_as_table(before["grid"]).get(side) for side in ("width", "height"))
        if isinstance(width, int) and isinstance(height, int):
            after["population"] = width * height
    elif "file" in _as_table(before.get("network")):
        read(before)
        after["population"] = size_of(before["network"])
        if "groups" not in given:
            add_groups(after, before["network"])


def _put(document: dict[str, Any], key: str, value: Any) -> None:
    *path, last = re.split(r"\.(?![^\[]*\])", key)
    node: Any = document
    for step, following in zip(path, [*path[1:], last], strict=False):
        place = _place(node, step, key)
        if isinstance(node, dict):
            node.setdefault(place, [] if following.isdecimal() and path[0] != "network" else {})
        if step in ("to", "contact") and not isinstance(node[place], dict):
            listed = node[place] if isinstance(node[place], list) else [node[place]]
            node[place] = dict.fromkeys(map(str, listed), 1)
        node = node[place]
    place = _place(node, last, key)
    if len(path) == 1 and path[0] in _NAMED_TABLES and last not in node:
        raise InputError(
            f"{key}: the scenario has no '{last}' there. {suggest(last, node)} "
            "A new name has to be added in the file."
        )
    if value is not None:
        node[place] = value
    elif isinstance(node, list) or place in node:
        del node[place]


def _place(node: Any, step: str, key: str) -> Any:
    """Where `step` leads in a table or a list. One past the end of a list adds an entry."""
    if isinstance(node, dict):
        return step
    if not isinstance(node, list):
        raise InputError(f"{key}: what comes before '{step}' is one value. Shorten the key.")
    if not (step.isdecimal() and len(step) < 9 and int(step) <= len(node)):
        raise InputError(
            f"{key}: the list has {len(node)} entries, so '{step}' is not one. "
            "Give an entry's number, counting from 0."
        )
    if int(step) == len(node):
        node.append({})
    return int(step)


def _as_table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
