"""All that a verdict rests on, taken from the runs in one pass."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compare.runs.measures import curves_of
from compare.verdict.gaps import Gaps, GapSums
from compare.verdict.lining_up import LiningUp
from ode.system import Array
from scenarios.rules.roles import roles
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Evidence:
    plain: Gaps
    lined_up: Gaps | None
    delays: Array
    """Of each run, if they were lined up."""
    faded: NDArray[np.int64]
    """For each run that lost the infection before a later wave of the ODE, the day that it did."""


def take_evidence(
    scenario: Scenario, blocks: Iterable[NDArray[Any]], ode: Array, lining: LiningUp | None
) -> Evidence:
    """Blocks are indexed [run, day, column], and the ODE [day, column]."""
    who, curves = roles(scenario), curves_of(scenario, ode)
    infected = who.indices(who.infected)
    last_rise = _last_rise(curves[:, infected].sum(axis=1))
    plain, lined_up = GapSums(curves.shape), GapSums(curves.shape)
    delays, faded = [np.empty(0)], [np.empty(0, dtype=np.int64)]
    for tables in blocks:
        runs = curves_of(scenario, tables)
        plain.add(runs - curves)
        if lining:
            delays.append(lining.delays(runs))
            lined_up.add(lining.gaps(runs, delays[-1]))
        if last_rise:
            present = runs[:, :, infected].sum(axis=2) > 0
            lost = len(ode) - present[:, ::-1].argmax(axis=1)
            faded.append(lost[lost <= last_rise])
    lined = lined_up.gaps() if lining else None
    return Evidence(plain.gaps(), lined, np.concatenate(delays), np.concatenate(faded))


def _last_rise(infected: Array) -> int:
    """The last day on which the infected grow again after a fall, by a person or more; or 0."""
    fallen = np.flatnonzero(np.maximum.accumulate(infected) - infected >= 1)
    if not fallen.size:
        return 0
    lowest, last = infected[fallen[0]], 0
    for day in range(fallen[0] + 1, len(infected)):
        if infected[day] <= infected[day - 1]:
            lowest = infected[day]
        elif infected[day] >= lowest + 1:
            last = day
    return last
