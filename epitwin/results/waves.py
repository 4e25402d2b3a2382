"""The result of `waves`: a series split into straight fragments, and those grouped into waves."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from compare.observed.waves import WavesFindings
from epitwin.report.table import Table
from epitwin.results.result import Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import counted, listed, number

if TYPE_CHECKING:
    from epitwin.figures.style import Figure


class Waves(Result):
    """The waves of one place or several."""

    @property
    def frame(self) -> pd.DataFrame:
        """Each row of data with its wave, its fragment, and the fragment's line."""
        return self.data("waves.csv")

    def sentences(self) -> list[str]:
        starts: dict[str, list[str]] = {}
        for wave in self._findings.waves:
            starts.setdefault(wave.place or "The series", []).append(wave.start)
        return [
            f"{place} has {counted(len(dates), 'wave')}, starting on {listed(dates)}."
            for place, dates in starts.items()
        ]

    def tables(self) -> list[Table]:
        header = ["place", "wave", "start", "end", "days", "cases", "steepest r", "doubling days"]
        rows = [
            [
                wave.place or "",
                str(wave.wave),
                wave.start,
                wave.end,
                f"{wave.first_day}:{wave.last_day}",
                number(wave.cases),
                number(wave.r, 3),
                number(wave.doubling_time, 3),
            ]
            for wave in self._findings.waves
        ]
        skip = 0 if rows[0][0] else 1
        return [Table("", header[skip:], [row[skip:] for row in rows])]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        from epitwin.figures.waves import draw_waves

        return {"waves.png": lambda: draw_waves(self.frame)}

    @cached_property
    def _findings(self) -> WavesFindings:
        return restored(WavesFindings, self.summary)


def waves_result(findings: WavesFindings, rows: pd.DataFrame) -> Waves:
    return Waves(summarised(findings), {"waves.csv": rows})
