"""A verdict, and its parts. What has a default is missing from folders of the earlier rule."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from compare.verdict.standard import VERDICTS


@dataclass(frozen=True)
class Judged:
    """The ODE's value of one quantity. Its verdict is never worse than that of its curve."""

    ode: float
    verdict: str
    runs_needed: int | None = None


@dataclass(frozen=True)
class JudgedCurve:
    error: float
    """The largest daily gap, as a share of the peak of the agents' mean."""
    low: float
    high: float
    day: int
    verdict: str
    ode: float
    agents: float
    """These two are the people on that day."""
    peak: float
    """Of the agents' mean, or one person if that is more."""
    lined_up: bool
    allowed: float
    """The error that passes: the tolerance, or one person if that is more."""
    precision: float
    """The half-width of its band, on the scale on which it is held to the tolerance."""


@dataclass(frozen=True)
class Delay:
    """In days, agents less ODE."""

    mean: float
    sd: float
    low: float
    high: float
    allowed: float
    verdict: str
    """It `agrees`, however long, if the curves do without being lined up."""
    shapes: str
    """The verdict on the curves, if the delay were forgiven."""


@dataclass(frozen=True)
class JudgedCapacity:
    ode_days: float
    counted_share: float | None = None
    """The share of the counted runs that pass it."""
    verdict: str | None = None
    """None if its compartment is not judged."""


@dataclass(frozen=True)
class Judgement:
    verdict: str
    runs_needed: int | None
    curve_error: float
    """Of prevalence, over the runs as they are."""
    quantities: Mapping[str, Judged]
    curves: Mapping[str, JudgedCurve] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The verdict on each curve that was not to be judged."""
    delay: Delay | None = None
    fade_out: float | None = None
    fade_out_day: float | None = None
    """The median day on which those runs lose the infection."""
    over_capacity: Mapping[str, JudgedCapacity] = field(default_factory=dict)
    too_few: bool = False
    """Whether the ODE takes off, and all the runs may have died out by chance."""
    blur: float = 0.0
    """For records that are days apart: the error in filling in the ODE's own curves from such."""

    def worst_first(self) -> list[str]:
        """The curves by verdict, and then by how far they miss."""

        def badness(name: str) -> tuple[int, float]:
            curve = self.curves[name]
            return -VERDICTS.index(curve.verdict), -round(curve.error / curve.allowed, 9)

        return sorted(self.curves, key=badness)
