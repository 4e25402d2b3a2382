"""Trial cuts in contacts, each timed by the runs of the nearest setting that has none."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from compare.learning.lessons import Lesson
from compare.learning.settings import Cut, Setting
from compare.runs.outcomes import Outcomes
from scenarios.reading.documents import to_document
from scenarios.reading.loading import from_document
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

DEPTHS = (0.2, 0.7)
"""The least and the most of the contacts that a trial cut takes away."""
_TAKEN_OFF = 0.9


def timed(setting: Setting, plain: Sequence[Lesson]) -> Setting:
    """Its cut starts before most infections are over, and lasts for a part of the outbreak."""
    near = min(plain, key=lambda each: math.dist(each.setting.shares, setting.shares)).outcomes
    cases = near.totals[:, -1].cumsum()
    first, late, last = cases.searchsorted(np.array([0.02, 0.6, 0.95]) * cases[-1])
    span, first = max(last - first, 10), max(first, takeoff_day(near), 1)
    ranges = (first, max(late + 2, first + 0.1 * span)), (0.1 * span, 0.5 * span), DEPTHS
    day, days, depth = map(np.interp, setting.trial, [(0, 1)] * 3, ranges)
    end = max(min(int(day + days), len(cases) - 1), int(day) + 1)
    cut = Cut(int(day), end, round(float(depth), 2))
    return replace(setting, scenario=with_cut(setting.scenario, cut), cut=cut)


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


def takeoff_day(outcomes: Outcomes) -> int:
    """By when nearly all major outbreaks have taken off, if some runs die out.

    An earlier cut changes which runs count, and so changes their mean even before it begins. No
    ODE can follow that, and one that is fitted to it goes wrong at every other setting.
    """
    if not outcomes.takeoff.split:
        return 0
    totals, mark = pools_of(outcomes.start).totals, outcomes.takeoff.rule.total
    days = [(totals(each)[..., -1].cumsum(axis=1) < mark).sum(axis=1) for each in outcomes.tables()]
    return int(np.quantile(np.concatenate(days), _TAKEN_OFF, method="higher"))
