"""From rows as they were listed to a graph with no loops, repeats or directions."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.errors import InputError
from scenarios.networks.files.held import Tidied
from scenarios.networks.files.numbering import AT_ONCE, Names, parts
from scenarios.networks.files.rows import Texts
from scenarios.networks.graph import Graph

LIGHTEST, HEAVIEST = 1e-30, 1e30
"""Weights and their sums have to fit 32 bits."""
_DROPPED = -1


@dataclass
class Listed:
    """`tidy` uses it up, so that millions of rows are not held twice."""

    names: Texts
    ends: NDArray[np.int32]
    """Each row's two people, one after the other."""
    weights: NDArray[np.float32] | None
    known: Tidied
    remark: str | None = None


def bad_weight(weights: NDArray[np.float64]) -> tuple[int, str] | None:
    """The first, and what is wrong with it."""
    good = (weights == 0) | ((weights >= LIGHTEST) & (weights <= HEAVIEST))
    if good.all():
        return None
    weight = weights[at := int(good.argmin())]
    if not np.isfinite(weight):
        return at, "is not a finite number. Give every edge a weight of 0 or more"
    if weight < 0:
        return at, "is negative. Give 0 or more"
    return at, f"is outside {LIGHTEST:g} to {HEAVIEST:g}. Scale the weights, as only ratios matter"


def unused_numbers(source: str, attributes: Iterable[str]) -> str:
    return (
        f"{source}: the edges' numbers under {', '.join(sorted(attributes)[:5])} are not taken as "
        "weights. To use them, call them weight."
    )


def tidy(listed: Listed, source: str) -> tuple[Graph, Tidied]:
    size, timed = len(listed.names), "time" in listed.known.columns
    if size > limits.NODES:
        raise InputError(f"{source}: it has more people than the limit of {limits.NODES:,}.")
    keys, loops, zeros = _keys(listed)
    weights, listed.ends, listed.weights = listed.weights, np.empty(0, dtype=np.int32), None
    if weights is not None:
        weights = weights[keys.argsort()]
    keys.sort()
    dropped = int(keys.searchsorted(0))
    if (rows := len(keys) - dropped) == 0:
        raise InputError(
            f"{source}: it has no edge between two people with a weight above 0. Check that it is "
            "the right one."
        )
    keys, weights = keys[dropped:], None if weights is None else weights[dropped:]
    if timed and weights is None:
        weights = np.ones(rows, dtype=np.float32)
    keys, weights = _merged(keys, weights)
    keys >>= 1
    arcs, mirrored = len(keys), False
    if arcs % 2 == 0 and (keys[::2] == keys[1::2]).all():
        mirrored = weights is None or bool((weights[::2] == weights[1::2]).all())
    if mirrored and weights is not None:
        weights[1::2] = 0
    keys, weights = _merged(keys, weights)
    graph = _graph(Names(listed.names), keys, weights)
    return graph, replace(
        listed.known,
        loops=loops,
        zero_weights=zeros,
        repeats=rows - arcs,
        both_ways=arcs - graph.edges,
        mirrored=mirrored,
        added=weights is not None,
    )


def _keys(listed: Listed) -> tuple[NDArray[np.int64], int, int]:
    """In the memory of the ends. Sorted, they bring a pair's rows together, by direction."""
    keys, ends, loops, zeros = listed.ends.view(np.int64), listed.ends.reshape(-1, 2), 0, 0
    for part in parts(len(keys)):
        first, second = ends[part].T.astype(np.int64)
        pair = np.minimum(first, second) * len(listed.names) + np.maximum(first, second)
        loop = first == second
        zero = np.zeros_like(loop) if listed.weights is None else listed.weights[part] == 0
        keys[part] = np.where(loop | zero, _DROPPED, 2 * pair + (first > second))
        # A loop of no weight is how a folder's copy names someone with no edge.
        loops, zeros = loops + int((loop & ~zero).sum()), zeros + int((zero & ~loop).sum())
    return keys, loops, zeros


def _merged(
    keys: NDArray[np.int64], weights: NDArray[np.float32] | None
) -> tuple[NDArray[np.int64], NDArray[np.float32] | None]:
    """In place. Sums have twice the digits, so that the order of the rows does not show in them."""
    start = count = 0
    while start < len(keys):
        end = int(keys.searchsorted(keys[start:][:AT_ONCE][-1], "right"))
        firsts = np.flatnonzero(np.diff(keys[start:end], prepend=_DROPPED))
        kept = slice(count, count + len(firsts))
        if weights is not None:
            weights[kept] = np.add.reduceat(weights[start:end], firsts, dtype=np.float64)
        keys[kept] = keys[start:end][firsts]
        start, count = end, kept.stop
    return keys[:count], None if weights is None else weights[:count]


def _graph(names: Names, pairs: NDArray[np.int64], weights: NDArray[np.float32] | None) -> Graph:
    """With the pairs sorted, stubs go straight to their places. `from_edges` takes more memory."""
    size, one = len(names), np.int32(1)
    starts, others = np.zeros(size + 1, dtype=np.int32), np.empty(2 * len(pairs), dtype=np.int32)
    for part in parts(len(pairs)):
        np.add.at(starts[1:], np.concatenate(np.divmod(pairs[part], size)), one)
    free = starts.cumsum(out=starts).copy()
    alike = weights is None or weights.min() == weights.max()
    spread = None if alike else np.empty(len(others), dtype=np.float32)
    for end in (1, 0):  # a person's earlier neighbours come first
        for part in parts(len(pairs)):
            ends = np.divmod(pairs[part], size)
            owners, order = np.divmod(
                np.sort(ends[end] * AT_ONCE + np.arange(len(ends[0]))), AT_ONCE
            )
            places = free[owners] + np.arange(len(owners)) - owners.searchsorted(owners)
            np.add.at(free, owners, one)
            others[places] = ends[1 - end][order]
            if spread is not None and weights is not None:
                spread[places] = weights[part][order]
    return Graph(starts, others, spread, names)
