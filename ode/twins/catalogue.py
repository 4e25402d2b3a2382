"""The ODE twins, by name."""

from collections.abc import Callable

from ode.system import System
from ode.twins.classic import Classic
from ode.twins.pair import Pair
from ode.twins.structured import structured
from scenarios.errors import choose
from scenarios.schema import Scenario

_BUILDERS: dict[str, Callable[[Scenario], System]] = {
    "classic": Classic,
    "structured": structured,
    "pair": Pair,
}

MODELS = tuple(_BUILDERS)


def build(scenario: Scenario, model: str) -> System:
    """The system of equations that `model` makes of a scenario."""
    return _BUILDERS[choose("model", model, MODELS)](scenario)
