"""Adding runs until the intervals are tight enough."""

import math
from dataclasses import dataclass

from abm.batches.batch import MOST_RUNS
from compare.runs.estimates import estimates
from compare.runs.measures import judged
from compare.runs.outcomes import Outcomes
from scenarios.errors import InputError, check_share, whole_number
from scenarios.schema import Scenario

DEFAULT_MAX_RUNS = 10_000
_FEWEST_TO_STOP = 10
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 4


@dataclass(frozen=True)
class Precision:
    """The widest half-width of an interval, as a share of its mean."""

    asked: float
    achieved: float
    reached: bool


@dataclass(frozen=True)
class Effort:
    """How many runs to make. Each step depends on the runs so far alone, so a seed repeats it."""

    runs: int
    precision: float | None = None
    """The half-width wanted of each interval, as a share of its mean."""
    max_runs: int | None = None

    @classmethod
    def of(cls, runs: int, precision: float | None = None, max_runs: int | None = None) -> "Effort":
        runs = whole_number("runs", runs, 1, MOST_RUNS)
        if precision is None:
            if max_runs is not None:
                raise InputError("--max-runs is the cap on --precision. Add that, or use --runs.")
            return cls(runs)
        cap = max(DEFAULT_MAX_RUNS, runs) if max_runs is None else max_runs
        cap = whole_number("max_runs", cap, 1, MOST_RUNS)
        return cls(min(runs, cap), check_share("--precision", precision), cap)

    def reached(self, scenario: Scenario, outcomes: Outcomes) -> Precision | None:
        """None if no precision was asked for."""
        if self.precision is None:
            return None
        widest = _achieved(scenario, outcomes)
        return Precision(self.precision, widest, widest <= self.precision)

    def next_runs(self, scenario: Scenario, outcomes: Outcomes) -> int | None:
        """How many runs to have next in all, or None to stop."""
        runs = len(outcomes.runs)
        if self.precision is None or self.max_runs is None or runs >= self.max_runs:
            return None
        reached, counted = _achieved(scenario, outcomes), len(outcomes.counted)
        if reached <= self.precision and counted >= _FEWEST_TO_STOP:
            return None
        growth = min(max((reached / self.precision) ** 2, _LEAST_GROWTH), _MOST_GROWTH)
        return min(math.ceil(runs * growth), self.max_runs)


def _achieved(scenario: Scenario, outcomes: Outcomes) -> float:
    found = estimates(scenario, outcomes)
    return max(
        0.0 if not each.half_width else each.half_width / each.mean if each.mean else math.inf
        for each in (found[name] for name in judged(scenario))
    )
