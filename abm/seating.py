"""Who starts where, on a network whose file says who is in which group."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.rules.initial import whole_pools
from scenarios.rules.network import check_homes, graph_of, homes_of
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario


@dataclass(frozen=True, eq=False)
class Seating:
    nodes: list[NDArray[np.int64]]
    """Of each group."""
    counts: NDArray[np.int64]
    """[compartment, group]"""

    def draw(self, random: np.random.Generator) -> NDArray[np.int64]:
        """The nodes of each pool in turn, at random within its group."""
        cuts = self.counts.cumsum(axis=0)[:-1].T
        parts = [np.split(random.permutation(n), c) for n, c in zip(self.nodes, cuts, strict=True)]
        return np.concatenate([part for each in zip(*parts, strict=True) for part in each])


def seating(scenario: Scenario) -> Seating | None:
    graph = graph_of(scenario)
    if graph is None or graph.groups is None:
        return None
    groups, width = np.take(homes_of(scenario, graph), graph.groups), pools_of(scenario).width
    nodes = [np.flatnonzero(groups == group) for group in range(width)]
    check_homes(scenario, pools := whole_pools(scenario))
    return Seating(nodes, pools.reshape(-1, width))
