"""What a scenario's network is like, and what was done to its file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from scenarios.networks.files.held import Edges, Tidied
from scenarios.networks.measures import clustering, household_heads, largest_part
from scenarios.rules.network import graph_of, same_graph
from scenarios.schema import Scenario

_MOST_TOLD = 6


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
    largest_part: int
    """The most people who are linked, by any number of edges."""
    households: Mapping[str, int] | None
    """How many there are of each size, if everyone is in a separate clique."""
    read: Tidied | None


@dataclass(frozen=True)
class VariedNetworks:
    count: int
    first: Mapping[str, NetworkFacts]
    """A few of them, by the settings of the first point that has each."""


def varied_networks(scenario: Scenario, points: Mapping[str, Scenario]) -> VariedNetworks | None:
    """None if the points have no network but the scenario's own."""
    distinct: dict[object, str] = {}
    for settings, point in points.items():
        if point.network:
            distinct.setdefault(same_graph(point), settings)
    if distinct.keys() <= {same_graph(scenario)}:
        return None
    facts = {each: network_facts(points[each]) for each in [*distinct.values()][:_MOST_TOLD]}
    return VariedNetworks(len(distinct), {each: found for each, found in facts.items() if found})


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
        largest_part=largest_part(graph),
        households=households,
        read=file.tidied if file else None,
    )
