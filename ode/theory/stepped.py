"""The classic twin as a model with a time step would run it: all at once, from the counts before.

A rate h becomes a chance for the step, in one of the two ways that models use: 1 − exp(−h · step),
or h · step. Even with endless people, both differ from the ODE.
"""

import math

import numpy as np

from ode.rates import Rates
from ode.system import Array, smallest_value
from ode.twins.classic import Classic
from ode.twins.links import AtLarge
from scenarios.rules.regime import Regime
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario


def stepped(scenario: Scenario, step: float, compounded: bool) -> Array:
    """A row a day, as in a solution's table."""
    system, timeline = Classic(scenario), Timeline(scenario)
    size, waiting = timeline.pools.count, sorted(timeline.events)
    states, state, held, tested = [], system.initial, frozenset[int](), -1
    known: dict[Regime, tuple[Rates, AtLarge, Array]] = {}
    times = step * np.arange(math.ceil(round(scenario.days / step, 6)) + 1)
    for time in times.round(9).tolist():
        while waiting and waiting[0] <= time:
            for jump in timeline.jumps(due := waiting.pop(0), held):
                state = system.jump(state, timeline.regime(due, held), jump)
        states.append(state)
        counts = state[:size].copy()
        if int(time) > tested:
            held, tested = timeline.trigger(int(time), counts, held), int(time)
        if (regime := timeline.regime(time, held)) not in known:
            rates = Rates(scenario, regime, smallest_value(system.initial[:size]), step)
            known[regime] = rates, AtLarge(scenario, regime), system.effects(regime)
        rates, at_large, effects = known[regime]
        hazards = step * rates(time, counts)[:-1]
        hazards *= [regime.season if flow.infection else 1.0 for flow in regime.flows]
        hazards[at_large.entries] *= at_large.forces(counts)
        source = np.array([flow.source % (size + 1) for flow in regime.flows], dtype=np.int64)
        total = np.maximum(np.bincount(source, hazards, size + 1)[:size], 1e-300)
        leave = -np.expm1(-total) if compounded else np.minimum(total, 1)
        moved = hazards * np.append(counts * leave / total, 1.0)[source]
        state = np.maximum(state + effects @ moved, 0)
    days = np.arange(scenario.days + 1)
    values = np.column_stack([np.interp(days, times, column) for column in np.array(states).T])
    values[:, size:] = np.diff(values[:, size:], axis=0, prepend=0)
    return values
