"""Links on a network, where contact with neighbours is not the same for all of a pool.

A link moves factor · rate · source people a day. Contact multiplies that by the term for contacts
at large, plus the link's own *exposure* to neighbours.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ode.rates import Rates
from ode.system import Array, Derivative
from ode.twins.links import AtLarge


def linked_near(
    links: NDArray[Any],
    exposures: Array,
    offered: Callable[[Array], Array | float],
    members: Array,
    at_large: AtLarge,
    rates: Rates,
) -> Derivative:
    """`members` has the people of each pool in one unit of each state.

    Exposures are multiplied by what the state has `offered`, for each entry of `at_large`.
    """
    size, every = len(members), np.arange(len(links))
    sources, drivers = (np.ascontiguousarray(links[name]) for name in ("source", "driver"))
    rows = np.concatenate([sources, links["target"], size + links["group"]])
    changes = np.concatenate(
        [-links["factor"], links["factor"], links["infection"] * links["factor"]]
    )
    effects = sparse.csr_array(
        (changes, (rows, np.tile(every, 3))), (size + rates.groups, len(links))
    )
    entries = np.array(at_large.entries, dtype=np.int64)
    far, near = np.ones(len(rates.values) + 1), np.zeros(len(rates.values) + 1)  # last is STEADY

    def derived(time: float, state: Array) -> Array:
        counts = state[:size] @ members
        far[:-1] = rates(time, counts)
        near[entries] = far[entries] * offered(state[:size])
        far[entries] *= at_large.forces(counts.clip(0))
        return np.asarray(effects @ (state[sources] * (far[drivers] + exposures * near[drivers])))

    return derived
