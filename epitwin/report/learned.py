"""A learned twin's equations as text: its form, and its coefficients."""

import textwrap

from ode.twins import learned
from ode.twins.catalogue import LearnedModel
from ode.twins.twin_file import CLOSURE, Form
from ode.written.twins import twin_lines
from scenarios.schema import Scenario


def equations_of(scenario: Scenario, model: str) -> list[str]:
    """Of any twin."""
    form = model.twin.form if isinstance(model, LearnedModel) else model
    if isinstance(form, str):
        return twin_lines(scenario, form)
    shared, memory, closure = (learned.__doc__ or "\n\n\n" * 3).split("\n\n\n")[1:]
    lines = [*shared.splitlines(), "", *(closure if form.kind == CLOSURE else memory).splitlines()]
    own = f"closed = {form.closed:.6g}" if form.kind == CLOSURE else f"stages = {form.stages}"
    lines += ["", f"level = {form.level:.6g}, rate = {form.rate:.6g}, {own}"]
    for at, (key, (low, high)) in enumerate(form.settings.items(), 1):
        lines.append(f"z{at} is {key}, from {low:.6g} to {high:.6g}")
    return [*lines, *_outputs(form)]


def _outputs(form: Form) -> list[str]:
    lines = []
    for output, terms in form.terms.items():
        each = (f"{value:+.5g}{f'*{term}' * (term != '1')}" for term, value in terms.items())
        lines += textwrap.wrap(f"{output} = exp({' '.join(each)})", 96, subsequent_indent=" " * 9)
    return lines
