"""One person of the Mesa model."""

import math
from typing import TYPE_CHECKING, Any

from mesa.discrete_space import CellAgent

from scenarios.errors import InputError

if TYPE_CHECKING:
    from abm.model import GridModel


class Person(CellAgent):  # type: ignore[misc]
    """A Mesa agent with a compartment, two traits and, on a grid or a network, a `cell`.

    People have no daily step: the model calls `become` when something happens to them. A subclass
    of the model may call it too, and may assign to either trait, at any time.
    """

    model: "GridModel"
    group: Any = None
    """Its name, if the scenario has groups. Change it with `become`."""
    _pool: int
    _reach = 1.0

    def __init__(
        self,
        model: "GridModel",
        compartment: str,
        cell: Any,
        infectivity: float,
        susceptibility: float,
    ) -> None:
        super().__init__(model)
        self._census = model._process.census
        self._census.add(self, self._census.pool(compartment, self._census.joining))
        self._compartment = compartment
        if groups := self._census.pools.groups:
            self.group = groups[self._census.joining]
        self.cell = cell
        self.infectivity = infectivity
        self.susceptibility = susceptibility

    @property
    def compartment(self) -> str:
        """Its name. Change it with `become`."""
        return self._compartment

    def become(
        self, compartment: str, *, infection: bool = False, group: str | None = None
    ) -> None:
        """Enter a compartment now, and start its stay. An `infection` counts in incidence.

        With `group`, the person changes group too.
        """
        census, previous, left = self._census, self._compartment, self._pool
        own = left % census.pools.width
        census.move(self, census.pool(compartment, own if group is None else census.group(group)))
        self._compartment = compartment
        if group is not None:
            self.group = group
        census.infections[own] += bool(infection)
        self.model._process.start_stay(self, left)
        self.model.on_change(self, previous)

    @property
    def infectivity(self) -> float:
        """The factor on the infections that this person gives: 1, or the distancing factor."""
        return self._infectivity

    @infectivity.setter
    def infectivity(self, value: float) -> None:
        self._infectivity = _checked("infectivity", value)
        self._census.note_trait(self, "infectivity", self._infectivity)

    @property
    def susceptibility(self) -> float:
        """The factor on this person's hazard of infection."""
        return self._susceptibility

    @susceptibility.setter
    def susceptibility(self, value: float) -> None:
        self._susceptibility = _checked("susceptibility", value)
        self._census.note_trait(self, "susceptibility", self._susceptibility)

    @property
    def neighbours(self) -> list["Person"]:
        """The other people next to this one now, each once. There are none when well mixed."""
        if self.cell is None:
            return []
        cells = dict.fromkeys(self.cell.connections.values())
        return [person for cell in cells for person in cell.agents if person is not self]

    def _note_reach(self, reach: float) -> None:
        """On a network, how much contact the person's place gives them with neighbours."""
        self._reach = reach
        self._census.note_trait(self, "_reach", reach)

    def remove(self) -> None:
        """Depart now. Only a scenario with arrivals or departures allows it."""
        if not self.model._is_open:
            raise InputError(
                "A person cannot be removed, since N is constant. "
                "Give the scenario a compartment for them, and call become."
            )
        self._census.remove(self)
        self.model._process.drop_stay(self)
        super().remove()
        self.model.on_departure(self)


def _checked(trait: str, value: float) -> float:
    if not 0 <= value < math.inf:
        raise InputError(f"A person's {trait} is set to {value}. Give a finite number, 0 or more.")
    return float(value)
