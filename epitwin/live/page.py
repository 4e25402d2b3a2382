"""The page. SolaraViz gives the frame, and plays, pauses, steps and resets the run."""

# Solara neither exports nor types its components for a checker.
# mypy: disable-error-code="attr-defined, no-untyped-call, untyped-decorator"

import io
from pathlib import Path

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from reacton import ipyvue
from reacton import ipyvuetify as v

from compare.playback import sampled
from epitwin.figures.scenes import RunScene
from epitwin.live.controls import Choices, DaySlider, Download, Sliders, Speeds
from epitwin.live.readouts import Evidence, Reproduction, Verdict
from epitwin.live.session import Session
from epitwin.live.setups import Start
from scenarios.rules.pools import pools_of
from scenarios.rules.space import hub_sites

starts: list[Start] = []
"""Solara loads this module by its name, so the server leaves what tabs start from here."""

_PIXELS = 1280
_PAUSE_MILLISECONDS = 1
_EMPTY_IMAGE = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' id='{}'/>"
_FRAMES_A_RECEIPT = 4
_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")


@solara.component
def Page() -> None:
    session = solara.use_memo(lambda: Session(starts[0]), [])
    pause, days_a_frame = solara.use_reactive(_PAUSE_MILLISECONDS), solara.use_reactive(1)
    with solara.Div(classes=["stage"]):
        solara.Style(_STYLE)
        Player(session, pause, days_a_frame)
        with solara.AppBar():  # with keys, these outlast a restart of the player
            About(session).key("about")
            Download(session).key("download")
        with solara.Sidebar():
            Speeds(pause, days_a_frame).key("speeds")
            Sliders(session).key("sliders")
        Choices(session)
        Problem(session)
        Verdict(session)
        View(session)
        DaySlider(session)
        Receipt(session)
        Reproduction(session)
        Warnings(session)
        Evidence(session)


@solara.component
def Player(session: Session, pause: solara.Reactive[int], days: solara.Reactive[int]) -> None:
    """A restart takes SolaraViz away for a moment. A new key would not reach its sidebar."""
    restarts = session.restarts.value
    seen, set_seen = solara.use_state(restarts)
    solara.use_effect(lambda: set_seen(restarts), [restarts])
    with solara.Div(classes=["player"]):
        if seen == restarts:
            SolaraViz(
                session.run,
                name="epitwin",
                model_params={"session": session},
                play_interval=pause,
                render_interval=days,
            )


@solara.component
def About(session: Session) -> None:
    text = session.run.value.setup.scenario.description
    v.Html(tag="span", class_="description", children=[text], attributes={"title": text})


@solara.component
def Problem(session: Session) -> None:
    with solara.Div(classes=["messages", "busy" if session.busy.value else "idle"]):
        if session.problem.value:
            solara.Error(f"{session.problem.value} The last valid settings are still shown.")


@solara.component
def Warnings(session: Session) -> None:
    with solara.Div():
        for warning in session.run.value.setup.warnings:
            solara.Warning(warning)


@solara.component
def Receipt(session: Session) -> None:
    """The browser loads this every few frames. Unchecked, play would run seconds ahead of it."""
    update = update_counter.get()
    number = update // _FRAMES_A_RECEIPT
    solara.use_memo(session.received.clear, [number])
    solara.use_effect(lambda: setattr(session, "drawn", update), [update])
    image = v.Html(tag="img", attributes={"src": _EMPTY_IMAGE.format(number), "hidden": True})
    ipyvue.use_event(image, "load", lambda *_: session.received.set())


@solara.component
def View(session: Session) -> None:
    update_counter.get()  # SolaraViz counts up after each step
    run, ensemble = session.run.value, session.ensemble
    setup, (table, picture) = run.setup, run.today()
    scenario, model = setup.scenario, setup.settings.model
    bands = ensemble.bands if ensemble else None

    def draw() -> bytes:
        scene.show(table, None if picture is None else sampled(scenario, picture).to_numpy())
        buffer = io.BytesIO()
        scene.frame().save(buffer, "JPEG", quality=92, subsampling=0)  # a PNG is five times slower
        return buffer.getvalue()

    # A new scene takes most of half a second, so one serves for as long as its map stays the same.
    places = scenario if scenario.network else [hub[:3] for hub in hub_sites(scenario)]
    scene = solara.use_memo(
        lambda: RunScene(scenario, model, setup.ode, _PIXELS), [setup.settings.choice, places]
    )
    twin = [scene, setup, ensemble]
    solara.use_memo(lambda: scene.set_twin(scenario, model, setup.ode, bands), twin)
    image = solara.use_memo(draw, [*twin, len(table)])
    with solara.Div(classes=["view"]):
        if run.fault:
            solara.Error(f"The run has stopped. {run.fault}")
        solara.Image(image, format="jpeg")
        today = zip(scenario.compartments, pools_of(scenario).totals(table[-1]), strict=False)
        counts = ", ".join(f"{name} {count:,}" for name, count in today)
        solara.Text(f"Day {len(table) - 1:,} of {scenario.days:,}: {counts}", classes=["day"])
