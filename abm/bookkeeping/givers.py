"""Those who can pass something on: the people of one compartment, in whichever group."""

from random import Random

import numpy as np

from abm.bookkeeping.census import Census
from abm.person import Person
from scenarios.rules.flows import Flow
from scenarios.rules.regime import Regime


class Givers:
    """A transition's flows share them. What `refresh` finds holds until the census changes.

    Each counts for their contact weight, times the ceiling on a trait: infectivity or reach.
    """

    def __init__(
        self, census: Census, regime: Regime, flow: Flow, pools: range, trait: str | None
    ) -> None:
        self.weights = {pool: flow.weights[pool] for pool in pools}
        self.heaviest = max(self.weights.values())
        self._census, self._contacts = census, regime.contacts
        self._trait = trait
        self.near = 0.0
        """Their sum."""
        self.at_large = [0.0]
        """By block: the term for contacts at large."""

    def refresh(self) -> None:
        census = self._census
        self._lotteries = [census.lottery(pool, self._trait) for pool in self.weights]
        self._loads = [
            w * of.total for w, of in zip(self.weights.values(), self._lotteries, strict=True)
        ]
        self.near = sum(self._loads)
        if len(self._contacts) == 1:
            self.at_large = [self._contacts.item() * self.near / (len(census.people) or 1)]
        else:
            self._means = np.divide(self._loads, np.maximum(census.sizes, 1))
            self.at_large = (self._contacts @ self._means).tolist()

    def draw(self, random: Random, meeting: int | None = None) -> tuple[Person, float]:
        """One of them and their ceiling: as met at large by that group, if one is given."""
        if len(self._lotteries) == 1:
            return self._lotteries[0].draw(random)
        chances = self._loads
        if meeting is not None and len(self._contacts) > 1:
            chances = (self._contacts[meeting] * self._means).tolist()
        return random.choices(self._lotteries, chances)[0].draw(random)
