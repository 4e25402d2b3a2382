"""A grid or a network as the pair twin sees it: rings around a person, and how they overlap."""

from collections import Counter
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ode.system import Array
from scenarios.networks.graph import Graph
from scenarios.networks.measures import clustering
from scenarios.rules.space import neighbour_offsets
from scenarios.schema import Grid

REACH = 3
"""Pairs are followed up to this many steps apart. Further rings change next to nothing."""

Offset = tuple[int, ...]


class Rings(NamedTuple):
    """For a pair (a, b) whose distance is each ring in turn, where b's neighbours are.

    Ring 0 is a's neighbours. Inside the 8-neighbour grid, b then has 7 neighbours besides a:
    3 in ring 0 on average, which close triangles, and 4 in ring 1.
    """

    degree: float
    """The mean number of neighbours, which edges lower."""
    direct: float
    """How many of the neighbours of a's neighbour are a: 1, except on a very narrow torus."""
    others: Array
    """[b's ring, its neighbour's ring], as numbers of neighbours. Last is beyond all rings."""


def network_rings(graph: Graph) -> Rings:
    """For a reach of 1. The clustering is the share of others who close a triangle."""
    closed = clustering(graph).share
    return Rings(1.0, 0.0, np.array([[closed, 1 - closed]]))


@lru_cache(maxsize=4)
def rings(grid: Grid) -> Rings:
    """With no triangles only neighbours are followed, which is the usual pair approximation."""
    steps = neighbour_offsets(grid.neighbours)
    reach = REACH if grid.neighbours == 8 else 1
    places = product(range(-reach, reach + 1), repeat=2)
    partners: list[tuple[Offset, int]] = [(b, 1) for b in steps if _distance(grid, b)]
    partners += [(b, far) for b in places if 1 < (far := _distance(grid, b)) <= reach]
    triples: Counter[tuple[int, int]] = Counter()
    for (b, ring), step in product(partners, steps):
        if _distance(grid, step):
            c = (b[0] + step[0], b[1] + step[1])
            triples[ring, _distance(grid, c)] += _placings(grid, b, c)
    pairs = sum(_placings(grid, b) for b, ring in partners if ring == 1)
    count = max((ring for (ring, _), ways in triples.items() if ways), default=1)
    others = np.zeros((count, count + 1))
    for (ring, distance), ways in triples.items():
        if ways and distance:
            others[ring - 1, min(distance - 1, count)] += ways
    direct, degree = triples[1, 0] / max(pairs, 1), pairs / (grid.width * grid.height)
    # Pairs of every ring must see the same number of neighbours, or their totals drift apart.
    others *= degree / np.maximum(others.sum(axis=1, keepdims=True), 1)
    others[0] *= 1 - direct / degree if degree else 0
    return Rings(degree, direct, others)


def _distance(grid: Grid, offset: Offset) -> int:
    """In steps from neighbour to neighbour."""
    sides = zip(offset, (grid.width, grid.height), strict=True)
    along = [min(step % side, -step % side) if grid.wrap else abs(step) for step, side in sides]
    return max(along) if grid.neighbours == 8 else sum(along)


def _placings(grid: Grid, *offsets: Offset) -> int:
    """From how many cells all these offsets stay on the grid."""
    if grid.wrap:
        return grid.width * grid.height
    width, height = (max(axis) - min(axis) for axis in zip((0, 0), *offsets, strict=True))
    return max(grid.width - width, 0) * max(grid.height - height, 0)
