"""The gap between the classic ODE and the agents, split into the steps of a ladder."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from compare.runs.estimates import Estimate
from compare.verdict.judgement import DIFFERS, verdict_on

RUNGS = ("classic", "stages", "strata", "mixed", "agents")
CAUSES = ("stays", "variation", "chance", "space")
"""Each is the step from one rung to the next."""

_MINOR = 0.1
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Interval:
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


@dataclass(frozen=True)
class Split:
    """One quantity's gap, agents less the classic ODE, by cause."""

    rungs: Mapping[str, float]
    gap: float
    causes: Mapping[str, float]
    intervals: Mapping[str, Interval]
    """Of the gap, and of the causes that rest on runs."""
    shares: Mapping[str, float | None]
    blamed: Sequence[str]


class Part(NamedTuple):
    value: float
    half_width: float = 0.0
    """Of its 95% interval."""

    @property
    def least(self) -> float:
        """The smallest size that its interval allows."""
        return abs(self.value) - self.half_width

    def interval(self) -> Interval:
        return Interval(self.value - self.half_width, self.value + self.half_width)


def split(solved: list[float], mixed: Estimate | None, agents: Estimate, tolerance: float) -> Split:
    """`mixed` is None if the agents already mix at large."""
    classic, stages, strata = solved
    stirred = mixed or agents
    # The two sets of runs share their streams. Taking them as independent errs on the wide side.
    between = math.hypot(mixed.half_width, agents.half_width) if mixed else 0.0
    parts = {
        "stays": Part(stages - classic),
        "variation": Part(strata - stages),
        "chance": Part(stirred.mean - strata, stirred.half_width),
        "space": Part(agents.mean - stirred.mean, between),
    }
    gap = Part(agents.mean - classic, agents.half_width)
    clear = gap.least > _ROUNDING * max(abs(agents.mean), 1)
    intervals = {"chance": parts["chance"], "space": parts["space"], "gap": gap}
    return Split(
        rungs=dict(zip(RUNGS, (*solved, stirred.mean, agents.mean), strict=True)),
        gap=gap.value,
        causes={cause: part.value for cause, part in parts.items()},
        intervals={name: part.interval() for name, part in intervals.items()},
        shares={cause: p.value / gap.value + 0.0 if clear else None for cause, p in parts.items()},
        blamed=_blamed(parts, classic, agents, tolerance),
    )


def _blamed(
    parts: dict[str, Part], classic: float, agents: Estimate, tolerance: float
) -> list[str]:
    """The causes that matter, largest first.

    One matters if its whole interval is past the tolerance. Where the classic ODE differs, so
    does one that is clear of 0 and makes up a tenth of all the movement.
    """
    margin = tolerance * abs(agents.mean) + _ROUNDING
    minor = math.inf
    if verdict_on(classic, agents, tolerance) == DIFFERS:
        minor = _MINOR * sum(abs(part.value) for part in parts.values())
    found = [
        cause
        for cause, part in parts.items()
        if part.least > margin or (part.least > 0 and abs(part.value) >= minor)
    ]
    return sorted(found, key=lambda cause: -abs(parts[cause].value))
