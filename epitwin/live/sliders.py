"""The sliders that a scenario gets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from scenarios.errors import InputError
from scenarios.expressions.parser import indexed, parse
from scenarios.expressions.tree import evaluate, names
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.schema import Course, Scenario

POSITIONS = 100
_MOST_GROUPS = 8
_REACH = 2.5
"""A slider goes to at least this many times the scenario's own value."""

_TABLES = {
    "grid": ("Mobility", {"moves": "moves a day", "far_contacts": "far contacts"}),
    "network": (
        "Network",
        {"degree": "degree", "rewire": "rewire", "far_contacts": "far contacts"},
    ),
    "distancing": ("Distancing", {"share": "share", "factor": "infectivity"}),
    "season": ("Season", {"factor": "factor", "high": "high share", "year": "year (days)"}),
    "variation": ("Variation", {"susceptibility": "susceptibility", "infectivity": "infectivity"}),
}
_SHARES = (
    "grid.far_contacts",
    "network.far_contacts",
    "network.rewire",
    "distancing.share",
    "distancing.factor",
    "season.high",
)


@dataclass(frozen=True)
class Knob:
    group: str
    label: str
    keys: tuple[str, ...]
    """What it sets, as `--set` would name it."""
    written: str
    value: float | None
    """None for an expression of other names, which follows them and needs no slider."""
    step: int = 0
    """If it is above 0, the slider gives only its positive multiples."""
    scales: bool = False
    """Whether the slider is a factor on what is written, which then still follows its names."""

    @property
    def span(self) -> tuple[float, float]:
        value = self.value or 0
        if self.scales:
            return 0, 2
        if not value or (self.keys[0] in _SHARES and value <= 1):
            return 0, 1
        reach = min(_REACH * abs(value), 1e300)
        decade = 10.0 ** math.floor(math.log10(reach))
        high = next((step * decade for step in (1, 2, 5) if step * decade >= reach), 10 * decade)
        return (-high if value < 0 else 0), high

    def text_at(self, position: int) -> str:
        low, high = self.span
        value = low + (high - low) * position / POSITIONS
        if self.scales:
            return self.written if value == 1 else f"{value:.10g} * ({self.written})"
        return f"{self.step * max(1, round(value / self.step)) if self.step else value:.10g}"

    def position_of(self, text: str) -> int:
        """The nearest position, or that of the scenario's value if the text is not a number."""
        if self.scales:
            text = text.removesuffix(f" * ({self.written})")
        try:
            value = float(evaluate(parse(text), {})) if not names(parse(text)) else self.value
        except InputError:
            value = self.value
        low, high = self.span
        share = ((value or 0) - low) / (high - low)
        return round(POSITIONS * min(1.0, max(0.0, share)))


def knobs(scenario: Scenario) -> list[Knob]:
    parameters = Parameters(scenario)

    def knob(group: str, label: str, keys: list[str], written: float | str) -> Knob:
        value = None if names(parse(written)) else parameters.number(keys[0], written)
        step = _degree_step(scenario) if keys == ["network.degree"] else 0
        return Knob(group, label, tuple(keys), str(written), value, step)

    found, groups = [], pools_of(scenario).groups
    for name, given in scenario.parameters.items():
        if isinstance(given, tuple) and len(groups) <= _MOST_GROUPS:
            labels = (indexed(name, group) for group in groups)
            each = zip(labels, given, strict=True)
            found += [knob("Parameters", n, [f"parameters.{n}"], written) for n, written in each]
        elif not isinstance(given, tuple | Course):
            found.append(knob("Parameters", name, [f"parameters.{name}"], given))
    for group, label, key, written in (*_stays(scenario), *_layers(scenario)):
        plain = knob(group, label, [key], written)
        found.append(replace(plain, value=1, scales=True) if plain.value is None else plain)
    for key, (group, fields) in _TABLES.items():
        if table := getattr(scenario, key):
            found += [
                knob(group, label, [f"{key}.{field}"], getattr(table, field) or 0)
                for field, label in fields.items()
                if key != "network" or getattr(table, field) is not None
            ]
    alike: dict[float | str, list[int]] = {}
    for index, hub in enumerate(scenario.hubs):
        alike.setdefault(hub.strength, []).append(index)
    for written, indices in alike.items():
        label = "strength" if len(alike) == 1 else f"strength {', '.join(map(str, indices))}"
        found.append(knob("Hubs", label, [f"hubs.{i}.strength" for i in indices], written))
    return found


def _stays(scenario: Scenario) -> Iterator[tuple[str, str, str, float | str]]:
    for index, each in enumerate(scenario.transitions):
        source = indexed(each.source, ", ".join(each.groups)) if each.groups else each.source
        way = f"{source} → {each.to_group or ', '.join(each.to) or 'out'}"
        for field, written in each.after or ():
            if field != "dist" and written is not None:
                yield (
                    "Stays (days)",
                    f"{way} {field}",
                    f"transitions.{index}.after.{field}",
                    written,
                )


def _layers(scenario: Scenario) -> Iterator[tuple[str, str, str, float | str]]:
    contacts = scenario.groups.contacts if scenario.groups else None
    for name, layer in contacts.items() if isinstance(contacts, dict) else ():
        yield "Layers of contact (weight)", name, weight_key(name), layer.weight


def weight_key(layer: str) -> str:
    return f"groups.contacts.{layer}.weight"


def _degree_step(scenario: Scenario) -> int:
    """A ring has as many neighbours on either side, and a newcomer brings whole edges."""
    return 0 if scenario.network and scenario.network.kind == "random" else 2
