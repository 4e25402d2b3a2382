"""The figure of a sweep's response: a row for each key, and a column for each quantity."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from compare.runs.measures import reported
from compare.sweeps.design import GRID, LATIN
from compare.sweeps.evaluation import AGENTS, ODE
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED
from epitwin.figures import style
from epitwin.figures.style import INK, MUTED, Figure, label_axes, plain
from epitwin.figures.sweeps import MOST_NAMED, SweepView, key_beside, rows_varying
from epitwin.wording import curve_label, label

_MOST_KEYS, _MOST_JOINED, _COLUMNS = 6, 50, 3
_ERROR = "worst_error"
_SIGNS = {AGREES: "✓", UNDECIDED: "?", DIFFERS: "✗"}
_MARKERS: dict[str, dict[str, Any]] = {
    AGENTS: {"marker": "o", "ms": 4},
    ODE: {"marker": "s", "ms": 6, "mfc": "none"},
}


def draw_response(sweep: SweepView) -> Figure:
    findings, quantities = sweep.findings, _quantities(sweep)
    keys = findings.keys[:_MOST_KEYS]
    which = "each key" if keys == findings.keys else f"{len(keys)} of {len(findings.keys)} keys"
    title = f"{sweep.scenario.name}: response to {which}{sweep.scope()}"
    split = {key: _lines(sweep, key) for key in keys}
    keyed = any(len(lines) > 1 for lines in split.values())
    figure = style.new_figure(11 + 2 * keyed, 1 + 2.8 * len(keys), title)
    panels = figure.subplots(len(keys), len(quantities), squeeze=False)
    for row, (key, lines) in zip(panels, split.items(), strict=True):
        others = [each for each in findings.keys if each != key]
        named: list[tuple[str, Any]] = [("", None)]
        if len(lines) > 1:
            named = key_beside(row[-1], sweep, [rows.index[0] for rows in lines], others)
        for axes, (quantity, words) in zip(row, quantities.items(), strict=True):
            for rows, (setting, colour) in zip(lines, named, strict=True):
                _draw_line(axes, sweep, rows, key, quantity, setting, colour)
            _finish(axes, sweep, key, quantity, words)
    entries: list[Artist] = [
        Line2D(
            [],
            [],
            color=MUTED if keyed else style.SIDES[side],
            ls=line,
            label=name,
            **_MARKERS[side],
        )
        for side, (name, line) in sweep.sides().items()
    ]
    if any(f"{quantity}_low" in sweep.frame for quantity in quantities):
        entries.append(style.interval_entry())
    if _ERROR in quantities:
        entries.append(Line2D([], [], color=INK, marker="D", ms=4, label="error"))
        entries.append(Line2D([], [], label="tolerance", **style.CAPACITY_LINE))
    signs = ", ".join(f"{sign} {verdict}" for verdict, sign in _SIGNS.items())
    style.legend_below(figure, entries, signs * (_ERROR in quantities))
    return figure


def _quantities(sweep: SweepView) -> dict[str, str]:
    """The start of each one's columns, and its words. With `--judge`, what was judged."""
    judged = sweep.scope() and _ERROR in sweep.frame
    if judged:
        wanted = {
            f"highest_{n}": f"highest {curve_label(n)}, not lined up"
            for n in sweep.findings.judged or ()
        }
    else:
        wanted = {name: label(name) for name in reported(sweep.scenario)}
    found = [
        each for each in wanted.items() if {f"{each[0]}_ode", f"{each[0]}_agents"} & {*sweep.frame}
    ]
    if judged:
        return {_ERROR: "error of the worst judged curve", **dict(found[: _COLUMNS - 1])}
    return dict(found[:_COLUMNS]) or {"total": label("total")}


def _lines(sweep: SweepView, key: str) -> list[pd.DataFrame]:
    """The rows at each setting of the other keys, if those can be told apart; or all as one."""
    rows, others = rows_varying(sweep, key), [k for k in sweep.findings.keys if k != key]
    if sweep.findings.design != GRID or not others:
        return [rows]
    lines = sorted(
        (own for _, own in rows.groupby(others, dropna=False)), key=lambda own: own.index.min()
    )
    return lines if len(lines) <= (_MOST_JOINED if len(others) == 1 else MOST_NAMED) else [rows]


def _draw_line(
    axes: Axes,
    sweep: SweepView,
    rows: pd.DataFrame,
    key: str,
    quantity: str,
    setting: str,
    colour: Any,
) -> None:
    xs, numeric = rows[key], pd.api.types.is_numeric_dtype(rows[key])
    if not numeric:
        xs = pd.Index(sweep.frame[key].unique()).get_indexer(xs)
    # Only points that differ in this key alone lie on a line.
    alone = (rows[list(sweep.findings.keys)].drop(columns=key).nunique() <= 1).all()
    joined, prefix = (
        numeric and alone and sweep.findings.design != LATIN,
        f"{setting}: " * bool(setting),
    )
    if quantity == _ERROR:
        ink, line = INK if colour is None else colour, "-" if joined else ""
        axes.plot(xs, rows[_ERROR], marker="D", ms=4, ls=line, color=ink, label=f"{prefix}error")
        # An error under the tolerance is not yet agreement, which takes its whole interval.
        for x, error, verdict in zip(xs, rows[_ERROR], rows["verdict"], strict=True):
            if verdict in _SIGNS:
                sign = _SIGNS[verdict]
                axes.annotate(sign, (x, error), (0, 5), textcoords="offset points", ha="center")
    for side, (name, line) in sweep.sides().items():
        if f"{quantity}_{side}" in rows:
            ink = style.SIDES[side] if colour is None else colour
            look: dict[str, Any] = {
                "color": ink,
                "ls": line if joined else "",
                "label": prefix + name,
            }
            axes.plot(xs, rows[f"{quantity}_{side}"], **look, **_MARKERS[side])
            if side == AGENTS and f"{quantity}_low" in rows:
                axes.vlines(xs, rows[f"{quantity}_low"], rows[f"{quantity}_high"], color=ink)


def _finish(axes: Axes, sweep: SweepView, key: str, quantity: str, words: str) -> None:
    if pd.api.types.is_numeric_dtype(sweep.frame[key]):
        axes.locator_params(axis="x", nbins=5)
    else:
        names = [
            plain(textwrap.fill(str(cell), 14, max_lines=2)) for cell in sweep.frame[key].unique()
        ]
        axes.set_xticks(range(len(names)), names, rotation=30)
    low, high = axes.get_ylim()
    if high - low < 1e-3 * abs(high):  # or the solver's rounding would pass for a trend
        axes.set_ylim(*sorted((0.95 * high, 1.05 * high)))
    label_axes(axes, key, words)
    if quantity == _ERROR:
        axes.axhline(sweep.findings.tolerance, label="tolerance", **style.CAPACITY_LINE)
        axes.set_ylim(0, 1.15 * max(sweep.findings.tolerance, high))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
