"""The structured twin: stages for stays, and strata for susceptibility, hub level and degree.

Everyone mixes at large. For people x of one kind, with susceptibility s in cells of hub factor h,
an infection takes

    rate · season · s · h · ⟨infectivity⟩ · (Σ weight · count / N) · x

people a day (Novozhilov, 2008), stages pass them on at their own rates (Lloyd, 2001), and moves
redraw h. Infectivity needs no strata here: it changes nobody's own risk, so every kind has the
same mean of it. Contacts with neighbours ignore any contact matrix. At the edges of an unwrapped
grid some neighbours are missing, and near contacts are cut by that share.

On a network, someone of reach d meets d times as many neighbours, who are anyone in proportion to
their own reach (May and Anderson, 1988). The term for neighbours is then d · Σ d' · weight · x / N.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ode.rates import Rates
from ode.system import Array, Derivative
from ode.twins.degrees import REGULAR, degree_strata
from ode.twins.links import LINK, AtLarge, Link, linked
from ode.twins.near import linked_near
from ode.twins.neighbourhoods import rings
from ode.twins.strata import hub_strata, susceptibility_strata
from ode.twins.subcompartments import DEGREE, Kinds, Traits, affordable_kinds
from scenarios.rules.flows import Jump
from scenarios.rules.pools import pools_of
from scenarios.rules.regime import Regime
from scenarios.schema import Scenario


def structured(scenario: Scenario, by_degree: bool = True) -> "Structured":
    degrees = degree_strata(scenario) if by_degree else REGULAR
    strata = Traits(susceptibility_strata(scenario), hub_strata(scenario), degree=degrees)
    return Structured(affordable_kinds(scenario, strata, "structured", lambda of: of.count + 1))


class Structured:
    """The state is the people of each kind, then each group's infections so far."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds, self._scenario = kinds, kinds.scenario
        pools = pools_of(self._scenario)
        self.initial = np.append(kinds.initial(), np.zeros(pools.width))
        self.seeds = kinds.seeds()
        self.warnings = kinds.stages.warnings
        columns = np.append(kinds.pools, pools.count + np.arange(pools.width))
        self._starts = np.flatnonzero(np.diff(columns, prepend=-1))
        self._pools = pools.count

    def observe(self, states: Array) -> Array:
        return np.add.reduceat(states, self._starts, axis=-1)

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        if len(self.kinds.traits.degree.values) > 1:
            return self._by_degree(regime, rates)
        return linked(*self.parts(regime), rates)

    def parts(self, regime: Regime) -> tuple[Iterator[Link], NDArray[np.int64], AtLarge]:
        """What `linked` takes, where degrees are alike."""
        grid, starts = self._scenario.grid, self._starts[: self._pools + 1]
        missing = 1 - rings(grid).degree / grid.neighbours if grid else 0.0
        at_large = AtLarge(self._scenario, regime, near=(1 - regime.far) * (1 - missing))
        return self.kinds.links(regime), starts, at_large

    def jump(self, state: Array, regime: Regime, jump: Jump) -> Array:
        count = self.kinds.count
        moves, arrivals, cases = self.kinds.jump(regime, jump, self.observe(state))
        return np.concatenate([state[:count] @ moves + arrivals, state[count:] + cases])

    def _by_degree(self, regime: Regime, rates: Rates) -> Derivative:
        kinds, at_large = self.kinds, AtLarge(self._scenario, regime, near=0.0)
        links, reach = np.array(list(kinds.links(regime)), dtype=LINK), kinds.factors(DEGREE)
        weights = at_large.weights[at_large.rows][:, kinds.pools]
        offered = weights * reach * (1 - regime.far) / self._scenario.size
        members = np.eye(self._pools)[kinds.pools]
        return linked_near(
            links, reach[links["source"]], lambda x: offered @ x.clip(0), members, at_large, rates
        )
