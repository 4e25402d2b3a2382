"""The grid or the network, and the people of day 0."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import Any

import numpy as np
from mesa import Model
from mesa.discrete_space import OrthogonalMooreGrid, OrthogonalVonNeumannGrid

from abm.bookkeeping.nodes import Space
from abm.bookkeeping.registries import release_with
from abm.person import Person
from abm.seating import seating
from scenarios.errors import InputError
from scenarios.rules.initial import whole_pools
from scenarios.rules.network import graph_of
from scenarios.rules.traits import gamma_trait
from scenarios.schema import Scenario

_LARGE = 20_000
"""From this many people, one full collection costs little beside the set-up."""


@contextmanager
def building(size: int) -> Iterator[None]:
    """Pause the garbage collector for a large population, which it would search again and again.

    Earlier models are reference cycles that only it can free, so it has one full turn first.
    """
    pause = size >= _LARGE and gc.isenabled()
    if pause:
        gc.collect()
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()


def build_space(scenario: Scenario, random: Random) -> Any:
    """A Mesa grid or network whose cells hold one person each. A grid's are at (x, y)."""
    if graph := graph_of(scenario):
        return Space(graph, random)
    if (grid := scenario.grid) is None:
        return None
    kind = OrthogonalMooreGrid if grid.neighbours == 8 else OrthogonalVonNeumannGrid
    space = kind((grid.width, grid.height), torus=grid.wrap, capacity=1, random=random)
    release_with(space)
    return space


def populate(model: Model) -> None:
    """Place the initial compartments at random, and draw traits independently of them."""
    _check_traits(model.person_class)
    size, rng, census = model.scenario.size, model.rng, model._process.census
    drawn = model._traits
    susceptibility = gamma_trait(drawn.variation, rng, size)
    pools = np.repeat(np.arange(census.pools.count), whole_pools(model.scenario))
    seats = seating(model.scenario)
    for pool, *start in zip(
        (pools[seats.draw(rng).argsort()] if seats else rng.permutation(pools)).tolist(),
        [None] * size if model.grid is None else model.grid.all_cells,
        drawn.infectivities(rng).tolist(),
        susceptibility.tolist(),
        strict=True,
    ):
        census.joining = pool % census.pools.width
        model.person_class(model, census.pools.compartment(pool), *start)


def newcomer(model: Model, compartment: str, group: int) -> Person:
    """With traits that are drawn afresh."""
    drawn, rng = model._traits, model.rng
    infectivity = drawn.distancing_factor if rng.random() < drawn.distancing_share else 1.0
    infectivity *= gamma_trait(drawn.superspreading, rng, 1).item()
    model._process.census.joining = group
    person: Person = model.person_class(
        model, compartment, None, infectivity, gamma_trait(drawn.variation, rng, 1).item()
    )
    return person


def _check_traits(person_class: type[Person]) -> None:
    for trait in ("infectivity", "susceptibility"):
        if getattr(person_class, trait) is not getattr(Person, trait):
            raise InputError(
                f"{person_class.__name__} redefines {trait}, so the model cannot see it change. "
                f"Assign to it instead, as in self.{trait} = 2."
            )
