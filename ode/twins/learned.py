"""A learned twin: a derived one, with terms that were fitted to the agents.

Reports print the parts below, which two empty lines divide.


People are of three roles: S, the susceptible; I, the infected, latent or infectious; and O, all
others. Below, these letters are their numbers. Counts under 0 are taken as 0, and eps = 0.001.

Each output is exp(y), where y is a sum of coefficients times terms, held between -8 and 8. A term
is 1, an input, or a product of two. The output Fn multiplies the rate of transition n, from 0.
The inputs, with the rates as the scenario gives them at that moment, are

    c = 1 - S / (S + I + O + eps)
    i = I / (I + level * (S + I + O + eps))
    r = (b - rate) / (b + rate), where b = season * (the sum of each group's rates of infection)
    v = moves / (moves + 0.1 * rate),  u = moves / (moves + 0.01 * rate)
    z1, z2, ... = 2 * (setting - low) / (high - low) - 1, held between -1 and 1


The memory form is the structured twin, with at most `stages` stages for a stay, and no strata.
It has three more states, m1, m2 and m3, which start at 0 and are inputs too. With J for
the infections a day, and L = max(J - dI/dt, 0) for the infected who cease to be,

    dmk/dt = (Ak * J / (I + eps) + Bk * J / (S + eps)) * (1 - mk)
             - (Ck * L / (I + eps) + Dk * moves) * mk


The closure form is the pair twin with one ring, which holds at least the share `closed` of an x's
other neighbours. There, q(g) = (sum over k of w(k) * [g x k]) / [x g] is the weight that an x meets
among its other neighbours, given a partner in g. Here that becomes

    q(g) * T(g) * (sum over h of [x h] * q(h)) / (sum over h of [x h] * q(h) * T(h))

where T is 1, TI or TO, by the role of the partner. So x meets as much as before in all, and what
is learned is who else is next to those who meet it. With [A B] for the sum of [x g] over the roles
A and B and over hub levels, the inputs II, IO, SI, SO and OS are

    AB = [A B] / ([A S] + [A I] + [A O] + eps),   and   e = [S I] / ([S I] + [S O] + eps)
"""

from collections.abc import Mapping

import numpy as np

from ode.rates import Rates
from ode.system import Array
from ode.twins.learned_kernels import MEMORIES, Linked, Paired, Shared, slope
from ode.twins.learned_scope import facts_of
from ode.twins.learned_terms import INFECTED, OTHER, SUSCEPTIBLE, Terms
from ode.twins.links import LINK
from ode.twins.neighbourhoods import Rings
from ode.twins.pair import GONE, Pair, surroundings
from ode.twins.strata import ALIKE
from ode.twins.structured import Structured
from ode.twins.subcompartments import Traits, affordable_kinds
from ode.twins.twin_file import CLOSURE, INPUTS, OUTPUTS, Form, factors_of
from scenarios.rules.flows import Jump
from scenarios.rules.pools import pools_of
from scenarios.rules.regime import Regime
from scenarios.rules.roles import roles
from scenarios.schema import Scenario


class Slope:
    """The derivative while a regime holds, with what the kernels take."""

    def __init__(
        self, system: "Learned", shared: Shared, linked: Linked | None, paired: Paired | None
    ) -> None:
        self.shared, self.linked, self.paired = shared, linked, paired
        self._change = np.zeros_like(system.initial)
        self._ill = np.isin(np.arange(len(self._change)), system.seeds)

    def __call__(self, time: float, state: Array) -> Array:
        if self.paired and state @ self._ill < GONE * self.paired.tables.trace:
            state = state * ~self._ill
        slope(time, state, self.shared, self.linked, self.paired, self._change)
        return self._change


