"""A result as one self-contained page, or as a cell of a notebook."""

import base64
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from epitwin.results.result import Result
from scenarios.reading.loading import to_toml


def report(result: Result, pictures: Mapping[str, bytes]) -> str:
    """The page for a result, given its figures as PNG by file name."""
    from ode.written.text import equation_lines

    scenario = result.scenario if result.has_scenario else None
    template = _templates().get_template("report.html")
    return template.render(
        result=result,
        pictures=pictures,
        scenario=scenario,
        toml=to_toml(scenario) if scenario else "",
        equations=equation_lines(scenario) if scenario else [],
    )


def notebook_view(result: Result) -> str:
    pictures = {name: draw().to_png(dpi=90) for name, draw in list(result.figures().items())[:1]}
    return _templates().get_template("notebook.html").render(result=result, pictures=pictures)


def film_view(result: Result, film: bytes) -> str:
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
