"""`animate`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from abm.engines import EngineLike, resolve_engine
from compare.playback import play_run, play_values
from compare.sweeps.values import Axis, Vary, read_axes
from epitwin.folders.request import Request
from epitwin.folders.saving import Out, produce
from epitwin.results.animation import (
    MOST_FRAMES,
    Animation,
    Film,
    frame_days,
    run_animation,
    vary_animation,
)
from ode.twins.catalogue import Model, named
from scenarios.errors import InputError
from scenarios.reading.documents import files_of
from scenarios.reading.loading import ScenarioLike, load

_FRAMES = 101


def animate(
    scenario: ScenarioLike,
    vary: Vary = None,
    *,
    seed: int | None = None,
    model: Model = "classic",
    engine: EngineLike = "compiled",
    format: str = "gif",
    frames: int | None = None,
    seconds: float = 10,
    width: int = 960,
    overrides: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
) -> Animation:
    """Animate one run on its grid or network, beside its curves and those of an ODE twin.

    It is run 0 of the seed, shown at even steps in at most `frames` frames (101 by default).
    With `vary`, such as `"beta=0.1:0.3:40"`, no agents run, and each frame has the twin at one
    value. `format` is "gif", or "mp4", which needs ffmpeg. `width` is in pixels.
    """
    loaded, model = load(scenario, overrides), named(model)
    if axes := read_axes(loaded, vary):
        film = Film.of(format, width, seconds, _count_values(axes))
        given = {"seed": seed, "frames": frames, "engine": None if engine == "compiled" else engine}
        unused = [name for name, value in given.items() if value is not None]
        request = Request(
            "animate", loaded, {"vary": axes[0].option, "model": model} | asdict(film)
        )
        texts = (value for value in axes[0].values() if isinstance(value, str | dict))
        request = request.with_files(
            [file for value in texts for file in files_of(load(loaded, {axes[0].key: value}))]
        )
        return produce(
            request,
            out,
            force,
            lambda _: vary_animation(loaded, film, unused, *play_values(loaded, model, axes[0])),
        )
    if loaded.equations:
        raise loaded.error(
            "equations",
            "there is no run to show, since agents need [[transitions]]. "
            "Add --vary KEY=LOW:HIGH:COUNT to animate the equations.",
        )
    days, chosen = frame_days(loaded, _FRAMES if frames is None else frames), resolve_engine(engine)
    film = Film.of(format, width, seconds, len(days))
    options = {"seed": seed, "model": model, "engine": chosen.name, "frames": frames}
    request = Request("animate", loaded, options | asdict(film), inputs=[chosen.version])
    return produce(
        request,
        out,
        force,
        lambda job: run_animation(loaded, film, *play_run(loaded, model, chosen, job.seed, days)),
    )


def _count_values(axes: list[Axis]) -> int:
    if len(axes) > 1:
        raise InputError("An animation varies one key. Give --vary once, or use sweep.")
    count = len(axes[0].values())
    if not 2 <= count <= MOST_FRAMES:
        raise InputError(
            f"--vary {axes[0].option}: each value is a frame. Give 2 to {MOST_FRAMES:,} values, "
            "as in LOW:HIGH:40."
        )
    return count
