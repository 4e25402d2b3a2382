"""The base class of every result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeAlias

import pandas as pd

from epitwin.report.table import Table
from epitwin.results.summaries import json_safe
from scenarios.errors import InputError, choose
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from epitwin.figures.style import Figure

RUNS, OUTCOMES = "runs.parquet", "outcomes.parquet"
ODE, MAPS = "ode.csv", "maps.parquet"


class LazyFrame(Protocol):
    """A frame that may be too large for memory, and is read only when asked for."""

    index: list[str]

    def load(self) -> pd.DataFrame: ...

    def write(self, path: Path) -> None: ...


Frames: TypeAlias = dict[str, pd.DataFrame | LazyFrame]


class Deferred:
    """A frame that is worked out once, when it is first needed."""

    def __init__(self, make: Callable[[], pd.DataFrame], index: list[str]) -> None:
        self.make, self.index = make, index
        self._frame: pd.DataFrame | None = None

    def load(self) -> pd.DataFrame:
        if self._frame is None:
            self._frame = self.make()
        return self._frame

    def write(self, path: Path) -> None:
        path.write_bytes(self.load().reset_index().to_parquet(index=False))


class Result:
    """A summary, some frames and the scenario behind them.

    Subclasses add no state. Their sentences, tables and figures are functions of these three,
    so a result that is read back from its folder does all that a fresh one does.
    """

    has_report: ClassVar[bool] = False
    """Whether its folder gets a report.html."""

    def __init__(
        self,
        summary: Mapping[str, Any],
        frames: Mapping[str, pd.DataFrame | LazyFrame],
        scenario: Scenario | None = None,
        later: Sequence[Callable[[], Mapping[str, Any]]] = (),
    ) -> None:
        """`later` gives more entries of the summary, which a caller who wants frames is spared."""
        self._summary: dict[str, Any] = json_safe({**summary})
        self._summary.setdefault("warnings", [])
        self._later = list(later)
        self.sources = dict(frames)
        """The frames by file name, .csv or .parquet. A named index is saved with its frame."""
        self._scenario = scenario
        self._loaded: dict[str, pd.DataFrame] = {}
        self.folder: Path | None = None
        """Where it is saved, if it is."""

    @property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        for entries in self._later:
            self._summary |= json_safe(entries())
        self._later = []
        return self._summary

    @property
    def warnings(self) -> list[str]:
        return list(self._summary["warnings"])

    def stamp(
        self,
        header: Mapping[str, Any],
        ending: Callable[[], Mapping[str, Any]],
        warnings: Sequence[str] = (),
    ) -> None:
        """Put entries before and after those of the summary, and warnings before its own."""
        self._summary = {**header, **self._summary, "warnings": [*warnings, *self.warnings]}
        self.add_later(ending)

    def add_later(self, entries: Callable[[], Mapping[str, Any]]) -> None:
        """Entries of the summary that are worked out only if it is asked for."""
        self._later.append(entries)

    @property
    def scenario(self) -> Scenario:
        if self._scenario is None:
            raise AttributeError("this result was not made from a scenario")
        return self._scenario

    @property
    def has_scenario(self) -> bool:
        return self._scenario is not None

    def data(self, name: str) -> pd.DataFrame:
        """One of the result's frames, by the name of its file, such as `"bands.csv"`."""
        source = self.sources[choose("frame", name, self.sources)]
        if isinstance(source, pd.DataFrame):
            return source
        if name not in self._loaded:
            self._loaded[name] = source.load()
        return self._loaded[name]

    def _data_if_any(self, name: str) -> pd.DataFrame | None:
        return self.data(name) if name in self.sources else None

    def twin_name(self) -> str:
        """The twin whose equations its report gives."""
        return str(self._summary.get("model") or "classic")

    def main_verdict(self) -> str | None:
        """The verdict of its first sentence, if that has just one."""
        return self._summary.get("verdict")

    def sentences(self) -> list[str]:
        """The findings in plain words, the main one first."""
        return []

    def all_sentences(self) -> list[str]:
        """The findings, and then what any network is like."""
        if "network" not in self.summary:
            return self.sentences()
        from epitwin.results import network_text  # few scenarios need it

        return [*self.sentences(), *network_text.sentences(self.summary)]

    def tables(self) -> list[Table]:
        return []

    def figures(self) -> dict[str, Callable[[], Figure]]:
        """How to draw each figure, by file name, the main one first."""
        return {}

    def other_panels(self) -> Iterator[Axes]:
        """Curves that its figures leave to the report."""
        return iter(())

    def attachments(self) -> dict[str, Callable[[Path], None]]:
        """How to write any other file of its folder, by file name."""
        return {}

    def plot(self, name: str | None = None) -> Figure:
        """The main figure, or the one with that file name, as a Matplotlib figure."""
        figures = {Path(file).stem: draw for file, draw in self.figures().items()}
        if not figures:
            raise InputError("This result has no figure. Its numbers are in .summary.")
        return figures[choose("figure", Path(name or next(iter(figures))).stem, figures)]()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_summary": self.summary, "_later": []}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {' '.join(self.sentences())}>"

    def _repr_html_(self) -> str:
        from epitwin.report.page import notebook_view

        main = list(self.figures().items())[:1]
        return notebook_view(self, {name: draw().to_png(dpi=90) for name, draw in main})
