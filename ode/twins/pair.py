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

On a network, kinds also tell strata of degree apart. Someone with n neighbours has n − 1 others,
of which the network's clustering is the share in the first ring, and counts n times among
partners. With no triangles, SIR is then the compact pairwise model (House and Keeling, 2011).
Where the degrees of neighbours are correlated, groups are split into bands of degree.
Weights are kept as each stratum's sums of them and of their squares.

Each hub level is a patch with pairs of its own, and moves and contacts at large join the patches.
The scenario's own groups, such as ages, are here called *cohorts*. Kinds tell them apart, and the
groups of partners do not, since neighbours ignore them.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ode.rates import Rates
from ode.system import Array, Derivative, smallest_value
from ode.twins.degrees import degree_strata
from ode.twins.links import LINK
from ode.twins.neighbourhoods import Rings, network_rings, rings
from ode.twins.pair_closure import NO_CONTACT, Scratch, Tables, derive
from ode.twins.strata import ALIKE, hub_strata, infectivity_strata, susceptibility_strata
from ode.twins.subcompartments import (
    DEGREE,
    INFECTIVITY,
    QUICK_EQUATIONS,
    Kinds,
    Traits,
    affordable_kinds,
)
from scenarios.errors import InputError
from scenarios.rules.flows import Jump
from scenarios.rules.network import graph_of
from scenarios.rules.pools import pools_of
from scenarios.rules.regime import Regime
from scenarios.rules.roles import roles, upstream
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_TRACE = 1e-33
"""Of the smallest initial count. It is well above the solver's tolerance on the infected."""
GONE = 1000
"""With fewer traces than this of the infected, the epidemic is over."""
_BANDS = (6, 4, 3, 2, 1)
_NO_BANDS = (
    "network: who is joined to whom depends on their degrees, and this twin has no room to follow "
    "that. It takes a neighbour's degree to be independent of one's own."
)


