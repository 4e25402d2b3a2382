"""The controls that SolaraViz lacks: scenario, twin, seed, sliders and the ensemble."""

# Solara neither exports nor types its components for a checker.
# mypy: disable-error-code="attr-defined, no-untyped-call, untyped-decorator"

import re
import secrets
from dataclasses import replace
from itertools import groupby
from typing import Any

import solara
from reacton import ipyvue
from reacton import ipyvuetify as v

from compare.runs.measures import curve_names
from epitwin.live.session import Session
from epitwin.live.sliders import POSITIONS, Knob, knobs
from epitwin.report.table import Table
from ode.twins.catalogue import LearnedModel, suitable
from scenarios.reading.loading import to_toml

_ENSEMBLE_SIZES = [20, 50, 100, 200, 500, 1000]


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
        solara.Text(session.choices[settings.choice].description, classes=["about"])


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
    with v.Html(tag="div", class_="knob", attributes={"data-key": knob.keys[0]}):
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
def Actions(session: Session) -> None:
    runs, set_runs = solara.use_state(100)
    done, scenario = session.runs_done.value, session.run.value.setup.scenario
    toml = solara.use_memo(lambda: to_toml(scenario), [scenario])
    with solara.Div(classes=["actions"]):
        if done is None:
            solara.Button(
                "Run ensemble",
                icon_name="mdi-chart-bell-curve",
                color="primary",
                disabled=session.busy.value,
                on_click=lambda: session.start_ensemble(runs),
            )
        else:
            solara.Button(f"Stop ({done} of {runs})", on_click=session.stop_ensemble, outlined=True)
        solara.Select("Runs", _ENSEMBLE_SIZES, runs, set_runs, disabled=done is not None)
        curves: list[str] = list(curve_names(scenario))
        solara.SelectMultiple("Judge only", session.judge, curves, disabled=done is not None)
        name = re.sub(r"\W+", "-", scenario.name).strip("-")[:60] or "scenario"
        with solara.FileDownload(toml, f"{name}.toml", mime_type="application/toml"):
            solara.Button("Download scenario", icon_name="mdi-download", outlined=True)


@solara.component
def Verdict(session: Session) -> None:
    result = session.ensemble.value
    if result is None:
        hint = "One run is one draw. Run an ensemble to see whether the twin can stand in."
        solara.Text(hint, classes=["about"])
        return
    with solara.Div(classes=["verdict", result.verdict]):
        with solara.Div():
            for sentence in [*result.sentences(), *result.summary["warnings"]]:
                v.Html(tag="p", children=[sentence])
        for table in result.tables():
            TextTable(table)


@solara.component
def TextTable(table: Table) -> None:
    with v.Html(tag="table", attributes={"title": table.title}):
        for tag, row in [("th", table.header), *(("td", row) for row in table.rows)]:
            v.Html(tag="tr", children=[v.Html(tag=tag, children=[cell]) for cell in row])
