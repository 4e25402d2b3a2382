"""The gap between the classic ODE and the agents, split into the steps of a ladder."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from compare.verdict.standard import AGREES, DIFFERS

CAUSES = ("stays", "variation", "chance", "space", "behaviour")
"""Each is the step from one rung to the next. The last is for agents other than our own."""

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


@dataclass(frozen=True)
class CurveSplit(Split):
    """A curve's gap, on the day when it is largest."""

    day: int
    lined_up: bool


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


def split(solved: list[float], runs: Mapping[str, Part], allowed: float, verdict: str) -> Split:
    """`runs` has the `agents`; the scenario's `own`, if those are others; and its own with every
    contact at large, as `mixed`, unless they are so already. The verdict is the classic ODE's."""
    classic, stages, strata = solved
    agents = runs["agents"]
    own = runs.get("own", agents)
    mixed = runs.get("mixed", own)
    parts = {
        "stays": Part(stages - classic),
        "variation": Part(strata - stages),
        "chance": Part(mixed.value - strata, mixed.half_width),
        "space": _between(mixed, own),
    }
    rungs = {"classic": classic, "stages": stages, "strata": strata, "mixed": mixed.value}
    if own is not agents:
        parts["behaviour"], rungs["own"] = _between(own, agents), own.value
    gap = Part(agents.value - classic, agents.half_width)
    clear = gap.least > _ROUNDING * max(abs(agents.value), 1)
    intervals = {cause: parts[cause] for cause in list(parts)[2:]} | {"gap": gap}
    return Split(
        rungs=rungs | {"agents": agents.value},
        gap=gap.value,
        causes={cause: part.value for cause, part in parts.items()},
        intervals={name: part.interval() for name, part in intervals.items()},
        shares={cause: p.value / gap.value + 0.0 if clear else None for cause, p in parts.items()},
        blamed=_blamed(parts, allowed, verdict),
    )


def _between(before: Part, after: Part) -> Part:
    """Sets of runs may share their streams. Taking them as independent errs on the wide side."""
    reach = 0.0 if before is after else math.hypot(before.half_width, after.half_width)
    return Part(after.value - before.value, reach)


def _blamed(parts: dict[str, Part], allowed: float, verdict: str) -> list[str]:
    """The causes that matter, largest first.

    One matters if its whole interval is past what is allowed. Where the classic ODE differs, so
    does one that is clear of 0 and makes up a tenth of all the movement. Where it agrees, only
    causes that cancel out do.
    """
    total = sum(abs(part.value) for part in parts.values())
    minor = _MINOR * total if verdict == DIFFERS else math.inf
    found = [
        cause
        for cause, part in parts.items()
        if part.least > allowed + _ROUNDING or (part.least > 0 and abs(part.value) >= minor)
    ]
    if verdict == AGREES and len({parts[cause].value > 0 for cause in found}) < 2:
        return []
    return sorted(found, key=lambda cause: -abs(parts[cause].value))
