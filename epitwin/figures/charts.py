"""A figure's panels as Plotly charts, read off its axes, so that each is described once.

An artist's label is its name in the key and on hover. Maps and networks stay pictures.
"""

import base64
import html
import io
import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection, QuadMesh
from matplotlib.colors import to_hex, to_rgba
from matplotlib.container import BarContainer
from PIL import Image

from epitwin.figures.maps import HUB_ENTRY, ON_MAPS
from epitwin.figures.style import DPI, FAINT, MUTED, PICTURE, Figure, as_written, evenly

Spec = dict[str, Any]

_PIXELS_A_POINT, _WIDE_INCHES = 4 / 3, 6
_MOST_IN_KEY, _MOST_HOVERED, _STOPS = 26, 14, 34
_LETTERS = {"x": 40, "y": 28}
"""In a line of an axis's title, on a phone."""
_MARGIN, _ROW, _COLUMN = 90, 17, 36
_SYMBOLS = {"s": "square", "D": "diamond", "v": "triangle-down", "_": "line-ew"}


def sheet(figure: Figure, png: bytes) -> Spec:
    """A figure for the report, given what `to_png` made of it."""
    panels = [
        _picture(figure, axes, png) if axes.get_gid() == PICTURE else chart(axes)
        for axes in figure.axes
        if axes.get_label() != "<colorbar>"
    ]
    return {"title": as_written(figure.get_suptitle()), "panels": panels, "png": png}


def chart(axes: Axes) -> Spec:
    layout = {"xaxis": _axis(axes, "x"), "yaxis": _axis(axes, "y")}
    traces = [*_heat(axes), *_areas(axes), *_bars(axes), *_lines(axes)]
    dated = layout["xaxis"]["type"] == "date"
    named = {trace["label"]: trace for trace in traces if trace.get("label")}
    for trace in traces:
        trace["name"] = _escaped(trace.pop("label", ""))
        if dated:
            trace["x"] = _dates(trace["x"])
    along_days = axes.get_shared_x_axes().get_siblings(axes)
    timed = any(each.get_xlabel() in ("day", "date") for each in along_days) and not axes.images
    notes = list(_notes(axes, dated))
    more = {
        "annotations": notes,
        "plot_bgcolor": to_hex(axes.get_facecolor()),
        "hovermode": "x unified" if timed and len(axes.lines) <= _MOST_HOVERED else "closest",
    }
    return {
        "title": as_written(axes.get_title("left")).strip(),
        "mark": as_written(axes.get_title("right")),
        "wide": axes.bbox.width > _WIDE_INCHES * axes.figure.dpi,
        # Room for each named row, and for each column of a heat map's numbers.
        "height": _MARGIN + _ROW * len(layout["yaxis"].get("tickvals", ())),
        "width": _MARGIN + _COLUMN * len({each["x"] for each in notes}) * any(_meshes(axes)),
        "key": evenly(list(named.items()), _MOST_IN_KEY),
        "unlisted": max(len(named) - _MOST_IN_KEY, 0),
        "plot": {"data": [_packed(trace) for trace in traces], "layout": layout | more},
    }


def _picture(figure: Figure, axes: Axes, png: bytes) -> Spec:
    box, whole, cut = axes.get_tightbbox(), Image.open(io.BytesIO(png)), io.BytesIO()
    assert box
    left, bottom, right, top = np.array(box.padded(2).extents) * DPI / figure.dpi
    whole.crop((left, whole.height - top, right, whole.height - bottom)).save(cut, "png")
    named = {_label(each): each for legend in figure.legends for each in legend.legend_handles}
    key = [(n.removesuffix(ON_MAPS), _fill(e)) for n, e in named.items() if n.endswith(ON_MAPS)]
    key += [(_label(HUB_ENTRY), _line(HUB_ENTRY))] * (_label(HUB_ENTRY) in named)
    return {"title": axes.get_title("left"), "picture": cut.getvalue(), "key": key}


