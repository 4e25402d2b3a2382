"""What all figures share: colours, axes, shading, and text that stays text."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import Any, TypeVar

import matplotlib as mpl
import matplotlib.figure
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

from epitwin.figures import fonts
from epitwin.wording import number
from scenarios.rules.timeline import Span, Timeline
from scenarios.schema import Scenario

Item = TypeVar("Item")

DPI = 130
PICTURE = "picture"
"""The `gid` of a panel that the report shows as it is drawn."""
INK = "#222222"
MUTED = "#6b6b6b"
FAINT = "#e6e6e6"
OBSERVED = "#1a237e"

# From Okabe and Ito's palette and Paul Tol's muted one, which colour-blind readers tell apart.
_BY_INITIAL = {
    "S": "#56B4E9",
    "E": "#E69F00",
    "I": "#D55E00",
    "R": "#009E73",
    "V": "#CC79A7",
    "D": "#555555",
}
_SPARE = ("#332288", "#DDCC77", "#882255", "#0072B2", "#999933", "#AA4499", "#117733", "#CC6677")
SERIES = ("#0072B2", "#E69F00", "#882255", "#44AA99", "#332288", "#999933", "#CC6677", "#555555")
"""For lines that are not compartments, such as places or fitted models."""
SIDES = {"ode": "#999999", "agents": "#0072B2"}
CAPACITY_LINE: dict[str, Any] = {"color": "#B2182B", "lw": 1.1, "ls": (0, (6, 2, 1, 2))}
TWIN_LINES: dict[str, Any] = {
    "classic": "--",
    "structured": "-.",
    "pair": ":",
    "households": (0, (3, 1, 1, 1, 1, 1)),
    "learned": (0, (4, 1.2)),
}
"""Beside agents, an ODE twin is drawn in `INK`, in its own line style."""
# Bands come in every hue and in grey, so only a texture cannot be taken for one. Opaque strokes
# look the same on any ground and in a legend, and where the two overlap they cross.
SEASON: dict[str, Any] = {"hatch": "//", "edgecolor": "#b9bfc9", "facecolor": "none", "lw": 0.6}
INTERVENTION = SEASON | {"hatch": "\\\\", "edgecolor": "#dcbf6a"}


class Figure(matplotlib.figure.Figure):
    """A figure that needs no pyplot, and shows itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        fonts.provide(self)
        super().draw(renderer)

    def draw_artist(self, a: Artist) -> None:
        fonts.provide(a)
        super().draw_artist(a)

    def to_png(self, dpi: int = DPI) -> bytes:
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            # savefig would go through the whole figure once more, to lay it out.
            usual = self.get_dpi()
            self.set_dpi(dpi)
            try:
                FigureCanvasAgg(self).print_png(buffer, metadata={"Software": None})
            finally:
                self.set_dpi(usual)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.to_png(dpi=100)


class Layout(ConstrainedLayoutEngine):
    """Rounded, since the solver's last digit varies from call to call, and can move a pixel."""

    def execute(self, fig: matplotlib.figure.Figure) -> None:
        super().execute(fig)
        for axes in (each for each in fig.axes if each.get_in_layout()):
            axes.set_position(Bbox(axes.get_position(original=True).get_points().round(9)))
            axes.set_in_layout(True)


def new_figure(width: float, height: float, title: str = "") -> Figure:
    """An empty figure, sized in inches. The title may hold a user's text."""
    figure = Figure(figsize=(width, height), layout=Layout(), facecolor="white")
    FigureCanvasAgg(figure)
    if title:
        wrapped = textwrap.fill(title, int(width * 9.5), max_lines=3, placeholder=" ...")
        figure.suptitle(plain(wrapped), x=0.01, ha="left", fontsize=13, color=INK)
    return figure


def plain(text: str) -> str:
    """Text that Matplotlib shows as written: `$` starts no maths, and `_` hides no label."""
    escaped = text.replace("$", r"\$")
    return "\u200b" + escaped if escaped.startswith("_") else escaped


def as_written(text: str) -> str:
    """The reverse of `plain`."""
    return text.removeprefix("\u200b").replace(r"\$", "$")


def evenly(items: list[Item], most: int) -> list[Item]:
    chosen = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[index] for index in chosen]


