"""The controls that SolaraViz lacks: scenario, twin, seed, day, sliders and download."""

# Solara neither exports nor types its components for a checker.
# mypy: disable-error-code="attr-defined, no-untyped-call, untyped-decorator"

import re
import secrets
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import solara
from mesa.visualization.utils import update_counter
from reacton import ipyvue
from reacton import ipyvuetify as v

from compare.runs.measures import curve_names
from epitwin.live.session import Session
from epitwin.live.sliders import POSITIONS, Knob, knobs
from epitwin.wording import counted
from ode.twins.catalogue import LearnedModel, suitable
from scenarios.reading.loading import to_toml

_ENSEMBLE_SIZES = [20, 50, 100, 200, 500, 1000]
_PAUSES = (1, 10, 20, 50, 100, 200, 500)
_DAYS_A_FRAME = (1, 2, 3, 5, 7, 10, 14, 20, 30, 50, 100)


@solara.component
def Choices(session: Session) -> None:
    settings = session.settings.value
    twins = solara.use_memo(lambda: suitable(session.choices[settings.choice]), [settings.choice])
    # The page starts with any learned twin, and the browser sends back only its name.
    first = solara.use_memo(lambda: settings.model, [])
    models = {str(each): each for each in (*twins, *[first] * isinstance(first, LearnedModel))}

    def set_seed(seed: str) -> None:
        session.apply(replace(session.settings.peek(), seed=seed))

    def set_model(model: str) -> None:
        session.apply(replace(session.settings.peek(), model=models[model]))

    with solara.Div(classes=["choices"]):
        solara.Select("Scenario", list(session.choices), settings.choice, session.choose)
        solara.Select("ODE twin", list(models), str(settings.model), set_model)
        solara.InputText("Seed", settings.seed, set_seed)
        solara.Button(
            icon_name="mdi-dice-multiple",
            icon=True,
            attributes={"aria-label": "New seed", "title": "New seed"},
            on_click=lambda: set_seed(str(secrets.randbelow(10**6))),
        )
        EnsembleChoices(session)


@solara.component
def EnsembleChoices(session: Session) -> None:
    under_way = session.runs_done.value is not None
    curves: list[str] = list(curve_names(session.run.value.setup.scenario))
    with solara.Div(classes=["ensemble"]):
        solara.Select("Runs", _ENSEMBLE_SIZES, session.runs, disabled=under_way)
        solara.SelectMultiple("Judge only", session.judge, curves, disabled=under_way)


@solara.component
def Speeds(pause: solara.Reactive[int], days: solara.Reactive[int]) -> None:
    """In place of SolaraViz's own two sliders, which show no value."""
    with solara.Div(classes=["speeds"]):
        Speed("Play Interval", pause, _PAUSES, f"{pause.value} ms")
        Speed("Render Interval", days, _DAYS_A_FRAME, counted(days.value, "day"))


@solara.component
def Speed(label: str, value: solara.Reactive[int], choices: Sequence[int], text: str) -> None:
    with solara.Div(classes=["knob"]):
        solara.Text(label)
        v.Slider(
            v_model=choices.index(value.value),
            on_v_model=lambda position: value.set(choices[position]),
            max=len(choices) - 1,
            dense=True,
            hide_details=True,
        )
        solara.Text(text)


@solara.component
def DaySlider(session: Session) -> None:
    update_counter.get()  # SolaraViz counts up after each step
    run, sought = session.run.value, session.sought.value
    day = run.day if sought is None else sought
    with solara.Div(classes=["days"]):
        solara.Text("Day")
        slider = v.Slider(
            v_model=day, max=run.last_day, thumb_label=True, dense=True, hide_details=True
        )
        solara.Text(f"{day:,} of {run.last_day:,}")
    ipyvue.use_event(slider, "start", lambda *_: setattr(session, "dragging", True))
    ipyvue.use_event(slider, "end", lambda *_: setattr(session, "dragging", False))
    ipyvue.use_event(slider, "change", lambda *event: session.seek(event[-1]))


@solara.component
def Sliders(session: Session) -> None:
    settings = session.settings.value
    found = solara.use_memo(lambda: knobs(session.choices[settings.choice]), [settings.choice])
    with solara.Div(classes=["knobs"]):
        for group, members in groupby(found, lambda knob: knob.group):
            solara.Text(group, classes=["group"])
            for knob in members:
                text = settings.changes.get(knob.keys[0], knob.written)
                KnobRow(session, knob, text).key(f"{settings.choice} {knob.keys[0]}")
        solara.Button(
            "Undo changes",
            icon_name="mdi-restore",
            text=True,
            disabled=not settings.changes,
            on_click=lambda: session.choose(settings.choice),
        )


@solara.component
def KnobRow(session: Session, knob: Knob, text: str) -> None:
    """A slider, and a box for values that lie between its positions or beyond its ends."""
    kind = "knob scales" if knob.scales else "knob"
    with v.Html(tag="div", class_=kind, attributes={"data-key": knob.keys[0]}):
        v.Html(tag="span", children=[knob.label], attributes={"title": ", ".join(knob.keys)})
        if knob.value is not None:
            KnobSlider(session, knob, text)
        solara.InputText(
            "", text, lambda typed: session.change(knob.keys, typed), dense=True, hide_details=True
        )


@solara.component
def KnobSlider(session: Session, knob: Knob, text: str) -> None:
    slider = v.Slider(v_model=knob.position_of(text), max=POSITIONS, dense=True, hide_details=True)

    def let_go(*event: Any) -> None:
        session.change(knob.keys, knob.text_at(event[-1]))

    ipyvue.use_event(slider, "change", let_go)


@solara.component
def Download(session: Session) -> None:
    scenario = session.run.value.setup.scenario
    name = re.sub(r"\W+", "-", scenario.name).strip("-")[:60] or "scenario"
    toml = solara.use_memo(lambda: to_toml(scenario), [scenario])
    with solara.FileDownload(toml, f"{name}.toml", mime_type="application/toml"):
        solara.Button("Download scenario", icon_name="mdi-download", text=True)
