"""Subcompartments: kinds of people, by compartment, stage and stratum, and the links between them.

A trait is kept only where it can still matter. So the recovered of SIR are one kind, and those of
SIRS keep their susceptibility.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ode.system import Array
from ode.twins.stages import Stages
from ode.twins.strata import ALIKE, Strata
from scenarios.errors import InputError
from scenarios.expressions.parser import parse
from scenarios.expressions.tree import names
from scenarios.rules.initial import initial_values
from scenarios.rules.regime import Regime
from scenarios.rules.roles import at_risk, upstream
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario, Transition

# The solver's stiff method takes time in proportion to the cube of the number of equations.
QUICK_EQUATIONS, MOST_EQUATIONS = 1_000, 2_000
STAGE_LIMITS = (100, 50, 25)
"""The most stages for one stay: the first of these that keeps the twin quick, or else the last."""

STEADY = -1
"""The driver of a link whose factor is its whole rate."""
SUSCEPTIBILITY, HUB, DISTANCING = range(3)
LINK = np.dtype(
    [
        ("source", np.int64),
        ("target", np.int64),
        ("driver", np.int64),  # the entry of `Rates` that multiplies the factor
        ("factor", np.float64),
        ("infection", np.float64),
    ]
)

_Link = tuple[int, int, int, float, float]


class Traits(NamedTuple):
    """The strata of each trait that kinds tell apart."""

    susceptibility: Strata
    hub: Strata = ALIKE
    distancing: Strata = ALIKE


class Kind(NamedTuple):
    compartment: int
    stage: int
    strata: tuple[int | None, ...]
    """The stratum of each trait, or None where the trait is not kept."""


class Kinds:
    def __init__(self, scenario: Scenario, stages: Stages, traits: Traits) -> None:
        self.scenario, self.stages, self.traits = scenario, stages, traits
        exposed = upstream(scenario, at_risk(scenario))
        infectious = set(map(list(scenario.compartments).index, scenario.infectious))
        self._kept = (exposed, exposed, infectious)
        self.count = sum(
            len(chain) * math.prod(map(len, self._choices(compartment)))
            for compartment, chain in enumerate(stages.of)
        )
        """Known before the kinds are listed, since there may be far too many."""

    @cached_property
    def all(self) -> list[Kind]:
        return [
            Kind(compartment, stage, strata)
            for compartment, chain in enumerate(self.stages.of)
            for strata in product(*self._choices(compartment))
            for stage in range(len(chain))
        ]

    @cached_property
    def compartments(self) -> NDArray[np.int64]:
        return np.array([kind.compartment for kind in self.all], dtype=np.int64)

    @cached_property
    def _index(self) -> dict[Kind, int]:
        return {kind: index for index, kind in enumerate(self.all)}

    def seeds(self) -> list[int]:
        """The kinds in which the infectious start.

        There are none if doses can empty a compartment. What is left in it is rounding, which
        would swamp a relative tolerance downstream.
        """
        if any(_can_empty(transition) for transition in self.scenario.transitions):
            return []
        growing = self.scenario.infectious
        order = list(self.scenario.compartments)
        return [
            index
            for index, kind in enumerate(self.all)
            if order[kind.compartment] in growing
            and self.stages.of[kind.compartment][kind.stage].entry
        ]

    def initial(self) -> Array:
        people, regime = np.zeros(len(self.all)), Timeline(self.scenario).regime(0.0)
        for compartment, count in enumerate(initial_values(self.scenario).values()):
            for target, share in self._arrivals(regime, compartment, (None,) * len(self.traits)):
                people[target] += count * share
        return people

    def factor(self, kind: Kind, trait: int) -> float:
        stratum = kind.strata[trait]
        return 1.0 if stratum is None else float(self.traits[trait].values[stratum])

    def links(self, regime: Regime) -> NDArray[Any]:
        """Every way from one kind to another, as records of `LINK`."""
        ways = (self._by_stage, self._by_rate, self._by_moving)
        found = [link for kind in self.all for way in ways for link in way(regime, kind)]
        return np.array(found, dtype=LINK)

    def _choices(self, compartment: int) -> list[Sequence[int | None]]:
        return [
            range(len(strata.values)) if compartment in kept else [None]
            for strata, kept in zip(self.traits, self._kept, strict=True)
        ]

    def _arrivals(
        self, regime: Regime, compartment: int, strata: tuple[int | None, ...]
    ) -> Iterator[tuple[int, float]]:
        """Where people with these strata start in a compartment. Unknown traits are drawn."""
        options: list[list[tuple[int | None, float]]] = []
        for own, trait, kept in zip(strata, self.traits, self._kept, strict=True):
            if compartment in kept and own is None:
                options.append(list(enumerate(trait.shares.tolist())))
            else:
                options.append([(own if compartment in kept else None, 1.0)])
        rivals = self.stages.rivals(regime, compartment)
        for place, stage in enumerate(self.stages.of[compartment]):
            if stage.entry and stage.rivals == rivals:
                for drawn in product(*options):
                    new, shares = zip(*drawn, strict=True)
                    yield (
                        self._index[Kind(compartment, place, new)],
                        stage.entry * math.prod(shares),
                    )

    def _leaving(self, regime: Regime, kind: Kind, index: int) -> Iterator[tuple[int, float]]:
        for compartment, share in regime.flows[index].shares.items():
            for target, part in self._arrivals(regime, compartment, kind.strata):
                yield target, share * part

    def _by_stage(self, regime: Regime, kind: Kind) -> Iterator[_Link]:
        source, stage = self._index[kind], self.stages.of[kind.compartment][kind.stage]
        if stage.exit is not None:
            for target, share in self._leaving(regime, kind, stage.exit):
                yield source, target, STEADY, stage.rate * share, 0.0
        elif stage.rate:
            yield source, self._index[kind._replace(stage=kind.stage + 1)], STEADY, stage.rate, 0.0

    def _by_rate(self, regime: Regime, kind: Kind) -> Iterator[_Link]:
        risk = regime.season * self.factor(kind, SUSCEPTIBILITY) * self.factor(kind, HUB)
        for index, flow in enumerate(regime.flows):
            if flow.source == kind.compartment and index not in self.stages.staged:
                for target, share in self._leaving(regime, kind, index):
                    factor = share * risk if flow.infection else share
                    yield self._index[kind], target, index, factor, float(flow.infection)

    def _by_moving(self, regime: Regime, kind: Kind) -> Iterator[_Link]:
        """Each person moves at the rate `moves`, to a cell drawn from the whole grid."""
        susceptibility, hub, distancing = kind.strata
        for level, share in enumerate(self.traits.hub.shares.tolist()):
            if hub not in (None, level):
                target = self._index[kind._replace(strata=(susceptibility, level, distancing))]
                yield self._index[kind], target, len(regime.flows), share, 0.0


def _can_empty(transition: Transition) -> bool:
    own = transition.rate is not None and transition.source in names(parse(transition.rate))
    return own or transition.per_day is not None


def affordable_kinds(
    scenario: Scenario, traits: Traits, model: str, equations: Callable[[int], int]
) -> Kinds:
    """The kinds of a twin that has `equations(count)` equations for `count` kinds."""
    if scenario.equations:
        raise scenario.error(
            "equations",
            f"the {model} twin is derived from [[transitions]], and this scenario has none. "
            "Use --model classic, which solves the equations as typed.",
        )
    for most in STAGE_LIMITS:
        kinds = Kinds(scenario, Stages(scenario, most), traits)
        if (size := equations(kinds.count)) <= QUICK_EQUATIONS:
            break
    if size > MOST_EQUATIONS:
        simpler = "structured" if model == "pair" else "classic"
        raise InputError(
            f"{scenario.origin}: the {model} twin would have {size:,} equations, and the limit is "
            f"{MOST_EQUATIONS:,}. Use --model {simpler}, or leave out some stays (`after`), "
            "[variation] or [[hubs]], whose stages and strata multiply."
        )
    return kinds
