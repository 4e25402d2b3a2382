"""What decides a verdict, be it a curve, the timing or a capacity, and the panel that shows it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from compare.verdict.comparison import ComparisonFindings
from compare.verdict.findings import Delay, Judgement
from compare.verdict.standard import AGREES, DIFFERS, UNDECIDED
from epitwin.figures.style import INK, MUTED, SIDES, label_axes
from epitwin.wording import curve_label, days, error_interval, interval, number, percent

CURVE, TIMING, CAPACITY = "curve", "timing", "capacity"
MARKS = {
    DIFFERS: ("#B2182B", "#fdf0ee"),
    UNDECIDED: ("#8a6d00", "#fdfaec"),
    AGREES: (MUTED, "white"),
}
"""The colours of a panel's verdict, and of its ground."""
WORST_DAY = "day of the largest gap"
_GAP = "#332288"


def deciding(
    judgement: Judgement, worst_first: Sequence[str], timed: Sequence[str]
) -> tuple[str, str]:
    """The part, and the curve to draw for it. For the timing that is the first of `timed`."""
    verdict, delay, worst = judgement.verdict, judgement.delay, judgement.curves[worst_first[0]]
    if delay and delay.verdict == verdict:
        if verdict == AGREES:  # the delay is held to its limit only where runs were lined up
            closer = abs(delay.mean) * worst.allowed > worst.error * delay.allowed
            timing = closer and any(each.lined_up for each in judgement.curves.values())
        else:
            timing = delay.shapes == AGREES or worst.verdict != verdict
        if timing:
            return TIMING, timed[0] if timed[0] in worst_first else worst_first[0]
    full = [name for name, each in judgement.over_capacity.items() if each.verdict == verdict]
    return (CAPACITY, full[0]) if worst.verdict != verdict else (CURVE, worst_first[0])


def heading(judgement: Judgement, part: str, name: str) -> str:
    role = {AGREES: "The closest call", UNDECIDED: "Still open", DIFFERS: "What decides"}
    curve, label = judgement.curves[name], curve_label(name)
    if part == TIMING and (delay := judgement.delay):
        what = f"the timing, shown on {label}"
        told = (
            f"The runs' delay is {number(delay.mean, 2)} days (95% interval "
            f"{interval(delay.low, delay.high, 2)}); {days(delay.allowed)} either way would pass"
        )
    elif part == CAPACITY:
        beds, what = judgement.over_capacity[name], f"the capacity of {name}"
        told = (
            f"The ODE {'passes' if beds.ode_days else 'never passes'} it, and "
            f"{percent(beds.counted_share)} of the counted runs do"
        )
    else:
        what = label + ", as no run took off" * judgement.too_few
        passes = "a gap of one person" if curve.allowed * curve.peak <= 1 else _share(curve.allowed)
        told = (
            f"Off by {percent(curve.error)} of the peak (95% interval "
            f"{error_interval(curve.low, curve.high)}); {passes} would pass"
        )
    return f"{role[judgement.verdict]}: {what}\n{told}\n"


def draw_grounds(
    axes: Axes, findings: ComparisonFindings, gaps: pd.DataFrame | None, part: str, name: str
) -> list[Artist]:
    judgement = findings.judgement
    if part == TIMING and judgement.delay:
        _draw_delay(axes, judgement.delay)
    elif part == CAPACITY:
        beds = judgement.over_capacity[name]
        shares = [beds.counted_share or 0, float(beds.ode_days > 0)]
        bars = axes.bar([0, 1], shares, 0.6, color=[SIDES["agents"], SIDES["ode"]])
        axes.bar_label(bars, [percent(shares[0]), "yes" if shares[1] else "no"])
        axes.set_xticks([0, 1], ["counted runs", f"{findings.model} ODE"])
        axes.set_ylim(0, 1.1)
        label_axes(axes, "", "share that pass it", "Over the capacity")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif gaps is not None:
        _draw_gap(axes, judgement, gaps, name)
    return axes.get_legend_handles_labels()[0]


def _draw_gap(axes: Axes, judgement: Judgement, gaps: pd.DataFrame, name: str) -> None:
    curve = judgement.curves[name]
    gap, reach = (gaps[f"{name}_{part}"].dropna() / curve.peak for part in ("gap", "reach"))
    axes.axhspan(-curve.allowed, curve.allowed, fc="#f0f0f0", ec=MUTED, lw=0.8, label="would pass")
    if np.isfinite(reach).all():
        band = "the gap's 95% band"
        axes.fill_between(gap.index, gap - reach, gap + reach, fc=_GAP, alpha=0.3, label=band)
    axes.plot(gap, color=_GAP, lw=1.6, label="gap")
    axes.axvline(curve.day, color=INK, lw=0.6, label=WORST_DAY)
    axes.set_xlim(0, gaps.index[-1])
    title = "The gap that was judged" + ", lined up" * curve.lined_up
    label_axes(axes, "day", "ODE − agents, as a share of the peak", title)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_delay(axes: Axes, delay: Delay) -> None:
    axes.axhspan(-delay.allowed, delay.allowed, fc="#f0f0f0", ec=MUTED, lw=0.8, label="would pass")
    axes.vlines(0, delay.low, delay.high, color=_GAP, lw=2.5, label="the delay's 95% interval")
    axes.plot(0, delay.mean, "o", color=_GAP, ms=9, label="mean delay")
    axes.set_xticks([0], ["the runs' mean"])
    label_axes(axes, "", "days behind the ODE", "The delay that was judged")


def _share(share: float) -> str:
    return f"{number(100 * share)}%"
