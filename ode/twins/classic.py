"""The classic twin, which keeps means alone, and `[equations]` as they are typed.

A transition from X moves rate · X people a day. With `contact` that is multiplied by the term for
contacts at large, Σ weight · count / N, and for an infection by the season and the mean infectivity
too (Kermack and McKendrick, 1927). A stay is the rate 1 / mean.
"""

from collections.abc import Container, Iterator

import numpy as np

from ode.rates import Rates
from ode.system import Array, Derivative
from ode.twins.links import AtLarge, Link, linked
from scenarios.rules.flows import Jump
from scenarios.rules.initial import initial_pools
from scenarios.rules.pools import OUTSIDE, pools_of
from scenarios.rules.regime import Regime
from scenarios.schema import Scenario


class Classic:
    """The state is each pool's count, then each group's infections so far."""

    def __init__(self, scenario: Scenario, cases: Container[int] | None = None) -> None:
        """`cases` are the scenario's movements to count, by index, in place of the infections."""
        self.scenario, self.warnings, self._cases = scenario, list[str](), cases
        self._pools = pools = pools_of(scenario)
        self.initial = np.append(initial_pools(scenario), np.zeros(pools.width))
        dosed = {t.source for t in scenario.transitions if t.per_day is not None}
        self.seeds = pools.of(name for name in scenario.infectious if name not in dosed)
        if scenario.equations:  # they do not say who is infectious
            self.seeds = np.flatnonzero(self.initial).tolist()

    def observe(self, states: Array) -> Array:
        return states

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        if self.scenario.equations:
            return rates  # their last entry is 0, which serves for the infections
        starts = np.arange(self._pools.count + 1)
        return linked(self._links(regime), starts, AtLarge(self.scenario, regime), rates)

    def jump(self, state: Array, regime: Regime, jump: Jump) -> Array:
        after, people = state.copy(), jump.mean(state)
        for source, target, count in zip(jump.sources, jump.targets, people, strict=True):
            after[source] -= count * (source != OUTSIDE)
            after[target] += count * (target != OUTSIDE)
        counts = jump.infection
        if self._cases is not None:
            counts = len(self.scenario.transitions) + jump.event in self._cases
        after[self._pools.count + np.array(jump.groups)] += people * counts
        return after

    def effects(self, regime: Regime) -> Array:
        """[state, flow]: the change for each person that a flow moves, with no season."""
        found = np.zeros((len(self.initial) + 1, len(regime.flows)))  # the last row is outside
        for index, flow in enumerate(regime.flows):
            found[list(flow.shares), index] = list(flow.shares.values())
            found[flow.source, index] -= 1
            found[self._pools.count + flow.group, index] = flow.infection
        return found[:-1]

    def _links(self, regime: Regime) -> Iterator[Link]:
        for index, flow in enumerate(regime.flows):
            factor = regime.season if flow.infection else 1.0
            counts = flow.infection if self._cases is None else flow.transition in self._cases
            for target, share in flow.shares.items():
                yield flow.source, target, index, factor * share, counts, flow.group