def _axis(axes: Axes, which: str) -> Spec:
    axis, shared = getattr(axes, f"{which}axis"), getattr(axes, f"get_shared_{which}_axes")()
    titles = (getattr(each, f"get_{which}label")() for each in (axes, *shared.get_siblings(axes)))
    title = textwrap.wrap(as_written(next(filter(None, titles), "")), _LETTERS[which])
    limits, formatter = np.array(getattr(axes, f"get_{which}lim")()), axis.get_major_formatter()
    found = {
        "title": {"text": "<br>".join(map(_escaped, title)), "standoff": 6, "font": {"size": 12}},
        "type": axis.get_scale(),
        "range": (np.log10(limits) if axis.get_scale() == "log" else limits).tolist(),
        "hoverformat": ",.6~r",
        "minorloglabels": "complete",
        "automargin": True,
        "zeroline": False,
        "showgrid": which == "y",
        "gridcolor": FAINT,
        "linecolor": MUTED,
    }
    if isinstance(formatter, dates.ConciseDateFormatter):
        return found | {"type": "date", "range": _dates(limits), "hoverformat": "%Y-%m-%d"}
    if isinstance(formatter, ticker.PercentFormatter):
        return found | {"tickformat": "~%", "hoverformat": ".3~%"}
    if isinstance(axis.get_major_locator(), ticker.FixedLocator):
        places = range(math.ceil(limits.min()), math.floor(limits.max()) + 1)
        names = {str(at): _escaped(as_written(formatter(at))) for at in places}
        ticks = {"tickvals": axis.get_majorticklocs().tolist(), "labelalias": names}
        ticks["autotickangles"] = [0, 90]
        return found | ticks | {"tickformat": "d", "hoverformat": "d", "showgrid": False}
    return found


def _notes(axes: Axes, dated: bool) -> Iterator[Spec]:
    for text in axes.texts:
        x, y = getattr(text, "xy", None) or _in_data(axes, text, [text.get_unitless_position()])[0]
        if np.isfinite([x, y]).all():
            yield {
                "x": _dates([x])[0] if dated else float(x),
                "y": float(y),
                "text": _escaped(as_written(text.get_text())),
                "font": {"color": _colour(text.get_color()), "size": 11},
                "yanchor": "middle" if text.get_verticalalignment() == "center" else "bottom",
                "showarrow": False,
            }


def _meshes(axes: Axes) -> list[Any]:
    return [*axes.images, *(each for each in axes.collections if isinstance(each, QuadMesh))]


def _heat(axes: Axes) -> Iterator[Spec]:
    """Cells lie at whole numbers. Those of a `QuadMesh` are codes, in the order of the legend."""
    for mesh in _meshes(axes):
        (low, high), stops, bar = mesh.get_clim(), np.linspace(0, 1, _STOPS), mesh.colorbar
        shares = bar and isinstance(bar.formatter, ticker.PercentFormatter)
        values = np.ma.filled(mesh.get_array().astype(float), np.nan)
        title = {"text": _escaped(bar.ax.get_ylabel()) if bar else "", "side": "right"}
        trace = {"type": "heatmap", "z": values, "zmin": float(low), "zmax": float(high)} | {
            "colorscale": [[at, to_hex(mesh.to_rgba(low + at * (high - low)))] for at in stops],
            "showscale": bool(bar),
            "colorbar": {"thickness": 10, "tickformat": "~%" if shares else "", "title": title},
            "zhoverformat": ".3~%" if shares else ",.6~r",
            "hoverinfo": "x+y+z",
        }
        if isinstance(mesh, QuadMesh):
            kinds = [_fill(each) for each in axes.figure.legends[0].get_patches()]
            yield from (each | {"x": [], "y": []} for each in kinds)
            text = [[kinds[int(code)]["label"] for code in row] for row in values]
            trace |= {"text": text, "hoverinfo": "x+y+text", "xgap": 1, "ygap": 1}
        yield trace


