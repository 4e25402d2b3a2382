"""Twins in which everyone mixes at large: people of several kinds, and links that move them.

The state is the people of each kind, then each group's infections so far. A link moves
factor · rate · source people a day, and contact multiplies its rate by the term for contacts
at large.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ode.rates import COUNTS, RATES, Rates, update
from ode.system import Array, Derivative
from scenarios.jit import inlined, kernel
from scenarios.rules.pools import OUTSIDE, pools_of
from scenarios.rules.regime import Regime
from scenarios.rules.traits import traits
from scenarios.schema import Scenario

STEADY = -1
"""The driver of a link whose factor is its whole rate."""
LINK = np.dtype(
    [
        ("source", np.int64),  # this or the target may be OUTSIDE
        ("target", np.int64),
        ("driver", np.int64),  # the entry of `Rates` that multiplies the factor
        ("factor", np.float64),
        ("infection", np.float64),
        ("group", np.int64),
    ]
)
Link: TypeAlias = tuple[int, int, int, float, float, int]

_NOBODY = 1e-30
"""A group with fewer people than this is empty."""


class AtLarge:
    """Each transition by contact has a row of weights, which its flows share."""

    def __init__(
        self,
        scenario: Scenario,
        regime: Regime,
        near: float | None = None,
        infectivity: float | None = None,
    ) -> None:
        """`near` is the share of contacts made with neighbours, if some of those are missing."""
        count = pools_of(scenario).count
        infectivity = traits(scenario).mean_infectivity if infectivity is None else infectivity
        self.matrix = regime.far * regime.contacts
        self.anyone = (1 - regime.far if near is None else near) / (scenario.size or 1)
        """Neighbours ignore the matrix, and are taken to be anyone at all."""
        self.entries = [at for at, flow in enumerate(regime.flows) if flow.weights]
        flows = [regime.flows[at] for at in self.entries]
        shared = {flow.transition: flow for flow in flows}
        self.rows = [list(shared).index(flow.transition) for flow in flows]
        self.blocks = [flow.group % len(self.matrix) for flow in flows]
        self.weights = np.zeros((len(shared), count))
        for row, flow in zip(self.weights, shared.values(), strict=True):
            row[list(flow.weights)] = list(flow.weights.values())
            row *= infectivity if flow.infection else 1.0
        self.size = float(scenario.size) if len(self.matrix) == 1 and not scenario.is_open else 0.0
        """The one block's, if it never changes."""

    def forces(self, counts: Array) -> Array:
        """For each of the entries."""
        far = (self._means(counts)[0] @ self.matrix.T)[self.rows, self.blocks]
        return np.asarray(far + self.anyone * (self.weights @ counts)[self.rows])

    def gradients(self, counts: Array, dilutes: bool = True) -> Array:
        """[entry, pool]: what one more person adds to each force, and if asked to their group."""
        (means, inverses), block = self._means(counts), np.arange(len(counts)) % len(self.matrix)
        own = (self.weights - (means[:, block] if dilutes and not self.size else 0)) * inverses[
            block
        ]
        far = own[self.rows] * self.matrix[self.blocks][:, block]
        return np.asarray(far + self.anyone * self.weights[self.rows])

    def packed(self) -> Array:
        """As one array, since a call from Python pays for each. Room for the means comes last."""
        header = [len(self.matrix), len(self.entries), self.size, len(self.weights), self.anyone]
        places = np.column_stack([self.entries, self.rows, self.blocks]).ravel()
        room = np.zeros(len(self.weights) * (len(self.matrix) + 1))
        return np.concatenate([header, places, self.matrix.ravel(), self.weights.ravel(), room])

    def _means(self, counts: Array) -> tuple[Array, Array]:
        blocks = len(self.matrix)
        sizes = np.full(1, self.size) if self.size else counts.reshape(-1, blocks).sum(axis=0)
        inverses = (sizes > _NOBODY) / np.maximum(sizes, _NOBODY)
        loads = (self.weights * counts).reshape(len(self.weights), len(counts) // blocks, blocks)
        return loads.sum(axis=1) * inverses, inverses


def linked(
    links: Iterable[Link], starts: NDArray[np.int64], at_large: AtLarge, rates: Rates
) -> Derivative:
    """`starts` has the first kind of each pool, and then of the infections."""
    table, packed = np.array(list(links), dtype=LINK), at_large.packed()
    code, work = rates.code, rates.work
    change = np.zeros(starts[-1] + rates.groups)

    def derived(time: float, state: Array) -> Array:
        _derive(time, state, code, work, starts, table, packed, change)
        return change

    return derived


@kernel
def _derive(
    time: float,
    state: Array,
    code: NDArray[Any],
    work: Array,
    starts: NDArray[np.int64],
    links: NDArray[Any],
    packed: Array,
    change: Array,
) -> None:
    count_pools(state, starts, change)  # `change` is free so far
    update(time, change, code, work)
    follow(state, work, starts, links, packed, change)


@inlined
def count_pools(state: Array, starts: NDArray[np.int64], counts: Array) -> None:
    for pool in range(len(starts) - 1):
        people = 0.0
        for kind in range(starts[pool], starts[pool + 1]):
            people += state[kind]
        counts[pool] = people


@inlined
def follow(
    state: Array,
    work: Array,
    starts: NDArray[np.int64],
    links: NDArray[Any],
    packed: Array,
    change: Array,
) -> None:
    """What the links do, at the rates that `work` holds."""
    pools, rates = len(starts) - 1, work[RATES]
    _meet(work[COUNTS, :pools], packed, rates)
    for index in range(len(change)):
        change[index] = 0.0
    for index in range(len(links)):
        link = links[index]
        people = link.factor if link.driver == STEADY else link.factor * rates[link.driver]
        if link.source != OUTSIDE:
            people *= state[link.source]
            change[link.source] -= people
        if link.target != OUTSIDE:
            change[link.target] += people
        if link.infection:
            change[starts[pools] + link.group] += people * link.infection


@inlined
def _meet(counts: Array, packed: Array, rates: Array) -> None:
    """Multiply each rate of contact by its force."""
    blocks, entries, size, rows = int(packed[0]), int(packed[1]), packed[2], int(packed[3])
    matrix = packed[5 + 3 * entries :]
    weights = matrix[blocks * blocks :]
    means = weights[rows * len(counts) :]
    near = means[rows * blocks :]
    for row in range(rows):
        near[row] = 0.0
    for block in range(blocks):
        people = 0.0
        for pool in range(block, len(counts), blocks):
            people += counts[pool]
        inverse = 1 / (size or people) if (size or people) > _NOBODY else 0.0
        for row in range(rows):
            load = 0.0
            for pool in range(block, len(counts), blocks):
                load += weights[row * len(counts) + pool] * counts[pool]
            means[row * blocks + block] = load * inverse
            near[row] += load * packed[4]
    for entry in range(5, 5 + 3 * entries, 3):
        row, own = int(packed[entry + 1]), int(packed[entry + 2])
        force = near[row]
        for block in range(blocks):
            force += matrix[own * blocks + block] * means[row * blocks + block]
        rates[int(packed[entry])] *= force
