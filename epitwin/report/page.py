"""A result as one self-contained page, or as a cell of a notebook."""

import base64
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from epitwin.report.learned import equations_of
from epitwin.report.table import Table
from scenarios.errors import InputError
from scenarios.reading.loading import to_toml
from scenarios.schema import Scenario


class Told(Protocol):
    """What the templates ask of a result."""

    @property
    def summary(self) -> Mapping[str, Any]: ...

    def all_sentences(self) -> list[str]: ...

    def tables(self) -> list[Table]: ...


def report(
    result: Told, scenario: Scenario | None, model: str, pictures: Mapping[str, bytes]
) -> str:
    """The page for a result, given its figures as PNG by file name."""
    template = _templates().get_template("report.html")
    return template.render(
        result=result,
        pictures=pictures,
        scenario=scenario,
        toml=to_toml(scenario, copies=True) if scenario else "",
        model=model,
        equations=_equations(scenario, model) if scenario else [],
    )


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
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return environment
