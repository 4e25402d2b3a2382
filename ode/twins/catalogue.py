"""The ODE twins: the derived ones by name, and a learned one by its folder."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Self, TypeAlias

from ode.system import System
from ode.twins.classic import Classic
from ode.twins.households import Households, in_households
from ode.twins.learned import Learned
from ode.twins.learned_scope import check_structure, departures
from ode.twins.pair import Pair, has_lasting_neighbours
from ode.twins.structured import Structured, structured
from ode.twins.twin_file import FILE, Form, Twin, read_twin
from scenarios.errors import InputError, suggest
from scenarios.schema import Scenario

Model: TypeAlias = str | os.PathLike[str]

_BUILDERS: dict[str, Callable[[Scenario], Classic | Structured | Pair | Households]] = {
    "classic": Classic,
    "structured": structured,
    "pair": Pair,
    "households": Households,
}

MODELS = tuple(_BUILDERS)
LEARNED = "learned"


class LearnedModel(str):
    """The name of a learned twin, which carries that twin.

    So it goes wherever a name does, and a command reads the file once, whatever then becomes of it.
    """

    twin: Twin
    path: Path

    @classmethod
    def of(cls, twin: Twin, path: Path, name: str = LEARNED) -> Self:
        model = cls(name)
        model.twin, model.path = twin, path
        return model


def named(model: Model) -> str:
    """A derived twin's name, which wins over a folder's; or else the learned twin at that path."""
    if isinstance(model, LearnedModel) or (isinstance(model, str) and model in MODELS):
        return model
    place = os.path.expanduser(model) if isinstance(model, str | os.PathLike) else ""  # noqa: PTH111
    if os.path.exists(place):  # noqa: PTH110 - unlike those of Path, these never raise
        path = Path(place) / FILE if Path(place).is_dir() else Path(place)
        return LearnedModel.of(read_twin(path), path)
    raise InputError(
        f"Unknown model '{model}'. {suggest(str(model), MODELS)} A learned twin is given as the "
        "folder that epitwin learn wrote."
    )


def suitable(scenario: Scenario) -> list[str]:
    """The twins that are meant for its kind of neighbourhood, simplest first."""
    meant = {"pair": has_lasting_neighbours(scenario), "households": in_households(scenario)}
    return [model for model in MODELS if meant.get(model, True)]


def build(scenario: Scenario, model: Model) -> System:
    """The system of equations that `model` makes of a scenario."""
    if not isinstance(model := named(model), LearnedModel):
        return of_form(scenario, model)
    check_structure(scenario, model.twin, model.path)
    system = of_form(scenario, model.twin.form)
    system.warnings = [*system.warnings, *departures(scenario, model.twin)]
    return system


def of_form(
    scenario: Scenario, form: Form | str
) -> Classic | Structured | Pair | Households | Learned:
    """Where a derived twin did as well as any that was learned, the form is that one's name."""
    return _BUILDERS[form](scenario) if isinstance(form, str) else Learned(scenario, form)
