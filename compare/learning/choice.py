"""The choice among the derived twins and the fitted forms, at the validation settings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.batches.batch import Running
from compare.learning.findings import Candidate
from compare.learning.fitting import fit_form
from compare.learning.forms import forms_for, with_shaped_stays
from compare.learning.lessons import Lesson
from compare.learning.settings import TRAINING, VALIDATION
from compare.learning.testing import judged
from compare.verdict.findings import Judgement
from compare.verdict.standard import Standard
from ode.twins.catalogue import of_form, suitable
from ode.twins.twin_file import Form
from scenarios import progress
from scenarios.errors import InputError

_AS_GOOD = 0.1
"""How far above the lowest a simpler twin's error may be: as a share of the tolerance if that twin
is derived, and else of the lowest error."""


class Choice(NamedTuple):
    candidates: list[Candidate]
    """The derived twins, simplest first, and then the fitted forms."""
    name: str
    form: Form | str
    best_derived: str
    notes: list[str]


def choose(lessons: Sequence[Lesson], standard: Standard, running: Running) -> Choice:
    training, checks = (
        [e for e in lessons if e.setting.use == use] for use in (TRAINING, VALIDATION)
    )
    start, notes, found = training[0].outcomes.start, [], []
    forms: dict[str, Form | str] = {name: name for name in suitable(start)}
    for form in forms_for(training, running.engine.is_own):
        if fit := fit_form(form, training, standard, running.jobs):
            forms[form.kind] = with_shaped_stays(fit.form, training)
        else:
            notes.append(f"The {form.kind} form is left out: some rate is too fast to fit it.")
    for name, each in progress.if_long("Validating", forms.items()):
        try:
            errors = [_worst(judged(lesson, each, standard)[0]) for lesson in checks]
        except InputError as error:
            if name == "classic":
                raise
            notes.append(f"The {name} twin is left out. {error}")
            continue
        size = len(of_form(start, each).initial)
        learned = 0 if isinstance(each, str) else len(each.coefficients)
        found.append(Candidate(name, size, learned, float(np.mean(errors))))
    lowest = min(each.error for each in found)
    winner = next(
        each.name
        for each in found
        if each.error <= lowest + _AS_GOOD * (lowest if each.coefficients else standard.tolerance)
    )
    derived = min((each for each in found if not each.coefficients), key=lambda each: each.error)
    return Choice(found, winner, forms[winner], derived.name, notes)


def _worst(judgement: Judgement) -> float:
    """A gap under one person always passes, so a small curve's error is scaled to that."""
    least = min(each.allowed for each in judgement.curves.values())
    return max(each.error * least / each.allowed for each in judgement.curves.values())
