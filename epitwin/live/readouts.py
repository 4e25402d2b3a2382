"""What the page says in words and figures: R0, and the verdict with its button."""

# Solara neither exports nor types its components for a checker.
# mypy: disable-error-code="attr-defined, no-untyped-call, untyped-decorator"

import threading
from collections.abc import Iterator
from html import escape

import solara
from reacton import ipyvuetify as v

from epitwin.live.reproduction import Reading, readings
from epitwin.live.session import Session
from epitwin.report.table import Table
from scenarios.schema import Scenario

_MARKS = {"agrees": "✓", "differs": "✕", "undecided": "?"}
_HINT = "One run is one draw. Run an ensemble to see whether the twin can stand in."


@solara.component
def Reproduction(session: Session) -> None:
    """It is worked out once the picture has gone out, and given up when a setting changes."""
    setup = session.run.value.setup
    changing = session.settings.value != setup.settings and not session.problem.value
    wanted = None if changing else setup.scenario

    def work(outdated: threading.Event) -> Iterator[tuple[Scenario, list[Reading]]]:
        def check() -> None:
            if outdated.is_set():
                raise solara.util.CancelledError

        found: list[Reading] = []
        if wanted:
            for reading in readings(wanted, check):
                check()
                yield wanted, (found := [*found, reading])

    # Solara's own way to cancel raises at any line, even one that would free a lock.
    thread = solara.use_thread(work, [wanted], intrusive_cancel=False)
    found = thread.value[1] if thread.value and thread.value[0] == wanted else []
    parts = [f"<b>{escape(figure)}</b> {escape(meaning)}" for figure, meaning in found]
    if thread.state == solara.ResultState.ERROR:
        parts.append(escape(f"could not be worked out: {thread.error}"))
    elif not found or thread.state != solara.ResultState.FINISHED:
        parts.append("<i>working…</i>")
    html = "".join(f"<span>{part}</span>" for part in ("<b>R0</b>", *parts))
    solara.HTML(unsafe_innerHTML=html, classes=["r0"])  # one widget is quicker than several


@solara.component
def Verdict(session: Session) -> None:
    result, done, runs = session.ensemble, session.runs_done.value, session.runs.value
    with solara.Div(classes=["verdict", result.verdict if result else "none"]):
        if result:
            solara.Text(f"{_MARKS[result.verdict]} {result.verdict}", classes=["word"])
        solara.Text(result.sentences()[0] if result else _HINT, classes=["sentence"]).key("line")
        if done is None:
            solara.Button(
                "Run ensemble",
                color="primary",
                disabled=session.busy.value,
                on_click=lambda: session.start_ensemble(runs),
            )
        else:
            solara.Button(f"Stop ({done} of {runs})", on_click=session.stop_ensemble, outlined=True)


@solara.component
def Evidence(session: Session) -> None:
    if result := session.ensemble:
        with solara.Div(classes=["evidence"]):
            with solara.Div():
                for sentence in [*result.sentences()[1:], *result.summary["warnings"]]:
                    v.Html(tag="p", children=[sentence])
            for table in result.tables():
                TextTable(table)


@solara.component
def TextTable(table: Table) -> None:
    with v.Html(tag="table", attributes={"title": table.title}):
        for tag, row in [("th", table.header), *(("td", row) for row in table.rows)]:
            v.Html(tag="tr", children=[v.Html(tag=tag, children=[cell]) for cell in row])
