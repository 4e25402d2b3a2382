"""The grid as an image, with the hubs marked."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from numpy.typing import NDArray

from epitwin.figures.style import INK, MUTED, colours
from scenarios.rules.space import hub_sites
from scenarios.schema import Scenario

ON_MAPS = " on the maps"
HUB_ENTRY = Line2D([], [], marker="o", ms=9, mfc="none", mec=INK, ls="none", label="hub")


def paint(scenario: Scenario, picture: NDArray[Any]) -> NDArray[np.uint8]:
    """From each cell's compartment to its colour."""
    palette = np.array([to_rgb(colour) for colour in colours(scenario).values()])
    return np.asarray((255 * palette).round().astype(np.uint8)[picture])


def draw_map(axes: Axes, scenario: Scenario, picture: NDArray[Any], title: str = "") -> AxesImage:
    """`picture` is indexed [y, x], and may be a sample of the grid at even steps."""
    width, height = (scenario.grid.width, scenario.grid.height) if scenario.grid else (1, 1)
    image = axes.imshow(
        paint(scenario, picture),
        origin="lower",
        extent=(-0.5, width - 0.5, -0.5, height - 0.5),
        aspect="equal" if 1 / 4 <= width / height <= 4 else "auto",
    )
    turns = (0, -1, 1) if scenario.grid and scenario.grid.wrap else (0,)
    for hub, across, up in product(hub_sites(scenario), turns, turns):
        x, y = hub.x + across * width, hub.y + up * height
        if max(-0.5 - x, x + 0.5 - width, -0.5 - y, y + 0.5 - height) < hub.radius:
            circle = Circle((x, y), hub.radius, fill=False, color=INK, lw=1.2, in_layout=False)
            axes.add_artist(circle)
    axes.set_title(title, loc="left", fontsize=10, color=INK)
    axes.set_xlabel("x (cells)", color=MUTED, fontsize=9, labelpad=-6)
    axes.set_ylabel("y (cells)", color=MUTED, fontsize=9, labelpad=-12)
    axes.set_xticks([0, width - 1])
    axes.set_yticks([0, height - 1])
    axes.tick_params(colors=MUTED, labelsize=8)
    axes.spines[:].set_visible(False)
    return image
