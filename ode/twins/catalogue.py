"""The ODE twins, by name."""

from collections.abc import Callable

from ode.system import System
from ode.twins.classic import Classic
from ode.twins.households import Households, in_households
from ode.twins.pair import Pair, has_lasting_neighbours
from ode.twins.structured import structured
from scenarios.errors import choose
from scenarios.schema import Scenario

_BUILDERS: dict[str, Callable[[Scenario], System]] = {
    "classic": Classic,
    "structured": structured,
    "pair": Pair,
    "households": Households,
}

MODELS = tuple(_BUILDERS)


def suitable(scenario: Scenario) -> list[str]:
    """The twins that are meant for its kind of neighbourhood, simplest first."""
    meant = {"pair": has_lasting_neighbours(scenario), "households": in_households(scenario)}
    return [model for model in MODELS if meant.get(model, True)]


def build(scenario: Scenario, model: str) -> System:
    """The system of equations that `model` makes of a scenario."""
    return _BUILDERS[choose("model", model, MODELS)](scenario)
