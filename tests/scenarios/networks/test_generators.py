from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from scenarios.networks import generators


@pytest.mark.parametrize(
    "make",
    [
        lambda size, degree, seed: generators.small_world(size, degree, 0.5, seed),
        generators.random_graph,
        generators.scale_free,
    ],
)
@pytest.mark.parametrize(("size", "degree"), [(500, 6), (12, 8), (9, 8)])
def test_graphs_are_simple_and_have_their_degree(make, size, degree):
    graph = make(size, degree, 1)
    known = graph.to_networkx()
    assert (len(known), known.size(), nx.number_of_selfloops(known)) == (size, size * degree / 2, 0)
    assert graph.edges == known.size()
    assert np.array_equal(graph.others, make(size, degree, 1).others)
    assert degree == size - 1 or not np.array_equal(graph.others, make(size, degree, 2).others)


@pytest.mark.parametrize(("size", "edges", "graphs"), [(5, 2, 45), (4, 3, 20)])
def test_every_random_graph_is_as_likely(size, edges, graphs):
    """The first is drawn edge by edge, and the second from all pairs."""
    drawn = (generators.random_graph(size, 2 * edges / size, seed) for seed in range(1500))
    counts = Counter((each.starts.tobytes(), each.others.tobytes()) for each in drawn)
    assert len(counts) == graphs
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("rewire", [0, 0.1, 0.4])
def test_small_world_clustering(rewire):
    """Barrat and Weigt's law: a triangle lasts if its three edges do."""
    graph = generators.small_world(5000, 8, rewire, 0)
    triangles = sum(nx.triangles(graph.to_networkx()).values()) / 3
    assert triangles == pytest.approx(5000 * 6 * (1 - rewire) ** 3, rel=0.05 * bool(rewire))
    assert graph.degrees.min() >= 4


def test_the_degree_law_of_preferential_attachment():
    """With m edges for each newcomer, P(degree ≥ k) = m(m + 1) / k(k + 1)."""
    size, m = 100_000, 3
    degrees = generators.scale_free(size, 2 * m, 0).degrees
    for k in (3, 4, 6, 12, 30, 100):
        expected = size * m * (m + 1) / (k * (k + 1))
        assert abs((degrees >= k).sum() - expected) < 4 * expected**0.5


def test_households_are_cliques():
    graph = generators.households(((1, 2), (3, 4), (5, 1))).to_networkx()
    assert Counter(map(len, nx.connected_components(graph))) == {1: 2, 3: 4, 5: 1}
    assert graph.size() == 4 * 3 + 10
