"""The result of `sweep`: a row for each point."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from compare.runs.ensemble import OUTCOMES
from compare.sweeps.design import GRID
from compare.sweeps.evaluation import ODE
from compare.verdict.judgement import AGREES, DIFFERS, UNDECIDED
from epitwin.results.result import Result, Table
from epitwin.wording import MISSING, counted, interval, number, percent
from scenarios.reading.overrides import short_key

if TYPE_CHECKING:
    from epitwin.figures.style import Figure

SWEEP, CURVES = "sweep.csv", "curves.parquet"
_MOST_ROWS_SHOWN = 40


class Sweep(Result):
    """One scenario at many settings."""

    has_report = True

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each point, as in sweep.csv."""
        return self.data(SWEEP)

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each run of each point."""
        return self.data(OUTCOMES)

    def setting(self, point: int, keys: list[str] | None = None) -> str:
        """A point's settings as text, such as "beta=0.2"."""
        keys = self.summary["keys"] if keys is None else keys
        names = map(short_key, keys)
        cells = (_shown(self.frame.at[point, key]) for key in keys)
        return ", ".join(map("=".join, zip(names, cells, strict=True)))

    def sentences(self) -> list[str]:
        summary, frame = self.summary, self.frame
        points, model = counted(summary["points"], "point"), summary["model"]
        if summary["only"] is None:
            tally = summary["verdicts"]
            found = [
                f"The {model} ODE agrees with the agents at {tally[AGREES]:,} of {points}, "
                f"differs at {tally[DIFFERS]:,}, and is undecided at {tally[UNDECIDED]:,}."
            ]
        else:
            side = f"{model} ODE's" if summary["only"] == ODE else "agents' mean"
            totals = frame[f"total_{summary['only']}"]
            span = interval(totals.min(), totals.max())
            found = [f"Over {points}, the {side} total infections range from {span}."]
        column = "averted" if "averted" in frame else "averted_ode"
        if column in frame and frame[column].max() > 0:
            best = frame.loc[frame[column].idxmax()]
            spread = f" ({_interval(best, 'averted')})" if column == "averted" else ""
            found.append(
                f"Against the baseline ({self.setting(summary['baseline'])}), the most infections "
                f"are averted at {self.setting(best.name)}: {number(best[column])}{spread}."
            )
        if summary["only"] != ODE:
            found.append(
                f"{counted(summary['computed'], 'run')} computed and {summary['reused']:,} reused. "
                f"Seed {summary['seed']}."
            )
        return found

    def tables(self) -> list[Table]:
        frame, keys, only = self.frame, self.summary["keys"], self.summary["only"]
        columns: dict[str, tuple[str, Callable[[Any], str]]] = {
            "took off": ("takeoff", percent),
            "peak": ("peak_agents", number),
            "ODE peak": ("peak_ode", number),
            "ODE peak day": ("peak_day_ode" if only == ODE else "", number),
            "total": ("total_agents", number),
            "ODE total": ("total_ode", number),
            "averted": ("averted_ode", number) if only == ODE else ("averted", str),
            "verdict": ("verdict", lambda cell: cell if isinstance(cell, str) else "failed"),
        }
        if "averted" in frame:
            pairs = zip(frame["averted"], frame["averted_high"] - frame["averted"], strict=True)
            frame = frame.assign(averted=[_give_or_take(*pair) for pair in pairs])
        columns = {heading: how for heading, how in columns.items() if how[0] in frame}
        rows = [
            [_shown(frame.at[point, key]) for key in keys]
            + [show(frame.at[point, name]) for name, show in columns.values()]
            for point in frame.index[:_MOST_ROWS_SHOWN]
        ]
        title = f"Infections averted are against {self.setting(self.summary['baseline'])}"
        title += "" if only == ODE else ", over all runs (± is a 95% interval)"
        if len(frame) > len(rows):
            title += f". These are the first {len(rows)} points; {SWEEP} has them all"
        return [Table(title, [*keys, *columns], rows)]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures import sweeps

        summary, drawers = self.summary, {}
        if (
            summary["design"] == GRID
            and summary["keys"] == summary["axes"][:2] != summary["keys"][:1]
        ):
            drawers["heatmap.png"] = sweeps.draw_heat_map
        if CURVES in self.sources:
            drawers["curves.png"] = sweeps.draw_curves
        drawers["response.png"] = sweeps.draw_response
        return {name: partial(draw, self) for name, draw in drawers.items()}


def _interval(row: pd.Series, name: str) -> str:
    return interval(row[f"{name}_low"], row[f"{name}_high"])


def _give_or_take(value: float, half_width: float) -> str:
    return f"{number(value)} ± {number(half_width, 2)}" if half_width > 0 else number(value)


def _shown(cell: Any) -> str:
    return cell if isinstance(cell, str) else MISSING if pd.isna(cell) else f"{cell:.6g}"
