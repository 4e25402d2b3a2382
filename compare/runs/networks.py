"""What is kept of a day on a network: each person's state if they are few, or counts by degree."""

from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.networks.graph import Graph
from scenarios.rules.network import graph_of
from scenarios.schema import Scenario

_MOST_PEOPLE, _MOST_EDGES = 500, 10_000
_MOST_BINS = 8
_FEWEST_IN_A_BIN = 30
"""The share of fewer would be mostly chance."""


def network_picture(scenario: Scenario, states: NDArray[np.int8]) -> pd.DataFrame:
    """A row a person, with one column; or a row a bin, with its two ends and then its counts."""
    graph = graph_of(scenario)
    assert graph and scenario.network
    # Annealed edges last for no time, so a drawing of them would mislead.
    if graph.size <= _MOST_PEOPLE and graph.edges <= _MOST_EDGES and not scenario.network.annealed:
        return pd.DataFrame({"compartment": states})
    ends, bins = _binned(graph)
    width = len(scenario.compartments)
    counts = np.bincount(bins * width + states, minlength=len(ends) * width).reshape(-1, width)
    columns = ["lowest degree", "highest degree", *(f"in {c}" for c in scenario.compartments)]
    return pd.DataFrame(np.hstack([ends, counts]), columns=columns)


def degree_bins(degrees: NDArray[np.int32]) -> list[tuple[int, int]]:
    """The lowest and highest degree in each. They widen geometrically, to suit a heavy tail."""
    people = np.bincount(degrees)
    found, so_far = np.flatnonzero(people), people.cumsum()
    cuts = found
    if len(found) > _MOST_BINS:
        # Between the bins at the two ends, so that a lone hub does not stretch all the rest.
        few = min(_FEWEST_IN_A_BIN, len(degrees) // 2)
        low, high = so_far.searchsorted([few, len(degrees) - few + 1]) + 1
        cuts = np.geomspace(low + 1, max(high, low + 1), _MOST_BINS)[:-1].round().astype(int) - 2
    bins, start, taken = [], 0, 0
    for cut in cuts:
        if min(so_far[cut] - taken, len(degrees) - so_far[cut]) >= _FEWEST_IN_A_BIN:
            bins.append(found[(found >= start) & (found <= cut)])
            start, taken = int(cut) + 1, so_far[cut]
    return [(int(each[0]), int(each[-1])) for each in (*bins, found[found >= start])]


@lru_cache(maxsize=1)
def _binned(graph: Graph) -> tuple[NDArray[np.int64], NDArray[np.int16]]:
    """The ends of the bins, and each person's bin."""
    ends = np.array(degree_bins(graph.degrees))
    return ends, ends[:, 1].searchsorted(graph.degrees).astype(np.int16)
