"""What the controls say, and the scenario and twin that follow from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from abm.engines import resolve_engine
from epitwin.api.launching import Launch
from epitwin.live.sliders import weight_key
from ode.solver.integration import integrate
from ode.twins.catalogue import named
from scenarios.errors import whole_number
from scenarios.reading.cautions import cautions
from scenarios.reading.documents import to_document
from scenarios.reading.loading import builtin_names, from_document, from_toml, load
from scenarios.reading.overrides import read_value
from scenarios.rules.initial import with_whole_people
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Settings:
    """The controls as they stand, whether or not they are valid."""

    choice: str
    model: str
    seed: str
    changes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Setup:
    """Valid settings, with their twin solved."""

    settings: Settings
    scenario: Scenario
    seed: int
    ode: pd.DataFrame
    warnings: list[str]

    @classmethod
    def of(cls, settings: Settings, base: Scenario) -> "Setup":
        text = settings.seed.strip()
        seed = whole_number("seed", int(text) if text.isdecimal() and len(text) < 99 else text, 0)
        scenario = changed(base, settings.changes)
        resolve_engine("compiled").bytes_a_run(scenario)
        twin = integrate(with_whole_people(scenario), settings.model)
        return cls(settings, scenario, seed, twin.frame, cautions(scenario) + twin.warnings)


def changed(base: Scenario, changes: Mapping[str, str]) -> Scenario:
    """As `load` does it, but that a key cannot lead to a layer with a dot in its name."""
    if not changes:
        return base
    document, others = to_document(base), dict(changes)
    if base.groups and isinstance(base.groups.contacts, dict):
        for name, layer in document["groups"]["contacts"].items():
            if "." in name and weight_key(name) in others:
                layer["weight"] = read_value(others.pop(weight_key(name)))
    return from_document(document, base.origin, others)


@dataclass(frozen=True)
class Start:
    """What every tab starts from."""

    choices: Mapping[str, Scenario]
    setup: Setup
    judge: Sequence[str] = ()
    """The curves that the verdict is limited to."""

    @classmethod
    def of(cls, launch: Launch) -> "Start":
        """It also runs a day, so that nothing is left to compile once the page is open."""
        own = from_toml(launch.toml, launch.origin)
        choices = {name: each for name in builtin_names() if not (each := load(name)).equations}
        name = own.name if choices.get(own.name, own) == own else f"{own.name} (yours)"
        setup = Setup.of(Settings(name, named(launch.model), str(launch.seed)), own)
        runner = resolve_engine("compiled").runner(own)
        runner.start(launch.seed, 0)
        runner.advance_to(1)
        return cls({name: own} | choices, setup, launch.judge)
