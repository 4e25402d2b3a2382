"""A scenario's network as Mesa's own network space, which a subclass may rewire as it runs."""

from bisect import bisect_right
from functools import cached_property
from inspect import signature
from itertools import accumulate
from random import Random
from typing import Any

from mesa.discrete_space import Cell, Network

from scenarios.errors import InputError
from scenarios.networks.graph import Graph


class Node(Cell):  # type: ignore[misc]
    """It holds one person, and tells them when its edges change."""

    edges: dict[Any, dict[str, float]]
    """Its row of the space's NetworkX graph. An edge with no `weight` has 1."""
    mean_strength = 1.0

    @property
    def reach(self) -> float:
        """Its summed weights, over their mean on day 0."""
        return self._sums[1][-1] / self.mean_strength if self.connections else 0.0

    def neighbour(self, random: Random) -> "Node":
        """In proportion to the weight of the edge."""
        nodes, sums = self._sums
        return nodes[bisect_right(sums, random.random() * sums[-1], hi=len(nodes) - 1)]

    def add_agent(self, agent: Any) -> None:
        super().add_agent(agent)
        agent._note_reach(self.reach)

    def connect(self, other: Cell, key: Any = None) -> None:
        if other is self:
            raise InputError("A person cannot be their own neighbour. Connect two different cells.")
        super().connect(other, key)
        self.changed()

    def disconnect(self, other: Cell) -> None:
        super().disconnect(other)
        self.changed()

    def changed(self) -> None:
        self.__dict__.pop("_sums", None)
        for person in self._agents:
            person._note_reach(self.reach)

    @cached_property
    def _sums(self) -> tuple[list["Node"], list[float]]:
        nodes = list(self.connections.values())
        weights = (self.edges.get(node.coordinate, {}).get("weight", 1.0) for node in nodes)
        return nodes, list(accumulate(weights))


class Space(Network):  # type: ignore[misc]
    """A cell's `coordinate` is the name of its node, or its number if the network is generated."""

    def __init__(self, graph: Graph, random: Random) -> None:
        # Newer Mesa would lay the nodes out, which takes time in proportion to N².
        unplaced = dict.fromkeys({"layout"} & signature(Network).parameters.keys())
        super().__init__(graph.to_networkx(), 1, random, Node, **unplaced)
        for node in self.all_cells:
            node.edges, node.mean_strength = self.G.adj[node.coordinate], graph.mean_strength

    def add_connection(self, cell1: Node, cell2: Node, weight: float | None = None) -> None:
        """Join two people, or give their edge a new weight."""
        if weight is not None and not 0 < weight < float("inf"):
            raise InputError(f"An edge's weight is set to {weight}. Give a finite number above 0.")
        super().add_connection(cell1, cell2)
        if weight is not None:
            self.G.edges[cell1.coordinate, cell2.coordinate]["weight"] = float(weight)
            cell1.changed()
            cell2.changed()
