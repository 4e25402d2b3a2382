"""The grid: who is next to whom, and where infection is likelier."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios import progress
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))


class HubSite(NamedTuple):
    x: float
    y: float
    radius: float
    strength: float


def neighbour_offsets(neighbours: int) -> tuple[tuple[int, int], ...]:
    """The (x, y) steps to a cell's neighbours.

    On a wrapped grid under three cells across, a cell that two steps reach counts twice,
    and a step that leads back to the same cell meets nobody.
    """
    return _SIDES if neighbours == 4 else _SIDES + _CORNERS


def picture_shape(scenario: Scenario) -> tuple[int, ...]:
    """That of an array with an entry for each cell, indexed [y, x], or for each node."""
    if scenario.neighbourhood is None:
        raise scenario.error("grid", "there is none to picture. Add a [grid] or a [network].")
    return (scenario.grid.height, scenario.grid.width) if scenario.grid else (scenario.size,)


def hub_sites(scenario: Scenario) -> tuple[HubSite, ...]:
    grid = scenario.grid
    if grid is None or not scenario.hubs:
        return ()
    parameters = Parameters(scenario)
    return tuple(
        HubSite(
            parameters.number(f"hubs.{index}.x", hub.x, 0, grid.width - 1),
            parameters.number(f"hubs.{index}.y", hub.y, 0, grid.height - 1),
            parameters.positive(f"hubs.{index}.radius", hub.radius),
            parameters.number(f"hubs.{index}.strength", hub.strength, 0, 1e12),
        )
        for index, hub in enumerate(scenario.hubs)
    )


def hub_field(scenario: Scenario) -> NDArray[np.float64] | None:
    """The factor on each cell's hazard of infection, indexed [y, x], or None with no hubs.

    1 + Σ strength · exp(−d² / (2 · radius²)), divided by its mean.
    """
    grid = scenario.grid
    if grid is None or not scenario.hubs:
        return None
    field = np.ones((grid.height, grid.width))
    for hub in progress.if_long("Hubs", hub_sites(scenario)):
        along_y = _bell(grid.height, hub.y, hub.radius, grid.wrap)
        along_x = _bell(grid.width, hub.x, hub.radius, grid.wrap)
        field += np.outer(hub.strength * along_y, along_x)
    field /= field.mean()
    return field


def _bell(cells: int, centre: float, radius: float, wrap: bool) -> NDArray[np.float64]:
    distance = np.abs(np.arange(cells, dtype=np.float64) - centre)
    if wrap:
        distance = np.minimum(distance, cells - distance)
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(-0.5 * (distance / radius) ** 2))
