"""The command `animate`."""

from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import options as common
from epitwin.cli import terminal

Vary = Annotated[
    list[str] | None,
    Option("--vary", metavar="KEY=LOW:HIGH:COUNT", help="Show the ODE as this value moves."),
]
Format = Annotated[str, Option("--format", metavar="KIND", help="gif, or mp4, which needs ffmpeg.")]
Frames = Annotated[
    int | None, Option("--frames", metavar="N", help="The most frames of a run; 101 by default.")
]
Seconds = Annotated[float, Option("--seconds", metavar="X", help="How long it plays.")]
Width = Annotated[int, Option("--width", metavar="N", help="Its width in pixels.")]


def animate(
    scenario: common.ScenarioName,
    settings: common.Settings = None,
    vary: Vary = None,
    seed: common.Seed = None,
    model: common.Model = "classic",
    engine: common.Engine = "compiled",
    kind: Format = "gif",
    frames: Frames = None,
    seconds: Seconds = 10,
    width: Width = 960,
    out: common.Folder = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Write a GIF or MP4 of one run beside the ODE, or of the ODE as a parameter moves."""
    with terminal.session():
        result = epitwin.animate(
            scenario,
            vary,
            seed=seed,
            model=model,
            engine=engine,
            format=kind,
            frames=frames,
            seconds=seconds,
            width=width,
            overrides=common.overrides(settings),
            out=out or True,
            force=force,
        )
        terminal.present(result, as_json)
