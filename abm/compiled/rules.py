"""A scenario's regimes as the arrays that compiled code reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from abm.compiled import layout
from abm.compiled.layout import Family, Kind, Mixing, Records, Rules
from abm.compiled.network import edges_of
from abm.compiled.pools import pool_rows
from abm.requirements import check_agents
from abm.seating import seating
from scenarios.expressions.program import assemble
from scenarios.expressions.tree import Constant, Expression, names
from scenarios.rules.courses import courses
from scenarios.rules.flows import Flow
from scenarios.rules.initial import whole_pools
from scenarios.rules.pools import OUTSIDE
from scenarios.rules.regime import Regime, is_valid_rate
from scenarios.rules.space import hub_field, neighbour_offsets
from scenarios.rules.timeline import Timeline
from scenarios.rules.traits import traits
from scenarios.schema import Scenario

SPARE_ROOM = 2
"""Where numbers can grow, arrays are made this many times as long as they need be."""


@dataclass(frozen=True)
class Stream:
    key: str
    kind: Kind
    source: int
    driver: int
    partner: int
    scale: float
    rate: Expression
    flow: Flow | None = None
    contact: int = 0


class Plan:
    """What all runs of one scenario share."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.timeline = Timeline(scenario)
        self.traits = traits(scenario)
        self.outside, near = self.timeline.pools.count, scenario.neighbourhood
        self.one = (self.outside + 1) * (2 if scenario.network else 1)
        start = self.timeline.regime(0.0)
        self._changes = bool(scenario.interventions or courses(scenario))
        flows = self._flows(start)
        self.has_stays = any(flow.stay for flow in flows)
        self.mixed = bool(scenario.groups or scenario.is_open or self.traits.superspreading)
        self.distances = bool(
            self.traits.distancing_share if scenario.is_open else self.traits.distancers
        )
        self.has_infectivity = self.mixed and bool(self.distances or self.traits.superspreading)
        self.varied = bool(
            scenario.hubs or self.distances or self.traits.variation or self.traits.superspreading
        )
        self.individuals = bool(near or self.has_stays or self.varied)
        self.mobile = _is_mobile(scenario, start, self._changes)
        self.has_tickets = bool(self.traits.variation and not near and not self.mixed)
        self._meets_at_large = not (near and near.far_contacts == 0)
        by_takers = self.mixed and self._meets_at_large
        self.pools = _records(layout.POOL, pool_rows(self.timeline, flows, self.mobile, by_takers))
        check_agents(scenario, self.bytes_a_person)
        self.initial = whole_pools(scenario)
        self.edges = edges_of(scenario)
        self.drivers = sorted({pool for flow in flows for pool in flow.weights})
        self.further_lots = len(self.edges.owners) - scenario.size if self.edges else 0
        self._reach = float(self.edges.settings["reach"][0]) if self.edges else 1.0
        self.seating = seating(scenario)
        field = hub_field(scenario)
        self.hub = np.array([] if field is None else field, dtype=np.float32).ravel()
        self.contacts = [index for index, each in enumerate(scenario.transitions) if each.contact]
        self.stream_count = len(self.streams(start))
        self._rules: dict[Regime, Rules] = {}
        self._mixings: dict[Regime, Mixing] = {}

    @property
    def bytes_a_person(self) -> int:
        """At most. Lists of members take memory only as far as they fill."""
        if not self.individuals:
            return 0
        lists = math.ceil(self.pools["listed"].sum() / self.timeline.pools.width)
        traits = 4 * bool(self.traits.variation) + max(4 * self.has_infectivity, self.distances)
        places = 8 * self.has_tickets + 4 * bool(self.scenario.hubs)
        places += 8 * bool(self.scenario.network)
        each = 5 + self.mixed + 4 * min(lists, 3) + traits + places + 20 * self.has_stays
        return each * (SPARE_ROOM if self.scenario.is_open else 1)

    def place(self, pool: int) -> int:
        """Among the counts."""
        return self.outside if pool == OUTSIDE else pool

    def rules(self, regime: Regime) -> Rules:
        if regime not in self._rules:
            self._rules[regime] = self._assemble(regime)
        return self._rules[regime]

    def mixing(self, regime: Regime) -> Mixing:
        """Each run needs its own copies of the arrays that are not the regime's."""
        if regime not in self._mixings:
            self._mixings[regime] = self._mix(regime)
        return self._mixings[regime]

    def streams(self, regime: Regime) -> list[Stream]:
        """As many in every regime, and in the same order."""
        one, flows = self.one, self._flows(regime)
        streams = [s for flow in flows for s in self._flow_streams(flow, regime)]
        if self.mixed and self.scenario.neighbourhood:
            for flow in {each.transition: each for each in flows}.values():
                streams += self._near_streams(flow, regime)
        varies = self.mobile and not isinstance(regime.moves, Constant)
        if varies or not streams:
            moves = regime.moves if varies else Constant(0.0)
            half = self.scenario.size / 2
            streams.append(Stream("grid.moves", Kind.MOVE, one, one, one, half, moves))
        return streams

    def _flows(self, regime: Regime) -> list[Flow]:
        """An exponential stay is a plain hazard, unless its mean could change."""
        given = [each.after and each.after.dist for each in self.scenario.transitions]
        return [
            replace(flow, kind="rate", stay=None)
            if given[flow.transition] == "exponential" and not self._changes
            else flow
            for flow in regime.flows
        ]

    def _flow_streams(self, flow: Flow, regime: Regime) -> Iterator[Stream]:
        one, source, key = self.one, self.place(flow.source), flow.key
        season = regime.season if flow.infection else 1.0
        if flow.kind in ("rate", "per_day"):
            yield Stream(key, Kind.OWN, source, source, one, 1.0, flow.rate, flow)
        elif flow.kind == "arrival":
            yield Stream(key, Kind.ARRIVAL, source, one, one, 1.0, flow.rate, flow)
        elif flow.weights and self.mixed:
            scale, contact = season * regime.far, self.contacts.index(flow.transition)
            yield Stream(key, Kind.AT_LARGE, source, source, one, scale, flow.rate, flow, contact)
        else:
            for driver, weight in flow.weights.items():
                partner, scale = one, weight * season
                if not self.individuals:
                    partner, scale = source, scale / self.scenario.size
                for tries in self._tries(driver) if self.edges else ():
                    near = scale * (1 - regime.far) * self._reach
                    yield Stream(key, Kind.EDGE, source, tries, one, near, flow.rate, flow)
                if not self.edges or self._meets_at_large:
                    scale *= regime.far if self.edges else 1.0
                    yield Stream(key, Kind.CONTACT, source, driver, partner, scale, flow.rate, flow)

    def _tries(self, pool: int) -> list[int]:
        """The counts of those who try a neighbour: its people, and any further lots of theirs."""
        return [pool, pool + self.outside + 1] if self.further_lots else [pool]

    def _near_streams(self, flow: Flow, regime: Regime) -> Iterator[Stream]:
        one, share = self.one, (1 - regime.far) * (regime.season if flow.infection else 1.0)
        for driver, weight in flow.weights.items():
            scale, contact = weight * share * self._reach, self.contacts.index(flow.transition)
            for tries in self._tries(driver):
                yield Stream(
                    flow.key, Kind.NEAR, one, tries, one, scale, Constant(1.0), flow, contact
                )

    def _assemble(self, regime: Regime) -> Rules:
        streams, grid = self.streams(regime), self.scenario.grid
        expressions = [*(s.rate for s in streams), *regime.triggers.values()]
        program = assemble(expressions, self.timeline.pools.spans)
        outcomes: list[dict[str, Any]] = []

        def outcome(flow: Flow | None) -> int:
            first = len(outcomes)
            outcomes.extend(self._outcomes(flow) if flow else ())
            return first

        stream_rows = [
            _stream_row(stream, start) | {"outcome": outcome(stream.flow)}
            for stream, start in zip(streams, program.starts, strict=False)
        ]
        stay_rows = [
            {"family": Family[flow.stay.family.upper()], "outcome": outcome(flow)}
            | {"first": flow.stay.first, "second": flow.stay.second}
            for flow in sorted(self._flows(regime), key=lambda flow: flow.source)
            if flow.stay
        ]
        return Rules(
            settings=_records(layout.SETTINGS, [self._settings(regime)]),
            pools=self.pools,
            streams=_records(layout.STREAM, stream_rows),
            outcomes=_records(layout.OUTCOME, outcomes),
            stays=_records(layout.STAY, stay_rows),
            code=program.code,
            triggers=program.starts[len(streams) :],
            offsets=np.array(neighbour_offsets(grid.neighbours if grid else 4), dtype=np.int64),
            hub=self.hub,
        )

    def _mix(self, regime: Regime) -> Mixing:
        count, blocks = len(self.contacts), len(regime.contacts)
        weights, takers = (
            np.zeros((count, self.outside + 1)),
            np.full((count, self.outside + 1), -1),
        )
        contacts = np.zeros(count, dtype=layout.CONTACT)
        for index, stream in enumerate(self.streams(regime)):
            if stream.kind == Kind.AT_LARGE and (flow := stream.flow):
                weights[stream.contact, list(flow.weights)] = list(flow.weights.values())
                takers[stream.contact, flow.source] = index
                contacts[stream.contact] = flow.infection, max(flow.weights.values()), 0.0
        return Mixing(
            matrix=regime.contacts,
            transposed=np.ascontiguousarray(regime.contacts.T),
            weights=weights,
            takers=takers,
            block=np.append(np.arange(self.outside) % blocks, blocks).astype(np.uint32),
            newcomers=_records(layout.NEWCOMERS, [vars(self.traits)]),
            contacts=contacts,
            blocks=np.zeros(blocks + 1, dtype=layout.BLOCK),
            loads=np.zeros((count, blocks + 1), dtype=layout.LOAD),
            means=np.zeros((count, blocks + 1)),
            forces=np.zeros((count, 2, blocks)),
        )

    def _settings(self, regime: Regime) -> dict[str, Any]:
        grid, traits, size = self.scenario.grid, self.traits, self.scenario.size
        distancers = 0 if self.mixed else traits.distancers
        infectivities = [traits.distancing_factor] * (distancers > 0)
        infectivities += [1.0] * (distancers < size)
        steady = regime.moves.value if isinstance(regime.moves, Constant) else 0.0
        return {
            "mobile": self.mobile,
            "wrap": bool(grid and grid.wrap),
            "varied": self.varied,
            "size": size if self.individuals else 0,
            "width": grid.width if grid else 0,
            "height": grid.height if grid else 0,
            "distancers": distancers,
            "distancing_factor": traits.distancing_factor,
            "peak_factor": max(infectivities, default=1.0) * float(self.hub.max(initial=1.0)),
            "far": regime.far if grid else 1.0,
            "swaps_a_day": steady * size / 2,
        }

    def _outcomes(self, flow: Flow) -> list[dict[str, Any]]:
        shares = {self.place(target): share for target, share in flow.shares.items() if share > 0}
        sums = [*list(accumulate(shares.values()))[:-1], 1.0]
        return [{"target": t, "cumulative_share": s} for t, s in zip(shares, sums, strict=True)]


def _is_mobile(scenario: Scenario, start: Regime, changes: bool) -> bool:
    if scenario.grid is None or scenario.size < 2:
        return False
    return (changes and isinstance(scenario.grid.moves, str)) or start.moves != Constant(0.0)


def _stream_row(stream: Stream, start: int) -> dict[str, Any]:
    rate, shared = stream.rate, bool(stream.flow and stream.flow.kind == "per_day")
    # An impossible constant is left to the machine, which reports it when it first applies.
    steady = isinstance(rate, Constant) and is_valid_rate(rate.value)
    return {
        "kind": stream.kind,
        "infection": bool(stream.flow and stream.flow.infection),
        "uses_counts": shared or bool(set(names(rate)) - {"t"}),
        "shared": shared,
        "source": stream.source,
        "driver": stream.driver,
        "partner": stream.partner,
        "scale": stream.scale,
        "rate": rate.value if isinstance(rate, Constant) else 0.0,
        "program": -1 if steady and not shared else start,
        "group": stream.flow.group if stream.flow else 0,
        "contact": stream.contact,
    }


def _records(dtype: np.dtype[Any], rows: list[dict[str, Any]]) -> Records:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)
