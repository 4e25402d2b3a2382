"""The pair twin, which also follows who is next to whom.

The state [x g] is the number of people of kind x, times the chance that a given neighbour is in
group g. Kinds tell stages and strata apart. Groups are compartments, except that all those that
can play no further part in any contact are one group. With r for a transition's hazard at
contact weight 1, n neighbours and τ = r · (1 − far) / n, contact takes from [x g] at the rate

    τ · w(g) · [x g]  +  τ · Σ_k w(k) · [g x k]  +  r · far · ⟨w⟩ · [x g]

(Keeling, 1999; Kiss, Green and Kao, 2006, for the contacts at large). Other transitions act on
each end of a pair alone, and a move gives either end a new partner from the whole population:

    d[x g]/dt = ... + 2 · moves · ([x] · [g] / N − [x g])

Triples are closed as by House and Keeling (2010, "improved" closure), which conserves pairs:

    [g x k] = Σ_d m_d · [x k] · [x g] · P_d(k | g) / Σ_h [x h] · P_d(k | h)

Here m_d of x's other neighbours lie in ring d of g, and P_d is the chance of a k in that ring.
Triangles are the first ring: 3 of the 7 on the 8-neighbour grid. That paper takes all other
triples as open, with P = [k] / N. Here the next two rings have equations of the same form, over
groups, which is what lets the twin see clusters wider than a triangle. The 4-neighbour grid has
no triangles and keeps the usual closure, [g x k] = 3 · [x g] · [x k] / [x].

Each hub level is a patch with pairs of its own, and moves and contacts at large join the patches.
The scenario's own groups, such as ages, are here called *cohorts*. Kinds tell them apart, and the
groups of partners do not, since neighbours ignore them.
"""

import numpy as np
from numpy.typing import NDArray

from ode.rates import Rates
from ode.system import Array, Derivative, smallest_value
from ode.twins.links import LINK
from ode.twins.neighbourhoods import rings
from ode.twins.pair_closure import NO_CONTACT, Scratch, Tables, derive
from ode.twins.strata import hub_strata, infectivity_strata, susceptibility_strata
from ode.twins.subcompartments import INFECTIVITY, Traits, affordable_kinds
from scenarios.rules.flows import Jump
from scenarios.rules.pools import pools_of
from scenarios.rules.regime import Regime
from scenarios.rules.roles import upstream
from scenarios.schema import Scenario

_TRACE = 1e-33
"""Of the smallest initial count. It is well above the solver's tolerance on the infected."""
_GONE = 1000
"""With fewer traces than this of the infectious, the epidemic is over."""


