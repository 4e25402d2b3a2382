"""A network's degrees as a few strata of *reach*: a person's summed weights over their mean.

Strata lie in *bands* of reach, and the network says how much each band meets each other one.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from ode.system import Array
from ode.twins.strata import BINS, DOSES, MOST_STRATA, Strata, gauss
from scenarios.networks.graph import Graph
from scenarios.rules.network import graph_of, homes_of
from scenarios.schema import Scenario

ANYWHERE = -1
_ERROR = 1e-4
_BY_CHANCE = 1e-6
"""Bands are kept only if a network with no rule of who joins whom would be as uneven so rarely."""


class Degrees(NamedTuple):
    values: Array
    shares: Array
    direct: Array
    """How much of the reach goes to one neighbour, picked by weight: Σ weight² / Σ weight / s."""
    homes: NDArray[np.int64]
    """The group that has the stratum on day 0, or `ANYWHERE`."""
    bands: NDArray[np.int64]
    meets: Array
    """[stratum, band]: the share of its reach that goes there."""


def _stratum(reach: float, share: float, home: int) -> Degrees:
    numbers, places = np.array([[reach], [share], [0.0]]), np.array([[home], [0]])
    return Degrees._make([*numbers, *places, np.ones((1, 1))])


REGULAR = _stratum(1.0, 1.0, ANYWHERE)


def degree_strata(scenario: Scenario, most_bands: int = 1) -> Degrees:
    """Where a file says who is in which group, each group has strata of its own."""
    graph = graph_of(scenario)
    return _of_graph(graph, homes_of(scenario, graph), most_bands) if graph else REGULAR


@lru_cache(maxsize=4)
def _of_graph(graph: Graph, homes: tuple[int, ...], most_bands: int) -> Degrees:
    reach = graph.strengths() / graph.mean_strength
    squares = graph.strengths(2) / graph.mean_strength**2
    (bands, meets), parts = _bands(graph, reach, most_bands), []
    for number, home in enumerate(homes or (ANYWHERE,)):
        own = np.full(graph.size, True) if graph.groups is None else graph.groups == number
        if alone := np.count_nonzero(own & (reach == 0)):
            parts.append(_stratum(0.0, float(alone), home))
        for band in np.unique(bands[own & (reach > 0)]).tolist():
            chosen = own & (reach > 0) & (bands == band)
            values, people, direct = _of_people(reach[chosen], squares[chosen])
            one = np.ones(len(values), dtype=np.int64)
            parts.append(Degrees(values, people, direct, one * home, one * band, REGULAR.meets))
    whole = Degrees(*map(np.concatenate, zip(*parts, strict=True)))
    return whole._replace(shares=whole.shares / graph.size, meets=meets[whole.bands])


def _bands(graph: Graph, reach: Array, most: int) -> tuple[NDArray[np.int64], Array]:
    """Each person's band, and each band's shares. Bands hold about as many edges each."""
    single = np.zeros(graph.size, dtype=np.int64), np.ones((1, 1))
    if most == 1:
        return single
    levels, people = np.unique(reach[reach > 0].astype(np.float32), return_counts=True)
    if len(levels) > most:
        below = np.cumsum(people * levels.astype(np.float64))
        firsts = below.searchsorted(below[-1] * np.arange(most) / most).clip(max=len(levels) - 2)
        levels = levels[np.unique(firsts + (np.arange(most) > 0))]
    bands = levels[1:].searchsorted(reach.astype(np.float32), "right")
    weights = np.ones(len(graph.others), np.float32) if graph.weights is None else graph.weights
    joins = sparse.csr_array((weights, graph.others, graph.starts), (graph.size,) * 2)
    met = np.array(
        [np.bincount(bands, joins @ np.float32(bands == band)) for band in range(len(levels))]
    )
    expected = np.outer(met.sum(axis=1), met.sum(axis=0)) / met.sum()
    # Pearson's test, in which an edge counts at both ends, and by its weight.
    uneven = ((met - expected) ** 2 / expected).sum() / 2 * met.sum() / graph.strengths(2).sum()
    if len(met) == 1 or special.chdtrc(math.comb(len(met), 2), uneven) > _BY_CHANCE:
        return single
    return bands, met / met.sum(axis=1, keepdims=True)


def _of_people(reach: Array, squares: Array) -> tuple[Array, Array, Array]:
    """Strata are added until they give who escapes a dose, among people and among neighbours."""
    logs, mean = np.log(reach / reach.min()), float(reach.mean())
    bins = np.rint(logs * (BINS / max(logs.max(), 1))).astype(np.int64)
    totals = np.array([np.bincount(bins, each) for each in (None, reach, squares)], dtype=float)
    people, sums, squared = totals[:, totals[0] > 0]
    strata = fine = Strata(sums / people / mean, people / len(reach))
    for count in range(1, min(MOST_STRATA, len(people)) + 1):
        strata = gauss(fine, count) if count < len(people) else fine
        if np.abs(_escaping(strata) - _escaping(fine)).max() <= _ERROR:
            break
    direct = _smoothed(strata.values, fine.values, squared, sums)
    return strata.values * mean, strata.shares * len(reach), direct.clip(max=strata.values * mean)


def _smoothed(nodes: Array, points: Array, squared: Array, sums: Array) -> Array:
    """The ratio of two sums, with each point shared between the nodes on either side of it."""
    parts = np.array([np.interp(points, nodes, row) for row in np.eye(len(nodes))])
    parts += 1e-12  # for a node that no point is next to
    return np.asarray((parts @ squared) / (parts @ sums))


def _escaping(strata: Strata) -> Array:
    escapes = np.exp(-np.outer(DOSES, strata.values))
    return np.append(escapes @ strata.shares, escapes @ (strata.shares * strata.values))
