"""The clock: streams and the agenda merged in time order, under the regime that holds."""

from bisect import bisect_right
from functools import partial
from random import Random

import numpy as np

from abm.bookkeeping.agenda import Agenda, Event
from abm.bookkeeping.census import Census
from abm.bookkeeping.host import Host
from abm.bookkeeping.streams import Stream, streams_of
from abm.person import Person
from scenarios.rules.flows import Flow, Jump, stay_kinds
from scenarios.rules.pools import OUTSIDE
from scenarios.rules.regime import Regime
from scenarios.rules.space import hub_field
from scenarios.rules.stays import Stay
from scenarios.rules.timeline import Timeline


class Process:
    def __init__(self, model: Host) -> None:
        self.model = model
        self.now = 0.0
        self._timeline = Timeline(model.scenario)
        self.census = Census(self._timeline.pools)
        self.agenda = Agenda()
        self._stay_kinds = stay_kinds(model.scenario)
        self._triggered: frozenset[int] = frozenset()
        self._stays: dict[Person, Event] = {}
        self._hubs = hub_field(model.scenario)
        self.most_hub = 1.0 if self._hubs is None else float(self._hubs.max())
        self._adopt(self._timeline.regime(0.0))

    def advance(self, until: float) -> None:
        """Let everything happen up to and including the instant `until`."""
        self.agenda.run_due(self.now)
        while self.now < until:
            switch = self._timeline.next_switch(self.now)
            self._run_streams(min(until, switch, self.agenda.next_time))
            if self.now == switch:
                self._update_regime()
                self.run_events()
            self.agenda.run_due(self.now)

    def test_triggers(self) -> None:
        self._triggered = self._timeline.trigger(int(self.now), self.census.counts, self._triggered)
        self._update_regime()

    def run_events(self) -> None:
        """The scenario's `[[events]]` of this instant."""
        for jump in self._timeline.jumps(self.now, self._triggered):
            self._jump(jump)

    def fire(self, flow: Flow, person: Person | None) -> None:
        """Take a person along a transition, or bring one in."""
        targets = list(flow.shares)
        if len(targets) > 1:
            targets = self.model.random.choices(targets, list(flow.shares.values()))
        self._move(person, targets[0], flow.infection)

    def start_stay(self, person: Person, left: int | None = None) -> None:
        """Draw each stay of the person's pool. The shortest wins, then the first listed.

        One that is under way goes on, if the pool that they `left` has the same stays.
        """
        pool, kinds = person._pool, self._stay_kinds
        if left is not None and left != pool and kinds[left] == kinds[pool]:
            return
        self.drop_stay(person)
        if stays := self._stays_from.get(pool):
            drawn = ((_draw(stay, self.model.random), at) for at, (_, stay) in enumerate(stays))
            length, winner = min(drawn)
            end = partial(self._end_stay, person, winner)
            self._stays[person] = self.agenda.add(self.now + length, end)

    def drop_stay(self, person: Person) -> None:
        if (running := self._stays.pop(person, None)) is not None:
            running.cancel()

    def hub(self, person: Person) -> float:
        if self._hubs is None:
            return 1.0
        x, y = person.cell.coordinate
        return self._hubs.item(y, x)

    def _end_stay(self, person: Person, winner: int) -> None:
        self.fire(self._stays_from[person._pool][winner][0], person)

    def _jump(self, jump: Jump) -> None:
        members = self.census.members
        moved = jump.draw(np.array(self.census.counts), self.model.rng)
        for source, target, count in zip(jump.sources, jump.targets, moved, strict=True):
            for _ in range(count):
                if source == OUTSIDE:
                    self._move(None, target, jump.infection)
                elif members[source]:  # a subclass's hooks may have moved the rest
                    self._move(self.model.random.choice(members[source]), target, jump.infection)

    def _move(self, person: Person | None, target: int, infection: bool) -> None:
        pools = self.census.pools
        if person is not None and target == OUTSIDE:
            self.census.infections[person._pool % pools.width] += infection
            person.remove()
            return
        compartment, group = pools.compartment(target), target % pools.width
        if person is None:
            self.census.infections[group] += infection
            self.model.add_person(compartment, pools.groups[group] if pools.groups else None)
        elif group == person._pool % pools.width:
            person.become(compartment, infection=infection)
        else:
            person.become(compartment, infection=infection, group=pools.groups[group])

    def _run_streams(self, horizon: float) -> None:
        """Make attempts until one changes something, or the clock reaches the horizon.

        Waits have no memory, so one that passes the horizon is simply dropped.
        """
        live: list[Stream] = []
        edges: list[float] = []
        total = 0.0
        for givers in self._givers:
            givers.refresh()
        for stream in self._streams:
            if stream.people:
                exposure = stream.exposure()
                stream.rate.refresh(self.now, exposure)
                horizon = min(horizon, stream.rate.expires)
                if (ceiling := stream.rate.ceiling * exposure) > 0:
                    total += ceiling
                    live.append(stream)
                    edges.append(total)
        random, census = self.model.random, self.census
        census.changed = False
        while live and (time := self.now + random.expovariate(total)) < horizon:
            self.now = time
            stream = live[bisect_right(edges, random.random() * total, hi=len(live) - 1)]
            share = stream.rate.share(time)
            if share == 1 or random.random() < share:
                stream.attempt()
                if census.changed:
                    return
        self.now = horizon

    def _update_regime(self) -> None:
        regime = self._timeline.regime(self.now, self._triggered)
        if regime is not self.regime:
            self._adopt(regime)

    def _adopt(self, regime: Regime) -> None:
        self.regime = regime
        self._streams, self._givers = streams_of(self, regime)
        self._stays_from: dict[int, list[tuple[Flow, Stay]]] = {}
        for flow in regime.flows:
            if flow.stay:
                self._stays_from.setdefault(flow.source, []).append((flow, flow.stay))


def _draw(stay: Stay, random: Random) -> float:
    if stay.family == "uniform":
        return random.uniform(stay.first, stay.second)
    if stay.family == "gamma":
        return random.gammavariate(stay.first, stay.second)
    return random.lognormvariate(stay.first, stay.second)
