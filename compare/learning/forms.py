"""The forms that a scenario can learn, with the coefficients that a fit starts from."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations_with_replacement

import numpy as np

from compare.learning.lessons import Lesson
from compare.runs.measures import prevalence
from ode.twins.learned import Learned
from ode.twins.learned_scope import facts_of
from ode.twins.pair import has_lasting_neighbours
from ode.twins.twin_file import CLOSURE, MEMORY, Form
from scenarios.errors import InputError
from scenarios.rules.dependence import used_in
from scenarios.rules.initial import initial_pools
from scenarios.rules.pools import pools_of
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_STAGES, _SHAPED_STAGES = 25, 64
_MANY_FIRST_CASES = 0.2
_CLOSED = 0.7
"""More than a grid has, to stand for its further rings. It held best in lockdowns on one."""
_MOST_PAIRS = 100
"""With more equations than this, the closure would take hours to fit."""
_MEMORIES = {1: (-1, 0, -1, 0.7), 2: (-3, 0, -3.5, 0), 3: (-6, 2, -6, -1)}
"""A, B, C and D: one memory for a generation, one for several, and one for the whole outbreak."""


def forms_for(lessons: Sequence[Lesson], own_agents: bool) -> Iterator[Form]:
    """Those that keep more of the mechanism come first, since they do better under new policies.

    The rates of other agents may not be the scenario's, and so are learned too.
    """
    scenario = lessons[0].outcomes.start
    peaks = [
        (
            prevalence(scenario, each.outcomes.mean) / each.outcomes.totals[:, :-1].sum(1).clip(1)
        ).max()
        for each in lessons
    ]
    rates = [_rate(each.outcomes.start) for each in lessons]
    level, rate = max(float(np.median(peaks)) / 2, 1e-9), max(float(np.median(rates)), 1e-9)
    settings = _settings([each.outcomes.start for each in lessons if not each.setting.cut])
    varied = [f"z{at + 1}" for at in range(len(settings))]
    moves = ["v", "u"] * (len({each.setting.scenario.grid for each in lessons}) > 1)
    infections = [f"F{at}" for at, t in enumerate(scenario.transitions) if t.is_infection]
    others = [
        f"F{at}"
        for at, t in enumerate(scenario.transitions)
        if t.rate is not None and not t.is_infection and not own_agents
    ]

    def form(kind: str, terms: dict[str, dict[str, float]]) -> Form:
        fields = {"level": level, "rate": rate, "settings": settings, "terms": terms}
        fixed = {"stages": _STAGES, "shaped": False, "closed": _CLOSED}
        return Form.model_validate({"kind": kind, **fixed, **fields})

    if has_lasting_neighbours(scenario):
        # The rate of infection is an input already, and one that follows a policy.
        rated = used_in(scenario, [t.rate or 0 for t in scenario.transitions if t.is_infection])
        known = {f"parameters.{name}" for name in rated if own_agents}
        rest = [z for z, key in zip(varied, settings, strict=True) if key not in known]
        terms = {
            name: _terms(["c", "SI", "SO", "OS", "r", *moves, *rest], ["II", "IO", "e"])
            for name in ("TI", "TO")
        }
        terms |= {name: _terms(["r", *varied]) for name in [*infections, *others] if not own_agents}
        with suppress(InputError):
            if len(Learned(scenario, each := form(CLOSURE, terms)).initial) <= _MOST_PAIRS:
                yield each
    terms = {
        f"{letter}{at}": {"1": float(value)}
        for at, values in _MEMORIES.items()
        for letter, value in zip("ABCD", values, strict=True)
    }
    terms |= {
        name: _terms([*moves[:1], *varied[1:]], ["c", "i", "r", "m1", "m2", "m3", *varied[:1]])
        for name in infections
    }
    terms |= {name: _terms(["c", "m1", "r", *varied]) for name in others}
    yield form(MEMORY, terms)


def with_shaped_stays(form: Form, lessons: Sequence[Lesson]) -> Form:
    """On longer chains, if first cases are enough of a peak for the shape of their stay to show.

    The first fit does without them, since they take several times as long.
    """
    scenario = lessons[0].outcomes.start
    curves = (prevalence(scenario, each.outcomes.mean) for each in lessons)
    if any(each[0] > _MANY_FIRST_CASES * each.max() for each in curves):
        with suppress(InputError):
            shaped = form.model_copy(update={"stages": _SHAPED_STAGES, "shaped": True})
            if len(Learned(scenario, shaped).initial) > len(Learned(scenario, form).initial):
                return shaped
    return form


def _terms(linear: Sequence[str], quadratic: Sequence[str] = ()) -> dict[str, float]:
    products = map("*".join, combinations_with_replacement(quadratic, 2))
    return dict.fromkeys(["1", *linear, *quadratic, *products], 0.0)


def _rate(scenario: Scenario) -> float:
    """The sum of the rates of infection on day 0."""
    flows, counts = Timeline(scenario).regime(0.0).flows, initial_pools(scenario)
    return sum(float(pools_of(scenario).value(f.rate, 0.0, counts)) for f in flows if f.infection)


def _settings(scenarios: Sequence[Scenario]) -> dict[str, tuple[float, float]]:
    """The keys that vary, but for moves, which is an input already, and any that follow others."""
    facts = [facts_of(each) for each in scenarios]
    columns, found = [np.ones(len(facts))], {}
    for key in (key for key in facts[0] if key != "grid.moves"):
        values = np.array([each.get(key) for each in facts])
        if values.dtype.kind == "f" and np.ptp(values) > 1e-9 * np.abs(values).max():
            column = (values - values.min()) / np.ptp(values)
            if np.linalg.matrix_rank([*columns, column], 1e-3) > len(columns):
                columns.append(column)
                found[key] = (float(values.min()), float(values.max()))
    return found
