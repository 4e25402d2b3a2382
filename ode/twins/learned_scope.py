"""What a twin was learned on, and how another scenario differs from that."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ode.twins.twin_file import Twin
from scenarios.errors import listed
from scenarios.reading.documents import to_document
from scenarios.rules.initial import initial_values
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.schema import Course, Scenario, Transition
from scenarios.values import Loaded

Facts: TypeAlias = Mapping[str, float | str]
Seen: TypeAlias = Mapping[str, tuple[float, float] | str]
"""For each key, the lowest and the highest number, or else its text."""

_NO_BEARING = ("version", "name", "description", "capacity")
_ROUNDING = 1e-9


def structure_of(scenario: Scenario) -> dict[str, str]:
    """What gives the learned terms their meaning."""
    grid, network, around = scenario.grid, scenario.network, "everyone mixes at large"
    if grid:
        around = f"a grid with {grid.neighbours} neighbours"
    elif network:
        around = f"a {network.kind} network" if network.kind else "a network of given edges"
        around += ", annealed" * network.annealed
    found = {
        "compartments": ", ".join(scenario.compartments),
        "groups": ", ".join(pools_of(scenario).several) or "none",
        "contacts": around,
    }
    return found | {f"transitions.{at}": _way(each) for at, each in enumerate(scenario.transitions)}


def _way(each: Transition) -> str:
    how = "after a stay" if each.after else "at a rate" if each.per_day is None else "per day"
    if each.contact:
        how = f"{'infected ' * each.is_infection}by contact with {' and '.join(each.contact)}"
    how += f" in {' and '.join(each.groups)}" if each.groups else ""
    how += f" to the group {each.to_group}" if each.to_group else ""
    return f"{each.source or 'outside'} to {' or '.join(each.targets) or 'outside'} {how}"


def facts_of(scenario: Scenario) -> Facts:
    """Each key that bears on the curves. Parameters and first counts are worked out."""
    document = {k: v for k, v in to_document(scenario).items() if k not in _NO_BEARING}
    document.get("agents", {}).pop("reporters", None)
    document |= {"compartments": initial_values(scenario), "population": scenario.size}
    for name, value in Parameters(scenario).every().items():
        if not isinstance(scenario.parameters.get(name), Course | None):
            document["parameters"][name] = value
    return dict(_flat("", document))


def _flat(key: str, node: Any) -> Iterator[tuple[str, float | str]]:
    if isinstance(node, dict | list):
        for step, each in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _flat(f"{key}.{step}" if key else str(step), each)
    elif isinstance(node, Loaded):
        yield key, f"a file with the digest {Path(node.copy).stem.rpartition('-')[2]}"
    else:
        is_number = isinstance(node, int | float) and not isinstance(node, bool)
        yield key, float(node) if is_number else str(node)


def seen_in(settings: Sequence[Facts]) -> Seen:
    found: dict[str, tuple[float, float] | str] = {}
    for key, first in settings[0].items():
        numbers = [value for each in settings if isinstance(value := each.get(key), float)]
        found[key] = first if isinstance(first, str) else (min(numbers), max(numbers))
    return found


def check_structure(scenario: Scenario, twin: Twin, source: Path) -> None:
    own, structure = structure_of(scenario), twin.structure
    for key in {**structure, **own}:
        if own.get(key) != structure.get(key):
            raise scenario.error(
                key,
                f"here it is '{own.get(key, 'absent')}', and the twin in {source} was learned with "
                f"'{structure.get(key, 'absent')}'. Learn a twin for this scenario, with epitwin "
                "learn.",
            )


def departures(scenario: Scenario, twin: Twin) -> list[str]:
    """Warnings. They leave out this scenario's values, so that a sweep gives each one once."""
    facts, seen = facts_of(scenario), twin.seen
    keys = [key for key in {**seen, **facts} if not _within(key, facts.get(key), seen.get(key))]
    others = [key for key in keys if not key.startswith("interventions.")]
    found, remedy = [], "Check it there with compare, or learn it again."
    if twin.verdict != "agrees":
        found.append(f"When this twin was learned, the verdict on it was '{twin.verdict}'.")
    if twin.judged:
        found.append(f"The twin was fitted to and judged on {', '.join(twin.judged)} alone.")
    if others:
        places = listed([_learned_at(key, seen.get(key)) for key in others], 6)
        found.append(f"The twin is used outside what it was learned at: {places}. {remedy}")
    if len(others) < len(keys):
        found.append(
            f"The twin was not tested on these interventions. {on_policies(twin)} {remedy}"
        )
    return found + on_peaks(twin)


def on_policies(twin: Twin) -> str:
    if not (cuts := twin.cuts):
        return "It was not trained or tested on any policy but the scenario's own."
    text = "It was trained on single cuts of {:.0%} to {:.0%} in contacts.".format(*cuts.depths)
    if cuts.takeoff:
        days = " to ".join(dict.fromkeys(map(str, cuts.takeoff)))
        text += (
            f" Those came after takeoff: day {days}, by the setting. Do not use it for an earlier "
            "policy, which changes which runs take off."
        )
    if cuts.eased:
        text += (
            " Cuts that all but ended the outbreak were made shallower, since chance then decides "
            "whether it returns. Do not use it for such a policy."
        )
    return text


def on_takeoff(twin: Twin) -> list[str]:
    text = "The twin follows the runs that take off, and at some settings only {:.0%} do."
    return [text.format(min(twin.counted, 0.99))] * (twin.counted < 1)


def on_peaks(twin: Twin) -> list[str]:
    text = (
        f"At some settings a typical run peaks {twin.higher_peak:.0%} higher than this twin, which "
        "follows the runs' mean. Judge a peak or a capacity with compare."
    )
    return [text] * (twin.higher_peak > twin.tolerance)


def _within(key: str, value: float | str | None, seen: tuple[float, float] | str | None) -> bool:
    if not (isinstance(value, float) and isinstance(seen, tuple)):
        return value == seen
    low, high = (0.0, seen[1]) if key == "days" else seen
    # Agents start from whole people, and so do their events.
    whole = key.startswith("compartments.") or key.endswith(".people")
    slack = 0.5 * whole + _ROUNDING * abs(high)
    return low - slack <= value <= high + slack


def _learned_at(key: str, seen: tuple[float, float] | str | None) -> str:
    if isinstance(seen, tuple):
        seen = " to ".join(dict.fromkeys(f"{each:.6g}" for each in seen))
    return f"{key} was {'absent' if seen is None else seen}"
