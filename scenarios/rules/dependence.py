"""What a written number depends on, and whether it differs by group."""

from collections.abc import Container, Iterable
from typing import Any

from scenarios.expressions.parser import names_in, split_name
from scenarios.schema import Scenario


def uses(written: Any) -> list[str]:
    """The names in a number or a list of them, without their groups."""
    return [split_name(name)[0] for name in _names(written)]


def used_in(scenario: Scenario, numbers: Iterable[Any]) -> list[str]:
    """The names in some numbers, and then those that they are derived from."""
    used = list(dict.fromkeys(name for written in numbers for name in uses(written)))
    for name in used:
        used += [n for n in dict.fromkeys(uses(scenario.parameters.get(name))) if n not in used]
    return used


def is_by_group(written: Any, listed: Container[str]) -> bool:
    own = (name in listed or name.endswith("[]") for name in _names(written))
    return isinstance(written, tuple) or any(own)


def listed_parameters(scenario: Scenario, scaled: bool = True) -> frozenset[str]:
    """Those with a value for each group. With `scaled`, also while an intervention holds."""
    found: set[str] = set()
    if scenario.groups is None:
        return frozenset(found)
    given = list(scenario.parameters.items())
    given += [pair for each in scenario.interventions for pair in each.scale.items() if scaled]
    while True:
        named = (name for name, written in given if "[" in name or is_by_group(written, found))
        if not (more := {split_name(name)[0] for name in named} - found):
            return frozenset(found)
        found |= more


def _names(written: Any) -> list[str]:
    each = written if isinstance(written, tuple) else (written,)
    return [name for number in each if isinstance(number, str) for name in names_in(number)]
