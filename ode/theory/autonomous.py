"""The classic equations with the clock stopped: their flows, Jacobian and long-run limit."""

import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ode.rates import MOMENT_DAYS, Rates
from ode.solver.segments import HUGE
from ode.system import Array, smallest_value
from ode.twins.classic import Classic
from ode.twins.links import AtLarge
from scenarios.expressions.tree import names
from scenarios.rules.pools import OUTSIDE, pools_of
from scenarios.rules.regime import Regime
from scenarios.rules.roles import roles
from scenarios.schema import Scenario

_NUDGE = 1e-5
_STEPS_A_DECADE = 5_000


class Autonomous:
    """One regime's equations on one day. States hold the pools alone."""

    def __init__(self, scenario: Scenario, regime: Regime, day: float) -> None:
        self.scenario, self.regime, self.day = scenario, regime, day
        system, self.pools = Classic(scenario), pools_of(scenario)
        who, size = roles(scenario), self.pools.count
        self.infected = list(who.infected_pools)
        self.initial = system.initial[:size]
        self.smallest = smallest_value(self.initial)
        self._rates = Rates(scenario, regime, self.smallest, MOMENT_DAYS)
        self._derivative = system.derivative(regime, self._rates)
        used = {name for expression in self._rates.expressions for name in names(expression)}
        dosed = (flow.source for flow in regime.flows if flow.kind == "per_day")
        self._varying = sorted({*self.pools.of(used - {"t"}), *dosed})
        self._sources = np.array([flow.source for flow in regime.flows], dtype=np.int64)
        self._seasons = np.array([regime.season if f.infection else 1.0 for f in regime.flows])
        self._at_large, self._effects = AtLarge(scenario, regime), system.effects(regime)[:size]
        self.is_new = np.isin([flow.transition for flow in regime.flows], who.new_cases)

    def change(self, state: Array) -> Array:
        return self._derivative(self.day, self._with_cases(state))[: len(state)].copy()

    def jacobian(self, state: Array) -> Array:
        if self.scenario.equations:
            return self._rate_gradients(state, self._varying)[:-1]
        return self._effects @ self._flow_gradients(state, self._varying)

    def infected_flows(self, state: Array) -> Array:
        """[flow, infected pool]: the people a day that one more case adds to each flow."""
        return self._flow_gradients(state, self.infected)[:, self.infected]

    def split_jacobian(self, flows: Array) -> tuple[Array, Array]:
        """F and V of van den Driessche and Watmough (2002): new infections, and all else."""
        effects, new = self._effects[self.infected], np.maximum(flows, 0) * self.is_new[:, None]
        return effects @ new, effects @ (new - flows)

    def settle(self, state: Array, seeds: list[int]) -> Array:
        """Where the equations lead from `state`, with the infections on the way as a last entry.

        An orbit that never settles is followed as far as a budget of steps allows.
        """
        reached = self._with_cases(state)
        tolerances = np.full(len(reached), 1e-10 * self.smallest)
        tolerances[[seed for seed in seeds if state[seed] > 0]] *= 1e-30
        for days in 10.0 ** np.arange(1, 10):
            with warnings.catch_warnings(action="ignore", category=ODEintWarning):
                states, report = odeint(
                    lambda values, _: self._derivative(self.day, values),
                    reached,
                    [0, days],
                    rtol=1e-10,
                    atol=tolerances,
                    mxstep=_STEPS_A_DECADE,
                    full_output=True,
                )
            if report["message"] != "Integration successful." or not abs(states).max() < HUGE:
                break
            reached = states[-1]
        return np.append(reached[: len(state)], reached[len(state) :].sum())

    def _with_cases(self, state: Array) -> Array:
        return np.append(state, np.zeros(self.pools.width))

    def _flow_gradients(self, state: Array, wanted: list[int]) -> Array:
        """A flow is rate · source · contact. Only the rate needs differences, where wanted."""
        rates = self._rates(self.day, np.ascontiguousarray(state))[:-1].copy()
        inside, by_contact = np.flatnonzero(self._sources != OUTSIDE), self._at_large.entries
        people, contact = np.append(state, 1.0)[self._sources], np.ones(len(rates))
        contact[by_contact] = self._at_large.forces(state)
        gradients = np.zeros((len(rates), len(state)))
        gradients[inside, self._sources[inside]] = (rates * contact)[inside]
        gradients[by_contact] += (
            self._at_large.gradients(state) * (rates * people)[by_contact, None]
        )
        if varying := sorted(set(self._varying).intersection(wanted)):
            gradients += self._rate_gradients(state, varying)[:-1] * (people * contact)[:, None]
        return np.asarray(gradients * self._seasons[:, None])

    def _rate_gradients(self, state: Array, varying: list[int]) -> Array:
        """Second-order differences that only add people, since counts cannot go below 0."""
        nudged = state.copy()
        here = self._rates(self.day, nudged).copy()
        gradients = np.zeros((len(here), len(state)))
        for index in varying:
            nudge = _NUDGE * max(abs(state[index]), self.smallest)
            for times, weight in ((1, 2.0), (2, -0.5)):
                nudged[index] = state[index] + times * nudge
                gradients[:, index] += weight * (self._rates(self.day, nudged) - here) / nudge
            nudged[index] = state[index]
        return gradients
