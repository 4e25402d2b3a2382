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
    """Contacts with the people of one compartment, the givers.

    `exposure` picks the lotteries, which hold until the census next changes.
    """

    def __init__(self, process: Clock, rate: Rate, flow: Flow, giving: int, weight: float) -> None:
        super().__init__(process, rate, flow)
        names, self.weight = process.census.names, weight
        self.giving, self.taking = names[giving], names[flow.source]
        self.most_hub = process.most_hub if flow.infection else 1.0

    def pick_lotteries(self) -> None:
        census, infection = self.process.census, self.flow.infection
        self.givers = census.lottery(self.giving, "infectivity" if infection else None)
        self.takers = census.lottery(self.taking, "susceptibility" if infection else None)

    def meet(self, giver: Person, taker: Person, ceiling: float) -> None:
        """`ceiling` is what the attempt took infectivity · susceptibility to be."""
        if self.flow.infection:
            factor = self.process.hub(taker) * taker.susceptibility * giver.infectivity
            if self.random.random() * self.most_hub * ceiling >= factor:
                return
            if not self.process.model.transmits(giver, taker):
                return
        self.process.fire(self.flow, taker)


class FarContacts(Contacts):
    """Any giver with any taker, who may be the same person: Σ all w·f / N."""

    def exposure(self) -> float:
        self.pick_lotteries()
        pairs = self.givers.total * self.takers.total / len(self.process.census.people)
        return self.weight * pairs * self.most_hub

    def attempt(self) -> None:
        giver, infectivity = self.givers.draw(self.random)
        taker, susceptibility = self.takers.draw(self.random)
        self.meet(giver, taker, infectivity * susceptibility)


class NearContacts(Contacts):
    """Neighbours: Σ near w·f / neighbours. Pairs are sought from the side with fewer tries."""

    def __init__(self, process: Clock, rate: Rate, flow: Flow, giving: int, weight: float) -> None:
        super().__init__(process, rate, flow, giving, weight)
        grid = process.model.scenario.grid
        self.steps = neighbour_offsets(grid.neighbours) if grid else ()

    def exposure(self) -> float:
        self.pick_lotteries()
        most = self.process.census.most
        infectivity, susceptibility = most.values() if self.flow.infection else (1.0, 1.0)
        by_givers, by_takers = self.givers.total * susceptibility, self.takers.total * infectivity
        self.from_giver = by_givers <= by_takers
        self.most_of_other = susceptibility if self.from_giver else infectivity
        return self.weight * min(by_givers, by_takers) * self.most_hub

    def attempt(self) -> None:
        person, ceiling = (self.givers if self.from_giver else self.takers).draw(self.random)
        cell = person.cell.connections.get(self.random.choice(self.steps))
        if cell is None or cell is person.cell:
            return
        (other,) = cell.agents
        if other.compartment == (self.taking if self.from_giver else self.giving):
            giver, taker = (person, other) if self.from_giver else (other, person)
            self.meet(giver, taker, ceiling * self.most_of_other)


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
            for kind, share in ((NearContacts, 1 - regime.far), (FarContacts, regime.far)):
                if share > 0:
                    yield kind(process, rate, flow, compartment, season * weight * share)
