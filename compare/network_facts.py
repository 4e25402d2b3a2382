"""What a scenario's network is like, and what was done to its file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from scenarios.networks.files.held import Edges, Tidied
from scenarios.networks.measures import clustering, household_heads
from scenarios.rules.network import graph_of
from scenarios.schema import Scenario


@dataclass(frozen=True)
class NetworkFacts:
    kind: str | None
    """None unless it is generated."""
    people: int
    edges: int
    mean_degree: float
    sd_degree: float
    clustering: float
    """Transitivity."""
    clustering_exact: bool
    weighted: bool
    weights_ignored: bool
    unconnected: int
    households: Mapping[str, int] | None
    """How many there are of each size, if everyone is in a separate clique."""
    read: Tidied | None


def network_facts(scenario: Scenario) -> NetworkFacts | None:
    network, graph = scenario.network, graph_of(scenario)
    if network is None or graph is None:
        return None
    file, degrees, households = cast(Edges | None, network.file), graph.degrees, None
    if household_heads(graph) is not None:
        people = enumerate(np.bincount(degrees).tolist(), 1)
        households = {str(size): count // size for size, count in people if count}
    return NetworkFacts(
        kind=network.kind,
        people=graph.size,
        edges=graph.edges,
        mean_degree=float(degrees.mean()),
        sd_degree=float(degrees.std()),
        clustering=clustering(graph).share,
        clustering_exact=clustering(graph).exact,
        weighted=graph.weights is not None,
        weights_ignored=bool(file and file.graph.weights is not None and not network.weighted),
        unconnected=int((degrees == 0).sum()),
        households=households,
        read=file.tidied if file else None,
    )
