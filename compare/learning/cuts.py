"""Trial cuts in contacts, each timed by the runs of the nearest setting that has none."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from abm.batches.batch import Running
from abm.batches.job import Job
from compare.learning.lessons import Lesson, Lessons
from compare.learning.settings import HELD_OUT, TRAINING, Cut, Setting
from compare.runs.outcomes import Outcomes
from compare.verdict.standard import Standard
from ode.twins.twin_file import Cuts
from scenarios.reading.documents import to_document
from scenarios.reading.loading import from_document
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_DEPTHS = (0.2, 0.7)
"""The least and the most of the contacts that a trial cut takes away."""
_TAKEN_OFF = 0.9
_SCOUTS, _TRIES, _EASED = 20, 3, 0.65
_WIDER, _WIDE = 2.5, 0.15
"""Chance decides if a cut makes the runs' spread so many times wider, and this wide."""
_WIDER_IN_TRAINING = 4.0
"""Training goes further, since a twin is weakest at the edge of what it has seen."""


def with_trial_cuts(
    settings: Sequence[Setting], plain: Sequence[Lesson], running: Running, job: Job
) -> tuple[list[Setting], Cuts]:
    """A cut that all but ends the outbreak leaves its return to chance, which no ODE can tell.

    A few runs show that, with no look at any twin, and such a cut is made shallower.
    """
    near = [min(plain, key=lambda e: math.dist(e.setting.shares, s.shares)) for s in settings]
    cuts = {at: _timed(each.trial, near[at].outcomes) for at, each in enumerate(settings)}

    def cut(at: int) -> Setting:
        return replace(
            settings[at], scenario=with_cut(settings[at].scenario, cuts[at]), cut=cuts[at]
        )

    doubted, eased = list(cuts), False
    scouts = Lessons(cut(0), running, job, Standard(), _SCOUTS)
    for _ in range(_TRIES):
        tried = zip(doubted, scouts.take([*map(cut, doubted)]), strict=True)
        doubted = [at for at, each in tried if _is_left_to_chance(each, near[at])]
        cuts |= {at: replace(cuts[at], depth=round(_EASED * cuts[at].depth, 2)) for at in doubted}
        eased |= bool(doubted)
    depths = [cuts[at].depth for at, each in enumerate(settings) if each.use != HELD_OUT]
    days = [_takeoff_day(each.outcomes) for each in plain if each.outcomes.takeoff.split]
    takeoff = (min(days), max(days)) if days else None
    return [*map(cut, cuts)], Cuts(depths=(min(depths), max(depths)), takeoff=takeoff, eased=eased)


def _is_left_to_chance(cut: Lesson, uncut: Lesson) -> bool:
    times = _WIDER_IN_TRAINING if cut.setting.use == TRAINING else _WIDER
    return cut.spread(Standard()) > max(times * uncut.spread(Standard()), _WIDE)


def _timed(trial: Sequence[float], near: Outcomes) -> Cut:
    """It starts before most infections are over, and lasts for a part of the outbreak."""
    cases = near.totals[:, -1].cumsum()
    first, late, last = cases.searchsorted(np.array([0.02, 0.6, 0.95]) * cases[-1])
    span, first = max(last - first, 10), max(first, _takeoff_day(near), 1)
    ranges = (first, max(late + 2, first + 0.1 * span)), (0.1 * span, 0.5 * span), _DEPTHS
    day, days, depth = map(np.interp, trial, [(0, 1)] * 3, ranges)
    end = max(min(int(day + days), len(cases) - 1), int(day) + 1)
    return Cut(int(day), end, round(float(depth), 2))


def with_cut(scenario: Scenario, cut: Cut) -> Scenario:
    name = "contacts_kept"
    while name in (*scenario.parameters, *scenario.compartments):
        name += "_"
    document = to_document(scenario)
    document.setdefault("parameters", {})[name] = 1
    for each, written in zip(scenario.transitions, document["transitions"], strict=True):
        if each.is_infection:
            written["rate"] = f"({each.rate}) * {name}"
    trial = {"start": cut.start, "end": cut.end, "scale": {name: 1 - cut.depth}}
    document.setdefault("interventions", []).append(trial)
    return from_document(document, scenario.origin)


def _takeoff_day(outcomes: Outcomes) -> int:
    """By when nearly all major outbreaks have taken off, if some runs die out.

    An earlier cut changes which runs count, and so changes their mean even before it begins. No
    ODE can follow that, and one that is fitted to it goes wrong at every other setting.
    """
    if not outcomes.takeoff.split:
        return 0
    totals, mark = pools_of(outcomes.start).totals, outcomes.takeoff.rule.total
    days = [(totals(each)[..., -1].cumsum(axis=1) < mark).sum(axis=1) for each in outcomes.tables()]
    return int(np.quantile(np.concatenate(days), _TAKEN_OFF, method="higher"))
