import networkx as nx
import numpy as np
import pytest

from scenarios.networks import measures
from scenarios.networks.graph import from_edges


def ours(graph):
    return from_edges(len(graph), *np.array(graph.edges, dtype=np.int32).T)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.complete_graph(6),
        nx.path_graph(2),
        nx.gnm_random_graph(60, 90, 1),
    ],
)
def test_clustering_is_transitivity(graph):
    assert measures.clustering(ours(graph)) == (pytest.approx(nx.transitivity(graph)), True)


def test_clustering_from_a_sample(monkeypatch):
    monkeypatch.setattr(measures, "MOST_WEDGES", 40_000)
    graph = nx.powerlaw_cluster_graph(2000, 5, 0.8, seed=1)
    within = 4 * 0.5 / 40_000**0.5
    wanted = pytest.approx(nx.transitivity(graph), abs=within)
    assert measures.clustering(ours(graph)) == (wanted, False)


def test_households_are_separate_cliques():
    graph = nx.Graph([(0, 3), (3, 5), (5, 0), (1, 4)])
    graph.add_node(2)
    assert measures.household_heads(ours(graph)).tolist() == [0, 1, 2, 0, 1, 0]
    for other in (nx.path_graph(3), nx.cycle_graph(4), nx.barbell_graph(3, 0), nx.star_graph(3)):
        assert measures.household_heads(ours(other)) is None


def test_the_largest_part_is_networkxs():
    graph = nx.gnm_random_graph(500, 300, seed=1)
    assert measures.largest_part(ours(graph)) == max(map(len, nx.connected_components(graph)))
