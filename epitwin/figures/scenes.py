"""Figures that move: a run as it unfolds, and an ODE as a parameter changes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from epitwin.figures import style
from epitwin.figures.cells import Cells
from epitwin.figures.maps import HUB_ENTRY, draw_map
from epitwin.figures.networks import Drawn, draw_network
from epitwin.figures.runs import band_entries, draw_bands
from epitwin.figures.stage import Scene, short
from epitwin.figures.style import INK, MUTED, TWIN_LINES, plain
from epitwin.wording import number
from scenarios.rules.capacity import capacities
from scenarios.rules.pools import pools_of
from scenarios.rules.timeline import Span
from scenarios.rules.triggers import Triggers
from scenarios.schema import Scenario

_MOST_SWATCHES = 8
_GROWTH = 1.3
_OTHER_VALUES = "#d4d4d4"


class RunScene(Scene):
    """One run on its grid or network, beside its curves and those of a twin."""

    def __init__(self, scenario: Scenario, model: str, ode: pd.DataFrame, pixels: int) -> None:
        super().__init__(scenario, pixels, with_map=scenario.neighbourhood is not None)
        self.scenario, self.room = scenario, scenario.size
        self._counts = [
            axes.set_title("", loc="right", y=1, fontsize=10, color=MUTED)
            for axes in self.panels.values()
        ]
        self.moving += self._counts
        self._map: Drawn | None = None
        self._map_entries = self._add_map() if scenario.neighbourhood else []
        self.set_twin(scenario, model, ode, None)

    def set_twin(
        self, scenario: Scenario, model: str, ode: pd.DataFrame, bands: pd.DataFrame | None
    ) -> None:
        """Change to other settings. They must have the same compartments and the same map."""
        self.scenario, self._triggers = scenario, Triggers(scenario)
        self._tops: dict[str, float] = {}
        while self.behind:
            self.behind.pop().remove()
        places = capacities(scenario)
        for name, axes in self.panels.items():
            high, before = max(ode[name].max(), places.get(name, 0), 1), len(axes.collections)
            if bands is not None:
                draw_bands(axes, bands, name, self.colours[name])
                self.behind += axes.collections[before:]
                high = max(high, bands[f"{name}_97.5"].max())
            if name in places:
                self.behind.append(axes.axhline(places[name], **style.CAPACITY_LINE))
            self.behind += axes.plot(ode[name], color=INK, lw=1.3, ls=TWIN_LINES[model])
            self._tops[name] = high
        run = Line2D([], [], lw=2.2, solid_capstyle="butt", label="this run")
        twin = Line2D([], [], color=INK, lw=1.3, ls=TWIN_LINES[model], label=f"{model} ODE")
        spread = band_entries() if bands is not None else []
        entries = [*self._map_entries, run, twin, *spread]
        entries += [Line2D([], [], label="capacity", **style.CAPACITY_LINE)] * bool(places)
        self._spans: Sequence[Span] = [(0, 1)] * self._triggers.possible
        self.set_legend(entries + self.shade(scenario, self._spans), [run, *spread])

    def make_room(self, table: NDArray[Any]) -> None:
        """Keep the top of each panel above all the counts in `table`."""
        highest = pools_of(self.scenario).totals(table).max(axis=0)
        for name, high in zip(self.panels, highest, strict=False):
            self._tops[name] = max(self._tops[name], high)

    def show(self, table: NDArray[Any], picture: NDArray[Any] | None) -> None:
        """Move to the last day of `table`, which has a row a day from 0."""
        days, totals = np.arange(len(table)), pools_of(self.scenario).totals(table)
        for line, count, values in zip(self.lines.values(), self._counts, totals.T, strict=False):
            line.set_data(days, values)
            count.set_text(number(values[-1]))
        most = math.inf if self.scenario.is_open else self.scenario.size
        for (name, top), high in zip(self._tops.items(), totals.max(axis=0), strict=False):
            # In steps, since each needs a new backdrop. The days shown before make no difference.
            steps = math.ceil(math.log(max(high / top, 1), _GROWTH))
            self.set_limits(name, self.scenario.days, 0, max(top, min(top * _GROWTH**steps, most)))
        self.heading.set_text(plain(f"{short(self.scenario.name)}: day {days[-1]:,}"))
        if (spans := self._triggers.spans(table)) != self._spans:
            self._spans = spans
            self.shade(self.scenario, spans)
        if picture is None:
            return
        if self._map is None:  # a network's axes depend on what its pictures hold
            key = "a dot is a person, and a line joins neighbours" * (picture.shape[1] == 1)
            self._map = draw_network(self._map_axes, self.scenario, picture, key)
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
        swatches = [Patch(color=self.colours[name], label=plain(short(name, 12))) for name in named]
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
            Line2D([], [], lw=2.2, solid_capstyle="butt", label=f"{model} ODE at this value"),
            Line2D([], [], color=_OTHER_VALUES, lw=1, label="at the other values"),
        ]
        entries += [Line2D([], [], label="capacity", **style.CAPACITY_LINE)] * bool(self._places)
        shaded = max(points, key=lambda point: len(point.triggered))
        self.set_legend(entries + self.shade(shaded.scenario, shaded.triggered), entries[:1])

    def show(self, index: int) -> None:
        label, scenario, ode, triggered = self.points[index]
        for name, line in self.lines.items():
            line.set_data(ode.index, ode[name])
        for name, places in capacities(scenario).items():
            self._places[name].set_ydata([places, places])
        self.heading.set_text(plain(f"{short(scenario.name)}: {short(label, 50)}"))
        self.shade(scenario, triggered)
