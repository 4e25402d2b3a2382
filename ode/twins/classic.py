"""The classic twin, which keeps means alone, and `[equations]` as they are typed.

A transition from X moves rate · X people a day. With `contact` that is multiplied by
Σ weight · count / N, and for an infection by the season and the mean infectivity too
(Kermack and McKendrick, 1927). A stay is the rate 1 / mean.
"""

from collections.abc import Container
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ode.rates import COUNTS, RATES, Rates, update
from ode.system import Array, Derivative
from scenarios.jit import kernel
from scenarios.rules.initial import initial_values
from scenarios.rules.regime import Regime
from scenarios.rules.traits import traits
from scenarios.schema import Scenario

# The columns of a flow's row. A contact weight for each compartment follows, then its effect
# on each state.
SOURCE, FACTOR, CONTACT, WEIGHTS = range(4)


class Classic:
    """The state is each compartment's count, then infections so far."""

    def __init__(self, scenario: Scenario, cases: Container[int] | None = None) -> None:
        """`cases` are the transitions to count, by index, in place of the infections."""
        self.scenario, self.warnings, self._cases = scenario, list[str](), cases
        initial = initial_values(scenario)
        self.initial = np.array([*initial.values(), 0.0])
        dosed = {t.source for t in scenario.transitions if t.per_day is not None}
        growing = set(scenario.infectious) - dosed
        if scenario.equations:  # they do not say who is infectious
            growing = {name for name, value in initial.items() if value}
        self.seeds = [index for index, name in enumerate(scenario.compartments) if name in growing]
        self._infectivity = traits(scenario).mean_infectivity

    def observe(self, states: Array) -> Array:
        return states

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        if self.scenario.equations:
            return rates  # their last entry is 0, which serves for the infections
        change = np.zeros_like(self.initial)
        code, work, flows = rates.code, rates.work, self.flow_table(regime)

        def derived(time: float, state: Array) -> Array:
            _derive(time, state, code, work, flows, change)
            return change

        return derived

    def flow_table(self, regime: Regime) -> Array:
        size = len(self.scenario.compartments)
        table = np.zeros((len(regime.flows), WEIGHTS + 2 * size + 1))
        effects = WEIGHTS + size
        for index, (row, flow) in enumerate(zip(table, regime.flows, strict=True)):
            row[SOURCE], row[CONTACT] = flow.source, bool(flow.weights)
            row[FACTOR] = regime.season * self._infectivity if flow.infection else 1.0
            for compartment, weight in flow.weights.items():
                row[WEIGHTS + compartment] = weight / self.scenario.size
            for compartment, share in flow.shares.items():
                row[effects + compartment] = share
            row[effects + flow.source] -= 1
            row[-1] = flow.infection if self._cases is None else index in self._cases
        return table


@kernel
def _derive(
    time: float, state: Array, code: NDArray[Any], work: Array, flows: Array, change: Array
) -> None:
    update(time, state, code, work)
    size = len(state) - 1
    for index in range(size + 1):
        change[index] = 0.0
    for entry in range(len(flows)):
        flow = flows[entry]
        people = work[RATES, entry] * flow[FACTOR] * state[int(flow[SOURCE])]
        if flow[CONTACT]:
            met = 0.0
            for index in range(size):
                met += flow[WEIGHTS + index] * work[COUNTS, index]
            people *= met
        for index in range(size + 1):
            change[index] += people * flow[WEIGHTS + size + index]
