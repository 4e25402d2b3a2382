import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from epitwin.figures.layouts import positions
from scenarios.networks import generators
from scenarios.networks.graph import from_edges


def graph(edges, size, weights=None):
    return from_edges(size, *np.array([*edges], dtype=np.int32).T, weights)


def weighted(size):
    edges = nx.gnm_random_graph(120, 2000, seed=1).edges
    return graph(edges, size, np.random.default_rng(1).lognormal(0, 2, 2000))


@pytest.mark.parametrize("ring", [False, True])
def test_a_ring_is_hollow_and_its_neighbours_are_close(ring):
    order = np.arange(101) if ring else np.random.default_rng(1).permutation(101)
    edges = order[np.array(nx.watts_strogatz_graph(101, 4, 0).edges)]
    points = positions(graph(edges, 101), ring)
    radii = np.linalg.norm(points - points.mean(axis=0), axis=1)
    assert radii.min() > 0.4 * radii.max()
    assert squareform(pdist(points))[*edges.T].max() < 0.4 * radii.max()
    assert pdist(points).min() > 0.85


def test_everyones_nearest_is_of_their_own_household():
    homes = np.repeat(np.arange(30), np.repeat([2, 3, 6], 10))
    apart = squareform(pdist(positions(generators.households([(2, 10), (3, 10), (6, 10)]), False)))
    np.fill_diagonal(apart, np.inf)
    assert (homes[apart.argmin(axis=1)] == homes).all()


def test_a_dense_network_is_the_same_each_time_and_hides_nobody():
    points = positions(weighted(120), False)
    assert np.array_equal(points, positions(weighted(120), False))
    assert pdist(points).min() > 0.85


def test_unconnected_people_leave_the_rest_most_of_the_room():
    points = positions(weighted(180), False)
    assert np.ptp(points[:120], axis=0).max() > 0.7 * np.ptp(points, axis=0).max()
