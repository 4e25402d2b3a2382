"""Adding runs until the intervals are tight enough."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from abm.batches.batch import MOST_RUNS
from compare.runs.estimates import estimates
from compare.runs.measures import reported_of
from compare.runs.outcomes import Outcomes
from compare.verdict.findings import Judgement
from scenarios.errors import InputError, check_share, share_as_typed, whole_number
from scenarios.schema import Scenario

DEFAULT_MAX_RUNS = 10_000
_FEWEST_TO_STOP = 20
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 4


@dataclass(frozen=True)
class Precision:
    """The widest half-width: of a quantity as a share of its mean, or of a curve, of its peak."""

    asked: float
    achieved: float
    reached: bool


@dataclass(frozen=True)
class Effort:
    """How many runs to make. Each step depends on the runs so far alone, so a seed repeats it."""

    runs: int
    precision: float | None = None
    max_runs: int | None = None

    @classmethod
    def of(
        cls, runs: int, precision: float | str | None = None, max_runs: int | None = None
    ) -> "Effort":
        runs = whole_number("runs", runs, 1, MOST_RUNS)
        if precision is None:
            if max_runs is not None:
                raise InputError("--max-runs is the cap on --precision. Add that, or use --runs.")
            return cls(runs)
        cap = max(DEFAULT_MAX_RUNS, runs) if max_runs is None else max_runs
        cap = whole_number("max_runs", cap, 1, MOST_RUNS)
        return cls(min(runs, cap), check_share("--precision", precision), cap)

    def reached(
        self, scenario: Scenario, outcomes: Outcomes, judgement: Judgement | None
    ) -> Precision | None:
        """None if no precision was asked for."""
        if self.precision is None:
            return None
        widest = _achieved(scenario, outcomes, judgement)
        return Precision(self.precision, widest, widest <= self.precision)

    def next_runs(self, outcomes: Outcomes, precision: Precision | None) -> int | None:
        """How many runs to have next in all, or None to stop. The verdict has no say in it."""
        runs = len(outcomes.runs)
        if precision is None or self.max_runs is None or runs >= self.max_runs:
            return None
        if (
            precision.reached
            and len(outcomes.counted) >= _FEWEST_TO_STOP
            and not outcomes.takeoff.too_few
        ):
            return None
        growth = min(max((precision.achieved / precision.asked) ** 2, _LEAST_GROWTH), _MOST_GROWTH)
        return min(math.ceil(runs * growth), self.max_runs)

    def options(self) -> dict[str, Any]:
        """As they would be typed."""
        return asdict(self) | {"precision": share_as_typed(self.precision)}


def _achieved(scenario: Scenario, outcomes: Outcomes, judgement: Judgement | None) -> float:
    found = estimates(scenario, outcomes)
    widths = [
        0.0 if not each.half_width else each.half_width / each.mean if each.mean else math.inf
        for each in (found[name] for name in reported_of(scenario, found))
    ]
    return max(
        widths + [each.precision for each in (judgement.curves.values() if judgement else ())]
    )
