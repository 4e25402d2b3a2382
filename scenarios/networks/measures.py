"""The shape of a network."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.jit import kernel
from scenarios.networks.graph import Graph

MOST_WEDGES = 1_000_000


class Clustering(NamedTuple):
    share: float
    """Of all pairs of one person's neighbours, those who are neighbours too."""
    exact: bool
    """Or else from `MOST_WEDGES` such pairs, with a standard error of 0.0005 at most."""


@lru_cache(maxsize=2)
def clustering(graph: Graph) -> Clustering:
    degrees = graph.degrees.astype(np.int64)
    tops = np.cumsum(degrees * (degrees - 1) // 2)
    if not (total := int(tops[-1])):
        return Clustering(0.0, True)
    exact = total <= MOST_WEDGES
    random = np.random.default_rng(0)
    wedges = np.arange(total) if exact else np.sort(random.integers(total, size=MOST_WEDGES))
    middle = tops.searchsorted(wedges, "right")
    # The pairs of k stubs are each stub with the one that is 1, 2, ... places on, round a ring.
    step, one = np.divmod(wedges - np.append(0, tops)[middle], degrees[middle])
    other = (one + step + 1) % degrees[middle]
    first, second = (graph.others[graph.starts[middle] + stub] for stub in (one, other))
    return Clustering(float(_joined(graph, first, second).mean()), exact)


def _joined(graph: Graph, first: NDArray[np.int32], second: NDArray[np.int32]) -> NDArray[np.bool_]:
    """By bisection among the stubs of each of `first`, who all have some."""
    low, high = graph.starts[first], graph.starts[first + 1] - 1
    while (low < high).any():
        middle = (low + high) >> 1
        later = (graph.others[middle] < second) & (low < high)
        low, high = np.where(later, middle + 1, low), np.where(later, high, middle)
    return np.asarray(graph.others[low] == second)


@lru_cache(maxsize=2)
def household_heads(graph: Graph) -> NDArray[np.int32] | None:
    """For each person, the first of their household. None unless all are in separate cliques."""
    degrees, heads = graph.degrees, np.arange(graph.size, dtype=np.int32)
    joined = np.flatnonzero(degrees)
    heads[joined] = np.minimum(joined, graph.others[graph.starts[joined]])
    if (np.bincount(heads)[heads] != degrees + 1).any():
        return None
    return heads if (heads[graph.others] == heads.repeat(degrees)).all() else None


@lru_cache(maxsize=2)
def largest_part(graph: Graph) -> int:
    """The people in its largest connected component. SciPy's would copy every edge twice."""
    queue, seen = np.empty(graph.size, dtype=np.int32), np.zeros(graph.size, dtype=np.bool_)
    return _search(graph.starts, graph.others, queue, seen)


@kernel
def _search(
    starts: NDArray[np.int32],
    others: NDArray[np.int32],
    queue: NDArray[np.int32],
    seen: NDArray[np.bool_],
) -> int:
    largest = 0
    for first in range(len(seen)):
        done, found = 0, 0 if seen[first] else 1
        queue[0], seen[first] = first, True
        while done < found:
            for stub in range(starts[queue[done]], starts[queue[done] + 1]):
                if not seen[others[stub]]:
                    queue[found], seen[others[stub]] = others[stub], True
                    found += 1
            done += 1
        largest = max(largest, found)
    return largest
