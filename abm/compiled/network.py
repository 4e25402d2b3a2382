"""A network as the arrays that compiled code reads."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from abm.compiled import layout
from abm.compiled.layout import Edges
from scenarios.networks.graph import Graph
from scenarios.rules.network import graph_of
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

BYTES_A_PERSON = 40
"""For a run's lots, at most."""


def shared_edges(scenario: Scenario, drivers: set[int]) -> Edges | None:
    """`drivers` are the pools that pass something on."""
    if (graph := graph_of(scenario)) is None:
        return None
    (sums, firsts), pools = _lots_of(graph), pools_of(scenario).count + 1
    annealed, lot = bool(scenario.network and scenario.network.annealed), graph.mean_strength
    total = sums[-1] if len(sums) else len(graph.others)
    settings = np.array([(annealed, pools, lot, total)], dtype=layout.NETWORK)
    lists = np.full(pools, -1, dtype=np.int64)
    lists[sorted(drivers)] = int(firsts[-1]) * np.arange(len(drivers))
    room = np.empty(0, dtype=layout.LOT), np.empty(0, dtype=np.uint32)
    return Edges(settings, graph.starts, graph.others, sums, firsts, lists, *room)


def with_room(edges: Edges) -> Edges:
    """For one run. The lists take memory only as far as they fill."""
    count = int(edges.firsts[-1])
    lots = np.empty(count * np.count_nonzero(edges.lists >= 0), dtype=layout.LOT)
    return edges._replace(lots=lots, places=np.empty(count, dtype=np.uint32))


@lru_cache(maxsize=2)
def _lots_of(graph: Graph) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    sums = np.empty(0) if graph.weights is None else graph.weights.cumsum(dtype=np.float64)
    firsts = np.zeros(graph.size + 1, dtype=np.int32)
    firsts[1:] = np.ceil(graph.strengths() / graph.mean_strength).cumsum()
    return sums, firsts
