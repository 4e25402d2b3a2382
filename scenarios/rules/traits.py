"""How people differ from one another."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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
    superspreading: float = 0.0
    """The same of infectivity. Distancing multiplies it."""

    @property
    def distancers(self) -> int:
        """Exactly how many agents distance."""
        return round(self.distancing_share * self.population)

    @property
    def mean_infectivity(self) -> float:
        return 1 - self.distancing_share * (1 - self.distancing_factor)

    def infectivities(self, random: np.random.Generator) -> NDArray[np.float64]:
        """Of the people of day 0."""
        drawn = gamma_trait(self.superspreading, random, self.population)
        drawn[random.choice(self.population, self.distancers, replace=False)] *= (
            self.distancing_factor
        )
        return drawn


def gamma_trait(variation: float, random: np.random.Generator, count: int) -> NDArray[np.float64]:
    """With mean 1, and that coefficient of variation."""
    return random.gamma(variation**-2, variation**2, count) if variation else np.ones(count)


def traits(scenario: Scenario) -> Traits:
    share, factor, variations = 0.0, 1.0, []
    if scenario.distancing or scenario.variation:
        number = Parameters(scenario).number
        if scenario.distancing:
            share = number("distancing.share", scenario.distancing.share, 0, 1)
            factor = number("distancing.factor", scenario.distancing.factor, 0)
        variations = [number(f"variation.{n}", v or 0, 0, 30) for n, v in scenario.variation or ()]
    # So little variation is below the precision of a draw, and its gamma shape would overflow.
    return Traits(scenario.size, share, factor, *(v if v > 1e-9 else 0.0 for v in variations))
