"""The network that a scenario names or generates.

The term for neighbours is Σ weight · w · f / s, where s is the mean over people of their summed
weights. A person's *reach* is their own sum over s, so its mean is 1.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.networks import generators
from scenarios.networks.graph import Graph
from scenarios.networks.table import Network
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_Recipe: TypeAlias = tuple[Callable[..., Graph], tuple[Any, ...]]

KEYS_OF = {
    "random": ("degree",),
    "small-world": ("degree", "rewire"),
    "scale-free": ("degree",),
    "households": ("sizes",),
}
_EXAMPLES = {"degree": "10", "rewire": "0.05", "sizes": "{ 1 = 0.3, 2 = 0.35, 4 = 0.35 }"}


def graph_of(scenario: Scenario) -> Graph | None:
    """It is made once, and shared by the scenarios that differ in something else."""
    network = scenario.network
    if network is None:
        return None
    return network.graph or _generated(*_recipe(scenario, network))


def same_graph(scenario: Scenario) -> object:
    """A key that is equal for scenarios with one graph. It generates none."""
    network = scenario.network
    return network and (network.graph or _recipe(scenario, network))


def homes_of(scenario: Scenario, graph: Graph) -> tuple[int, ...]:
    """The scenario's number for each of the graph's groups, if it has any."""
    return tuple(map(pools_of(scenario).groups.index, graph.group_names))


def check_network(scenario: Scenario) -> None:
    """Without generating it."""
    if (network := scenario.network) is None:
        return
    if (network.file is None) == (network.kind is None):
        has = "both file and kind" if network.kind else "neither file nor kind"
        raise scenario.error(
            "network",
            f"it has {has}. Give the file of its edges, or else a kind: {', '.join(KEYS_OF)}.",
        )
    needed = KEYS_OF.get(network.kind or "", ())
    what = f"a {network.kind} network" if network.kind else "a network from a file"
    for key, example in _EXAMPLES.items():
        if key in needed and getattr(network, key) is None:
            raise scenario.error(f"network.{key}", f"{what} needs it, as in {key} = {example}.")
        if key not in needed and getattr(network, key) is not None:
            raise scenario.error(f"network.{key}", f"{what} has no use for it. Remove it.")
    for key in ("nodes", "columns"):
        if network.kind and getattr(network, key):
            raise scenario.error(
                f"network.{key}", f"it goes with a file, not with {what}. Remove it."
            )
    if network.kind:
        _recipe(scenario, network)


def check_homes(scenario: Scenario, pools: NDArray[Any]) -> None:
    """Day 0's pools must fill each group's nodes, if a file says which those are."""
    graph = scenario.network.graph if scenario.network else None
    if graph is None or graph.groups is None:
        return
    held = pools.reshape(len(scenario.compartments), -1).sum(axis=0)
    for name, home, nodes in zip(
        graph.group_names, homes_of(scenario, graph), np.bincount(graph.groups), strict=True
    ):
        if abs(held[home] - nodes) > 1e-6 * nodes:
            raise scenario.error(
                "compartments",
                f"they put {held[home]:,.6g} people in the group {name}, and network.nodes has "
                f'{nodes:,}. Set one compartment to "rest".',
            )


@lru_cache(maxsize=2)
def _generated(generator: Callable[..., Graph], arguments: tuple[Any, ...]) -> Graph:
    return generator(*arguments)


def _recipe(scenario: Scenario, network: Network) -> _Recipe:
    parameters, size = Parameters(scenario), scenario.size
    if not 2 <= size <= limits.NODES:
        raise scenario.error(
            "population", f"it is {size:,}, and a network holds 2 to {limits.NODES:,}. Change it."
        )
    if network.sizes is not None:
        counts = _household_counts(parameters, network.sizes)
        _check_edges(scenario, "sizes", sum(n * (n - 1) // 2 * count for n, count in counts))
        return generators.households, (counts,)
    degree = parameters.number("network.degree", network.degree or 0, 0)
    if unmet := _unmet(network, degree, size):
        raise scenario.error("network.degree", f"{degree:g} cannot be met: {unmet}")
    _check_edges(scenario, "degree", round(size * degree / 2))
    if network.rewire is not None:
        rewire = parameters.number("network.rewire", network.rewire, 0, 1)
        return generators.small_world, (size, int(degree), rewire, network.seed)
    generator = generators.random_graph if network.kind == "random" else generators.scale_free
    return generator, (size, degree, network.seed)


def _unmet(network: Network, degree: float, size: int) -> str | None:
    if degree > size - 1:
        return f"each of {size:,} people has {size - 1:,} others. Lower it, or raise population."
    if network.kind == "small-world" and degree % 2:
        return "a ring has as many neighbours on either side. Give an even whole number."
    if network.kind == "scale-free" and degree < 2:
        return "each newcomer brings at least one edge, which has two ends. Give 2 or more."
    return None


def _check_edges(scenario: Scenario, key: str, edges: int) -> None:
    if not edges:
        raise scenario.error(
            f"network.{key}", "nobody would have a neighbour. Raise it, or remove the [network]."
        )
    if edges > limits.EDGES:
        raise scenario.error(
            f"network.{key}",
            f"it makes {edges:,} edges, and the limit is {limits.EDGES:,}. Lower it, or the "
            "population. For everyone to meet everyone, remove the [network].",
        )


def _household_counts(
    parameters: Parameters, written: dict[str, float | str]
) -> tuple[tuple[int, int], ...]:
    """Whole households by size, as near to the shares as can be. Any people left form one more."""
    scenario, shares = parameters.scenario, dict[int, float]()
    for name, share in written.items():
        key = f"network.sizes.{name}"
        if not (name.isdecimal() and len(name) < 10 and 0 < int(name) <= scenario.size):
            raise scenario.error(
                key, f"'{name}' is no size of household. Give one from 1 to {scenario.size:,}."
            )
        shares[int(name)] = shares.get(int(name), 0.0) + parameters.number(key, share, 0)
    if not (people := sum(size * share for size, share in shares.items())):
        raise scenario.error("network.sizes", "no size has a share. Give one above 0.")
    wanted = {size: share * scenario.size / people for size, share in shares.items() if share}
    counts = {size: int(np.floor(count + 1e-9)) for size, count in wanted.items()}
    left = scenario.size - sum(size * count for size, count in counts.items())
    while fitting := [size for size in wanted if size <= left]:
        size = max(fitting, key=lambda size: wanted[size] - counts[size])
        counts[size], left = counts[size] + 1, left - size
    return tuple(sorted((n, count) for n, count in (counts | {left: 1}).items() if n and count))
