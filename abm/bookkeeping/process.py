"""The clock: streams and the agenda merged in time order, under the regime that holds."""

from bisect import bisect_right
from functools import partial
from random import Random

from abm.bookkeeping.agenda import Agenda, Event
from abm.bookkeeping.census import Census
from abm.bookkeeping.host import Host
from abm.bookkeeping.streams import Stream, streams_of
from abm.person import Person
from scenarios.rules.regime import Flow, Regime
from scenarios.rules.space import hub_field
from scenarios.rules.stays import Stay
from scenarios.rules.timeline import Timeline


class Process:
    def __init__(self, model: Host) -> None:
        self.model = model
        self.now = 0.0
        self.census = Census(model.scenario.compartments)
        self.agenda = Agenda()
        self._timeline = Timeline(model.scenario)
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
            self.agenda.run_due(self.now)

    def test_triggers(self) -> None:
        self._triggered = self._timeline.trigger(int(self.now), self.census.counts, self._triggered)
        self._update_regime()

    def fire(self, flow: Flow, person: Person) -> None:
        """Take a person along a transition."""
        targets = list(flow.shares)
        if len(targets) > 1:
            targets = self.model.random.choices(targets, list(flow.shares.values()))
        person.become(self.census.names[targets[0]], infection=flow.infection)

    def start_stay(self, person: Person) -> None:
        """Draw each stay of the person's compartment. The shortest wins, then the first listed."""
        if (running := self._stays.pop(person, None)) is not None:
            running.cancel()
        if stays := self._stays_from.get(person.compartment):
            length, index = min((_draw(stay, self.model.random), index) for index, stay in stays)
            end = partial(self._end_stay, person, index)
            self._stays[person] = self.agenda.add(self.now + length, end)

    def hub(self, person: Person) -> float:
        if self._hubs is None:
            return 1.0
        x, y = person.cell.coordinate
        return self._hubs.item(y, x)

    def _end_stay(self, person: Person, index: int) -> None:
        self.fire(self.regime.flows[index], person)

    def _run_streams(self, horizon: float) -> None:
        """Make attempts until one changes something, or the clock reaches the horizon.

        Waits have no memory, so one that passes the horizon is simply dropped.
        """
        live: list[Stream] = []
        edges: list[float] = []
        total = 0.0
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
        self._streams = list(streams_of(self, regime))
        self._stays_from: dict[str, list[tuple[int, Stay]]] = {}
        for index, flow in enumerate(regime.flows):
            if flow.stay:
                source = self.census.names[flow.source]
                self._stays_from.setdefault(source, []).append((index, flow.stay))


def _draw(stay: Stay, random: Random) -> float:
    if stay.family == "uniform":
        return random.uniform(stay.first, stay.second)
    if stay.family == "gamma":
        return random.gammavariate(stay.first, stay.second)
    return random.lognormvariate(stay.first, stay.second)
