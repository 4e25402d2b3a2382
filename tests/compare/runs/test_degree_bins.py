from collections import Counter

import numpy as np
import pytest

import epitwin
from compare.runs.networks import degree_bins, network_picture
from scenarios.rules.network import graph_of

RANDOM = np.random.default_rng(1)


@pytest.mark.parametrize(
    "degrees",
    [
        RANDOM.poisson(10, 5000),
        RANDOM.zipf(2.2, 5000),
        RANDOM.integers(140, 150, 150),
        np.array([1] * 999 + [999]),
        np.array([0] * 990 + [*range(1, 11)]),
        np.arange(12),
    ],
)
def test_everyone_is_in_one_of_a_few_bins_and_none_is_nearly_empty(degrees):
    bins = degree_bins(degrees)
    inside = np.array([(low <= degrees) & (degrees <= high) for low, high in bins])
    assert (inside.sum(axis=0) == 1).all()
    assert len(bins) <= 8
    assert inside.sum(axis=1).min() >= min(30, len(degrees))


def test_a_few_degrees_have_a_bin_each_and_a_heavy_tail_is_spread_over_all():
    assert degree_bins(np.repeat([0, 1, 3], 100)) == [(0, 0), (1, 1), (3, 3)]
    assert degree_bins(np.full(600, 4)) == [(4, 4)]
    widths = [high - low for low, high in degree_bins(RANDOM.zipf(2, 100_000))]
    assert (len(widths), widths) == (8, sorted(widths))


@pytest.mark.parametrize(
    ("people", "network", "drawn"),
    [
        (500, {"degree": 40}, True),
        (501, {"degree": 4}, False),
        (500, {"degree": 41}, False),
        (100, {"degree": 4, "annealed": True}, False),
    ],
)
def test_people_are_kept_one_by_one_or_counted_by_degree(people, network, drawn):
    settings = {"population": people, "network": {"kind": "random", **network}}
    scenario, states = epitwin.load("sir", settings), RANDOM.integers(3, size=people, dtype=np.int8)
    picture = network_picture(scenario, states).to_numpy()
    if drawn:
        assert picture.ravel().tolist() == states.tolist()
        return
    for low, high, *counts in picture:
        degrees = graph_of(scenario).to_networkx().degree
        found = Counter(states[person] for person, degree in degrees if low <= degree <= high)
        assert counts == [found[0], found[1], found[2]]
    assert picture[:, 2:].sum() == people