def dashes(kind: int) -> Any:
    """Solid, dashed, dotted, and then a dash with ever more dots."""
    return ("-", "--", ":")[kind] if kind < 3 else (0, (5, 1.5, *(1, 1.5) * (kind - 2)))


def colours(scenario: Scenario) -> dict[str, str]:
    """One colour for each compartment, and for incidence: by its name, its initial or its part."""
    names, infections = scenario.compartments, [t for t in scenario.transitions if t.is_infection]
    wishes = [(name, name) for name in names] + [(name, name[0].upper()) for name in names]
    wishes += [(name, "I") for name in scenario.infectious]
    wishes += [(each.source, "S") for each in infections if each.source]
    wishes += [(name, "E") for each in infections for name in each.to]
    chosen: dict[str, str] = {}
    for name, initial in wishes:
        usual = _BY_INITIAL.get(initial)
        if usual and name not in chosen and usual not in chosen.values():
            chosen[name] = usual
    spare = chain(_SPARE, (to_hex(mpl.colormaps["cividis"](k * 0.382 % 1)) for k in count()))
    chosen |= {name: next(spare) for name in names if name not in chosen}
    return {name: chosen[name] for name in scenario.compartments} | {"incidence": MUTED}


def prevalence_colour(scenario: Scenario) -> str:
    return colours(scenario)[scenario.infectious[0]] if scenario.infectious else MUTED


def label_axes(axes: Axes, x: str, y: str, title: str = "") -> None:
    """Label and tidy a panel, with thousands separators on y. Call it after setting scales."""
    axes.set_xlabel(plain(x), color=MUTED)
    axes.set_ylabel(plain(y), color=MUTED)
    if title:
        axes.set_title(plain(title), loc="left", fontsize=11, color=INK)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelsize=9)
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    if axes.yaxis.units is None:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))


def shade(axes: Axes, scenario: Scenario, triggered: Iterable[Span] = ()) -> list[Artist]:
    """Shade high seasons and interventions, and return their legend entries.

    The days of `when` interventions depend on the solution, so they come as `triggered`.
    """
    timeline = Timeline(scenario)
    entries: list[Artist] = []
    for label, look, spans in (
        ("high season", SEASON, timeline.seasons),
        ("intervention", INTERVENTION, [*timeline.dated.values(), *triggered]),
    ):
        shown = [(max(start, 0), min(end, scenario.days)) for start, end in spans]
        bars = [(start, end - start) for start, end in shown if start < end]
        if bars:
            across = axes.get_xaxis_transform()
            axes.broken_barh(bars, (0, 1), transform=across, label=label, **look)
            entries.append(Patch(label=label, **look))
    axes.set_xlim(0, scenario.days)
    return entries


def name_ticks(axis: Axis, names: Sequence[str], most: int) -> None:
    """Names for 0, 1, 2 and so on. Those that get no tick are still there for the report."""
    axis.set_ticks(range(0, len(names), math.ceil(len(names) / most)))
    named = dict(enumerate(map(plain, names)))
    axis.set_major_formatter(FuncFormatter(lambda at, _: named.get(at, "")))


def interval_entry() -> Artist:
    return Line2D([], [], color=INK, ls="", marker="|", ms=10, label="95% interval")


def labelled(figure: Figure) -> list[Artist]:
    """One artist for each label in the figure."""
    found = (each for axes in figure.axes for each in axes.get_legend_handles_labels()[0])
    first: dict[object, Artist] = {}
    for each in found:
        first.setdefault(each.get_label(), each)
    return list(first.values())


def legend_below(figure: Figure, entries: Sequence[Artist], note: str = "") -> None:
    """One legend for the whole figure, where it can cover nothing."""
    if entries:
        longest = max(len(str(entry.get_label())) for entry in entries)
        fit = max(1, int(figure.get_figwidth() / (0.8 + 0.068 * longest)))
        if (rows := len(entries) / fit) > 3:  # or it would squeeze the panels
            figure.set_figheight(figure.get_figheight() + 0.2 * (rows - 3))
        figure.legend(
            handles=list(entries),
            loc="outside lower center",
            ncols=min(len(entries), fit),
            frameon=False,
            fontsize=9,
            handlelength=3,
            handleheight=1.1,
            title=note or None,
        )


def legend_beside(axes: Axes, entries: Sequence[Artist]) -> None:
    axes.legend(
        handles=entries, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8.5
    )
