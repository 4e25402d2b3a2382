"""What `fit` finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeAlias


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Holdout:
    """The forecast's errors in people, beside that of expecting no change."""

    days: int
    points: int
    mse: float
    rmse: float
    mae: float
    no_change_rmse: float
    coverage_50: float | None = None
    coverage_95: float | None = None
    """The shares of the rows inside the forecast's bands, if it has any."""
    wis: float | None = None
    no_change_wis: float | None = None
    """Weighted interval scores, in people. Less is better."""


@dataclass(frozen=True)
class ExponentialDetails:
    population: int | None
    doubling_time: float | None


@dataclass(frozen=True)
class LogisticDetails:
    population: int | None
    final_share: float | None


@dataclass(frozen=True)
class Forecast:
    r0: float | None
    peak: float
    peak_day: int
    peak_date: str | None
    rising_at_end: bool


@dataclass(frozen=True)
class RatesDetails:
    population: int
    forecast: Mapping[str, Forecast]
    """With the mean rates, and with the pooled ones."""


@dataclass(frozen=True)
class TwinDetails:
    population: int
    match: Sequence[str]
    twin: str


@dataclass(frozen=True)
class SearchDetails(TwinDetails):
    dispersion: float | None


@dataclass(frozen=True)
class Prior:
    low: float
    high: float


@dataclass(frozen=True)
class Sampled:
    engine: str
    priors: Mapping[str, Prior]
    generations: int
    simulations: int
    effective_size: float
    tolerance: float
    inside_band: float


@dataclass(frozen=True)
class AgentDetails:
    population: int
    match: Sequence[str]
    sampling: Sampled
    ode: Mapping[str, float]
    """What the classic ODE makes of the data, for those unknowns that it can pin down."""


Details: TypeAlias = (
    ExponentialDetails | LogisticDetails | RatesDetails | SearchDetails | TwinDetails | AgentDetails
)


@dataclass(frozen=True)
class FitFindings:
    """One model at one place."""

    model: str
    place: str | None
    method: str
    parameters: Mapping[str, Estimate]
    mse: float
    r2: float | None
    scale: str
    rmse: float
    points: int
    holdout: Holdout | None
    details: Details
    rank: int
    label: str
    r0: Estimate | None = None
    new_cases_rate: Estimate | None = None
    """For `exponential`: the daily growth rate of new cases, which is negative if they fall."""
    optima: Sequence[Mapping[str, Estimate]] = ()
    """If several fit equally well: each with its own intervals, the best first."""

    @property
    def name(self) -> str:
        """What tells it from the other fits."""
        return ", ".join(filter(None, (self.place, self.label)))


class Flaw(Enum):
    """What can be wrong with a fit, and the numbers that a `Doubt` gives with it."""

    UNSEEN = auto()
    LOOSE = auto()  # the ends of the interval
    AT_BOUND = auto()  # the value
    OVERDISPERSED = auto()  # the variance, over that of Poisson counts
    RIDGE = auto()  # values at its far end
    RIVAL = auto()  # its values
    LONG_SWINGS = auto()
    WRONG_START = auto()
    LOOSE_POSTERIOR = auto()
    EDGE_OF_PRIOR = auto()  # the ends of the prior
    STILL_NARROWING = auto()
    FEW_PARTICLES = auto()  # their effective number
    REJECTED = auto()  # how many proposals; the subject is the first one's error
    ROUNDED = auto()  # the fitted count, and the whole one that agents start from


@dataclass(frozen=True)
class Doubt:
    flaw: Flaw
    subject: str = ""
    """The unknown that it is about."""
    numbers: Sequence[float] = ()
    values: Mapping[str, float] = field(default_factory=dict)
