"""A run's arrays: making them, and making more room in them as a population grows or shifts."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.compiled import layout
from abm.compiled.layout import People, Tally
from abm.compiled.prefetch import LARGE_NETWORK, LARGE_POPULATION, TURNS_AHEAD
from abm.compiled.rules import SPARE_ROOM, Plan
from abm.compiled.windows import FEW_STREAMS
from scenarios.expressions.program import STACK_SIZE

_FEW = 64
_ENDLESS = 2**60


def new_tally(plan: Plan) -> Tally:
    pools, counts, streams = plan.timeline.pools, first_counts(plan), plan.stream_count
    searched = plan.mixed and streams > FEW_STREAMS
    large = LARGE_NETWORK if plan.edges else LARGE_POPULATION
    return Tally(
        clock=np.zeros(1, dtype=layout.CLOCK),
        random=np.zeros(4, dtype=np.uint64),
        picks=np.zeros(TURNS_AHEAD * (plan.scenario.size >= large), dtype=layout.PICK),
        counts=counts,
        incidence=np.zeros(pools.width, dtype=np.int64),
        fewest=np.ones_like(counts),
        most=np.ones_like(counts),
        ceilings=np.zeros(streams, dtype=layout.CEILING),
        tops=np.zeros(4 ** math.ceil(math.log2(streams) / 2) if searched else streams),
        stack=np.zeros(2 * STACK_SIZE),
        table=np.zeros((plan.scenario.days + 1, len(pools.columns)), dtype=np.int64),
    )


def first_counts(plan: Plan) -> NDArray[np.int64]:
    spare = _places(plan, plan.initial) - plan.scenario.size if plan.individuals else _ENDLESS
    lots = [0] * (plan.one - plan.outside - 1)
    return np.append(plan.initial, [spare * plan.scenario.is_open, *lots, 1])


def new_people(plan: Plan, counts: NDArray[np.int64], least: int = 0) -> People:
    """For these counts of the pools, with at least so many places."""
    size = max(_places(plan, counts), least) if plan.individuals else 0
    groups = counts.reshape(-1, plan.timeline.pools.width).sum(axis=0)
    room = groups + 1 if plan.scenario.has_fixed_sizes else SPARE_ROOM * groups + _FEW
    rooms = np.append(np.resize(room, len(counts)), size + 1) * plan.pools["listed"] * bool(size)
    lots = np.isin(np.arange(plan.one - len(rooms)), plan.drivers) * plan.further_lots
    starts = np.concatenate(([0], rooms, lots)).cumsum().astype(np.uint64)
    return People(
        state=np.empty(size, dtype=np.uint16 if plan.mixed else np.uint8),
        members=np.empty(starts[-1], dtype=np.uint32),
        starts=starts,
        slot=np.empty(size + plan.further_lots, dtype=np.uint32),
        susceptibility=np.empty(size * bool(plan.traits.variation), dtype=np.float32),
        infectivity=np.empty(size * plan.has_infectivity, dtype=np.float32),
        mass=np.zeros(len(rooms) * plan.has_infectivity),
        tickets=np.empty(2 * size * plan.has_tickets, dtype=np.uint32),
        distancing=np.empty(size * (plan.distances and not plan.mixed), dtype=np.uint8),
        queue=np.empty(size * plan.has_stays, dtype=layout.DUE),
        rank=np.empty(size * plan.has_stays, dtype=np.uint32),
    )


def with_more_room(plan: Plan, people: People, counts: NDArray[np.int64]) -> People:
    """The same people under the same numbers. Any new places are added to the count outside."""
    old, outside = len(people.state), plan.outside
    wider = new_people(plan, counts[:outside], old)
    for name in set(People._fields) - {"members", "starts"}:
        values: NDArray[Any] = getattr(people, name)
        getattr(wider, name)[: len(values)] = values
    for pool in np.flatnonzero(np.diff(people.starts)).tolist():
        _listed(wider, pool)[: counts[pool]] = _listed(people, pool)[: counts[pool]]
    added = np.arange(old, len(wider.state))
    wider.state[added] = outside
    _listed(wider, outside)[counts[outside] :][: len(added)] = added
    counts[outside] += len(added)
    return wider


def _places(plan: Plan, counts: NDArray[np.int64]) -> int:
    return SPARE_ROOM * int(counts.sum()) + _FEW if plan.scenario.is_open else plan.scenario.size


def _listed(people: People, pool: int) -> NDArray[np.uint32]:
    return people.members[people.starts[pool] : people.starts[pool + 1]]
