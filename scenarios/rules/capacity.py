"""Places, such as hospital beds."""

from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario


def capacities(scenario: Scenario) -> dict[str, float]:
    """The places for each compartment that has a limit, from the unscaled parameters."""
    if not scenario.capacity:
        return {}
    number = Parameters(scenario).number
    return {name: number(f"capacity.{name}", cap, 0) for name, cap in scenario.capacity.items()}
