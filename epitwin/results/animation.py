"""The result of `animate`: one run as it unfolds, or an ODE as a parameter moves."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.engines import Engine
from compare.runs.ensemble import MAPS, sampling_steps
from compare.runs.outcomes import gather
from compare.sweeps.values import Axis, as_text
from epitwin.folders.files import whole_file
from epitwin.results.comparison import ODE
from epitwin.results.result import Result
from epitwin.wording import counted
from ode.solver.integration import integrate
from ode.theory.conservation import equation_warnings
from scenarios import progress
from scenarios.errors import InputError, choose, whole_number
from scenarios.reading.loading import load
from scenarios.rules.initial import with_whole_people
from scenarios.schema import Scenario

if TYPE_CHECKING:
    from PIL.Image import Image

    from epitwin.figures.scenes import Scene
    from epitwin.figures.style import Figure

RUN = "run.csv"
FORMATS = ("gif", "mp4")
MOST_FRAMES = 1000
_MOST_FRAMES_A_SECOND = 50
"""Browsers slow down a GIF that asks for more."""
_MAP_SIDE = 600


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
        summary = self.summary
        frames, twin = counted(summary["frames"], "frame"), f"the {summary['model']} ODE"
        if summary["vary"]:
            first, *_, last = map(as_text, summary["values"])
            moving = f"as {summary['vary']} goes from {first} to {last}"
            return [f"{summary['animation']} shows {twin} {moving}, in {frames}."]
        told = [
            f"{summary['animation']} shows one run of {counted(self.scenario.size, 'agent')} "
            f"beside {twin}: {counted(self.scenario.days, 'day')} in {frames}."
        ]
        if self.scenario.infectious and not summary["took_off"]:
            told.append("This run did not take off. Another seed may give one that does.")
        return [*told, f"Seed {summary['seed']}."]

    def figures(self) -> dict[str, Callable[[], Figure]]:
        return {"last-frame.png": self._last_frame}

    def attachments(self) -> dict[str, Callable[[Path], None]]:
        return {self.summary["animation"]: self._write}

    def _last_frame(self) -> Figure:
        scene, show = self._stage()
        show(self.summary["frames"] - 1)
        return scene.figure

    def _write(self, path: Path) -> None:
        from epitwin.figures.films import write_gif, write_mp4

        scene, show = self._stage()
        count, seconds = self.summary["frames"], self.summary["seconds"]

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

        summary, ode = self.summary, self.data(ODE)
        if key := summary["vary"]:
            points = [
                Point(
                    f"{key} = {_label(value)}", load(self.scenario, {key: value}), ode.loc[i], held
                )
                for i, (value, held) in enumerate(
                    zip(summary["values"], summary["triggered"], strict=True)
                )
            ]
            varying = VaryScene(points, summary["model"], summary["width"])
            return varying, varying.show
        scene = RunScene(self.scenario, summary["model"], ode, summary["width"])
        table = self.data(RUN).to_numpy()
        scene.make_room(table)

        def show(index: int) -> None:
            day = summary["days"][index]
            picture = self.data(MAPS).loc[day].to_numpy() if self.scenario.grid else None
            scene.show(table[: day + 1], picture)

        return scene, show

    def _repr_html_(self) -> str:
        from epitwin.report.page import film_view

        name = self.summary["animation"]
        if self.folder and (self.folder / name).is_file():
            return film_view(self, (self.folder / name).read_bytes())
        with tempfile.TemporaryDirectory() as scratch:
            self._write(Path(scratch, name))
            return film_view(self, Path(scratch, name).read_bytes())


def frame_days(scenario: Scenario, frames: int) -> list[int]:
    """Days at even steps from the first to the last: `frames` of them at most."""
    step = math.ceil(scenario.days / (whole_number("frames", frames, 2, MOST_FRAMES) - 1))
    return [*range(0, scenario.days, step), scenario.days]


def animate_run(
    scenario: Scenario, model: str, engine: Engine, seed: int, days: list[int], film: Film
) -> Animation:
    engine.bytes_a_run(scenario)
    twin = integrate(with_whole_people(scenario), model)
    runner = engine.runner(scenario)
    runner.start(seed, 0)
    pictures = {}
    with progress.task("Days", scenario.days) as advance:
        for before, day in zip([0, *days], days, strict=False):
            runner.advance_to(day)
            if scenario.grid:
                pictures[day] = pd.DataFrame(sampled(runner.picture())).rename(columns=str)
            advance(day - before)
    table = runner.table
    frames = {RUN: pd.DataFrame(table, twin.frame.index, twin.frame.columns), ODE: twin.frame}
    if pictures:
        frames[MAPS] = pd.concat(pictures, names=["day", "row"])
    took_off = gather(scenario, iter([table[None]])).runs["took_off"].iloc[0]
    findings = {"vary": None, "engine": engine.name, "took_off": took_off, "days": days}
    findings |= _describe(film, model, len(days)) | {"warnings": twin.warnings}
    return Animation(findings, frames, scenario)


def animate_values(
    scenario: Scenario, model: str, axis: Axis, film: Film, warnings: list[str]
) -> Animation:
    values, solutions, triggered = axis.values(), [], []
    with progress.task("Values", len(values)) as advance:
        for value in values:
            try:
                twin = integrate(load(scenario, {axis.key: value}), model)
            except InputError as error:
                raise InputError(f"With {axis.key}={as_text(value)}: {error}") from None
            if twin.scenario.columns != scenario.columns:
                raise InputError(f"--vary {axis.option}: it changes the compartments. Keep them.")
            solutions.append(twin.frame)
            triggered.append(twin.triggered)
            warnings = [*warnings, *twin.warnings]
            advance(1)
    findings = {"vary": axis.key, "values": values, "triggered": triggered}
    findings |= _describe(film, model, len(values))
    findings["warnings"] = list(dict.fromkeys([*equation_warnings(scenario), *warnings]))
    curves = pd.concat(solutions, keys=range(len(values)), names=["point", "day"])
    return Animation(findings, {ODE: curves}, scenario)


def sampled(picture: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """A grid with more cells than a screen could show, sampled at even steps."""
    down, across = sampling_steps(picture, _MAP_SIDE)
    return picture[::down, ::across].copy()


def _describe(film: Film, model: str, frames: int) -> dict[str, Any]:
    return {"animation": f"animation.{film.format}", "model": model, "frames": frames} | asdict(
        film
    )


def _label(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1000 else as_text(value)
