"""The four kinds of network. Each is a function of its arguments alone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scenarios.jit import kernel
from scenarios.networks.graph import Graph, from_edges

_Keys = NDArray[np.int64]
"""Edges, each as its smaller end times the number of people, plus its larger end."""

_PATIENCE = 50
_DRAWS_AT_ONCE = 1 << 20


def random_graph(size: int, degree: float, seed: int) -> Graph:
    """size · degree / 2 edges, chosen uniformly (Erdős and Rényi, 1959)."""
    random, count = np.random.default_rng(seed), round(size * degree / 2)
    if 8 * count < size * (size - 1):
        keys = _with_more(np.empty(0, dtype=np.int64), size, count, None, random)
    else:  # too many draws would repeat an edge
        keys = random.choice(_keys(size, *np.triu_indices(size, 1)), count, replace=False)
    return from_edges(size, *_ends(size, keys))


def small_world(size: int, degree: int, rewire: float, seed: int) -> Graph:
    """A ring, in which each edge's far end moves to anyone with the chance `rewire`.

    From Watts and Strogatz (1998).
    """
    random, kept, loose = np.random.default_rng(seed), [], []
    for step in range(1, degree // 2 + 1):
        moved = random.random(size) < rewire
        staying = np.flatnonzero(~moved)
        kept.append(_keys(size, staying, (staying + step) % size))
        loose.append(np.flatnonzero(moved).astype(np.int32))
    keys, anchors = np.concatenate(kept), np.concatenate(loose)
    del kept, loose
    keys.sort()
    keys = _with_more(keys, size, len(anchors), anchors, random)
    return from_edges(size, *_ends(size, keys))


def scale_free(size: int, degree: float, seed: int) -> Graph:
    """Each newcomer joins degree / 2 others, in proportion to their degrees so far.

    From Barabási and Albert (1999). The first people all join each other, which makes the mean
    degree exact.
    """
    random, people = np.random.default_rng(seed), np.arange(size + 1)
    firsts = np.minimum(np.rint(people * degree / 2), people * (people - 1) // 2).astype(np.int64)
    ends, marks = np.empty((firsts[-1], 2), dtype=np.int32), np.zeros(size, dtype=np.int32)
    person, edge = 1, 0
    while person < size:
        person, edge = _attach(ends, firsts, marks, random.random(_DRAWS_AT_ONCE), person, edge)
    return from_edges(size, ends[:, 0], ends[:, 1])


def households(counts: Sequence[tuple[int, int]]) -> Graph:
    """Cliques, from each size and how many there are of it."""
    first, second, size = [], [], 0
    for members, count in counts:
        doors = size + members * np.arange(count, dtype=np.int32)[:, None]
        one, other = np.array(np.triu_indices(members, 1), dtype=np.int32)
        first.append((doors + one).ravel())
        second.append((doors + other).ravel())
        size += members * count
    return from_edges(size, np.concatenate(first), np.concatenate(second))


def _keys(size: int, first: NDArray[np.integer], second: NDArray[np.integer]) -> _Keys:
    keys = np.minimum(first, second, dtype=np.int64)
    keys *= size
    keys += np.maximum(first, second)
    return np.asarray(keys)


def _ends(size: int, keys: _Keys) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """They take the keys' own memory."""
    ends = keys.view(np.int32).reshape(-1, 2)
    for start in range(0, len(keys), _DRAWS_AT_ONCE):
        part = slice(start, start + _DRAWS_AT_ONCE)
        ends[part, 0], ends[part, 1] = np.divmod(keys[part], size)
    return ends[:, 0], ends[:, 1]


def _with_more(
    keys: _Keys,
    size: int,
    count: int,
    anchors: NDArray[np.int32] | None,
    random: np.random.Generator,
) -> _Keys:
    """Sorted keys with `count` new edges, each from its anchor, or else from anyone.

    Loops and repeats are drawn again. An anchor that finds nobody left to join is let go.
    """
    turns = 0
    while count:
        turns += 1
        if anchors is None or turns > _PATIENCE:
            anchors, turns = random.integers(size, size=count, dtype=np.int32), _PATIENCE
        partners = random.integers(1, size, size=count, dtype=np.int32)
        partners += anchors
        partners %= size
        drawn = _keys(size, anchors, partners)
        del partners
        if turns < _PATIENCE:
            anchors = anchors[drawn.argsort(kind="stable")]
        drawn.sort()
        new = np.append(True, drawn[1:] != drawn[:-1])
        if len(keys):
            new &= keys.take(keys.searchsorted(drawn), mode="clip") != drawn
        anchors, drawn = anchors[~new], drawn[new]
        keys, count = np.concatenate((keys, drawn)), len(anchors)
        keys.sort(kind="stable")  # a merge of two sorted runs
    return keys


@kernel
def _attach(
    ends: NDArray[np.int32],
    firsts: NDArray[np.int64],
    marks: NDArray[np.int32],
    draws: NDArray[np.float64],
    person: int,
    edge: int,
) -> tuple[int, int]:
    """Go on until the draws run out. An end of an earlier edge is someone drawn by degree."""
    for draw in draws:
        while person < len(marks) and edge == firsts[person + 1]:
            person += 1
        if person == len(marks):
            break
        if firsts[person + 1] - firsts[person] == person:
            other = edge - firsts[person]
        else:
            stub = int(draw * 2 * firsts[person])
            other = ends[stub >> 1, stub & 1]
        if marks[other] != person:
            marks[other] = person
            ends[edge, 0], ends[edge, 1] = person, other
            edge += 1
    return person, edge
