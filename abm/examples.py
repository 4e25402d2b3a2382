"""A worked subclass of the Mesa model: behaviour that no scenario file can state."""

from typing import Any

from abm.model import GridModel
from abm.person import Person


class Resident(Person):
    isolated_until = 0.0

    @property
    def isolating(self) -> bool:
        return self.model.now < self.isolated_until


class Isolating(GridModel):
    """People isolate for a while when a neighbour falls ill, and then neither catch nor give it."""

    person_class = Resident
    compliance = 0.3
    """The chance that a person isolates, each time that a neighbour falls ill."""
    isolation_days = 7.0

    def setup(self) -> None:
        self.ill = self.scenario.infectious
        for compartment in self.ill:
            for person in self.members(compartment):
                self.warn_neighbours(person)

    def on_change(self, person: Person, previous: str) -> None:
        if person.compartment in self.ill and previous not in self.ill:
            self.warn_neighbours(person)

    def warn_neighbours(self, person: Person) -> None:
        for neighbour in person.neighbours:
            if self.random.random() < self.compliance:
                neighbour.isolated_until = self.now + self.isolation_days

    def transmits(self, giver: Person, taker: Person) -> bool:
        return not (giver.isolating or taker.isolating)

    def reporters(self) -> dict[str, Any]:
        return {"isolating": lambda model: sum(person.isolating for person in model.agents)}
