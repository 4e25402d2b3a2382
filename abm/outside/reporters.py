"""Which of a model's columns hold which compartments."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from scenarios.errors import InputError
from scenarios.rules.outside import INCIDENCE
from scenarios.schema import Scenario
from scenarios.values import REST

Ties: TypeAlias = Mapping[str, tuple[str, ...]]
"""The columns that sum to each compartment, and to incidence if any do. "rest" has none."""

_MOST_LISTED = 120


def tie(scenario: Scenario, columns: Iterable[str], subject: str) -> Ties:
    there, given = list(columns), scenario.agents.reporters if scenario.agents else {}
    ties: dict[str, tuple[str, ...]] = {}
    for name in scenario.columns:
        wanted = given.get(name, (name,))
        if wanted == (REST,) and name != INCIDENCE and REST not in there:
            ties[name] = ()
            continue
        found = _found(wanted, there)
        if all(found):
            ties[name] = tuple(map(str, found))
        elif name in given or name != INCIDENCE:
            raise _missing(subject, name, wanted[found.index(None)], there)
    used = [column for each in ties.values() for column in each]
    if twice := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{subject}: '{twice[0]}' is used twice in the reporters. Use it once.")
    return ties


def described(ties: Ties, scenario: Scenario) -> str:
    rest = f"the rest of {scenario.size:,}"
    sums = {name: " + ".join(columns) or rest for name, columns in ties.items()}
    return ", ".join(name if each == name else f"{name} = {each}" for name, each in sums.items())


def _found(wanted: tuple[str, ...], there: list[str]) -> list[str | None]:
    """What was typed as a sum may be one heading, as NetLogo's often are."""
    whole = [each for each in there if [part.strip() for part in each.split("+")] == list(wanted)]
    return [*whole[:1]] or [_find(each, there) for each in wanted]


def _find(name: str, there: list[str]) -> str | None:
    if name in there:
        return name
    alike = [each for each in there if each.casefold().split() == name.casefold().split()]
    return alike[0] if len(alike) == 1 else None


def _missing(subject: str, name: str, column: str, there: list[str]) -> InputError:
    named = [each for each in there if each]
    shown = ", ".join(named[:_MOST_LISTED]) + ", ..." * (len(named) > _MOST_LISTED)
    return InputError(
        f"{subject}: there is no reporter '{column}'{f' for {name}' * (column != name)}. "
        f"Those there are: {shown or 'none'}. Say which holds {name}, as in "
        f"--reporters {name}=COLUMN, or {name}=rest for all who are in no other."
    )
