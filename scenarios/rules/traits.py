"""How people differ from one another."""

from dataclasses import dataclass

from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Traits:
    """Fixed for a whole run, from the unscaled parameters."""

    population: int
    distancing_share: float = 0.0
    distancing_factor: float = 1.0
    variation: float = 0.0
    """The coefficient of variation of susceptibility, which is gamma-distributed with mean 1."""

    @property
    def distancers(self) -> int:
        """Exactly how many agents distance."""
        return round(self.distancing_share * self.population)

    @property
    def mean_infectivity(self) -> float:
        return 1 - self.distancing_share * (1 - self.distancing_factor)

    @property
    def susceptibility_shape(self) -> float:
        """The gamma shape, for a variation above 0. The scale is its inverse."""
        return self.variation**-2


def traits(scenario: Scenario) -> Traits:
    share, factor, variation = 0.0, 1.0, 0.0
    if scenario.distancing or scenario.variation:
        number = Parameters(scenario).number
        if scenario.distancing:
            share = number("distancing.share", scenario.distancing.share, 0, 1)
            factor = number("distancing.factor", scenario.distancing.factor, 0)
        if scenario.variation:
            variation = number("variation.susceptibility", scenario.variation.susceptibility, 0, 30)
    # So little variation is below the precision of a draw, and its gamma shape would overflow.
    return Traits(scenario.size, share, factor, variation if variation > 1e-9 else 0.0)
