"""A day on a network: its people and edges, or bars by degree."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from epitwin.figures import style
from epitwin.figures.maps import paint
from epitwin.figures.style import INK, MUTED
from scenarios.rules.initial import whole_pools
from scenarios.rules.network import graph_of
from scenarios.rules.roles import roles
from scenarios.schema import Scenario

_PALE = 0.2
"""For those who are no part of an attack rate."""


class Drawn(NamedTuple):
    moving: Sequence[Artist]
    show: Callable[[NDArray[Any]], object]
    """Changes them to the picture of another day."""


def draw_network(axes: Axes, scenario: Scenario, picture: NDArray[Any], title: str = "") -> Drawn:
    """`picture` has the values of `compare.runs.networks.network_picture`."""
    drawn = _people(axes, scenario) if picture.shape[1] == 1 else _bars(axes, scenario, picture)
    axes.set_title(title, loc="left", fontsize=10, color=INK)
    drawn.show(picture)
    return drawn


def _people(axes: Axes, scenario: Scenario) -> Drawn:
    from epitwin.figures.layouts import positions

    graph = graph_of(scenario)
    assert graph and scenario.network
    points = positions(graph, scenario.network.kind == "small-world")
    span, once = np.ptp(points, axis=0).max(), graph.owners() < graph.others
    lines = np.stack([points[graph.owners()[once]], points[graph.others[once]]], axis=1)
    weights = np.ones(graph.edges) if graph.weights is None else graph.weights[once]
    # All the lines together have about as much ink, however many there are.
    length = np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1).sum() / span
    shades = (min(1, 60 / length) * (weights / weights.mean()) ** 0.7).clip(0.01, 0.8)
    axes.add_collection(LineCollection([*lines], colors=MUTED, linewidths=0.6, alpha=shades))
    size = min(0.85, span / 16)
    dots = EllipseCollection(
        size, size, 0, units="x", offsets=points, offset_transform=axes.transData, lw=0, zorder=3
    )
    axes.add_collection(dots)
    low, high = points.min(axis=0) - size, points.max(axis=0) + size
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    return Drawn([dots], lambda picture: dots.set(facecolor=paint(scenario, picture[:, 0]) / 255))


def _bars(axes: Axes, scenario: Scenario, picture: NDArray[Any]) -> Drawn:
    people, rows = picture[:, 2:].sum(axis=1), range(len(picture))
    attacked, colours = _attacked(scenario), style.colours(scenario)
    names = sorted(scenario.compartments, key=lambda name: name in attacked)[::-1]
    columns = [2 + index for index in roles(scenario).indices(names)]
    pale = {name: _PALE for name in names if attacked and name not in attacked}
    stacks = [axes.barh(rows, 0, color=colours[n], alpha=pale.get(n), lw=0) for n in names]
    measure = "attack rate (share ever infected)" if attacked else "share in each compartment"
    style.label_axes(axes, measure, "degree (how many have it)")
    ranges = [f"{low:,}" + f"–{high:,}" * int(high > low) for low, high in picture[:, :2]]
    every = "all " * (len(rows) == 1)
    labels = [f"{ends} ({every}{count:,})" for ends, count in zip(ranges, people, strict=True)]
    axes.set(xlim=(0, 1), ylim=(-0.6, len(rows) - 0.4), xticks=[0, 0.5, 1])
    axes.set_box_aspect((len(rows) + 1) / 8)
    axes.set_yticks(rows, labels)
    axes.tick_params(axis="y", labelsize=8, length=0)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.spines["left"].set_visible(False)
    axes.grid(False)
    axes.xaxis.label.set_fontsize(9)
    axes.yaxis.label.set_fontsize(9)

    def show(picture: NDArray[Any]) -> None:
        shares = picture[:, columns].T / people
        for stack, widths, ends in zip(stacks, shares, shares.cumsum(axis=0), strict=True):
            for bar, width, end in zip(stack, widths, ends, strict=True):
                bar.set(x=end - width, width=width)

    return Drawn([bar for stack in stacks for bar in stack], show)


def _attacked(scenario: Scenario) -> Sequence[str]:
    """The compartments that hold just the first cases and those infected since, if any do."""
    who = roles(scenario)
    immune = who.indices(name for name in who.ever_infected if name not in who.infected)
    at_first = whole_pools(scenario).reshape(len(who.order), -1)
    others = set(who.infected) - set(who.ever_infected)
    return () if others or at_first[immune].any() else who.ever_infected
