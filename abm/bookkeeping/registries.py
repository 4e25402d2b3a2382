"""Mesa 3 keeps class-level tables that would hold every model of a batch in memory."""

import copyreg
import weakref
from typing import Any

from mesa import Agent
from mesa.discrete_space import Cell


def release_with(grid: Any) -> None:
    """Each grid registers a cell class of its own for pickling, which holds an array of cells."""
    weakref.finalize(grid, copyreg.dispatch_table.pop, grid.cell_klass, None)


def release_counter(model: Any) -> None:
    """Mesa 3.3 numbers agents from a table whose keys are the models."""
    if hasattr(Agent, "_ids"):
        Agent._ids.pop(model, None)


def release_neighbourhoods() -> None:
    """`cell.neighborhood` is cached for all cells together. What is dropped is worked out again."""
    for member in vars(Cell).values():
        if hasattr(member, "cache_clear"):
            member.cache_clear()
