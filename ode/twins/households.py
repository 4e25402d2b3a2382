"""The households twin, which follows the state of whole households.

The state is the number of households with each mix of kinds of people. Inside one, it is the
agents' own master equation: a member of kind x takes an infection at the rate

    rate · season · susceptibility · [(1 − far) · weight · Σ_others w·f / s  +  far · ⟨w·f⟩]

and only the term for contacts at large is a mean (Ball, 1999; House and Keeling, 2008). So the
twin is exact for many households, as far as its stages and strata go.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, combinations_with_replacement, product
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from ode.rates import Rates
from ode.system import MOST_DENSE, Array, Derivative
from ode.twins.degrees import ANYWHERE
from ode.twins.links import LINK, STEADY, AtLarge, Link
from ode.twins.near import linked_near
from ode.twins.strata import infectivity_strata, susceptibility_strata
from ode.twins.subcompartments import INFECTIVITY, Kinds, Traits, affordable_kinds
from scenarios.networks.graph import Graph
from scenarios.networks.measures import household_heads
from scenarios.rules.flows import Jump
from scenarios.rules.network import graph_of, homes_of
from scenarios.rules.pools import pools_of
from scenarios.rules.regime import Regime
from scenarios.schema import Scenario

MOST_STATES = 20_000
_MOST_STEPS = 50_000
_STAGE_LIMITS = (100, 50, 25, 16, 12, 8, 6, 4, 3, 2)

Members: TypeAlias = tuple[int, ...]
"""Kinds or groups, in rising order."""


class Household(NamedTuple):
    weight: float
    """Of each of its edges, over s."""
    members: Members


class Households:
    """The state is the households of each mix, then each group's infections so far."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, pools = scenario, pools_of(scenario)
        self._sorts = _sorts(scenario)
        traits = Traits(susceptibility_strata(scenario), infectivity=infectivity_strata(scenario))
        self.kinds = kinds = affordable_kinds(
            scenario, traits, "households", self._count, _STAGE_LIMITS, (MOST_STATES,) * 2
        )
        self.warnings = kinds.stages.warnings
        self.states = list(dict.fromkeys(chain(*map(self._mixes, self._sorts))))
        self._index = {state: index for index, state in enumerate(self.states)}
        self.members = np.zeros((len(self.states), pools.count))
        """[state, pool]"""
        for row, state in zip(self.members, self.states, strict=True):
            np.add.at(row, kinds.pools[list(state.members)], 1)
        self.initial = np.append(self._at_random(), np.zeros(pools.width))
        ill = self.members[:, np.unique(kinds.pools[kinds.seeds()])].any(axis=1)
        self.seeds = np.flatnonzero(ill).tolist()
        self._last_jump: tuple[bytes, sparse.csr_array] | None = None

    def observe(self, states: Array) -> Array:
        count = len(self.states)
        return np.concatenate([states[..., :count] @ self.members, states[..., count:]], axis=-1)

    def derivative(self, regime: Regime, rates: Rates) -> Derivative:
        links, exposures = zip(*self.links(regime), strict=True) if regime.flows else ((), ())
        table = np.array(list(links), dtype=LINK)
        self._check_pace(table[table["driver"] == STEADY]["factor"].max(initial=0))
        return linked_near(
            table,
            np.array(exposures),
            lambda _: 1 - regime.far,
            self.members,
            AtLarge(self._scenario, regime, near=0.0),
            rates,
        )

    def links(self, regime: Regime) -> Iterator[tuple[Link, float]]:
        """Each way in which one member changes, with the weight of the others that they meet."""
        kinds, out_of = self.kinds, defaultdict[int, list[Link]](list)
        for link in kinds.links(regime):
            out_of[link[0]].append(link)
        weights = {
            index: [
                flow.weights.get(kind.pool, 0.0)
                * (kinds.factor(kind, INFECTIVITY) if flow.infection else 1.0)
                for kind in kinds.all
            ]
            for index, flow in enumerate(regime.flows)
            if flow.weights
        }
        for source, (weight, members) in enumerate(self.states):
            for kind, count in Counter(members).items():
                others = members[: (at := members.index(kind))] + members[at + 1 :]
                for _, new, driver, factor, infection, group in out_of[kind]:
                    target = self._index[Household(weight, tuple(sorted((*others, new))))]
                    met = sum(weights[driver][each] for each in others) if driver in weights else 0
                    yield (source, target, driver, count * factor, infection, group), weight * met

    def jump(self, state: Array, regime: Regime, jump: Jump) -> Array:
        """People are chosen with no regard to their households, so members change apart."""
        moves, _, cases = self.kinds.jump(regime, jump, self.observe(state))
        if self._last_jump is None or self._last_jump[0] != moves.tobytes():
            chances = [_chances(row) for row in moves]
            entries = [
                (chance, self._index[Household(weight, after)], source)
                for source, (weight, members) in enumerate(self.states)
                for after, chance in drawn([chances[kind] for kind in members]).items()
            ]
            values, *places = zip(*entries, strict=True)
            self._last_jump = (
                moves.tobytes(),
                sparse.csr_array((values, places), (len(self.states),) * 2),
            )
        count = len(self.states)
        return np.append(self._last_jump[1] @ state[:count], state[count:] + cases)

    def _check_pace(self, fastest: float) -> None:
        """So many equations are solved in steps no longer than their shortest stage."""
        if len(self.states) > MOST_DENSE and fastest * self._scenario.days > _MOST_STEPS:
            raise self._scenario.error(
                "transitions",
                f"the households twin has {len(self.states):,} equations, and a stage so short "
                f"that it needs over {_MOST_STEPS:,} steps. Lengthen the shortest stay or leave it "
                "out, use fewer days, or use --model pair.",
            )

    def _options(self, kinds: Kinds, sort: Household) -> list[tuple[Sequence[int], int]]:
        """The kinds that some of its members can ever be, and how many members those are."""
        if not self._scenario.has_fixed_sizes:
            return [(range(kinds.count), len(sort.members))]
        return [(kinds.of_group(group), count) for group, count in Counter(sort.members).items()]

    def _count(self, kinds: Kinds) -> int:
        if kinds.count > MOST_STATES:  # too many to list
            return kinds.count
        ways = {(sort.weight, tuple(self._options(kinds, sort))) for sort in self._sorts}
        return sum(math.prod(math.comb(len(of) + n - 1, n) for of, n in each) for _, each in ways)

    def _mixes(self, sort: Household) -> Iterator[Household]:
        parts = (combinations_with_replacement(*each) for each in self._options(self.kinds, sort))
        return (Household(sort.weight, tuple(sorted(chain(*mix)))) for mix in product(*parts))

    def _at_random(self) -> Array:
        people, state = self.kinds.initial(), np.zeros(len(self.states))
        for sort, count in self._sorts.items():
            draws = [_chances(people, self.kinds.of_group(group)) for group in sort.members]
            for members, chance in drawn(draws).items():
                state[self._index[Household(sort.weight, members)]] += count * chance
        return state


