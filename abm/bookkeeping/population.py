"""The grid and the people of day 0."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import Any

import numpy as np
from mesa import Model
from mesa.discrete_space import OrthogonalMooreGrid, OrthogonalVonNeumannGrid

from abm.bookkeeping.registries import release_with
from abm.person import Person
from scenarios.errors import InputError
from scenarios.rules.initial import initial_counts
from scenarios.rules.traits import traits
from scenarios.schema import Grid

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


def build_grid(grid: Grid, random: Random) -> Any:
    """A Mesa grid whose cells hold one person each, at coordinates (x, y)."""
    kind = OrthogonalMooreGrid if grid.neighbours == 8 else OrthogonalVonNeumannGrid
    space = kind((grid.width, grid.height), torus=grid.wrap, capacity=1, random=random)
    release_with(space)
    return space


def populate(model: Model) -> None:
    """Place the initial compartments at random, and draw traits independently of them."""
    _check_traits(model.person_class)
    size, rng = model.scenario.size, model.rng
    counts, drawn = initial_counts(model.scenario), traits(model.scenario)
    compartments = np.repeat(np.array(list(counts), dtype=object), list(counts.values()))
    infectivity = np.where(np.arange(size) < drawn.distancers, drawn.distancing_factor, 1.0)
    susceptibility = np.ones(size)
    if drawn.variation:
        susceptibility = rng.gamma(drawn.susceptibility_shape, 1 / drawn.susceptibility_shape, size)
    for start in zip(
        rng.permutation(compartments).tolist(),
        [None] * size if model.grid is None else model.grid.all_cells,
        rng.permutation(infectivity).tolist(),
        susceptibility.tolist(),
        strict=True,
    ):
        model.person_class(model, *start)


def _check_traits(person_class: type[Person]) -> None:
    for trait in ("infectivity", "susceptibility"):
        if getattr(person_class, trait) is not getattr(Person, trait):
            raise InputError(
                f"{person_class.__name__} redefines {trait}, so the model cannot see it change. "
                f"Assign to it instead, as in self.{trait} = 2."
            )
