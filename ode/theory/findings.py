"""What theory finds. A state gives each compartment's count by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

State: TypeAlias = Mapping[str, float]


@dataclass(frozen=True)
class Freezing:
    """What held on the day at which the clock was stopped."""

    day: float
    season: float
    interventions: Sequence[int]
    parameters: Mapping[str, Any]
    """Numbers, or lists of them by group."""


@dataclass(frozen=True)
class Cycle:
    """Infection that comes back to its own kind only after several generations, as by a vector."""

    generations: int
    r0: float


@dataclass(frozen=True)
class Yearly:
    """An invasion over the whole period of rates that repeat."""

    period: float
    r0: float
    growth_rate: float


@dataclass(frozen=True)
class Invasion:
    """What happens when a few cases meet a fully susceptible population, if there is infection."""

    infected: Sequence[str] = ()
    r0: float | None = None
    r0_formula: str | None = None
    r0_state: State | None = None
    growth_rate: float | None = None
    doubling_time: float | None = None
    herd_immunity: float | None = None
    r0_withheld: bool = False
    """Whether F V⁻¹ and the growth rate disagree, so that R0 has no meaning."""
    cycle: Cycle | None = None


@dataclass(frozen=True)
class PopulationSize:
    """The cases in one closed population."""

    compartments: Sequence[str]
    size: float
    people: float
    share: float


@dataclass(frozen=True)
class FinalSize:
    """Everyone infected, the first cases too: by the last day, and for ever at frozen rates."""

    people: float
    share: float
    over: bool
    frozen_limit: float | None
    populations: Sequence[PopulationSize] = ()
    """Each apart, if infection passes through more than one."""


@dataclass(frozen=True)
class OfAgents:
    """The same for many agents who mix at large, with their own stays and variation."""

    r0: float | None
    growth_rate: float
    doubling_time: float | None
    herd_immunity: float
    """The share infected by the time that R is down to 1. With groups and variation, unknown."""
    final_size: FinalSize | None
    """From the structured twin, unless that is too large."""


@dataclass(frozen=True)
class OnNetwork:
    """R0 among many people with the network's degrees and weights, joined at random."""

    r0: float | None
    """None if there are too many pools."""
    r0_annealed: float
    """With a new neighbour at each contact, as in the structured twin."""
    degree_factor: float
    """The mean square of people's summed weights, over their squared mean."""
    clustering: float
    largest_part: float
    """The share of people in the largest connected one."""


@dataclass(frozen=True)
class Lifting:
    """R just before an intervention ends, and just after."""

    intervention: int
    day: float
    before: float
    after: float
    second_wave: bool
    """R is above 1, and the rise that follows is more than a ripple."""


@dataclass(frozen=True)
class Eigenvalue:
    real: float
    imag: float


@dataclass(frozen=True)
class SteadyState:
    """An equilibrium, or one point of a family along which the `free` compartments vary."""

    kind: str
    state: State
    r: float | None
    dimension: int
    free: Sequence[str]
    ends: Sequence[State] | None
    threshold: State | None
    stable_where: str | None
    variables: Sequence[str]
    jacobian: Sequence[Sequence[float]]
    eigenvalues: Sequence[Eigenvalue]
    stability: str
    jacobian_formula: Sequence[Sequence[str]] | None
    eigenvalue_formulas: Sequence[str] | None
