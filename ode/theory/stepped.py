"""The classic twin as a model with a time step would run it: all at once, from the counts before.

A rate h becomes a chance for the step, in one of the two ways that models use: 1 − exp(−h · step),
or h · step. Even with endless people, both differ from the ODE.
"""

import math

import numpy as np

from ode.rates import Rates
from ode.system import Array, smallest_value
from ode.twins.classic import CONTACT, FACTOR, SOURCE, WEIGHTS, Classic
from scenarios.rules.regime import Regime
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario


def stepped(scenario: Scenario, step: float, compounded: bool) -> Array:
    """A row a day, as in a solution."""
    system, timeline, size = Classic(scenario), Timeline(scenario), len(scenario.compartments)
    states, held, tested = [system.initial], frozenset[int](), -1
    known: dict[Regime, tuple[Rates, Array]] = {}
    times = step * np.arange(math.ceil(round(scenario.days / step, 6)) + 1)
    for time in times[:-1].round(9).tolist():
        counts = states[-1][:size].copy()
        if int(time) > tested:
            held, tested = timeline.trigger(int(time), counts, held), int(time)
        if (regime := timeline.regime(time, held)) not in known:
            rates = Rates(scenario, regime, smallest_value(system.initial[:size]), step)
            known[regime] = rates, system.flow_table(regime)
        rates, flows = known[regime]
        source, met = flows[:, SOURCE].astype(np.int64), flows[:, WEIGHTS : WEIGHTS + size] @ counts
        hazards = (
            step * rates(time, counts)[:-1] * flows[:, FACTOR] * np.where(flows[:, CONTACT], met, 1)
        )
        total = np.maximum(np.bincount(source, hazards, size), 1e-300)
        leave = -np.expm1(-total) if compounded else np.minimum(total, 1)
        moved = hazards * (counts * leave / total)[source]
        states.append(np.maximum(states[-1] + moved @ flows[:, WEIGHTS + size :], 0))
    days = np.arange(scenario.days + 1)
    values = np.column_stack([np.interp(days, times, column) for column in np.array(states).T])
    values[:, -1] = np.diff(values[:, -1], prepend=0)
    return values
