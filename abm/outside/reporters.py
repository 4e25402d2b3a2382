"""Which of a model's columns hold which compartments."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from scenarios.errors import InputError
from scenarios.expressions.parser import split_name
from scenarios.rules.outside import INCIDENCE, infection_weights
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario
from scenarios.values import REST

Ties: TypeAlias = Mapping[str, tuple[str, ...]]
"""The columns that sum to each compartment or pool, and to incidence if any do. "rest" has none."""

_MOST_LISTED = 120


def tie(scenario: Scenario, columns: Iterable[str], subject: str) -> Ties:
    """By group, if there are columns for that, and they tell each group's infections."""
    there, given = list(columns), scenario.agents.reporters if scenario.agents else {}
    pools = pools_of(scenario)
    named = [name for name in given if name not in scenario.columns]
    found = not given and all(_find(label, there) for label in pools.labels)
    if not (pools.several and (named or found)):
        return _tie(scenario.columns, given, there, subject)
    ties = _tie(pools.columns, given, there, subject)
    moves = any(each.to_group for each in scenario.movements)
    if len(ties) == len(pools.columns):
        return ties
    if not moves and infection_weights(scenario) is not None:
        return {name: ties[name] for name in pools.labels}
    sums = {
        n: tuple(c for pool in pools.of([n]) for c in ties[pools.labels[pool]])
        for n in pools.compartments
    }
    return sums | _tie([INCIDENCE], given, there, subject)


def is_by_group(ties: Ties) -> bool:
    return next(iter(ties)).endswith("]")


def split_ties(ties: Ties) -> tuple[list[str], list[str]]:
    """The names that are counts of people, and those that are incidence."""
    cases = [name for name in ties if split_name(name)[0] == INCIDENCE]
    return [name for name in ties if name not in cases], cases


def _tie(
    names: Iterable[str], given: Ties, there: list[str], subject: str
) -> dict[str, tuple[str, ...]]:
    ties: dict[str, tuple[str, ...]] = {}
    for name in names:
        wanted, (bare, group) = given.get(name, (name,)), split_name(name)
        if wanted == (REST,) and name != INCIDENCE and group is None and REST not in there:
            ties[name] = ()
            continue
        found = _found(wanted, there)
        if all(found):
            ties[name] = tuple(map(str, found))
        elif name in given or bare != INCIDENCE:
            raise _missing(subject, name, wanted[found.index(None)], there)
    used = [column for each in ties.values() for column in each]
    if twice := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{subject}: '{twice[0]}' is used twice in the reporters. Use it once.")
    return ties


def described(ties: Ties, scenario: Scenario) -> str:
    rest = f"the rest of {scenario.size:,}"
    if is_by_group(ties) and all(columns == (name,) for name, columns in ties.items()):
        return f"{', '.join(dict.fromkeys(split_name(name)[0] for name in ties))} by group"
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
        f"--reporters {name}=COLUMN"
        + ("." if name.endswith("]") else f", or {name}=rest for all who are in no other.")
    )
