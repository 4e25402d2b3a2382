"""The quantities that a fit is free to change, and its estimates of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.tables.numbers import Floats

# With no bounds given, a value is sought within this factor of its start.
_REACH = 1e8
LOOSE = math.log(10)
"""An interval this wide, tenfold on a log scale, does not pin its unknown down."""


@dataclass(frozen=True)
class Unknown:
    """It is sought on a log scale, unless its bounds let it be negative."""

    name: str
    start: float
    low: float = 0.0
    high: float = math.inf
    typical: float = 1.0
    """A large change of value, for one that may be negative."""

    @property
    def logarithmic(self) -> bool:
        return self.low >= 0

    def position(self, value: float) -> float:
        return math.log(value) if self.logarithmic else value

    def value(self, position: float) -> float:
        """The value at a position on the scale of the search, held within the bounds."""
        low, high = self.limits
        position = min(max(position, low), high)
        return min(max(math.exp(position) if self.logarithmic else position, self.low), self.high)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The bounds as finite positions."""
        reach = _REACH * (abs(self.start) or 1)
        high = self.high if math.isfinite(self.high) else reach
        if self.logarithmic:
            return math.log(self.low or self.start / _REACH), math.log(high)
        return max(self.low, -reach), high

    @property
    def size(self) -> float:
        """A large change of position."""
        return 1.0 if self.logarithmic else self.typical


def values_at(unknowns: Sequence[Unknown], positions: Floats) -> dict[str, float]:
    return {each.name: each.value(float(at)) for each, at in zip(unknowns, positions, strict=True)}


def advanced(unknowns: Sequence[Unknown], origin: Floats, step: Floats) -> Floats:
    """Where a step leads if it is straight in the positions, and if it is straight in the values.

    Only the second gets a value away from next to 0, where its logarithm has no effect.
    """
    by_value = np.where([each.logarithmic for each in unknowns], np.log1p(step.clip(-0.99)), step)
    return np.asarray(np.clip(origin + np.array([step, by_value]), *limits_of(unknowns)))


def limits_of(unknowns: Sequence[Unknown]) -> tuple[Floats, Floats]:
    low, high = np.array([unknown.limits for unknown in unknowns]).T
    return low, high
