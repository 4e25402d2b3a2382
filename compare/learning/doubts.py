"""Where, within the bounds, the lessons have least hold on a twin's curves.

A twin can fit every lesson, and between two of them stray into states that none reached, where its
terms mean nothing. There its curves swing with changes of the coefficients that no lesson notices.
"""

import math
from collections.abc import Sequence

import numpy as np

from compare.learning.fitting import Fit
from compare.learning.lessons import FEWEST_PEOPLE
from compare.learning.settings import Setting
from compare.runs.measures import curves_of
from ode.solver.variants import Variants
from ode.twins.learned import Learned
from scenarios import progress

_DRAWS, _NUDGE = 8, 1e-9
_TIMES_THE_USUAL = 2
_MOST, _APART = 3, 0.1


def doubtful(fit: Fit, probes: Sequence[Setting], usual: Sequence[Setting]) -> list[Setting]:
    """A few probes, apart from each other, that are far more in doubt than any `usual` setting."""
    sizes, directions = np.linalg.eigh(fit.normal)
    draws = np.random.default_rng(0).normal(size=(_DRAWS, len(sizes)))
    nudges = _NUDGE * (draws / np.sqrt(np.abs(sizes))) @ directions.T
    rows = fit.form.coefficients + np.vstack([0 * sizes, nudges])

    def doubt(setting: Setting) -> float:
        with np.errstate(all="ignore"):
            tables = Variants(Learned(setting.scenario, fit.form), fit.steps_a_day).solve(rows)
            own, *others = curves_of(setting.scenario, tables)
            swings = np.square(others - own).mean(axis=0) ** 0.5
            largest = float((swings / own.max(axis=0).clip(FEWEST_PEOPLE)).max())
        return largest if math.isfinite(largest) else math.inf

    least = _TIMES_THE_USUAL * max(map(doubt, usual))
    doubts = [doubt(each) for each in progress.if_long("Probing the bounds", probes)]
    found: list[Setting] = []
    for at in np.argsort(doubts, kind="stable")[::-1]:
        apart = all(math.dist(probes[at].shares, each.shares) > _APART for each in found)
        if doubts[at] > least and apart and len(found) < _MOST:
            found.append(probes[at])
    return found