def _areas(axes: Axes) -> Iterator[Spec]:
    bars = {bar for each in axes.containers if isinstance(each, BarContainer) for bar in each}
    bands = [each for each in axes.collections if isinstance(each, PolyCollection)]
    areas: list[Any] = [*(each for each in axes.patches if each not in bars), *bands]
    for area in areas:
        for path in area.get_paths() if area in bands else [area.get_path()]:
            x, y = _in_data(axes, area, path.vertices).T
            if area.get_transform() is not axes.transData:
                yield _fill(area) | {"x": x, "y": y, "fill": "toself", "hoverinfo": "skip"}
                continue
            # The outline from `fill_between` goes out along one edge, and back along the other.
            out, back = slice(1, len(x) // 2), slice(-2, len(x) // 2, -1)
            edge = _fill(area) | {"x": x[out], "y": y[out]}
            yield edge | {"hoverinfo": "skip", "label": ""}
            yield edge | {"y": y[back], "fill": "tonexty"}


def _fill(area: Any) -> Spec:
    trace = {"label": _label(area), "mode": "lines", "line": {"width": 0}}
    face, edge = (np.ravel(each)[:4] for each in (area.get_facecolor(), area.get_edgecolor()))
    if hatch := area.get_hatch():
        pattern = {"shape": hatch[0], "fgcolor": _colour(edge), "fgopacity": 1, "solidity": 0.09}
        pattern["size"] = 12
        line = {"width": 1, "color": _colour(edge)}
        return trace | {"fillpattern": pattern, "fillcolor": "rgba(0,0,0,0)", "line": line}
    return trace | {"fillcolor": _colour(face)}


def _bars(axes: Axes) -> Iterator[Spec]:
    for bars in (each for each in axes.containers if isinstance(each, BarContainer) and each):
        upright = bars.orientation == "vertical"
        boxes = np.array([bar.get_bbox().bounds for bar in bars], float)
        side, base, width, length = boxes.T if upright else boxes.T[[1, 0, 3, 2]]
        colours = [_colour(bar.get_facecolor()) for bar in bars]
        yield dict(zip("xy" if upright else "yx", (side + width / 2, length), strict=True)) | {
            "type": "bar",
            "orientation": "v" if upright else "h",
            "base": base,
            "width": width,
            "marker": {"color": colours},
            "fillcolor": colours[0],
            "label": _label(bars) or _label(bars[0]),
            "hovertemplate": "%{label}: %{value}",
        }


def _lines(axes: Axes) -> Iterator[Spec]:
    for each in (each for each in axes.collections if isinstance(each, LineCollection)):
        apart = [point for ends in each.get_segments() for point in (*ends, (np.nan, np.nan))]
        x, y = np.reshape(apart, (-1, 2)).T
        look = {"color": _colour(np.ravel(each.get_color())[:4]), "width": 1.5}
        yield {"x": x, "y": y, "mode": "lines", "line": look, "label": _label(each)}
    labels = [_label(line) for line in axes.lines]
    for line, label in zip(axes.lines, labels, strict=True):
        x, y = _in_data(axes, line, line.get_xydata()).T
        # A rule across the panel has no value on most days, nor has a bundle any one value.
        quiet = line.get_transform() is not axes.transData or labels.count(label) > 1
        yield _line(line) | {"x": x, "y": y, "hoverinfo": "skip" if quiet else "x+y+name"}


def _line(line: Any) -> Spec:
    colour, alpha = line.get_color(), line.get_alpha()
    dashes = line._dash_pattern[1] or ()  # `get_linestyle` calls every custom pattern "--"
    marked = line.get_marker() not in ("None", "") and line.get_markevery() is None
    modes = ["lines"] * (line.get_linestyle() != "None") + ["markers"] * marked
    return {
        "label": _label(line),
        "mode": "+".join(modes),
        "line": {
            "color": _colour(colour, alpha),
            "width": round(line.get_linewidth() * _PIXELS_A_POINT, 1),
            "dash": ",".join(f"{each * _PIXELS_A_POINT:.1f}px" for each in dashes) or "solid",
        },
        "marker": {
            "symbol": _SYMBOLS.get(line.get_marker(), "circle"),
            "size": line.get_markersize() * (_PIXELS_A_POINT if line.get_marker() != "." else 1),
            "color": _colour(line.get_markerfacecolor()),
            "line": {"color": _colour(line.get_markeredgecolor()), "width": 1},
        },
    }


def _in_data(axes: Axes, artist: Any, points: Any) -> Any:
    if artist.get_transform() is axes.transData:
        return np.asarray(points, float)
    return (artist.get_transform() - axes.transData).transform(points)


def _packed(trace: Spec) -> Spec:
    """Arrays in Plotly's binary form, which is short, quick, and has room for NaN."""
    packed = dict(trace)
    for key, values in trace.items():
        if isinstance(values, np.ndarray):
            data = base64.b64encode(values.astype("<f4").tobytes()).decode()
            packed[key] = {"dtype": "f4", "bdata": data, "shape": ",".join(map(str, values.shape))}
    x = trace.get("x")
    if isinstance(x, np.ndarray) and len(x) > 2 and (np.diff(x) == 1).all():
        packed |= {"x": None, "x0": float(x[0]), "dx": 1}
    return packed


def _dates(days: Any) -> list[str]:
    return [f"{each:%Y-%m-%d %H:%M}" for each in dates.num2date(days)]  # type: ignore[no-untyped-call]


def _label(artist: Any) -> str:
    label = str(artist.get_label() or "")
    return "" if label.startswith("_") else as_written(label)


def _escaped(text: str) -> str:
    """Plotly reads tags, entities, `%{fields}` and `$maths$` in any text."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def _colour(colour: Any, alpha: float | None = None) -> str:
    *rgb, opacity = to_rgba(colour, alpha)
    return f"rgba({','.join(str(round(255 * each)) for each in rgb)},{opacity:.2f})"
