"""`export`: a twin as one file."""

from collections.abc import Callable

from ode.written.described.catalogue import describe
from ode.written.description import Description
from ode.written.formats import listings, sbml, scripts
from scenarios.errors import choose
from scenarios.schema import Scenario

FORMATS: dict[str, Callable[[Description], str]] = {
    "python": scripts.PYTHON.file,
    "r": scripts.R.file,
    "sbml": sbml.document,
    "text": listings.as_text,
    "latex": listings.as_latex,
}


def export(scenario: Scenario, model: str, to: str, cautions: list[str]) -> tuple[str, list[str]]:
    """The file's text, and the warnings that its header repeats: `cautions`, then the twin's."""
    write = FORMATS[choose("format", str(to).lower(), FORMATS)]
    description = describe(scenario, model)
    description.warnings[:0] = cautions
    return write(description), description.warnings
