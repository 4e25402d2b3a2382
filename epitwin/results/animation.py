"""The result of `animate`: one run as it unfolds, or an ODE as a parameter moves."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from compare.playback import RunCurves, RunPlayback, VaryPlayback
from compare.sweeps.values import as_text
from epitwin.results.result import MAPS, ODE, Result
from epitwin.results.summaries import restored, summarised
from epitwin.wording import counted
from scenarios import progress
from scenarios.errors import InputError, choose, whole_number
from scenarios.files import whole_file
from scenarios.reading.loading import load
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from PIL.Image import Image

    from epitwin.figures.stage import Scene
    from epitwin.figures.style import Figure

RUN = "run.csv"
FORMATS = ("gif", "mp4")
MOST_FRAMES = 1000
_MOST_FRAMES_A_SECOND = 50
"""Browsers slow down a GIF that asks for more."""


@dataclass(frozen=True)
class Film:
    """The kind of file, its width in pixels, and how long it plays."""

    format: str
    width: int
    seconds: float

    @classmethod
    def of(cls, kind: str, width: int, seconds: float, frames: int) -> Film:
        from epitwin.figures.films import find_ffmpeg

        if choose("format", str(kind).lower(), FORMATS) == "mp4":
            find_ffmpeg()
        least = frames / _MOST_FRAMES_A_SECOND
        if not (isinstance(seconds, Real) and least <= seconds <= 600):
            raise InputError(
                f"seconds is {seconds!r}. For {counted(frames, 'frame')}, "
                f"give a number from {least:g} to 600."
            )
        return cls(kind.lower(), whole_number("width", width, 320, 1920), float(seconds))

    @property
    def name(self) -> str:
        return f"animation.{self.format}"


class Animation(Result):
    """It plays in a notebook. `plot()` gives the last frame as a figure."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the animation to a file whose name ends in .gif or .mp4."""
        target = Path(path).expanduser()
        if target.suffix.lower()[1:] not in FORMATS or not target.parent.is_dir():
            raise InputError(
                f"{path}: give a name that ends in .gif or .mp4, in a folder that exists."
            )
        with whole_file(target) as scratch:
            self._write(scratch)

    def sentences(self) -> list[str]:
        findings, name = self._findings, self._film.name
        frames, twin = counted(self._frames, "frame"), f"the {findings.model} ODE"
        if isinstance(findings, VaryPlayback):
            first, *_, last = map(as_text, findings.values)
            moving = f"as {findings.vary} goes from {first} to {last}"
            return [f"{name} shows {twin} {moving}, in {frames}."]
        told = [
            f"{name} shows one run of {counted(self.scenario.size, 'agent')} "
            f"beside {twin}: {counted(self.scenario.days, 'day')} in {frames}."
        ]
        if self.scenario.infectious and not findings.took_off:
            told.append("This run did not take off. Another seed may give one that does.")
        return [*told, f"Seed {self.summary['seed']}."]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"last-frame.png": self._last_frame}

    def attachments(self) -> dict[str, Callable[[Path], None]]:
        return {self._film.name: self._write}

    @cached_property
    def _findings(self) -> RunPlayback | VaryPlayback:
        summary = self.summary
        return (
            restored(VaryPlayback, summary) if summary["vary"] else restored(RunPlayback, summary)
        )

    @property
    def _film(self) -> Film:
        return restored(Film, self.summary)

    @property
    def _frames(self) -> int:
        findings = self._findings
        return len(findings.values if isinstance(findings, VaryPlayback) else findings.days)

    def _last_frame(self) -> Figure:
        scene, show = self._stage()
        show(self._frames - 1)
        return scene.figure

    def _write(self, path: Path) -> None:
        from epitwin.figures.films import write_gif, write_mp4

        scene, show = self._stage()
        count, seconds = self._frames, self._film.seconds

        def frame(index: int) -> Image:
            show(index)
            return scene.frame()

        with progress.task("Frames", count) as advance:

            def frames() -> Iterator[Image]:
                for index in range(count):
                    yield frame(index)
                    advance(1)

            if path.suffix.lower() == ".mp4":
                write_mp4(path, frames(), count / seconds)
            else:
                samples = [frame(index) for index in (0, count // 2, count - 1)]
                write_gif(path, frames(), samples, count, seconds)

    def _stage(self) -> tuple[Scene, Callable[[int], None]]:
        """The scene, and the function that moves it to a frame."""
        from epitwin.figures.scenes import Point, RunScene, VaryScene

        findings, width, ode = self._findings, self._film.width, self.data(ODE)
        if isinstance(findings, VaryPlayback):
            key = findings.vary
            points = [
                Point(
                    f"{key} = {_label(value)}", load(self.scenario, {key: value}), ode.loc[i], held
                )
                for i, (value, held) in enumerate(
                    zip(findings.values, findings.triggered, strict=True)
                )
            ]
            varying = VaryScene(points, findings.model, width)
            return varying, varying.show
        scene = RunScene(self.scenario, findings.model, ode, width)
        table = self.data(RUN)[list(pools_of(self.scenario).columns)].to_numpy()
        scene.make_room(table)

        def show(index: int) -> None:
            day = findings.days[index]
            picture = self.data(MAPS).loc[day].to_numpy() if MAPS in self.sources else None
            scene.show(table[: day + 1], picture)

        return scene, show

    def _repr_html_(self) -> str:
        from epitwin.report.page import film_view

        name = self._film.name
        if self.folder and (self.folder / name).is_file():
            return film_view(self, (self.folder / name).read_bytes())
        with tempfile.TemporaryDirectory() as scratch:
            self._write(Path(scratch, name))
            return film_view(self, Path(scratch, name).read_bytes())


def frame_days(scenario: Scenario, frames: int) -> list[int]:
    """Days at even steps from the first to the last: `frames` of them at most."""
    step = math.ceil(scenario.days / (whole_number("frames", frames, 2, MOST_FRAMES) - 1))
    return [*range(0, scenario.days, step), scenario.days]


def run_animation(
    scenario: Scenario, film: Film, findings: RunPlayback, curves: RunCurves
) -> Animation:
    summary = {"vary": None} | summarised(findings) | _describe(film, len(findings.days))
    maps = {} if curves.maps is None else {MAPS: curves.maps}
    return Animation(summary, {RUN: curves.run, ODE: curves.ode} | maps, scenario)


def vary_animation(
    scenario: Scenario, film: Film, unused: list[str], findings: VaryPlayback, curves: pd.DataFrame
) -> Animation:
    """`unused` are the options that were given in vain."""
    warnings = [
        f"--{name} has no effect with --vary, which runs no agents and has a frame a value."
        for name in unused
    ]
    summary = summarised(findings) | _describe(film, len(findings.values))
    return Animation(
        summary | {"warnings": [*warnings, *findings.warnings]}, {ODE: curves}, scenario
    )


def _describe(film: Film, frames: int) -> dict[str, Any]:
    return {"animation": film.name, "frames": frames} | summarised(film)


def _label(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1000 else as_text(value)