def _chances(amounts: Array, among: Sequence[int] | None = None) -> list[tuple[int, float]]:
    kinds = [kind for kind in among or range(len(amounts)) if amounts[kind]]
    return list(zip(kinds, (amounts[kinds] / amounts[kinds].sum()).tolist(), strict=True))


def drawn(draws: list[list[tuple[int, float]]]) -> dict[Members, float]:
    """The chance of each mix, from each member's own chances of a kind."""
    mixes: dict[Members, float] = {(): 1.0}
    for draw in draws:
        before, mixes = mixes, defaultdict(float)
        for (members, chance), (kind, share) in product(before.items(), draw):
            mixes[tuple(sorted((*members, kind)))] += chance * share
    return mixes


def in_households(scenario: Scenario) -> bool:
    """Whether everyone's neighbours are all neighbours of each other, and stay so."""
    graph = graph_of(scenario)
    annealed = scenario.network and scenario.network.annealed
    return graph is not None and not annealed and household_heads(graph) is not None


def _sorts(scenario: Scenario) -> dict[Household, int]:
    """How many households have each weight and each mix of groups."""
    graph = graph_of(scenario)
    if graph is None or not in_households(scenario):
        instead = "pair" if scenario.neighbourhood else "structured"
        raise scenario.error(
            "network",
            "the households twin needs a network of separate households, in which everyone is "
            f'joined to everyone. Use --model {instead}, or kind = "households".',
        )
    if (sorts := _sorts_of(graph, homes_of(scenario, graph))) is None:
        raise scenario.error(
            "network",
            "the households twin needs one weight for all the edges of a household. "
            "Use --model pair, or set network.weighted = false.",
        )
    return sorts


@lru_cache(maxsize=2)
def _sorts_of(graph: Graph, homes: tuple[int, ...]) -> dict[Household, int] | None:
    heads, degrees = np.asarray(household_heads(graph)), graph.degrees
    weights = (degrees > 0).astype(np.float64)
    if graph.weights is not None:
        weights[degrees > 0] = graph.weights[graph.starts[heads[degrees > 0]]]
        if (weights.repeat(degrees) != graph.weights).any():
            return None
    groups = np.full(graph.size, ANYWHERE) if graph.groups is None else np.take(homes, graph.groups)
    order, sorts = np.lexsort((groups, heads)), {}
    for size in np.unique(degrees).tolist():
        members = order[degrees[order] == size].reshape(-1, size + 1)
        rows = np.column_stack([weights[members[:, 0]] / graph.mean_strength, groups[members]])
        for (weight, *mix), count in Counter(map(tuple, rows.tolist())).items():
            sorts[Household(weight, tuple(map(int, mix)))] = count
    return sorts
