"""What the clock and the streams ask of the model that they serve."""

from random import Random
from typing import Protocol

import numpy as np

from abm.person import Person
from scenarios.schema import Scenario


class Host(Protocol):
    scenario: Scenario
    random: Random
    rng: np.random.Generator

    def add_person(self, compartment: str, group: str | None = None) -> Person: ...

    def swap(self, first: Person, second: Person) -> None: ...

    def transmits(self, giver: Person, taker: Person) -> bool: ...
