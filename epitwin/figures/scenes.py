"""Figures that move: a run as it unfolds, and an ODE as a parameter changes.

What stands still is drawn once and kept as pixels. A frame draws only what moves on top of that,
which is far quicker than drawing the whole figure.
"""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from PIL import Image

from epitwin.figures import style
from epitwin.figures.cells import Cells
from epitwin.figures.maps import HUB_ENTRY, draw_map
from epitwin.figures.networks import Drawn, draw_network
from epitwin.figures.runs import band_entries, draw_bands
from epitwin.figures.style import INK, MUTED, TWIN_LINES, plain
from epitwin.wording import number
from scenarios.rules.capacity import capacities
from scenarios.rules.pools import pools_of
from scenarios.rules.timeline import Span
from scenarios.rules.triggers import Triggers
from scenarios.schema import Scenario

_MAP_INCHES, _PANEL_INCHES, _ROW_INCHES = 4.0, 2.8, 1.85
_LONGEST_LABEL, _MOST_SWATCHES = 40, 8
_HEADROOM, _GROWTH = 1.06, 1.3
_OTHER_VALUES = "#d4d4d4"


class Scene:
    """A heading and a panel for each compartment, with room for a map on the left."""

    def __init__(self, scenario: Scenario, pixels: int, with_map: bool) -> None:
        count = len(scenario.compartments)
        across = math.ceil(math.sqrt(count))
        if count <= 3:
            across = 1 if with_map else count
        down = math.ceil(count / across)
        widths = [_MAP_INCHES] * with_map + [max(_PANEL_INCHES * across, 5.6 if with_map else 9.6)]
        width, height = sum(widths), _ROW_INCHES * max(down, 2) + 1.1
        self.figure = style.new_figure(width, height)
        # Video needs an even number of pixels each way. The quarter is lost in rounding down.
        dpi, rows = pixels / width, 2 * round(pixels * height / width / 2)
        self.figure.set_dpi(dpi)
        self.figure.set_size_inches((pixels + 0.25) / dpi, (rows + 0.25) / dpi)
        self.heading = self.figure.suptitle("day", x=0.01, ha="left", fontsize=13, color=INK)
        self.sides = self.figure.add_gridspec(1, len(widths), width_ratios=widths)
        cells = self.sides[-1].subgridspec(down, across)
        self.colours = style.colours(scenario)
        self.panels = {
            name: self.figure.add_subplot(cells[index])
            for index, name in enumerate(scenario.compartments)
        }
        self.lines: dict[str, Line2D] = {}
        for name, axes in self.panels.items():
            style.label_axes(axes, "day", "people", _short(name, 20))
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            (self.lines[name],) = axes.plot([], [], color=self.colours[name], lw=2.2)
        self.moving: list[Artist] = [*self.lines.values(), self.heading]
        self._shading: list[Artist] = []
        self._shaded: tuple[Scenario, Sequence[Span]] | None = None
        self._backdrop: Any = None

    def shade(self, scenario: Scenario, triggered: Sequence[Span]) -> list[Artist]:
        """Replace the shading, and return its legend entries if it has changed."""
        if self._shaded and self._shaded[0] is scenario and self._shaded[1] == triggered:
            return []
        for artist in self._shading:
            artist.remove()
        self._shaded, self._shading = (scenario, triggered), []
        for axes in self.panels.values():
            limits, before = axes.get_xlim(), len(axes.collections)
            entries = style.shade(axes, scenario, triggered)
            self._shading += axes.collections[before:]
            axes.set_xlim(limits)
        return entries

    def set_limits(self, name: str, days: int, low: float, high: float) -> None:
        self.panels[name].set(xlim=(0, days), ylim=(min(low, 0), _HEADROOM * max(high, 0) or 1))
        self._backdrop = None

    def frame(self) -> Image.Image:
        """The scene as it now stands."""
        canvas = cast(Any, self.figure.canvas)
        moving = [*self._shading, *self.moving]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            if self._backdrop is None:
                self.figure.draw_without_rendering()
                self.figure.set_layout_engine("none")
                with _hidden(moving):
                    canvas.draw()
                self._backdrop = canvas.copy_from_bbox(self.figure.bbox)
            canvas.restore_region(self._backdrop)
            for artist in moving:
                self.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


