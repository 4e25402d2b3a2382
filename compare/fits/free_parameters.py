"""From `--free` to the unknowns of a scenario."""

import math
import re
from collections.abc import Mapping, Sequence

from compare.fits.unknowns import Unknown
from scenarios.errors import InputError, suggest
from scenarios.expressions.parser import indexed, split_name
from scenarios.reading.overrides import group_place, short_key
from scenarios.rules.initial import initial_pools, initial_values
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.schema import Course, Scenario
from scenarios.values import REST

Bounds = tuple[float | None, float | None]
# Where the search starts for a parameter that the scenario sets to 0, which has no logarithm.
_SMALL_PARAMETER = 0.01


def read_free(entries: Sequence[str]) -> dict[str, Bounds]:
    """`NAME` or `NAME=LOW:HIGH`, where either bound may be left out."""
    free: dict[str, Bounds] = {}
    for entry in entries:
        key, equals, span = (part.strip() for part in entry.partition("="))
        name = short_key(key)
        try:
            low, high = (
                float(end) if end.strip() else None for end in (span if equals else ":").split(":")
            )
        except ValueError:
            raise InputError(
                f"--free {entry}: write bounds as NAME=LOW:HIGH, such as beta=0.1:2."
            ) from None
        if not (-math.inf if low is None else low) < (math.inf if high is None else high):
            raise InputError(f"--free {entry}: give a lower bound that is below the upper one.")
        if name in free:
            raise InputError(f"--free names '{name}' twice. Name it once.")
        free[name] = (low, high)
    return free


def check_free(free: Mapping[str, Bounds], scenarios: Sequence[Scenario]) -> None:
    """Each name must be in some scenario, and each scenario must have some name."""
    known = [name for scenario in scenarios for name in _freeable(scenario)]
    for name in map(bare_name, free):
        if any(scenario.compartments.get(name) == REST for scenario in scenarios):
            raise InputError(f'--free {name}: it starts as "rest", which follows from the others.')
        if name not in known:
            raise InputError(
                f"--free {name}: there is no such parameter or compartment. {suggest(name, known)}"
            )
    for scenario in scenarios:
        if not set(map(bare_name, free)) & set(_freeable(scenario)):
            raise InputError(
                f"Nothing of {scenario.origin} is free to be fitted. Name some of "
                f"{', '.join(_freeable(scenario))} with --free, or use --from-growth."
            )


def unknowns_of(scenario: Scenario, free: Mapping[str, Bounds]) -> list[Unknown]:
    starts = Parameters(scenario).every() | initial_values(scenario)
    names = [name for name in free if bare_name(name) in _freeable(scenario)]
    balanced = scenario.equations or REST in scenario.compartments.values()
    if not balanced and set(map(bare_name, names)) & set(scenario.compartments):
        raise scenario.error(
            "compartments", 'to free an initial value, set another to "rest", as in --set S=rest.'
        )
    found = {
        key: _unknown(scenario, key, start, free[name])
        for name in names
        for key, start in _starts(scenario, name, starts[bare_name(name)]).items()
    }
    return list(found.values())


def bare_name(name: str) -> str:
    """Without any group, as in `severe[elder]` or `severe.elder`."""
    return re.split(r"[.\[]", name)[0]


def _starts(scenario: Scenario, name: str, value: float | list[float]) -> dict[str, float]:
    """The keys that a name frees, with their values. A list gives one for each group."""
    bare, pools, written = (
        bare_name(name),
        pools_of(scenario),
        scenario.parameters.get(bare_name(name)),
    )
    if isinstance(written, Course):
        raise InputError(
            f"--free {name}: it follows a table. Multiply it by a parameter, and free that."
        )
    if name != bare:
        each = value if isinstance(value, list) else [value] * pools.width
        if bare in scenario.compartments:
            each = initial_pools(scenario)[pools.of([bare])].tolist()
        label = split_name(name)[1] or name.partition(".")[2]
        place = group_place(f"--free {name}", label, pools.groups)
        return {indexed(bare, pools.groups[place]): each[place]}
    if isinstance(value, list) and (
        isinstance(written, tuple) or Parameters(scenario).differs(written)
    ):
        return {indexed(bare, group): own for group, own in zip(pools.groups, value, strict=True)}
    return {name: value[0] if isinstance(value, list) else value}


def _freeable(scenario: Scenario) -> list[str]:
    return [*scenario.parameters, *(n for n, v in scenario.compartments.items() if v != REST)]


def _unknown(scenario: Scenario, name: str, start: float, bounds: Bounds) -> Unknown:
    people = bare_name(name) in scenario.compartments and not scenario.equations
    low, high = bounds
    if high is None:
        high = scenario.size if people else math.inf
    if low is None:
        low = 0.0 if start >= 0 and high > 0 else -math.inf
    if people and not 0 <= low < scenario.size:
        raise InputError(f"--free {name}: give bounds from 0 to the population, {scenario.size:,}.")
    if start == 0 and low == 0:
        start = 1.0 if people else _SMALL_PARAMETER
    if not low < start < high:
        if math.isfinite(high - low):
            start = math.sqrt(low * high) if low > 0 else (low + high) / 2
        else:
            start = low + (abs(low) or 1) if math.isfinite(low) else high - (abs(high) or 1)
    return Unknown(name, start, low, high, typical=abs(start) or min(1.0, high - low))
