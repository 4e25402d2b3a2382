"""A scenario's regimes as the arrays that compiled code reads."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from abm.compiled import layout
from abm.compiled.compartments import compartment_rows, seldom_left
from abm.compiled.layout import Family, Kind, Records, Rules
from abm.requirements import check_agents
from scenarios.expressions.program import assemble
from scenarios.expressions.tree import Constant, Expression, names
from scenarios.rules.initial import initial_counts
from scenarios.rules.regime import Flow, Regime, is_valid_rate
from scenarios.rules.space import hub_field, neighbour_offsets
from scenarios.rules.timeline import Timeline
from scenarios.rules.traits import traits
from scenarios.schema import Scenario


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


class Plan:
    """What all runs of one scenario share."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.timeline = Timeline(scenario)
        self.traits = traits(scenario)
        self.names = list(scenario.compartments)
        start = self.timeline.regime(0.0)
        flows = self._flows(start)
        self.has_stays = any(flow.stay for flow in flows)
        self.varied = bool(scenario.hubs or self.traits.distancers or self.traits.variation)
        self.individuals = bool(scenario.grid or self.has_stays or self.varied)
        self.mobile = _is_mobile(scenario, start)
        self.has_tickets = bool(self.traits.variation and not scenario.grid)
        self.unlisted = seldom_left(self.timeline, flows) if self.mobile else set()
        self.compartments = _records(
            layout.COMPARTMENT, compartment_rows(len(self.names), flows, self.unlisted, self.mobile)
        )
        self.rows = int(self.compartments["row"].max()) + 1
        check_agents(scenario, self.bytes_a_person)
        self.initial = np.array([*initial_counts(scenario).values(), 1], dtype=np.int64)
        field = hub_field(scenario)
        self.hub = np.array([] if field is None else field, dtype=np.float32).ravel()
        self.stream_count = len(self.streams(start))
        self._rules: dict[Regime, Rules] = {}

    @property
    def bytes_a_person(self) -> int:
        """At most. Lists of members take memory only as far as they fill."""
        if not self.individuals:
            return 0
        traits = 4 * bool(self.traits.variation) + bool(self.traits.distancers)
        places = 8 * self.has_tickets + 4 * bool(self.scenario.hubs)
        return 5 + 4 * min(self.rows, 3) + traits + places + 20 * self.has_stays

    def rules(self, regime: Regime) -> Rules:
        if regime not in self._rules:
            self._rules[regime] = self._assemble(regime)
        return self._rules[regime]

    def streams(self, regime: Regime) -> list[Stream]:
        """As many in every regime, and in the same order."""
        one = len(self.names)
        streams = [s for flow in self._flows(regime) for s in self._flow_streams(flow, regime)]
        varies = self.mobile and not isinstance(regime.moves, Constant)
        if varies or not streams:
            moves = regime.moves if varies else Constant(0.0)
            half = self.scenario.size / 2
            streams.append(Stream("grid.moves", Kind.MOVE, one, one, one, half, moves))
        return streams

    def _flows(self, regime: Regime) -> list[Flow]:
        """An exponential stay is a plain hazard, unless an intervention could change its mean."""
        return [
            replace(flow, kind="rate", stay=None)
            if given.after and given.after.dist == "exponential" and not self.scenario.interventions
            else flow
            for flow, given in zip(regime.flows, self.scenario.transitions, strict=True)
        ]

    def _flow_streams(self, flow: Flow, regime: Regime) -> Iterator[Stream]:
        one, source = len(self.names), flow.source
        if flow.kind in ("rate", "per_day"):
            yield Stream(flow.key, Kind.OWN, source, source, one, 1.0, flow.rate, flow)
        for driver, weight in flow.weights.items():
            scale = weight * (regime.season if flow.infection else 1.0)
            partner = one
            if not self.individuals:
                partner, scale = source, scale / self.scenario.size
            yield Stream(flow.key, Kind.CONTACT, source, driver, partner, scale, flow.rate, flow)

    def _assemble(self, regime: Regime) -> Rules:
        streams, grid = self.streams(regime), self.scenario.grid
        program = assemble([*(s.rate for s in streams), *regime.triggers.values()], self.names)
        outcomes: list[dict[str, Any]] = []

        def outcome(flow: Flow | None) -> int:
            first = len(outcomes)
            outcomes.extend(_outcomes(flow) if flow else ())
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
            compartments=self.compartments,
            streams=_records(layout.STREAM, stream_rows),
            outcomes=_records(layout.OUTCOME, outcomes),
            stays=_records(layout.STAY, stay_rows),
            code=program.code,
            triggers=program.starts[len(streams) :],
            offsets=np.array(neighbour_offsets(grid.neighbours if grid else 4), dtype=np.int64),
            hub=self.hub,
        )

    def _settings(self, regime: Regime) -> dict[str, Any]:
        grid, traits, size = self.scenario.grid, self.traits, self.scenario.size
        infectivities = [traits.distancing_factor] * (traits.distancers > 0)
        infectivities += [1.0] * (traits.distancers < size)
        steady = regime.moves.value if isinstance(regime.moves, Constant) else 0.0
        return {
            "mobile": self.mobile,
            "wrap": bool(grid and grid.wrap),
            "varied": self.varied,
            "size": size if self.individuals else 0,
            "width": grid.width if grid else 0,
            "height": grid.height if grid else 0,
            "distancers": traits.distancers,
            "distancing_factor": traits.distancing_factor,
            "peak_factor": max(infectivities) * float(self.hub.max(initial=1.0)),
            "far": regime.far,
            "swaps_a_day": steady * size / 2,
        }


def _is_mobile(scenario: Scenario, start: Regime) -> bool:
    if scenario.grid is None or scenario.size < 2:
        return False
    could_be_scaled = bool(scenario.interventions) and isinstance(scenario.grid.moves, str)
    return could_be_scaled or start.moves != Constant(0.0)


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
    }


def _outcomes(flow: Flow) -> list[dict[str, Any]]:
    shares = {target: share for target, share in flow.shares.items() if share > 0}
    sums = [*list(accumulate(shares.values()))[:-1], 1.0]
    return [{"target": t, "cumulative_share": s} for t, s in zip(shares, sums, strict=True)]


def _records(dtype: np.dtype[Any], rows: list[dict[str, Any]]) -> Records:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)