class Pair:
    """For each hub level, the state is [kind, group], then each further ring's pairs of groups.

    Each cohort's infections so far come last.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.grid is None:
            instead = "classic" if scenario.equations else "structured"
            raise scenario.error(
                "grid",
                "the pair twin follows neighbours, and this scenario has no grid. "
                f"Use --model {instead}{'' if scenario.equations else ', or add a [grid]'}.",
            )
        self._neighbours = scenario.grid.neighbours
        self._rings, self._hubs = rings(scenario.grid), hub_strata(scenario)
        pools = pools_of(scenario)
        self._cohorts, self._groups = pools.width, _groups(scenario).repeat(pools.width)
        self._group_count = int(self._groups.max()) + 1
        traits = Traits(susceptibility_strata(scenario), infectivity=infectivity_strata(scenario))
        self.kinds = affordable_kinds(scenario, traits, "pair", self._equations)
        self.warnings = self.kinds.stages.warnings
        self.initial = np.append(
            np.outer(self._hubs.shares, self._at_random()), [0.0] * pools.width
        )
        places = self._places()
        self.seeds = self._seeds()
        self._columns = np.zeros((len(self.initial), len(pools.columns)))
        self._columns[places, self.kinds.pools[:, None]] = 1
        self._columns[-pools.width :, -pools.width :] = np.eye(pools.width)
        self._trace = max(_TRACE * smallest_value(self.observe(self.initial)), 1e-150)

    def observe(self, states: Array) -> Array:
        return states @ self._columns

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        change, tables = np.zeros_like(self.initial), self._tables(regime)
        scratch = self._scratch(*tables.matrix.shape)
        ill = np.isin(np.arange(len(self.initial)), self.seeds)

        def derived(time: float, state: Array) -> Array:
            if state @ ill < _GONE * self._trace:
                state = state * ~ill
            derive(state, rates(time, state @ self._columns), tables, scratch, change)
            return change

        return derived

    def jump(self, state: Array, regime: Regime, jump: Jump) -> Array:
        """People are chosen with no regard to their neighbours, so a pair's ends change apart."""
        moves, _, cases = self.kinds.jump(regime, jump, self.observe(state))
        after, count = state.copy(), self._group_count
        after[-self._cohorts :] += cases
        member, upper = np.eye(count)[self._groups[self.kinds.pools]], np.triu_indices(count)
        for level in after[: -self._cohorts].reshape(len(self._hubs.shares), -1):
            pairs = level[: moves.shape[0] * count].reshape(-1, count)
            chances = _turning(member, moves, pairs.clip(0) + self._trace)
            anyone = _turning(
                member, moves, pairs.clip(0).sum(axis=1, keepdims=True) + self._trace
            )[0]
            pairs[:] = moves.T @ np.einsum("xg,xa,agh->xh", pairs, member, chances, optimize=True)
            for ring in level[pairs.size :].reshape(-1, len(upper[0])):
                whole = np.zeros((count, count))
                whole[upper] = whole.T[upper] = ring
                ring[:] = (anyone.T @ whole @ anyone)[upper]
        return after

    def _equations(self, kinds: int) -> int:
        groups, further = self._group_count, len(self._rings.others) - 1
        return len(self._hubs.shares) * (kinds * groups + further * groups * (groups + 1) // 2) + 1

    def _places(self) -> NDArray[np.int64]:
        """[level, kind, group]: where that pair is in the state."""
        levels, kinds, groups = len(self._hubs.shares), self.kinds.count, self._group_count
        places = np.arange(len(self.initial) - self._cohorts, dtype=np.int64).reshape(levels, -1)
        return places[:, : kinds * groups].reshape(levels, kinds, groups)

    def _seeds(self) -> list[int]:
        """Every pair with the infectious at either end, since the closure takes ratios of them."""
        kinds, groups = self.kinds.seeds(), self._groups[self.kinds.pools]
        seeded = np.isin(np.arange(self._group_count), groups[kinds])
        near = np.logical_or.outer(seeded[groups], seeded)
        ring = np.logical_or.outer(seeded, seeded)[np.triu_indices(self._group_count)]
        level = np.append(near, np.tile(ring, len(self._rings.others) - 1))
        return [int(place) for place in np.flatnonzero(np.tile(level, len(self._hubs.shares)))]

    def _at_random(self) -> Array:
        """One level's state on day 0, if it held everyone."""
        people = self.kinds.initial()
        members = np.bincount(self._groups[self.kinds.pools], people)
        shares = members / members.sum()
        ring = np.outer(members, shares)[np.triu_indices(self._group_count)]
        return np.append(np.outer(people, shares), np.tile(ring, len(self._rings.others) - 1))

    def _tables(self, regime: Regime) -> Tables:
        kinds = self.kinds
        drivers = [index for index, flow in enumerate(regime.flows) if flow.weights]
        contact = np.full(len(regime.flows) + 2, NO_CONTACT, dtype=np.int64)
        contact[drivers] = np.arange(len(drivers))
        infectivity = np.array([kinds.factor(kind, INFECTIVITY) for kind in kinds.all])
        weights = np.zeros((len(drivers), kinds.count))
        for row, flow in zip(weights, (regime.flows[index] for index in drivers), strict=True):
            row[:] = [flow.weights.get(kind.pool, 0.0) for kind in kinds.all]
            row *= infectivity if flow.infection else 1.0
        slots = np.zeros((self._group_count, self._group_count), dtype=np.int64)
        upper = np.triu_indices(self._group_count)
        slots[upper] = slots.T[upper] = np.arange(len(upper[0]))
        each, blocks = (1 - regime.far) / self._neighbours, len(regime.contacts)
        return Tables(
            links=np.array(list(kinds.links(regime)), dtype=LINK),
            group=self._groups[kinds.pools],
            block=kinds.pools % blocks,
            matrix=regime.contacts[[regime.flows[index].group % blocks for index in drivers]],
            cohorts=self._cohorts,
            contact=contact,
            receiver=self._groups[[regime.flows[index].source for index in drivers]],
            weights=weights,
            hubs=self._hubs.values,
            others=each * self._rings.others,
            slots=slots,
            direct=each * self._rings.direct,
            far=regime.far,
            trace=self._trace,
        )

    def _scratch(self, contacts: int, blocks: int) -> Scratch:
        kinds, groups, count = self.kinds.count, self._group_count, len(self._rings.others)
        return Scratch(
            everyone=np.zeros(kinds),
            everyone_by_group=np.zeros(groups),
            everyone_by_block=np.zeros(blocks),
            at_large=np.zeros(contacts),
            people=np.zeros(kinds),
            beside=np.zeros((kinds, groups)),
            members=np.zeros(groups),
            present=np.zeros(kinds),
            present_by_group=np.zeros(groups),
            pairs=np.zeros((count, groups, groups)),
            chance=np.zeros((count, groups, groups)),
            offered=np.zeros((contacts, groups)),
            exposure=np.zeros(groups),
            turnover=np.zeros((count, groups, groups, groups)),
            pull=np.zeros((contacts, groups, groups)),
        )


def _turning(member: Array, moves: Array, people: Array) -> Array:
    """[column, g, new g]: the chances of a change of group, among each column of people by kind."""
    moved = np.einsum("xa,xg,xh->agh", people, member, moves @ member, optimize=True)
    return np.asarray(moved / moved.sum(axis=2, keepdims=True))


def _groups(scenario: Scenario) -> NDArray[np.int64]:
    """Each compartment's group."""
    contacts = [(t.source, *t.contact) for t in scenario.transitions if t.contact]
    active = sorted(upstream(scenario, (name for names in contacts for name in names)))
    groups = np.full(len(scenario.compartments), len(active), dtype=np.int64)
    groups[active] = np.arange(len(active))
    return groups