class Pair:
    """For each hub level, the state is [kind, group], then each further ring's pairs of groups.

    Each cohort's infections so far come last.
    """

    def __init__(self, scenario: Scenario, around: tuple[Rings, int] | None = None) -> None:
        self._rings, self._neighbours = around or surroundings(scenario)
        self._hubs, pools = hub_strata(scenario), pools_of(scenario)
        self._cohorts, self._active = pools.width, _active(scenario)
        self.kinds, self.warnings = self._affordable(scenario)
        degrees = self.kinds.traits.degree
        strata = [kind.strata[DEGREE] or 0 for kind in self.kinds.all]
        self._reach, self._direct = degrees.values[strata], degrees.direct[strata]
        self._band, self._meets = degrees.bands[strata], degrees.meets[strata]
        self._group_count = self._count_groups(self.kinds)
        self._group = self._group_of(self.kinds.pools, self._band)
        self.initial = np.append(
            np.outer(self._hubs.shares, self._at_random()), [0.0] * pools.width
        )
        places = self._places()
        self.seeds = self._seeds()
        self._columns = np.zeros((len(self.initial), len(pools.columns)))
        self._columns[places, self.kinds.pools[:, None]] = 1
        self._columns[-pools.width :, -pools.width :] = np.eye(pools.width)
        self._trace = max(_TRACE * smallest_value(self.observe(self.initial)), 1e-150)

    @property
    def geometry(self) -> Tables:
        """The tables of day 0, as if every contact were with a neighbour."""
        return self._tables(replace(Timeline(self.kinds.scenario).regime(0.0), far=0.0))

    def observe(self, states: Array) -> Array:
        return states @ self._columns

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        change, (tables, scratch) = np.zeros_like(self.initial), self.parts(regime)
        ill = np.isin(np.arange(len(self.initial)), self.seeds)

        def derived(time: float, state: Array) -> Array:
            if state @ ill < GONE * self._trace:
                state = state * ~ill
            derive(state, rates(time, state @ self._columns), tables, scratch, change)
            return change

        return derived

    def parts(self, regime: Regime) -> tuple[Tables, Scratch]:
        tables = self._tables(regime)
        return tables, self._scratch(*tables.matrix.shape)

    def jump(self, state: Array, regime: Regime, jump: Jump) -> Array:
        """People are chosen with no regard to their neighbours, so a pair's ends change apart."""
        moves, _, cases = self.kinds.jump(regime, jump, self.observe(state))
        after, count = state.copy(), self._group_count
        after[-self._cohorts :] += cases
        member, upper = np.eye(count)[self._group], np.triu_indices(count)
        for level in after[: -self._cohorts].reshape(len(self._hubs.shares), -1):
            pairs = level[: moves.shape[0] * count].reshape(-1, count)
            chances = _turning(member, moves, (pairs.clip(0) + self._trace) * self._reach[:, None])
            anyone = _turning(
                member, moves, pairs.clip(0).sum(axis=1, keepdims=True) + self._trace
            )[0]
            pairs[:] = moves.T @ np.einsum("xg,xa,agh->xh", pairs, member, chances, optimize=True)
            for ring in level[pairs.size :].reshape(-1, len(upper[0])):
                whole = np.zeros((count, count))
                whole[upper] = whole.T[upper] = ring
                ring[:] = (anyone.T @ whole @ anyone)[upper]
        return after

    def _affordable(self, scenario: Scenario) -> tuple[Kinds, list[str]]:
        """With as many bands of degree as keep it quick."""
        personal = susceptibility_strata(scenario), ALIKE, infectivity_strata(scenario)
        wanted = degree_strata(scenario, _BANDS[0]).meets.shape[1]
        for bands in _BANDS[:-1] if wanted > 1 else ():
            with suppress(InputError):
                traits = Traits(*personal, degree_strata(scenario, bands))
                kinds = affordable_kinds(scenario, traits, "pair", self._equations)
                if self._equations(kinds) <= QUICK_EQUATIONS:
                    break
        else:
            traits = Traits(*personal, degree_strata(scenario))
            kinds = affordable_kinds(scenario, traits, "pair", self._equations)
        blind = kinds.traits.degree.meets.shape[1] == 1 < wanted
        return kinds, kinds.stages.warnings + [_NO_BANDS] * blind

    def _count_groups(self, kinds: Kinds) -> int:
        idle = len(self._active) < len(kinds.scenario.compartments)
        return len(self._active) * int(kinds.traits.degree.meets.shape[1]) + idle

    def _group_of(self, pools: NDArray[np.int64], bands: NDArray[np.int64]) -> NDArray[np.int64]:
        compartments = pools // self._cohorts
        own = np.searchsorted(self._active, compartments) * self._meets.shape[1] + bands
        return np.where(np.isin(compartments, self._active), own, self._group_count - 1)

    def _equations(self, kinds: Kinds) -> int:
        groups, further = self._count_groups(kinds), len(self._rings.others) - 1
        each = kinds.count * groups + further * groups * (groups + 1) // 2
        return len(self._hubs.shares) * each + 1

    def _places(self) -> NDArray[np.int64]:
        """[level, kind, group]: where that pair is in the state."""
        levels, kinds, groups = len(self._hubs.shares), self.kinds.count, self._group_count
        places = np.arange(len(self.initial) - self._cohorts, dtype=np.int64).reshape(levels, -1)
        return places[:, : kinds * groups].reshape(levels, kinds, groups)

    def _seeds(self) -> list[int]:
        """Every pair with the infected at either end, since the closure takes ratios of them.

        The latent count too. If they went on turning infectious once the epidemic was over, they
        would carry it back over that line at every step.
        """
        who, groups = roles(self.kinds.scenario), self._group
        if not self.kinds.seeds():
            return []
        ill = [each for each in who.indices(who.infected) if each in self._active]
        seeded = np.isin(
            np.arange(self._group_count), groups[np.isin(self.kinds.pools // self._cohorts, ill)]
        )
        near = np.logical_or.outer(seeded[groups], seeded)
        ring = np.logical_or.outer(seeded, seeded)[np.triu_indices(self._group_count)]
        level = np.append(near, np.tile(ring, len(self._rings.others) - 1))
        return [int(place) for place in np.flatnonzero(np.tile(level, len(self._hubs.shares)))]

    def _at_random(self) -> Array:
        """One level's state on day 0, if it held everyone."""
        people = self.kinds.initial()
        ends = np.zeros((self._meets.shape[1], self._group_count))
        np.add.at(ends, (self._band, self._group), people * self._reach)
        shares = ends / ends.sum(axis=1, keepdims=True)
        ring = np.outer(ends[0], shares[0])[np.triu_indices(self._group_count)]
        near = people[:, None] * (self._meets @ shares)
        return np.append(near, np.tile(ring, len(self._rings.others) - 1))

    def _tables(self, regime: Regime) -> Tables:
        kinds = self.kinds
        entries = [index for index, flow in enumerate(regime.flows) if flow.weights]
        bands = self._meets.shape[1]
        drivers = [index for index in entries for _ in range(bands)]
        sources = np.array([regime.flows[index].source for index in drivers], dtype=np.int64)
        contact = np.full(len(regime.flows) + 2, NO_CONTACT, dtype=np.int64)
        contact[entries] = np.arange(len(entries)) * bands
        infectivity = kinds.factors(INFECTIVITY)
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
            group=self._group,
            block=kinds.pools % blocks,
            matrix=regime.contacts[[regime.flows[index].group % blocks for index in drivers]],
            cohorts=self._cohorts,
            contact=contact,
            band=self._band,
            receiver=self._group_of(sources, np.arange(len(drivers)) % bands),
            weights=weights,
            hubs=self._hubs.values,
            others=each * self._rings.others,
            slots=slots,
            reach=self._reach,
            spare=self._reach - self._direct,
            direct=each * (self._rings.direct + self._direct),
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
            tilt=np.zeros(0),
        )


def has_lasting_neighbours(scenario: Scenario) -> bool:
    return bool(scenario.grid or (scenario.network and not scenario.network.annealed))


def surroundings(scenario: Scenario) -> tuple[Rings, int]:
    """With what the term for neighbours is divided by."""
    if scenario.grid:
        return rings(scenario.grid), scenario.grid.neighbours
    if (graph := graph_of(scenario)) and has_lasting_neighbours(scenario):
        return network_rings(graph), 1
    if graph:
        raise scenario.error(
            "network.annealed",
            "the pair twin follows neighbours, and these never last. Use --model structured.",
        )
    instead = "classic" if scenario.equations else "structured, or add a [grid] or a [network]"
    raise scenario.error(
        "grid",
        "the pair twin follows neighbours, and this scenario has no grid or network. "
        f"Use --model {instead}.",
    )


def _turning(member: Array, moves: Array, people: Array) -> Array:
    """[column, g, new g]: the chances of a change of group, among each column of people by kind."""
    moved = np.einsum("xa,xg,xh->agh", people, member, moves @ member, optimize=True)
    return np.asarray(moved / moved.sum(axis=2, keepdims=True))


def _active(scenario: Scenario) -> list[int]:
    """The compartments that can play a part in some contact, now or later."""
    contacts = [(t.source, *t.contact) for t in scenario.transitions if t.contact]
    return sorted(upstream(scenario, (name for names in contacts for name in names)))
