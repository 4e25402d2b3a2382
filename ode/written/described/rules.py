"""What every twin shares, as formulas: counts, rates, contacts at large, triggers and events."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial

import numpy as np

from ode.rates import MOMENT_DAYS, counted_pools
from ode.twins.links import STEADY
from ode.written.described.contacts import contacts
from ode.written.described.values import Values
from ode.written.description import Times, labelled, name_of
from ode.written.terms import ONE, TIME, ZERO, Term, apply, positive, term, total
from scenarios.rules.flows import Flow, Jump
from scenarios.rules.initial import initial_pools
from scenarios.rules.pools import OUTSIDE
from scenarios.rules.stays import SHORTEST
from scenarios.rules.timeline import Timeline
from scenarios.schema import After

_TRACE, _NOBODY = 1e-100, 1e-30

Moved = tuple[dict[Term, Term], Term]
"""After an event: the new values of some states, and the people that it moved."""


class Rules:
    """`people` has each pool's count, in terms of the twin's states."""

    def __init__(self, values: Values, people: Sequence[Term]) -> None:
        self.values, self.scenario, self.out = values, values.scenario, values.out
        self.pools, self.regime = values.pools, Timeline(values.scenario).regime(0.0)
        labels, spans, out = self.pools.labels, self.pools.spans, self.out
        self.counts = [out.let(n, each, own=True) for n, each in zip(labels, people, strict=True)]
        self._sums = dict(zip(labels, self.counts, strict=True))
        for name in self.scenario.compartments:
            whole = total(self.counts[pool] for pool in spans[name])
            self._sums[name] = out.outputs[name] = out.let(name, whole, own=True)
        self.cases = out.outputs["incidence"] = out.state("infections", 0)
        near, grid = self.scenario.neighbourhood, self.scenario.grid
        self.far = values.setting("far_contacts", near.far_contacts, now=True) if near else ONE
        self.moves = ZERO
        if grid and isinstance(grid.moves, str):
            self.moves = out.let("moves", values.varying(grid.moves, None, self.count))
        elif grid:
            self.moves = values.setting("moves", grid.moves)
        self.contacts = contacts(values)

    def count(self, name: str) -> Term:
        """As a rate sees it, with no rounding below zero, which would leave a root undefined."""
        count = self._sum(name)
        if not self.scenario.equations:
            return positive(count)
        if not re.search(r"sqrt|log|\^|\*\*", " ".join(map(str, self.scenario.equations.values()))):
            return count
        return apply("where", apply(">", count, -1e3 * self.out.tolerance), positive(count), count)

    def name(self, word: str, flow: Flow, *labels: str | None) -> str:
        return labelled(f"{word}_{flow.transition + 1}", self.values.label(flow.group), *labels)

    @cached_property
    def rates(self) -> dict[int, Term]:
        """By driver, as `Rates` gives them, and with the season."""
        flows, out = self.regime.flows, self.out
        found = {at: self._rate(flow) for at, flow in enumerate(flows)}
        draining = [at for at, flow in enumerate(flows) if self._drains(flow)]
        demand = {at: out.let(self.name("wanted", flows[at]), found[at]) for at in draining}
        for at in draining:
            source = flows[at].source
            wanted = total(each for other, each in demand.items() if flows[other].source == source)
            least = apply("max", MOMENT_DAYS * wanted, _TRACE)
            found[at] = demand[at] / apply("max", self.counts[source], least)
        for at, flow in enumerate(flows):
            value = found[at] * (self._season if flow.infection else 1)
            found[at] = out.let(self.name("rate", flow), value)
        return found | {len(flows): self.moves, STEADY: ONE}

    def weights(self, flow: Flow) -> dict[int, Term]:
        """The contact weight of each pool."""
        given = self.scenario.transitions[flow.transition].contact or {}
        return {
            self.pools.at(name, group): self.values.of(weight, group)
            for name, weight in given.items()
            for group in range(self.pools.width)
        }

    def load(self, flow: Flow) -> dict[int, Term]:
        """What each pool offers a contact, with the mean infectivity."""
        factor = self.infectivity if flow.infection else ONE
        return {pool: factor * w * self.counts[pool] for pool, w in self.weights(flow).items()}

    def at_large(self, flow: Flow, load: dict[int, Term]) -> Term:
        """The term for contacts at large, from each pool's load. It is not yet times `far`."""
        blocks, parts = len(self.contacts), []
        for block, contact in enumerate(self.contacts[flow.group % blocks]):
            name = labelled("N", self.values.label(block) if blocks > 1 else None)
            size = self.values.size
            if blocks > 1 or self.scenario.is_open:
                size = apply("max", self._sum(name), _NOBODY)
            parts.append(contact * total(v for p, v in load.items() if p % blocks == block) / size)
        return total(parts)

    @cached_property
    def infectivity(self) -> Term:
        if (given := self.scenario.distancing) is None:
            return ONE
        named = (("distancing_share", given.share), ("distancing_factor", given.factor))
        share, factor = (
            self.values.of(each, now=False)
            if "[distancing]" in self.values.fixed
            else self.values.setting(name, each)
            for name, each in named
        )
        return self.out.let("infectivity", 1 - share * (1 - factor))

    def moments(self, after: After, group: int) -> tuple[Term, Term]:
        """The mean and the standard deviation of a stay."""
        value = partial(self.values.of, group=group)
        if after.low is not None and after.high is not None:
            low, high = value(after.low), value(after.high)
            return (low + high) / 2, (high - low) / 12**0.5
        mean = value(after.days or after.mean or 0)
        return mean, mean if after.dist == "exponential" else value(after.sd or 0)

    def schedule(self, move: Callable[[str, Jump, Term], Moved]) -> None:
        """Add events and triggers. `move` takes the share that moves, or the people who arrive."""
        values, out = self.values, self.out
        for index, (event, jumps) in enumerate(
            zip(self.scenario.events, self.regime.jumps, strict=True)
        ):
            name = f"event_{index + 1}"
            words = ("day", "every", "end") if event.every is not None else ("day",)
            given = ((word, each) for word in words if (each := getattr(event, word)) is not None)
            times = Times(*(values.setting(f"{name}_{word}", each) for word, each in given))
            for part, jump in enumerate(jumps, 1):
                own = f"{name}_{part}" if jumps[1:] else name
                amount = values.of(event.people or event.share or 0, jump.groups[0])
                if event.people is not None and OUTSIDE not in jump.sources:
                    there = total(positive(self.counts[pool]) for pool in jump.sources)
                    amount = apply("min", amount / apply("max", there, _TRACE), 1)
                states, people = move(own, jump, out.let(f"{own}_moves", amount))
                states[self.cases] = self.cases + people * jump.infection
                out.timetable[own] = times
                out.jumps[own] = {name_of(old): new for old, new in states.items() if old != new}
        if values.flags:
            out.timetable["triggers"] = Times(ZERO, ONE)
            out.jumps["triggers"] = dict(self._triggers())

    def moved(self, jump: Jump, amount: Term) -> Term:
        if OUTSIDE in jump.sources:
            return amount
        return amount * total(positive(self.counts[pool]) for pool in jump.sources)

    def _triggers(self) -> Iterable[tuple[str, Term]]:
        day = apply("floor", TIME + 0.5)  # a solver's clock may be a hair off the whole day
        test = partial(self.values.varying, group=None, count=self.count, time=day)
        for index, flag in self.values.flags.items():
            given = self.scenario.interventions[index]
            kept = ONE if given.until is None else apply("not", test(given.until))
            begun = apply("where", test(given.when or 0), 1, 0)
            yield name_of(flag), apply("where", self.values.holds[index], kept, begun)

    @cached_property
    def _season(self) -> Term:
        if (season := self.scenario.season) is None:
            return ONE
        year = self.values.setting("season_year", season.year)
        high = self.values.setting("season_high", season.high)
        factor = self.values.setting("season_factor", season.factor, now=True)
        self.out.timetable["season_starts"] = Times((1 - high) * year, year)
        self.out.timetable["season_ends"] = Times(year, year)
        is_high = apply(">=", TIME / year - apply("floor", TIME / year), 1 - high)
        return self.out.let("season", apply("where", is_high, factor, 1))

    def _sum(self, name: str) -> Term:
        if name not in self._sums:
            people = total(self.counts[pool] for pool in self.pools.spans[name])
            self._sums[name] = self.out.let(name.replace("N", "N_now", 1), people)
        return self._sums[name]

    def _drains(self, flow: Flow) -> bool:
        return flow.kind == "per_day" or flow.source in counted_pools(flow.rate, self.pools)

    def _rate(self, flow: Flow) -> Term:
        """For one person; or people a day, for arrivals and a flow that can empty its source."""
        given, values = self.scenario.transitions[flow.transition], self.values
        if given.after:
            mean = self.moments(given.after, flow.group)[0]
            return ONE / (mean if flow.stay and flow.stay.mean else apply("max", mean, SHORTEST))
        if given.per_day is not None:
            return values.varying(given.per_day, flow.group, self.count) * self._part(flow)
        if self._drains(flow):

            def count(name: str) -> Term:
                own = flow.source in self.pools.spans[name]
                return apply("max", self._sum(name), _TRACE) if own else self.count(name)

            source = count(self.pools.labels[flow.source])
            return values.varying(given.rate or 0, flow.group, count) * source
        rate = values.varying(given.rate or 0, flow.group, self.count)
        if np.isfinite(self.pools.value(flow.rate, 0.0, initial_pools(self.scenario))):
            return rate
        return apply("where", apply(">", self.counts[flow.source], 0), rate, 0)

    def _part(self, flow: Flow) -> Term:
        """Its group's part of a `per_day` that is one number for several."""
        sharing = [each for each in self.regime.flows if each.transition == flow.transition]
        given = self.scenario.transitions[flow.transition].per_day
        if len(sharing) == 1 or self.values.numbers.is_each(given):
            return ONE
        if flow.source == OUTSIDE:
            sizes = self.values.numbers.sizes
            whole = sum(sizes[each.group] for each in sharing)
            return term(sizes[flow.group] / whole if whole else 1 / len(sharing))
        waiting = total(positive(self.counts[each.source]) for each in sharing)
        return positive(self.counts[flow.source]) / apply("max", waiting, _TRACE)
