"""What `learn` found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from compare.learning.settings import Cut


@dataclass(frozen=True)
class Candidate:
    name: str
    equations: int
    coefficients: int
    error: float
    """The error of its worst curve, as a mean over the validation settings."""


@dataclass(frozen=True)
class Tested:
    """The winner at one held-out setting."""

    settings: Mapping[str, float]
    cut: Cut | None
    runs: int
    counted: int
    verdict: str
    reason: str | None
    """For a verdict that the worst curve's error does not explain."""
    curve_error: float
    """Of prevalence, over the runs as they are."""
    worst_curve: str
    error: float
    low: float
    high: float
    """These three are of that curve, as the verdict takes it."""
    derived_curve_error: float
    higher_peak: float
    """By what share the median run's own peak is above the twin's."""
    lined_up: bool
    """Whether the verdict took the worst curve from runs that were lined up in time."""


@dataclass(frozen=True)
class LearningFindings:
    verdict: str
    """The worst of `held_out`, or `differs` if there are `misfits`."""
    curve_error: float
    """The worst of `held_out`."""
    form: str
    """The winner among `candidates`."""
    best_derived: str
    tolerance: float
    judged: Sequence[str] | None
    bounds: Mapping[str, tuple[float, float]]
    bounds_given: bool
    candidates: Sequence[Candidate]
    held_out: Sequence[Tested]
    training_settings: int
    validation_settings: int
    misfits: int
    """At how many of these two kinds the winner differs."""
    total_runs: int
    engine: str
    notes: Sequence[str]
    warnings: Sequence[str]
