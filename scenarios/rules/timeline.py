"""Which regime holds when: seasons, dated interventions and triggered ones.

Engines and solvers all go through a run in the same way:

1. At time t, `timeline.regime(t, triggered)` holds until `timeline.next_switch(t)`.
2. Counts at a whole day include what happens at that very instant.
3. Then `timeline.trigger(day, counts, triggered)` gives the interventions in force from that day.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable

from scenarios import limits
from scenarios.expressions.tree import evaluate
from scenarios.rules.parameters import Parameters
from scenarios.rules.regime import Regime, resolve_regime
from scenarios.schema import Scenario

Span = tuple[float, float]


class Timeline:
    """It holds no state of a run, so runs can share one."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.seasons: list[Span] = _high_seasons(scenario)
        """When the season is high, as (start, end), up to the last day."""
        self.dated: dict[int, Span] = _dated_interventions(scenario)
        """The (start, end) of each intervention with a `start`, by index. The end may be inf."""
        edges = {edge for span in (*self.seasons, *self.dated.values()) for edge in span}
        self.switches: list[float] = sorted(edge for edge in edges if 0 < edge < scenario.days)
        self._regimes: dict[tuple[frozenset[int], bool], Regime] = {}

    def regime(self, time: float, triggered: frozenset[int] = frozenset()) -> Regime:
        """What holds from `time`. Equal regimes are the same object, so they can be keys."""
        time = min(time, math.nextafter(self.scenario.days, 0))
        dated = (index for index, (start, end) in self.dated.items() if start <= time < end)
        latest = bisect_right(self.seasons, (time, math.inf)) - 1
        key = (triggered.union(dated), latest >= 0 and time < self.seasons[latest][1])
        if key not in self._regimes:
            self._regimes.setdefault(key, resolve_regime(self.scenario, *key))
        return self._regimes[key]

    def next_switch(self, time: float) -> float:
        """The first change of season or dated intervention after `time`, or the last day."""
        index = bisect_right(self.switches, time)
        return self.switches[index] if index < len(self.switches) else float(self.scenario.days)

    def trigger(
        self, day: int, counts: Iterable[float], triggered: frozenset[int]
    ) -> frozenset[int]:
        """Test each `when` or `until` once, given the counts in the scenario's order."""
        tests = self.regime(day, triggered).triggers
        if not tests:
            return triggered
        values = dict(zip(self.scenario.compartments, map(float, counts), strict=True), t=day)
        return triggered ^ {index for index, test in tests.items() if evaluate(test, values)}


def _high_seasons(scenario: Scenario) -> list[Span]:
    if scenario.season is None:
        return []
    number = Parameters(scenario).number
    year = number("season.year", scenario.season.year, scenario.days / limits.SEASONS)
    high = number("season.high", scenario.season.high, 0, 1)
    spans = [((k + 1 - high) * year, (k + 1) * year) for k in range(int(scenario.days / year) + 1)]
    # Rounding puts an edge such as (1 − 0.34) · 100 on its whole day, and not a hair before it.
    spans = [(round(start, 10), round(end, 10)) for start, end in spans]
    return [
        (start, min(end, scenario.days)) for start, end in spans if start < min(end, scenario.days)
    ]


def _dated_interventions(scenario: Scenario) -> dict[int, Span]:
    if not scenario.interventions:
        return {}
    parameters = Parameters(scenario)
    spans = {}
    for index, intervention in enumerate(scenario.interventions):
        if intervention.start is not None:
            start = parameters.number(f"interventions.{index}.start", intervention.start)
            end = math.inf
            if intervention.end is not None:
                end = parameters.number(f"interventions.{index}.end", intervention.end)
            if end < start:
                raise scenario.error(
                    f"interventions.{index}.end",
                    f"it is day {end:g}, before the start on day {start:g}. Give a later day.",
                )
            spans[index] = (start, end)
    return spans
