"""A result as one self-contained page, or as a cell of a notebook."""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Protocol

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from compare.verdict.standard import VERDICTS
from epitwin.report.learned import equations_of
from epitwin.report.table import Table
from scenarios.errors import InputError
from scenarios.reading.loading import to_toml
from scenarios.schema import Scenario


class Told(Protocol):
    """What the templates ask of a result."""

    @property
    def summary(self) -> Mapping[str, Any]: ...

    def main_verdict(self) -> str | None: ...

    def all_sentences(self) -> list[str]: ...

    def tables(self) -> list[Table]: ...


def report(
    result: Told,
    scenario: Scenario | None,
    model: str,
    sheets: Sequence[Mapping[str, Any]],
    others: Sequence[Mapping[str, Any]],
) -> str:
    """The page for a result, given its figures and other panels from `figures.charts`."""
    template = _templates().get_template("report.html")
    return template.render(
        result=result,
        sheets=sheets,
        others=others,
        scripts=_scripts() if sheets else {},
        scenario=scenario,
        toml=to_toml(scenario, copies=True) if scenario else "",
        model=model,
        equations=_equations(scenario, model) if scenario else [],
    )


@cache
def _scripts() -> dict[str, str]:
    """By the hash that lets each run. Plotly is found, and not imported, which would be slow."""
    plotly = find_spec("plotly")
    if not (plotly and plotly.origin):
        raise InputError("The report needs Plotly. Install it with: pip install plotly")
    library = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    texts = (each.read_text("utf-8") for each in (library, Path(__file__).with_name("charts.js")))
    return {f"sha256-{_base64(hashlib.sha256(text.encode()).digest())}": text for text in texts}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _verdict(text: str) -> str:
    """The verdict that a cell or a mark starts with, if any."""
    return next((each for each in VERDICTS if re.match(rf"{each}\b", text)), "")


def _equations(scenario: Scenario, model: str) -> list[str]:
    try:
        return equations_of(scenario, model)
    except InputError:  # a sweep may give each of its points what the twin needs
        return ["They depend on the keys that are varied."]


def notebook_view(result: Told, pictures: Mapping[str, bytes]) -> str:
    return _templates().get_template("notebook.html").render(result=result, pictures=pictures)


def film_view(result: Told, film: bytes) -> str:
    return _templates().get_template("film.html").render(result=result, film=film)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"base64": _base64, "verdict": _verdict}
    return environment
