"""R0 on a network, from its degrees and weights.

A case infects a neighbour with a chance T that stays below 1, since an edge can be used only once.
Someone who was reached along an edge has more edges than most, and one of them leads back. With
no short loops, and neighbours whose degrees are independent, that gives

    R0 = T · ⟨k² − k⟩ / ⟨k⟩

(Newman, 2002). Here cases are of several types: by how they were reached, at large or along an
edge of some weight, and by their pool. T comes from the classic F and V, with the infection of
that one neighbour as one more way out of each pool.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ode.system import Array
from ode.theory.agents import Renewal
from ode.theory.autonomous import Autonomous
from ode.theory.findings import Invasion, OnNetwork
from ode.twins.strata import infectivity_strata, susceptibility_strata
from scenarios.networks.graph import Graph
from scenarios.networks.measures import clustering, largest_part
from scenarios.rules.network import graph_of
from scenarios.rules.roles import roles
from scenarios.rules.traits import traits

_WEIGHTS = 24
"""The most classes of edge."""
_MOST_POOLS = 100


def on_network(system: Autonomous, state: Array, ode: Invasion) -> OnNetwork | None:
    """None with no network, or if some infection does not go by contact."""
    scenario, graph = system.scenario, graph_of(system.scenario)
    if graph is None or scenario.network is None or roles(scenario).undeclared:
        return None
    if ode.r0_withheld or ode.r0 is None or not math.isfinite(ode.r0):
        return None
    far, spread = system.regime.far, graph.degree_factor
    near, at_large = (
        Renewal(Autonomous(scenario, replace(system.regime, far=share), system.day), state)
        for share in (0.0, 1.0)
    )
    fresh, distant = (1 - far) * _generation(near), far * _generation(at_large)
    annealed = _radius(np.array([[spread, 1.0]]), [fresh], distant)
    lasting = None
    if scenario.network.annealed:
        lasting = annealed
    elif len(system.infected) <= _MOST_POOLS:
        weights, others = _edge_classes(graph)
        lasting = _radius(others, [_along(near, state, (1 - far) * w) for w in weights], distant)
    linked = largest_part(graph) / graph.size
    return OnNetwork(lasting, annealed, spread, clustering(graph).share, linked)


def _generation(renewal: Renewal) -> Array:
    new, moves = renewal.matrices(0.0)
    return np.asarray(new @ np.linalg.pinv(moves))


def _along(renewal: Renewal, state: Array, weight: float) -> Array:
    """[new pool, pool]: the chance that a case infects one neighbour, who is anyone at all."""
    system = renewal.system
    scenario, sources = system.scenario, np.array([flow.source for flow in system.regime.flows])
    takers, givers = susceptibility_strata(scenario), infectivity_strata(scenario)
    factors = np.outer(takers.values, givers.values / (traits(scenario).mean_infectivity or 1))
    shares, chances = np.outer(takers.shares, givers.shares), np.zeros((len(system.infected),) * 2)
    cases = renewal.flows.clip(0) * system.is_new[:, None]
    for source in np.unique(sources[cases.any(axis=1)]).tolist():
        own, present = cases * (sources == source)[:, None], state[source] / scenario.size
        hazards, new = own.sum(axis=0) / present, system.split_jacobian(own)[0]
        for at in product(*map(range, factors.shape)):
            dose = weight * factors[at]
            moves = renewal.matrices(dose * hazards)[1] + np.diag(dose * hazards)
            chances += shares[at] * dose * new @ np.linalg.pinv(moves)
    return chances


def _edge_classes(graph: Graph) -> tuple[Array, Array]:
    """Their weights over s, and how many of each a case has besides the one that reached them.

    The last column is for a case who was reached at large.
    """
    if graph.weights is None:
        weights, counts = np.ones(1), graph.degrees[:, None].astype(np.float64)
    else:
        logs = np.log(graph.weights / graph.weights.min())
        used, kinds = np.unique(np.rint(logs * (_WEIGHTS - 1) / logs.max()), return_inverse=True)
        weights = np.bincount(kinds, graph.weights) / np.bincount(kinds)
        counts = np.zeros((graph.size, len(used)))
        np.add.at(counts, (graph.owners(), kinds), 1)
    others = counts.T @ counts / counts.sum(axis=0) - np.eye(len(weights))
    return weights / graph.mean_strength, np.column_stack([others, counts.mean(axis=0)])


def _radius(others: Array, along: list[Array], distant: Array) -> float:
    rows = [np.kron(row, each) for row, each in zip(others, along, strict=True)]
    matrix = np.vstack([*rows, np.tile(distant, others.shape[1])])
    return float(np.abs(np.linalg.eigvals(matrix)).max())
