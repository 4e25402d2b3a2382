"""Events that come at a rate, sampled exactly by thinning (Lewis and Shedler, 1979).

Each stream makes attempts at a ceiling, `rate.ceiling * exposure()`, and an attempt succeeds with
the true hazard's share of that ceiling. So no person's own hazard has to be kept up to date.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, Protocol

from abm.bookkeeping.census import Census
from abm.bookkeeping.givers import Givers
from abm.bookkeeping.host import Host
from abm.bookkeeping.rates import Rate, track
from abm.person import Person
from scenarios.expressions.tree import Constant
from scenarios.rules.flows import Flow
from scenarios.rules.regime import Regime
from scenarios.rules.space import neighbour_offsets


class Clock(Protocol):
    """What a stream asks of the `Process` that draws its times."""

    model: Host
    census: Census
    most_hub: float

    def fire(self, flow: Flow, person: Person | None) -> None: ...

    def hub(self, person: Person) -> float: ...


class Stream(ABC):
    def __init__(self, process: Clock, rate: Rate, people: list[Any]) -> None:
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
    """`rate` alone: the same hazard for everyone in a pool."""

    def __init__(self, process: Clock, rate: Rate, flow: Flow) -> None:
        super().__init__(process, rate, process.census.members[flow.source])
        self.flow = flow

    def exposure(self) -> float:
        return len(self.people)

    def attempt(self) -> None:
        self.process.fire(self.flow, self.random.choice(self.people))


class Doses(Hazard):
    """`per_day`: one stream, however many people wait."""

    def exposure(self) -> float:
        return 1.0


class Arrivals(Stream):
    def __init__(self, process: Clock, rate: Rate, flow: Flow) -> None:
        super().__init__(process, rate, [None])
        self.flow = flow

    def exposure(self) -> float:
        return 1.0

    def attempt(self) -> None:
        self.process.fire(self.flow, None)


class Contacts(Hazard):
    """Contacts of one pool, the takers, with the people of one compartment.

    `exposure` picks the takers' lottery, which holds until the census next changes.
    """

    def __init__(
        self, process: Clock, rate: Rate, flow: Flow, givers: Givers, factor: float
    ) -> None:
        super().__init__(process, rate, flow)
        self.givers, self.factor = givers, factor
        self.most_hub = process.most_hub if flow.infection else 1.0

    def pick_takers(self) -> None:
        trait = "susceptibility" if self.flow.infection else None
        self.takers = self.process.census.lottery(self.flow.source, trait)

    def most_traits(self) -> tuple[float, float]:
        most = self.process.census.most
        return (most["infectivity"], most["susceptibility"]) if self.flow.infection else (1.0, 1.0)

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
    """Any giver with any taker, who may be the same person: the term for contacts at large."""

    def exposure(self) -> float:
        self.pick_takers()
        forces = self.givers.at_large
        pairs = forces[self.flow.group % len(forces)] * self.takers.total
        return self.factor * pairs * self.most_hub

    def attempt(self) -> None:
        giver, infectivity = self.givers.draw(self.random, self.flow.group)
        taker, susceptibility = self.takers.draw(self.random)
        self.meet(giver, taker, infectivity * susceptibility)


class NearContacts(Contacts):
    """Neighbours: Σ near w·f / neighbours. Pairs are sought from the side with fewer tries."""

    def __init__(
        self, process: Clock, rate: Rate, flow: Flow, givers: Givers, factor: float
    ) -> None:
        super().__init__(process, rate, flow, givers, factor)
        grid = process.model.scenario.grid
        self.steps = neighbour_offsets(grid.neighbours) if grid else ()

    def exposure(self) -> float:
        self.pick_takers()
        infectivity, susceptibility = self.most_traits()
        by_givers = self.givers.near * susceptibility
        by_takers = self.takers.total * infectivity * self.givers.heaviest
        self.from_giver = by_givers <= by_takers
        self.most_of_other = susceptibility if self.from_giver else infectivity
        return self.factor * min(by_givers, by_takers) * self.most_hub

    def attempt(self) -> None:
        person, ceiling = (self.givers if self.from_giver else self.takers).draw(self.random)
        cell = person.cell.connections.get(self.random.choice(self.steps))
        if cell is None or cell is person.cell:
            return
        (other,) = cell.agents
        if self.from_giver:
            if other._pool == self.flow.source:
                self.meet(person, other, ceiling * self.most_of_other)
        elif weight := self.givers.weights.get(other._pool):
            share = weight / self.givers.heaviest
            if share == 1 or self.random.random() < share:
                self.meet(other, person, ceiling * self.most_of_other)


class EdgeContacts(Contacts):
    """Neighbours on a network: Σ weight · w·f / s. The givers are drawn by their reach."""

    def exposure(self) -> float:
        self.ceiling = math.prod(self.most_traits())
        return self.factor * self.givers.near * self.ceiling

    def attempt(self) -> None:
        giver, ceiling = self.givers.draw(self.random)
        if self.random.random() * ceiling < giver._reach:
            taker = self.partner(giver)
            if taker._pool == self.flow.source:
                self.meet(giver, taker, self.ceiling)

    def partner(self, giver: Person) -> Person:
        taker: Person = giver.cell.neighbour(self.random).agents[0]
        return taker


class AnnealedContacts(EdgeContacts):
    def partner(self, giver: Person) -> Person:
        """Anyone at all, in proportion to their reach."""
        census = self.process.census
        lotteries = [census.lottery(pool, "_reach") for pool in range(census.pools.count)]
        totals = [each.total for each in lotteries]
        while True:
            taker, ceiling = self.random.choices(lotteries, totals)[0].draw(self.random)
            if self.random.random() * ceiling < taker._reach:
                return taker


def streams_of(process: Clock, regime: Regime) -> tuple[list[Stream], list[Givers]]:
    scenario, census = process.model.scenario, process.census
    streams: list[Stream] = []
    givers: dict[tuple[int, str, str | None], Givers] = {}
    near: type[Contacts] = NearContacts
    if scenario.network:
        near = AnnealedContacts if scenario.network.annealed else EdgeContacts
    if regime.moves != Constant(0.0):
        moves = track(scenario, "grid.moves", regime.moves, census)
        streams.append(Moves(process, moves, census.people))
    for flow in regime.flows:
        if flow.kind == "after":
            continue
        rate = track(scenario, flow.key, flow.rate, census)
        if flow.kind != "contact":
            streams.append(_WITH_NO_CONTACT[flow.kind](process, rate, flow))
        season = regime.season if flow.infection else 1.0
        own = "infectivity" if flow.infection else None
        ways = (
            (near, 1 - regime.far, "_reach" if scenario.network else own),
            (FarContacts, regime.far, own),
        )
        for name in scenario.transitions[flow.transition].contact or ():
            for kind, share, trait in (way for way in ways if way[1] > 0):
                if (key := (flow.transition, name, trait)) not in givers:
                    givers[key] = Givers(census, regime, flow, census.pools.spans[name], trait)
                streams.append(kind(process, rate, flow, givers[key], season * share))
    return streams, list(givers.values())


_WITH_NO_CONTACT: dict[str, type[Hazard | Arrivals]] = {
    "rate": Hazard,
    "per_day": Doses,
    "arrival": Arrivals,
}
