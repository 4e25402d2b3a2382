"""Subcompartments: kinds of people, by pool, stage and stratum, and the links between them.

A trait is kept only where it can still matter. So the recovered of SIR are one kind, and those of
SIRS keep their susceptibility.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ode.system import Array
from ode.twins.degrees import ANYWHERE, REGULAR, Degrees
from ode.twins.links import STEADY, Link
from ode.twins.stages import Stages
from ode.twins.strata import ALIKE, Strata
from scenarios.errors import InputError
from scenarios.rules.dependence import uses
from scenarios.rules.flows import Jump, stay_kinds
from scenarios.rules.initial import initial_pools
from scenarios.rules.pools import OUTSIDE, pools_of
from scenarios.rules.regime import Regime
from scenarios.rules.roles import at_risk, upstream
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario, Transition

# The solver's stiff method takes time in proportion to the cube of the number of equations.
QUICK_EQUATIONS, MOST_EQUATIONS = 1_000, 2_000
STAGE_LIMITS = (100, 50, 25)
"""The most stages for one stay: the first of these that keeps the twin quick, or else the last."""

SUSCEPTIBILITY, HUB, INFECTIVITY, DEGREE = range(4)
_UNKNOWN = (None,) * 4


class Traits(NamedTuple):
    """The strata of each trait that kinds tell apart."""

    susceptibility: Strata
    hub: Strata = ALIKE
    infectivity: Strata = ALIKE
    degree: Degrees = REGULAR


class Kind(NamedTuple):
    pool: int
    stage: int
    strata: tuple[int | None, ...]
    """The stratum of each trait, or None where the trait is not kept."""


class Kinds:
    def __init__(self, scenario: Scenario, stages: Stages, traits: Traits) -> None:
        self.scenario, self.stages, self.traits = scenario, stages, traits
        self._pools = pools = pools_of(scenario)
        exposed = upstream(scenario, at_risk(scenario))
        at_stake = set(pools.of(pools.compartments[index] for index in exposed))
        self._kept = (at_stake, at_stake, set(pools.of(scenario.infectious)), range(pools.count))
        self._stay_kinds, self._settled = stay_kinds(scenario), scenario.has_fixed_sizes
        self.count = sum(
            len(chain) * math.prod(map(len, self._choices(pool)))
            for pool, chain in enumerate(stages.of)
        )
        """Known before the kinds are listed, since there may be far too many."""

    @cached_property
    def all(self) -> list[Kind]:
        return [
            Kind(pool, stage, strata)
            for pool, chain in enumerate(self.stages.of)
            for strata in product(*self._choices(pool))
            for stage in range(len(chain))
        ]

    @cached_property
    def pools(self) -> NDArray[np.int64]:
        return np.array([kind.pool for kind in self.all], dtype=np.int64)

    @cached_property
    def _index(self) -> dict[Kind, int]:
        return {kind: index for index, kind in enumerate(self.all)}

    def of_group(self, group: int) -> tuple[int, ...]:
        """The kinds of one group, or of `ANYWHERE`."""
        return tuple(np.flatnonzero(_is_in(self.pools % self._pools.width, group)).tolist())

    def factors(self, trait: int) -> Array:
        return np.array([self.factor(kind, trait) for kind in self.all])

    def seeds(self) -> list[int]:
        """The kinds in which the infectious start.

        There are none if doses can empty a compartment. What is left in it is rounding, which
        would swamp a relative tolerance downstream.
        """
        if any(_can_empty(transition) for transition in self.scenario.transitions):
            return []
        growing = set(self._pools.of(self.scenario.infectious))
        return [
            index
            for index, kind in enumerate(self.all)
            if kind.pool in growing and self.stages.of[kind.pool][kind.stage].entry
        ]

    def initial(self) -> Array:
        people, regime = np.zeros(len(self.all)), Timeline(self.scenario).regime(0.0)
        for pool, count in enumerate(initial_pools(self.scenario).tolist()):
            for target, share in self._entering(regime, None, pool):
                people[target] += count * share
        return people

    def factor(self, kind: Kind, trait: int) -> float:
        stratum = kind.strata[trait]
        return 1.0 if stratum is None else float(self.traits[trait][0][stratum])

    def links(self, regime: Regime) -> Iterator[Link]:
        """Every way from one kind to another, or from outside, or to it."""
        out_of: dict[int, list[int]] = defaultdict(list)
        for index, flow in enumerate(regime.flows):
            if index not in self.stages.staged:
                out_of[flow.source].append(index)
        for kind in self.all:
            yield from self._by_stage(regime, kind)
            yield from self._by_rate(regime, kind, out_of[kind.pool])
            yield from self._by_moving(regime, kind)
        for index in out_of[OUTSIDE]:
            for target, share in self._leaving(regime, None, index):
                yield OUTSIDE, target, index, share, 0.0, 0

    def jump(self, regime: Regime, jump: Jump, counts: Array) -> tuple[Array, Array, Array]:
        """The share of each kind that an event leaves in each, the arrivals, and the new cases."""
        moves, arrivals = np.eye(self.count, self.count + 1), np.zeros(self.count)
        moved, cases = jump.mean(counts), np.zeros(self._pools.width)
        cases[jump.groups] = moved * jump.infection
        for source, pool, people in zip(jump.sources, jump.targets, moved, strict=True):
            for target, part in self._entering(regime, None, pool) if source == OUTSIDE else ():
                arrivals[target] += people * part
            for index in np.flatnonzero(self.pools == source) if people else ():
                moves[index, index] -= (share := people / counts[source])
                for target, part in self._entering(regime, self.all[index], pool):
                    moves[index, target] += share * part
        return moves[:, :-1], arrivals, cases

    def _choices(self, pool: int) -> list[Sequence[int | None]]:
        choices: list[Sequence[int | None]] = [
            range(len(values)) if pool in kept else [None]
            for (values, *_), kept in zip(self.traits, self._kept, strict=True)
        ]
        if self._settled:
            choices[DEGREE] = [stratum for stratum, _ in self._drawn(DEGREE, pool)]
        return choices

    def _drawn(self, trait: int, pool: int) -> list[tuple[int | None, float]]:
        """The strata of those who start in a pool, with their shares."""
        _, shares, *_ = self.traits[trait]
        if trait == DEGREE and len(shares) > 1:
            own = shares * _is_in(self.traits.degree.homes, pool % self._pools.width)
            return [(at, share) for at, share in enumerate((own / own.sum()).tolist()) if share]
        return list(enumerate(shares.tolist()))

    def _entering(
        self, regime: Regime, kind: Kind | None, pool: int
    ) -> Iterator[tuple[int, float]]:
        """Where people of a kind, or new ones, start in a pool. Unknown traits are drawn."""
        if pool == OUTSIDE:
            yield OUTSIDE, 1.0
            return
        if kind and kind.pool != pool and self._stay_kinds[kind.pool] == self._stay_kinds[pool]:
            yield self._index[kind._replace(pool=pool)], 1.0
            return
        options: list[list[tuple[int | None, float]]] = []
        strata = kind.strata if kind else _UNKNOWN
        for trait, (own, kept) in enumerate(zip(strata, self._kept, strict=True)):
            if pool in kept and own is None:
                options.append(self._drawn(trait, pool))
            else:
                options.append([(own if pool in kept else None, 1.0)])
        rivals = self.stages.rivals(regime, pool)
        for place, stage in enumerate(self.stages.of[pool]):
            if stage.entry and stage.rivals == rivals:
                for drawn in product(*options):
                    new, shares = zip(*drawn, strict=True)
                    yield self._index[Kind(pool, place, new)], stage.entry * math.prod(shares)

    def _leaving(
        self, regime: Regime, kind: Kind | None, index: int
    ) -> Iterator[tuple[int, float]]:
        for pool, share in regime.flows[index].shares.items():
            for target, part in self._entering(regime, kind, pool):
                yield target, share * part

    def _by_stage(self, regime: Regime, kind: Kind) -> Iterator[Link]:
        source, stage = self._index[kind], self.stages.of[kind.pool][kind.stage]
        if stage.exit is not None:
            for target, share in self._leaving(regime, kind, stage.exit):
                yield source, target, STEADY, stage.rate * share, 0.0, 0
        elif stage.rate:
            following = self._index[kind._replace(stage=kind.stage + 1)]
            yield source, following, STEADY, stage.rate, 0.0, 0

    def _by_rate(self, regime: Regime, kind: Kind, flows: list[int]) -> Iterator[Link]:
        risk = regime.season * self.factor(kind, SUSCEPTIBILITY) * self.factor(kind, HUB)
        for index in flows:
            flow = regime.flows[index]
            for target, share in self._leaving(regime, kind, index):
                factor = share * risk if flow.infection else share
                yield self._index[kind], target, index, factor, float(flow.infection), flow.group

    def _by_moving(self, regime: Regime, kind: Kind) -> Iterator[Link]:
        """Each person moves at the rate `moves`, to a cell drawn from the whole grid."""
        susceptibility, hub, *others = kind.strata
        for level, share in enumerate(self.traits.hub.shares.tolist()):
            if hub not in (None, level):
                target = self._index[kind._replace(strata=(susceptibility, level, *others))]
                yield self._index[kind], target, len(regime.flows), share, 0.0, 0


def _is_in(groups: NDArray[np.int64], group: int) -> NDArray[np.bool_]:
    return np.asarray((groups == group) | (groups == ANYWHERE) | (group == ANYWHERE))


def _can_empty(transition: Transition) -> bool:
    dosed = transition.per_day is not None and bool(transition.source)
    return dosed or transition.source in uses(transition.rate)


def affordable_kinds(
    scenario: Scenario,
    traits: Traits,
    model: str,
    equations: Callable[[Kinds], int],
    stage_limits: Sequence[int] = STAGE_LIMITS,
    sizes: tuple[int, int] = (QUICK_EQUATIONS, MOST_EQUATIONS),
    shaped: bool = False,
) -> Kinds:
    """The kinds of a twin that has so many `equations`. `sizes` are the quick and the largest."""
    if scenario.equations:
        raise scenario.error(
            "equations",
            f"the {model} twin is derived from [[transitions]], and this scenario has none. "
            "Use --model classic, which solves the equations as typed.",
        )
    for most in stage_limits:
        kinds = Kinds(scenario, Stages(scenario, most, shaped), traits)
        if (size := equations(kinds)) <= sizes[0]:
            break
    if size > sizes[1]:
        simpler = {"households": "pair", "pair": "structured"}.get(model, "classic")
        count = f"{size:,}" if size < 10**12 else "countless"
        raise InputError(
            f"{scenario.origin}: the {model} twin would have {count} equations, and the limit is "
            f"{sizes[1]:,}. Use --model {simpler}, or leave out some stays (`after`), "
            "[variation], [[hubs]] or groups, whose stages and strata multiply."
        )
    return kinds
