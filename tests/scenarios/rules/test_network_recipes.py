"""From `[network]` to a generator, or to a refusal."""

from collections import Counter

import networkx as nx
import pytest

from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.rules.network import graph_of

RANDOM = {"kind": "random", "degree": 4}


def town(network, **changes):
    return load("sir", {"population": 1000, "network": network} | changes)


@pytest.mark.parametrize(
    ("population", "shares", "counts"),
    [
        (2400, {1: 0.3, 2: 0.35, 4: 0.35}, {1: 300, 2: 350, 4: 350}),
        (600, {2: 1, 4: 1}, {2: 100, 4: 100}),
        (1003, {4: 1}, {4: 250, 3: 1}),
    ],
)
def test_shares_are_of_households(population, shares, counts):
    graph = graph_of(town({"kind": "households", "sizes": shares}, population=population))
    assert Counter(map(len, nx.connected_components(graph.to_networkx()))) == counts


def test_other_changes_keep_the_graph():
    scenario = town(RANDOM)
    assert graph_of(scenario) is graph_of(load(scenario, {"beta": 1}))


@pytest.mark.parametrize(
    ("network", "changes", "message"),
    [
        ({"seed": 1}, {}, "neither file nor kind"),
        (RANDOM | {"file": nx.path_graph(1000)}, {}, "both file and kind"),
        ({"kind": "random"}, {}, "network.degree: a random network needs it"),
        (RANDOM | {"rewire": 0.1}, {}, "network.rewire: .* no use for it"),
        (RANDOM | {"columns": "i j"}, {}, "network.columns: it goes with a file"),
        (RANDOM | {"degree": 1000}, {}, "has 999 others"),
        (RANDOM | {"degree": 0}, {}, "nobody would have a neighbour"),
        (RANDOM | {"degree": 500}, {"population": 10**6}, "250,000,000 edges"),
        (RANDOM, {"population": 10**9}, "a network holds 2 to"),
        (RANDOM, {"population": None}, "population: it is missing"),
        (RANDOM | {"moves": 1}, {}, "Nobody moves"),
        ({"kind": "small-world", "degree": 3, "rewire": 0}, {}, "an even whole number"),
        ({"kind": "small-world", "degree": 4, "rewire": 2}, {}, "network.rewire"),
        ({"kind": "scale-free", "degree": 1}, {}, "Give 2 or more"),
        ({"kind": "households", "sizes": {"0": 1}}, {}, "no size of household"),
        ({"kind": "households", "sizes": {"2": 0}}, {}, "no size has a share"),
        ({"kind": "households", "sizes": {"1": 1}}, {}, "nobody would have a neighbour"),
        (RANDOM, {"grid": {"width": 10, "height": 100}}, r"a \[grid\] too"),
        (RANDOM, {"hubs": [{"x": 1, "y": 1, "radius": 1, "strength": 2}]}, "places on a grid"),
        (RANDOM, {"transitions.1.to": None}, "one person in each node"),
    ],
)
def test_refusals(network, changes, message):
    with pytest.raises(InputError, match=message):
        town(network, **changes)