class Learned:
    """The state is that of `base`, and then any memories."""

    def __init__(self, scenario: Scenario, form: Form) -> None:
        self.scenario, self.form, self.warnings = scenario, form, list[str]()
        self.base = (_pairs if form.kind == CLOSURE else _kinds)(scenario, form)
        self.kinds, self.seeds, self._size = (
            self.base.kinds,
            self.base.seeds,
            len(self.base.initial),
        )
        self.initial = np.append(self.base.initial, [0.0] * MEMORIES * (form.kind != CLOSURE))
        who, pools = roles(scenario), pools_of(scenario)
        self.roles = np.full(pools.count, OTHER, dtype=np.int64)
        self.roles[pools.of(who.susceptible)] = SUSCEPTIBLE
        self.roles[pools.of(who.infected)] = INFECTED
        self.settings = _settings(scenario, form)
        inputs = ["1", *INPUTS[form.kind], *self.settings]
        self._outputs = list(dict.fromkeys([*OUTPUTS[form.kind], *form.terms]))
        places = [
            (self._outputs.index(output), *map(inputs.index, factors_of(term)))
            for output, terms in form.terms.items()
            for term in terms
        ]
        self._places = np.array(places, dtype=np.int64).reshape(-1, 3)

    def observe(self, states: Array) -> Array:
        return self.base.observe(states[..., : self._size])

    def jump(self, state: Array, regime: Regime, jump: Jump) -> Array:
        return np.append(self.base.jump(state[: self._size], regime, jump), state[self._size :])

    def derivative(self, regime: Regime, rates: Rates) -> Slope:
        shared = Shared(rates.code, rates.work, self._terms(regime))
        if isinstance(self.base, Structured):
            links, starts, at_large = self.base.parts(regime)
            linked = Linked(starts, np.array([*links], dtype=LINK), at_large.packed())
            return Slope(self, shared, linked, None)
        (tables, scratch), pools = self.base.parts(regime), self.kinds.pools
        groups = np.full(len(tables.slots), OTHER, dtype=np.int64)
        groups[tables.group] = self.roles[pools]
        scratch = scratch._replace(tilt=np.ones(len(groups)))
        return Slope(self, shared, None, Paired(tables, scratch, pools, groups, np.zeros((3, 3))))

    def _terms(self, regime: Regime) -> Terms:
        form, scaled = self.form, {name: at for at, name in enumerate(self._outputs)}
        flows = [(scaled.get(f"F{flow.transition}", -1), flow.infection) for flow in regime.flows]
        return Terms(
            places=self._places,
            coefficients=form.coefficients,
            inputs=np.array([1.0] * (1 + len(INPUTS[form.kind])) + [*self.settings.values()]),
            outputs=np.ones(len(self._outputs)),
            sums=np.zeros(len(self._outputs)),
            roles=self.roles,
            flows=np.array(flows, dtype=np.int64),
            scales=np.array([form.level, form.rate, regime.season]),
            people=np.zeros(3),
        )


def _settings(scenario: Scenario, form: Form) -> Mapping[str, float]:
    """The value of each input z."""
    facts, found = facts_of(scenario) if form.settings else {}, {}
    for at, (key, (low, high)) in enumerate(form.settings.items(), 1):
        if not isinstance(value := facts.get(key), float):
            raise scenario.error(key, "the learned twin needs one number here. Give one.")
        found[f"z{at}"] = min(max(2 * (value - low) / (high - low) - 1, -1.0), 1.0)
    return found


def _kinds(scenario: Scenario, form: Form) -> Structured:
    traits, stages = Traits(ALIKE), [form.stages]
    kinds = affordable_kinds(
        scenario, traits, "learned", lambda of: of.count + 1, stages, shaped=form.shaped
    )
    return Structured(kinds)


def _pairs(scenario: Scenario, form: Form) -> Pair:
    rings, neighbours = surroundings(scenario)
    others = rings.others[0].sum()
    closed = max(rings.others[0, 0], form.closed * others)
    first = Rings(rings.degree, rings.direct, np.array([[closed, others - closed]]))
    return Pair(scenario, (first, neighbours))
