"""Events that come at a rate, sampled exactly by thinning (Lewis and Shedler, 1979).

Each stream makes attempts at a ceiling, `rate.ceiling * exposure()`, and an attempt succeeds with
the true hazard's share of that ceiling. So no person's own hazard has to be kept up to date.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Protocol

from abm.bookkeeping.census import Census
from abm.bookkeeping.host import Host
from abm.bookkeeping.rates import Rate, track
from abm.person import Person
from scenarios.expressions.tree import Constant
from scenarios.rules.regime import Flow, Regime
from scenarios.rules.space import neighbour_offsets


class Clock(Protocol):
    """What a stream asks of the `Process` that draws its times."""

    model: Host
    census: Census
    most_hub: float

    def fire(self, flow: Flow, person: Person) -> None: ...

    def hub(self, person: Person) -> float: ...


class Stream(ABC):
    def __init__(self, process: Clock, rate: Rate, people: list[Person]) -> None:
        self.process, self.rate, self.random = process, rate, process.model.random
        self.people = people
        """Those to whom it can happen. While there are none, the rate is not evaluated."""

    @abstractmethod
    def exposure(self) -> float:
        """Attempts a day, for a rate of 1."""

    @abstractmethod
    def attempt(self) -> None:
        """Choose to whom it happens, and let it happen or not."""


class Moves(Stream):
    def exposure(self) -> float:
        return len(self.people) / 2 if len(self.people) > 1 else 0.0

    def attempt(self) -> None:
        first = second = self.random.choice(self.people)
        while second is first:
            second = self.random.choice(self.people)
        self.process.model.swap(first, second)


class Hazard(Stream):
    """`rate` alone: the same hazard for everyone in a compartment."""

    def __init__(self, process: Clock, rate: Rate, flow: Flow) -> None:
        super().__init__(process, rate, process.census.groups[flow.source])
        self.flow = flow

    def exposure(self) -> float:
        return len(self.people)

    def attempt(self) -> None:
        self.process.fire(self.flow, self.random.choice(self.people))


class Doses(Hazard):
    """`per_day`: one stream, however many people wait."""

    def exposure(self) -> float:
        return 1.0


class Contacts(Hazard):
    """Contacts with the people of one compartment, the givers."""

    def __init__(
        self, process: Clock, rate: Rate, flow: Flow, givers: list[Person], weight: float
    ) -> None:
        super().__init__(process, rate, flow)
        self.givers, self.weight = givers, weight

    def most_factor(self) -> float:
        """A ceiling on hub · susceptibility · infectivity."""
        if not self.flow.infection:
            return 1.0
        census = self.process.census
        return self.process.most_hub * census.most_susceptibility * census.most_infectivity

    def meet(self, giver: Person, taker: Person) -> None:
        if self.flow.infection:
            factor = self.process.hub(taker) * taker.susceptibility * giver.infectivity
            if self.random.random() * self.most_factor() >= factor:
                return
            if not self.process.model.transmits(giver, taker):
                return
        self.process.fire(self.flow, taker)


class FarContacts(Contacts):
    """Any giver with any taker, who may be the same person: Σ all w·f / N."""

    def exposure(self) -> float:
        pairs = len(self.givers) * len(self.people) / len(self.process.census.people)
        return self.weight * pairs * self.most_factor()

    def attempt(self) -> None:
        self.meet(self.random.choice(self.givers), self.random.choice(self.people))


class NearContacts(Contacts):
    """Neighbours: Σ near w·f / neighbours. Pairs are sought from whichever side is fewer."""

    def __init__(
        self, process: Clock, rate: Rate, flow: Flow, givers: list[Person], weight: float
    ) -> None:
        super().__init__(process, rate, flow, givers, weight)
        grid = process.model.scenario.grid
        self.steps = neighbour_offsets(grid.neighbours) if grid else ()

    def exposure(self) -> float:
        return self.weight * min(len(self.givers), len(self.people)) * self.most_factor()

    def attempt(self) -> None:
        from_giver = len(self.givers) <= len(self.people)
        near, far = (self.givers, self.people) if from_giver else (self.people, self.givers)
        person = self.random.choice(near)
        cell = person.cell.connections.get(self.random.choice(self.steps))
        if cell is None or cell is person.cell:
            return
        (other,) = cell.agents
        if other.compartment == far[0].compartment:
            self.meet(*((person, other) if from_giver else (other, person)))


def streams_of(process: Clock, regime: Regime) -> Iterator[Stream]:
    scenario, census = process.model.scenario, process.census
    if regime.moves != Constant(0.0):
        yield Moves(process, track(scenario, "grid.moves", regime.moves, census), census.people)
    for flow in regime.flows:
        if flow.kind == "after":
            continue
        rate = track(scenario, flow.key, flow.rate, census)
        if flow.kind != "contact":
            yield (Doses if flow.kind == "per_day" else Hazard)(process, rate, flow)
        season = regime.season if flow.infection else 1.0
        for compartment, weight in flow.weights.items():
            givers = census.groups[compartment]
            for kind, share in ((NearContacts, 1 - regime.far), (FarContacts, regime.far)):
                if share > 0:
                    yield kind(process, rate, flow, givers, season * weight * share)
