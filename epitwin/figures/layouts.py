"""Where the people of a small network are drawn. No two are much closer than 1."""

import math
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from scenarios.networks.graph import Graph

_Points = NDArray[np.float64]
_ROOM = 2.1
"""A part of n people is about this many times √n wide."""
_GAP, _GAP_IF_ALONE = 2.0, 1.3
_LARGEST_CIRCLE, _MOST_IN_A_LANE = 8, 100
_NUDGES = 60


@lru_cache(maxsize=2)
def positions(graph: Graph, ring: bool) -> _Points:
    """[person, axis]. Each connected part is laid out alone, and they are set in rows by size.

    With `ring`, everyone is in order round a circle, in as many lanes as they need.
    """
    if ring:
        lanes = math.ceil(graph.size / _MOST_IN_A_LANE)
        radii = 1.2 * graph.size / lanes / math.tau + np.arange(graph.size) % lanes
        circle = nx.circular_layout(range(lanes * math.ceil(graph.size / lanes)))
        return np.asarray([*circle.values()][: graph.size] * radii[:, None])
    whole = nx.convert_node_labels_to_integers(graph.to_networkx())
    parts = sorted(map(sorted, nx.connected_components(whole)), key=len, reverse=True)
    drawn = [_spread(_layout(whole, part)) for part in parts]
    boxes = [np.ptp(each, axis=0) + (_GAP if len(each) > 1 else _GAP_IF_ALONE) for each in drawn]
    width = max(math.sqrt(sum(box.prod() for box in boxes)), *(box[0] for box in boxes))
    first_alone = next((part for part in parts if len(part) == 1), None)
    points, x, top, bottom = np.empty((graph.size, 2)), 0.0, 0.0, 0.0
    for part, each, box in zip(parts, drawn, boxes, strict=True):
        if x + box[0] / 2 > width or part is first_alone:
            x, top = 0.0, bottom
        middle = (each.min(axis=0) + each.max(axis=0)) / 2
        points[part] = each - middle + (x + box[0] / 2, top - box[1] / 2)
        x, bottom = x + box[0], min(bottom, top - box[1])
    return points


def _layout(whole: Any, people: list[int]) -> Any:
    part = nx.Graph()
    part.add_nodes_from(people)
    part.add_edges_from(whole.edges(people, data=True))
    if len(people) <= _LARGEST_CIRCLE and nx.density(part) in (0, 1):
        return nx.circular_layout(part)
    # Each weight pulls by its share at its two ends. Otherwise the busiest would pile up on one
    # spot, the quietest would fly off, and a dense network would show no communities.
    strengths = dict(part.degree(weight="weight"))
    for one, other, edge in part.edges(data=True):
        edge["weight"] = 3 * edge.get("weight", 1) / math.sqrt(strengths[one] * strengths[other])
    # From a random start, springs leave a ring or a lattice folded over itself.
    shake = np.random.default_rng(0).normal(0, 0.01, (len(people), 2))
    start = np.array([*nx.spectral_layout(part, weight=None).values()]) + shake
    return nx.spring_layout(part, pos=dict(zip(people, start, strict=True)), seed=0)


def _spread(layout: dict[int, _Points]) -> _Points:
    """At the size that its people need, with those who would overlap nudged apart."""
    if len(layout) == 1:
        return np.zeros((1, 2))
    spots = np.array([*layout.values()]) @ [1, 1j]
    reach = 1.15 * np.quantile(abs(spots), 0.9)  # stragglers are drawn in, or they set the scale
    spots *= max(1.4, _ROOM * (math.sqrt(len(spots)) - 1)) / 2 / np.maximum(abs(spots), reach)
    # Those on a smooth curve must be free to step out of line.
    spots += 0.01 * np.exp(2.4j * np.arange(len(spots)))
    for _ in range(_NUDGES):
        one, other = KDTree(np.c_[spots.real, spots.imag]).query_pairs(1, output_type="ndarray").T
        if not len(one):
            break
        apart = spots[one] - spots[other]
        push = 0.5 * (1.05 - abs(apart)) * np.exp(1j * np.angle(apart))
        np.add.at(spots, one, push)
        np.add.at(spots, other, -push)
    return np.column_stack([spots.real, spots.imag])
