"""What figures that move have in common.

What stands still is drawn once and kept as pixels. A frame draws only what moves on top of that,
which is far quicker than drawing the whole figure.
"""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from PIL import Image

from epitwin.figures import style
from epitwin.figures.style import INK
from scenarios.rules.timeline import Span
from scenarios.schema import Scenario

_MAP_INCHES, _PANEL_INCHES, _ROW_INCHES = 4.0, 2.8, 1.85
_LONGEST_LABEL, _MOST_STRIPES = 40, 4
_HEADROOM = 1.06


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
            style.label_axes(axes, "day", "people", short(name, 20))
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            (self.lines[name],) = axes.plot([], [], color=self.colours[name], lw=2.2)
        self.moving: list[Artist] = [*self.lines.values(), self.heading]
        self.behind: list[Artist] = []
        """They stand still, but above the shading, which would cross them in the backdrop."""
        self.room = 0.0
        """The layout leaves room for the labels of counts up to this."""
        self._shading: list[Artist] = []
        self._page: Any = None
        self._backdrop: Any = None
        """The page with the panels' scales on it. Those change far more often than the rest."""

    def shade(self, scenario: Scenario, triggered: Sequence[Span]) -> list[Artist]:
        """Replace the shading, and return its legend entries."""
        for artist in self._shading:
            artist.remove()
        self._shading = []
        for axes in self.panels.values():
            limits, before = axes.get_xlim(), len(axes.collections)
            entries = style.shade(axes, scenario, triggered)
            self._shading += axes.collections[before:]
            axes.set_xlim(limits)
        return entries

    def set_limits(self, name: str, days: int, low: float, high: float) -> None:
        limits = (0, days), (min(low, 0), _HEADROOM * max(high, 0) or 1)
        if limits != (self.panels[name].get_xlim(), self.panels[name].get_ylim()):
            self.panels[name].set(xlim=limits[0], ylim=limits[1])
            self._backdrop = None
        if high > self.room:
            self.room, self._page = high, None

    def set_legend(self, entries: Sequence[Artist], striped: Sequence[Artist]) -> None:
        """Those that are `striped` stand for something that has each panel's own colour."""
        labels = [str(entry.get_label()) for entry in entries]
        for legend in self.figure.legends:
            if [text.get_text() for text in legend.get_texts()] == labels:
                return
            legend.remove()
        handles: list[Any] = [self._stripes(each) if each in striped else each for each in entries]
        self.figure.legend(
            handles,
            labels,
            handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
            loc="outside lower center",
            ncols=len(entries) if len(entries) <= 10 else math.ceil(len(entries) / 2),
            frameon=False,
            fontsize=9,
            handlelength=1.8,
            handletextpad=0.5,
            columnspacing=1.1,
        )
        self._page = None

    def frame(self) -> Image.Image:
        """The scene as it now stands."""
        canvas = cast(Any, self.figure.canvas)
        moving = [*self._shading, *self.behind, *self.moving]
        scales: list[Artist] = [axes.yaxis for axes in self.panels.values()]
        scales += [axes.spines["bottom"] for axes in self.panels.values()]  # over a grid line
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            if self._page is None:
                self._lay_out()
                with _hidden([*scales, *moving]):
                    canvas.draw()
                self._page, self._backdrop = canvas.copy_from_bbox(self.figure.bbox), None
            if self._backdrop is None:
                canvas.restore_region(self._page)
                for artist in scales:
                    self.figure.draw_artist(artist)
                self._backdrop = canvas.copy_from_bbox(self.figure.bbox)
            canvas.restore_region(self._backdrop)
            for artist in moving:
                self.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _lay_out(self) -> None:
        """It takes longer than drawing does, so it is made to last through changes of scale."""
        limits = {axes: axes.get_ylim() for axes in self.panels.values()}
        for axes, (low, high) in limits.items():
            axes.set_ylim(low, max(high, _HEADROOM * self.room))
        self.figure.set_layout_engine("none")
        style.Layout().execute(self.figure)
        for axes, (low, high) in limits.items():
            axes.set_ylim(low, high)

    def _stripes(self, entry: Artist) -> tuple[Artist, ...]:
        stripes = {name: copy(entry) for name in list(self.panels)[:_MOST_STRIPES]}
        for name, stripe in stripes.items():
            stripe.set(color=self.colours[name])
        return tuple(stripes.values())


def short(text: str, longest: int = _LONGEST_LABEL) -> str:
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
