"""The classic equations with the clock stopped: their flows, Jacobian and long-run limit."""

import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ode.rates import MOMENT_DAYS, Rates
from ode.solver.segments import HUGE
from ode.system import Array, smallest_value
from ode.twins.classic import CONTACT, FACTOR, SOURCE, WEIGHTS, Classic
from scenarios.expressions.tree import names
from scenarios.rules.regime import Regime
from scenarios.rules.roles import roles
from scenarios.schema import Scenario

_NUDGE = 1e-5
_STEPS_A_DECADE = 5_000


class Autonomous:
    """One regime's equations on one day. States hold the compartments alone."""

    def __init__(self, scenario: Scenario, regime: Regime, day: float) -> None:
        self.scenario, self.regime, self.day = scenario, regime, day
        system, size = Classic(scenario), len(scenario.compartments)
        who = roles(scenario)
        self.infected = who.indices(who.infected)
        self.initial = system.initial[:-1]
        self.smallest = smallest_value(self.initial)
        self._rates = Rates(scenario, regime, self.smallest, MOMENT_DAYS)
        self._derivative = system.derivative(regime, self._rates)
        used = {name for expression in self._rates.expressions for name in names(expression)}
        used |= {t.source for t in scenario.transitions if t.per_day is not None}
        self._varying = [i for i, name in enumerate(scenario.compartments) if name in used]
        table = system.flow_table(regime)
        self._sources = np.eye(size)[table[:, SOURCE].astype(np.int64)]
        self._weights = table[:, WEIGHTS : WEIGHTS + size] * table[:, [FACTOR]]
        self._alone = 1 - table[:, CONTACT]
        self._effects = table[:, WEIGHTS + size : -1].T
        self._is_new = np.isin(np.arange(len(table)), who.new_cases)

    def change(self, state: Array) -> Array:
        return self._derivative(self.day, np.append(state, 0.0))[:-1].copy()

    def jacobian(self, state: Array) -> Array:
        if self.scenario.equations:
            return self._rate_gradients(state)[:-1]
        return self._effects @ self._flow_gradients(state)

    def infected_flows(self, state: Array) -> Array:
        """[flow, infected compartment]: the people a day that one more case adds to each flow."""
        return self._flow_gradients(state)[:, self.infected]

    def split_jacobian(self, flows: Array) -> tuple[Array, Array]:
        """F and V of van den Driessche and Watmough (2002): new infections, and all else."""
        effects, new = self._effects[self.infected], np.maximum(flows, 0) * self._is_new[:, None]
        return effects @ new, effects @ (new - flows)

    def settle(self, state: Array, seeds: list[int]) -> Array:
        """Where the equations lead from `state`, with the infections on the way as a last entry.

        An orbit that never settles is followed as far as a budget of steps allows.
        """
        reached = np.append(state, 0.0)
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
        return reached

    def _flow_gradients(self, state: Array) -> Array:
        """A flow is rate · source · contact; the last two are linear, and so exact."""
        rates = self._rates(self.day, np.ascontiguousarray(state))[:-1].copy()
        people, contact = self._sources @ state, self._alone + self._weights @ state
        gradients = self._sources * (rates * contact)[:, None]
        gradients += self._weights * (rates * people)[:, None]
        if self._varying:
            gradients += self._rate_gradients(state)[:-1] * (people * contact)[:, None]
        return np.asarray(gradients)

    def _rate_gradients(self, state: Array) -> Array:
        """Second-order differences that only add people, since counts cannot go below 0."""
        nudged = state.copy()
        here = self._rates(self.day, nudged).copy()
        gradients = np.zeros((len(here), len(state)))
        for index in self._varying:
            nudge = _NUDGE * max(abs(state[index]), self.smallest)
            for times, weight in ((1, 2.0), (2, -0.5)):
                nudged[index] = state[index] + times * nudge
                gradients[:, index] += weight * (self._rates(self.day, nudged) - here) / nudge
            nudged[index] = state[index]
        return gradients
