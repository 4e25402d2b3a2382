"""The structured twin: stages for stays, and strata for susceptibility and hub level.

Everyone mixes at large. For people x of one kind, with susceptibility s in cells of hub factor h,
an infection takes

    rate · season · s · h · ⟨infectivity⟩ · (Σ weight · count / N) · x

people a day (Novozhilov, 2008), stages pass them on at their own rates (Lloyd, 2001), and moves
redraw h. Distancing needs no strata here: it changes nobody's own risk, so the same share of
every kind distances, and its two strata sum exactly to the mean infectivity. At the edges of
an unwrapped grid some neighbours are missing, and near contacts are cut by that share.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ode.rates import Rates
from ode.system import Array, Derivative
from ode.twins.neighbourhoods import rings
from ode.twins.strata import hub_strata, susceptibility_strata
from ode.twins.subcompartments import STEADY, Kinds, Traits, affordable_kinds
from scenarios.jit import kernel
from scenarios.rules.regime import Regime
from scenarios.rules.traits import traits
from scenarios.schema import Scenario


def structured(scenario: Scenario) -> "Structured":
    strata = Traits(susceptibility_strata(scenario), hub_strata(scenario))
    return Structured(affordable_kinds(scenario, strata, "structured", lambda kinds: kinds + 1))


class Structured:
    """The state is the people of each kind, then infections so far."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds, self._scenario = kinds, kinds.scenario
        self.initial = np.append(kinds.initial(), 0.0)
        self.seeds = kinds.seeds()
        self.warnings = kinds.stages.warnings
        columns = np.append(kinds.compartments, len(self._scenario.compartments))
        self._starts = np.flatnonzero(np.diff(columns, prepend=-1))

    def observe(self, states: Array) -> Array:
        return np.add.reduceat(states, self._starts, axis=1)

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        change = np.zeros_like(self.initial)
        tables = (self.kinds.links(regime), *self._contacts(regime))

        def derived(time: float, state: Array) -> Array:
            counts = np.add.reduceat(state, self._starts)
            _derive(state, counts, rates(time, counts), tables, change)
            return change

        return derived

    def _contacts(self, regime: Regime) -> tuple[NDArray[np.int64], Array]:
        """The transitions by contact, and what one person of each compartment adds to each."""
        size, infectivity = self._scenario.size, traits(self._scenario).mean_infectivity
        grid = self._scenario.grid
        present = rings(grid).degree / grid.neighbours if grid else 1.0
        reached = 1 - (1 - regime.far) * (1 - present)
        entries = [index for index, flow in enumerate(regime.flows) if flow.weights]
        weights = np.zeros((len(entries), len(self._scenario.compartments)))
        for row, flow in zip(weights, (regime.flows[index] for index in entries), strict=True):
            row[list(flow.weights)] = list(flow.weights.values())
            row *= reached * (infectivity if flow.infection else 1.0) / size
        return np.array(entries, dtype=np.int64), weights


@kernel
def _derive(
    state: Array, counts: Array, rates: Array, tables: tuple[NDArray[Any], ...], change: Array
) -> None:
    links, entries, weights = tables
    for row in range(len(entries)):
        met = 0.0
        for compartment in range(weights.shape[1]):
            met += weights[row, compartment] * max(counts[compartment], 0.0)
        rates[entries[row]] *= met
    for index in range(len(change)):
        change[index] = 0.0
    for index in range(len(links)):
        link = links[index]
        people = link.factor * state[link.source]
        if link.driver != STEADY:
            people *= rates[link.driver]
        change[link.source] -= people
        change[link.target] += people
        change[-1] += people * link.infection