class RunScene(Scene):
    """One run on its grid or network, beside its curves and those of a twin."""

    def __init__(
        self,
        scenario: Scenario,
        model: str,
        ode: pd.DataFrame,
        pixels: int,
        bands: pd.DataFrame | None = None,
    ) -> None:
        super().__init__(scenario, pixels, with_map=scenario.neighbourhood is not None)
        self.scenario, self._triggers = scenario, Triggers(scenario)
        places = capacities(scenario)
        for name, axes in self.panels.items():
            high = max(ode[name].max(), places.get(name, 0))
            if bands is not None:
                draw_bands(axes, bands, name, self.colours[name])
                high = max(high, bands[f"{name}_97.5"].max())
            if name in places:
                axes.axhline(places[name], **style.CAPACITY_LINE)
            axes.plot(ode[name], color=INK, lw=1.3, ls=TWIN_LINES[model])
            self.set_limits(name, scenario.days, 0, high)
        self._counts = [
            axes.set_title("", loc="right", y=1, fontsize=10, color=MUTED)
            for axes in self.panels.values()
        ]
        self.moving += self._counts
        self._map: Drawn | None = None
        entries: list[Artist] = self._add_map() if scenario.neighbourhood else []
        entries += [
            Line2D([], [], color=MUTED, lw=2.2, label="this run"),
            Line2D([], [], color=INK, lw=1.3, ls=TWIN_LINES[model], label=f"{model} ODE"),
        ]
        entries += band_entries() if bands is not None else []
        entries += [Line2D([], [], label="capacity", **style.CAPACITY_LINE)] * bool(places)
        entries += self.shade(scenario, [(0, 1)] * self._triggers.possible)
        _legend(self, entries)

    def make_room(self, table: NDArray[Any], spare: float = 1) -> None:
        """Raise the top of any panel that the counts in `table` would pass."""
        most = math.inf if self.scenario.is_open else self.scenario.size
        highest = pools_of(self.scenario).totals(table).max(axis=0)
        for (name, axes), high in zip(self.panels.items(), highest, strict=False):
            if high > axes.get_ylim()[1]:
                self.set_limits(name, self.scenario.days, 0, min(spare * high, most))
                self.figure.set_layout_engine(style.Layout())

    def show(self, table: NDArray[Any], picture: NDArray[Any] | None) -> None:
        """Move to the last day of `table`, which has a row a day from 0."""
        self.make_room(table, _GROWTH)
        days, totals = np.arange(len(table)), pools_of(self.scenario).totals(table)
        for line, count, values in zip(self.lines.values(), self._counts, totals.T, strict=False):
            line.set_data(days, values)
            count.set_text(number(values[-1]))
        self.heading.set_text(plain(f"{_short(self.scenario.name)}: day {days[-1]:,}"))
        self.shade(self.scenario, self._triggers.spans(table))
        if picture is None:
            return
        if self._map is None:  # a network's axes depend on what its pictures hold
            self._map = draw_network(self._map_axes, self.scenario, picture)
            self.moving += self._map.moving
        self._map.show(picture)

    def _add_map(self) -> list[Artist]:
        axes = self._map_axes = self.figure.add_subplot(self.sides[0])
        if self.scenario.grid:
            cells = Cells(self.scenario)
            draw_map(axes, self.scenario, cells.picture).remove()
            axes.add_artist(cells)
            self._map = Drawn([cells, *axes.patches], partial(setattr, cells, "picture"))
            self.moving += self._map.moving
        # With more, the panels serve as the key.
        named = self.panels if len(self.panels) <= _MOST_SWATCHES else ()
        swatches = [
            Patch(color=self.colours[name], label=plain(_short(name, 12))) for name in named
        ]
        return [*swatches, *[HUB_ENTRY] * bool(self.scenario.hubs)]


class Point(NamedTuple):
    """The twin at one value of what is varied."""

    label: str
    scenario: Scenario
    ode: pd.DataFrame
    triggered: Sequence[Span]


class VaryScene(Scene):
    """The curves at one value, over those at all the others."""

    def __init__(self, points: Sequence[Point], model: str, pixels: int) -> None:
        super().__init__(points[0].scenario, pixels, with_map=False)
        self.points = points
        days = max(point.scenario.days for point in points)
        for name, axes in self.panels.items():
            curves = pd.concat([point.ode[name] for point in points], axis=1)
            axes.plot(curves.index, curves.to_numpy(), color=_OTHER_VALUES, lw=0.6, zorder=1)
            self.set_limits(name, days, curves.min(axis=None), curves.max(axis=None))
            if points[0].scenario.equations:
                axes.set_ylabel("value")
        self._places = {
            name: self.panels[name].axhline(0, **style.CAPACITY_LINE)
            for name in points[0].scenario.capacity
        }
        self.moving += self._places.values()
        entries: list[Artist] = [
            Line2D([], [], color=MUTED, lw=2.2, label=f"{model} ODE at this value"),
            Line2D([], [], color=_OTHER_VALUES, lw=1, label="at the other values"),
        ]
        entries += [Line2D([], [], label="capacity", **style.CAPACITY_LINE)] * bool(self._places)
        shaded = max(points, key=lambda point: len(point.triggered))
        _legend(self, entries + self.shade(shaded.scenario, shaded.triggered))

    def show(self, index: int) -> None:
        label, scenario, ode, triggered = self.points[index]
        for name, line in self.lines.items():
            line.set_data(ode.index, ode[name])
        for name, places in capacities(scenario).items():
            self._places[name].set_ydata([places, places])
        self.heading.set_text(plain(f"{_short(scenario.name)}: {_short(label, 50)}"))
        self.shade(scenario, triggered)


def _legend(scene: Scene, entries: list[Artist]) -> None:
    scene.figure.legend(
        handles=entries,
        loc="outside lower center",
        ncols=len(entries) if len(entries) <= 10 else math.ceil(len(entries) / 2),
        frameon=False,
        fontsize=9,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.3,
    )


def _short(text: str, longest: int = _LONGEST_LABEL) -> str:
    line = " ".join(text.split())
    return line if len(line) <= longest else line[: longest - 1] + "…"


@contextmanager
def _hidden(artists: Sequence[Artist]) -> Iterator[None]:
    for artist in artists:
        artist.set_visible(False)
    try:
        yield
    finally:
        for artist in artists:
            artist.set_visible(True)
