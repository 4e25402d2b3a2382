"""A network as the arrays that compiled code reads."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from abm.compiled import layout
from abm.compiled.grid import NOBODY
from abm.compiled.layout import Edges
from scenarios.jit import kernel
from scenarios.networks.graph import Graph
from scenarios.rules.network import graph_of
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_LOT = 1.5
"""In mean degrees. Longer lots waste more tries, and with shorter ones more people have several."""


def edges_of(scenario: Scenario) -> Edges | None:
    if (graph := graph_of(scenario)) is None:
        return None
    annealed = bool(scenario.network and scenario.network.annealed)
    return _edges_of(graph, annealed, pools_of(scenario).count + 1)


@lru_cache(maxsize=2)
def _edges_of(graph: Graph, annealed: bool, first_count: int) -> Edges:
    strengths, everyone = graph.strengths(), np.arange(graph.size, dtype=np.int32)
    length = min(_LOT * graph.mean_strength, float(strengths.max()))
    length = length if graph.weights is not None else math.ceil(length)
    further = (np.ceil(strengths / length).astype(np.int32) - 1).clip(0)
    del strengths
    firsts = np.cumsum(np.append(np.int32(graph.size), further), dtype=np.int32)
    width = 0 if annealed or graph.weights is not None else int(length)
    partners = np.full(int(firsts[-1]) * width, NOBODY, dtype=np.int32)
    if width:
        _lay_out(graph.starts, graph.others, firsts, width, partners)
    sums = np.empty(0) if graph.weights is None else graph.weights.cumsum(dtype=np.float64)
    total, reach = sums[-1] if len(sums) else len(graph.others), length / graph.mean_strength
    return Edges(
        settings=np.array([(annealed, first_count, width, length, reach, total)], layout.NETWORK),
        starts=graph.starts,
        others=graph.others,
        sums=sums,
        firsts=firsts,
        several=np.packbits(further > 0, bitorder="little"),
        owners=np.append(everyone, everyone.repeat(further)),
        partners=partners,
    )


@kernel
def _lay_out(
    starts: NDArray[np.int32],
    others: NDArray[np.int32],
    firsts: NDArray[np.int32],
    width: int,
    partners: NDArray[np.int32],
) -> None:
    for person in range(len(starts) - 1):
        for at in range(starts[person + 1] - starts[person]):
            lot = person if at < width else firsts[person] - 1
            partners[lot * width + at] = others[starts[person] + at]
