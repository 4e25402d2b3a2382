"""A learned twin solved for many sets of coefficients at once, in fixed steps.

A fit takes differences between solutions. These are smooth only if all take the same steps, and so
all follow the triggers of the first.
"""

import math

import numpy as np

from ode.rates import Rates
from ode.system import Array, smallest_value
from ode.twins.learned import Learned, Slope
from ode.twins.learned_kernels import march
from scenarios.rules.regime import Regime
from scenarios.rules.timeline import Timeline

_MOST_STEPS_AT_ONCE = 256


class Variants:
    def __init__(self, system: Learned, steps_a_day: int) -> None:
        self.system, self.steps_a_day = system, steps_a_day
        self._timeline = Timeline(system.scenario)
        self._slopes: dict[Regime, Slope] = {}
        self._room = np.zeros((2, len(system.initial)))

    def solve(self, coefficients: Array) -> Array:
        """For rows of coefficients, tables indexed [variant, day, column]."""
        system, timeline, days = self.system, self._timeline, self.system.scenario.days
        tables = np.empty((len(coefficients), days + 1, len(timeline.pools.columns)))
        state = np.tile(system.initial, (len(coefficients), 1))
        time, held = 0.0, frozenset[int]()
        while True:
            for jump in timeline.jumps(time, held):
                regime = timeline.regime(time, held)
                state = np.array([system.jump(each, regime, jump) for each in state])
            if time.is_integer():
                tables[:, int(time)] = system.observe(state)
                held = timeline.trigger(int(time), tables[0, int(time)].clip(0), held)
            if time >= days:
                break
            regime = timeline.regime(time, held)
            ahead = 1 if regime.triggers else max(_MOST_STEPS_AT_ONCE // self.steps_a_day, 1)
            times = self._times(time, min(timeline.next_switch(time), math.floor(time) + ahead))
            states = np.empty((len(times), *state.shape))
            states[0] = state
            form = self._of(regime)
            march(times, coefficients, states, form.shared, form.linked, form.paired, self._room)
            whole = np.flatnonzero(times % 1 == 0)
            tables[:, times[whole].astype(int)] = system.observe(states[whole]).swapaxes(0, 1)
            time, state = float(times[-1]), states[-1]
        cases = tables[..., timeline.pools.count :]
        cases[:] = np.diff(cases, axis=1, prepend=0)
        return tables

    def _times(self, start: float, end: float) -> Array:
        count = self.steps_a_day
        inner = np.arange(math.floor(start * count) + 1, math.ceil(end * count)) / count
        return np.concatenate([[start], inner, [end]])

    def _of(self, regime: Regime) -> Slope:
        if regime not in self._slopes:
            system = self.system
            smallest = smallest_value(system.observe(system.initial))
            rates = Rates(system.scenario, regime, smallest, 1 / self.steps_a_day)
            self._slopes[regime] = system.derivative(regime, rates)
        return self._slopes[regime]
