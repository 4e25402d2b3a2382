"""Who is next to whom, in arrays that all runs share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Graph:
    """Undirected, with no loops and no repeats. People are numbered from 0.

    An edge is kept at both of its ends, and each of those is a *stub*.
    """

    starts: NDArray[np.int32]
    """Where each person's stubs begin, and then their end."""
    others: NDArray[np.int32]
    """[stub]: who is at the other end. Each person's are in rising order."""
    weights: NDArray[np.float32] | None = None
    """[stub], all above 0. None if they are all alike."""
    names: Sequence[str] | None = None
    group_names: tuple[str, ...] = ()
    groups: NDArray[np.int16] | None = None
    """[person]: a place in `group_names`."""

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def edges(self) -> int:
        return len(self.others) // 2

    @property
    def degrees(self) -> NDArray[np.int32]:
        return np.diff(self.starts)

    def strengths(self, power: int = 1) -> NDArray[np.float64]:
        """Each person's sum of weights, or of a power of them."""
        sums = self.degrees.astype(np.float64)
        if self.weights is not None:
            values = self.weights if power == 1 else self.weights.astype(np.float64) ** power
            sums[sums > 0] = np.add.reduceat(values, self.starts[:-1][sums > 0], dtype=np.float64)
        return sums

    @cached_property
    def mean_strength(self) -> float:
        """The s by which the term for neighbours is divided."""
        return float(self.strengths().mean())

    @cached_property
    def degree_factor(self) -> float:
        """The mean square of people's summed weights, over their squared mean."""
        return float(np.mean((self.strengths() / self.mean_strength) ** 2))

    def owners(self) -> NDArray[np.int32]:
        """[stub]: whose it is."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees)

    def to_networkx(self) -> Any:
        """Nodes come in order. They are the names, or else the numbers."""
        import networkx

        names = np.array(range(self.size) if self.names is None else self.names, dtype=object)
        owners, graph = self.owners(), networkx.Graph()
        once = owners < self.others
        ends = names[owners[once]], names[self.others[once]]
        graph.add_nodes_from(names)
        if self.weights is None:
            graph.add_edges_from(zip(*ends, strict=True))
        else:
            graph.add_weighted_edges_from(zip(*ends, self.weights[once].tolist(), strict=True))
        return graph


def from_edges(
    size: int,
    first: NDArray[np.int32],
    second: NDArray[np.int32],
    weights: NDArray[Any] | None = None,
) -> Graph:
    """From edges that are no loops, in either direction. The weights of repeats add up."""
    from scipy import sparse

    values = np.ones(len(first), dtype=np.bool_) if weights is None else weights
    half = sparse.coo_array((values, (first, second)), shape=(size, size)).tocsr()
    whole = half + half.T
    whole.sort_indices()
    varied = weights is not None and whole.nnz and whole.data.min() < whole.data.max()
    return Graph(
        whole.indptr.astype(np.int32, copy=False),
        whole.indices.astype(np.int32, copy=False),
        whole.data.astype(np.float32, copy=False) if varied else None,
    )
