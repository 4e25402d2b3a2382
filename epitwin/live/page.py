"""The page. SolaraViz gives the frame, and plays, pauses, steps and resets the run."""

# Solara neither exports nor types its components for a checker.
# mypy: disable-error-code="attr-defined, no-untyped-call, untyped-decorator"

import io
from pathlib import Path
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from compare.playback import sampled
from epitwin.figures.scenes import RunScene
from epitwin.live.controls import Actions, Choices, Sliders, Verdict
from epitwin.live.session import Session
from epitwin.live.setups import Start
from scenarios.rules.pools import pools_of

starts: list[Start] = []
"""Solara loads this module by its name, so the server leaves what tabs start from here."""

_PIXELS = 1280
_PAUSE_MILLISECONDS = 1
_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")


@solara.component
def Layout(children: list[Any]) -> None:
    """In place of Solara's own, since `Page` has to renew the sidebar, which the layout holds."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    session = solara.use_memo(lambda: Session(starts[0]), [])
    pause, days_a_frame = solara.use_reactive(_PAUSE_MILLISECONDS), solara.use_reactive(1)
    layout = solara.AppLayout().key(f"restart {session.restarts.value}")
    with layout, solara.Div(classes=["stage"]):
        solara.Style(_STYLE)
        SolaraViz(
            session.run,
            name="epitwin",
            model_params={"session": session},
            play_interval=pause,
            render_interval=days_a_frame,
        )
        with solara.Sidebar():
            Sliders(session)
        Choices(session)
        Messages(session)
        View(session)
        Actions(session)
        Verdict(session)


@solara.component
def Messages(session: Session) -> None:
    with solara.Div(classes=["messages", "busy" if session.busy.value else "idle"]):
        solara.ProgressLinear(session.busy.value)
        if session.problem.value:
            solara.Error(f"{session.problem.value} The last valid settings are still shown.")
        for warning in session.run.value.setup.warnings:
            solara.Warning(warning)


@solara.component
def View(session: Session) -> None:
    update = update_counter.get()  # SolaraViz counts up after each step
    solara.use_effect(lambda: setattr(session, "drawn", update), [update])
    run, ensemble = session.run.value, session.ensemble.value
    setup, table = run.setup, run.table

    def new_scene() -> RunScene:
        bands = ensemble.bands if ensemble else None
        return RunScene(setup.scenario, setup.settings.model, setup.ode, _PIXELS, bands)

    def draw() -> bytes:
        picture = run.picture()
        scene.show(table, None if picture is None else sampled(setup.scenario, picture).to_numpy())
        buffer = io.BytesIO()
        scene.frame().save(buffer, "JPEG", quality=92, subsampling=0)  # a PNG is five times slower
        return buffer.getvalue()

    scene = solara.use_memo(new_scene, [setup, ensemble])
    image = solara.use_memo(draw, [scene, len(table)])
    with solara.Div(classes=["view"]):
        if run.fault:
            solara.Error(f"The run has stopped. {run.fault}")
        solara.Image(image, format="jpeg")
        today = zip(
            setup.scenario.compartments, pools_of(setup.scenario).totals(table[-1]), strict=False
        )
        counts = ", ".join(f"{name} {count:,}" for name, count in today)
        solara.Text(f"Day {len(table) - 1:,} of {setup.scenario.days:,}: {counts}", classes=["day"])
