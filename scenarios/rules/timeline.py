"""Which regime holds when: seasons, tables over time, and dated and triggered interventions.

Engines and solvers all go through a run in the same way:

1. At time t, `timeline.regime(t, triggered)` holds until `timeline.next_switch(t)`.
2. On reaching a time, and before any stay ends at it, `timeline.jumps(t, triggered)` happen.
3. Counts at a whole day include what happens at that very instant.
4. Then `timeline.trigger(day, counts, triggered)` gives the interventions in force from that day.
"""

import math
from bisect import bisect_right

import numpy as np
from numpy.typing import ArrayLike

from scenarios import limits
from scenarios.rules.courses import courses
from scenarios.rules.flows import Jump
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of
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
        self.events: dict[float, list[int]] = _events(scenario)
        """The indices of the events at each time."""
        self.pools, self._courses = pools_of(scenario), list(courses(scenario).values())
        edges = {edge for span in (*self.seasons, *self.dated.values()) for edge in span}
        edges.update(self.events, (float(day) for each in self._courses for day in each.days))
        self.switches: list[float] = sorted(edge for edge in edges if 0 < edge < scenario.days)
        self._regimes: dict[tuple[object, ...], Regime] = {}

    def regime(self, time: float, triggered: frozenset[int] = frozenset()) -> Regime:
        """What holds from `time`. Equal regimes are the same object, so they can be keys."""
        time = min(time, math.nextafter(self.scenario.days, 0))
        dated = (index for index, (start, end) in self.dated.items() if start <= time < end)
        latest = bisect_right(self.seasons, (time, math.inf)) - 1
        active, high = triggered.union(dated), latest >= 0 and time < self.seasons[latest][1]
        key = (active, high, *(each.at(time) for each in self._courses))
        if key not in self._regimes:
            since = time if self._courses else 0.0
            self._regimes.setdefault(key, resolve_regime(self.scenario, active, high, since))
        return self._regimes[key]

    def jumps(self, time: float, triggered: frozenset[int] = frozenset()) -> list[Jump]:
        """What the events at that very instant do, in order."""
        due = self.events.get(time, ())
        return [jump for index in due for jump in self.regime(time, triggered).jumps[index]]

    def next_switch(self, time: float) -> float:
        """The first dated change or event after `time`, or the last day."""
        index = bisect_right(self.switches, time)
        return self.switches[index] if index < len(self.switches) else float(self.scenario.days)

    def trigger(self, day: int, counts: ArrayLike, triggered: frozenset[int]) -> frozenset[int]:
        """Test each `when` or `until` once, given a row that starts with the pools' counts."""
        tests = self.regime(day, triggered).triggers
        if not tests:
            return triggered
        row = np.asarray(counts)
        return triggered ^ {at for at, test in tests.items() if self.pools.value(test, day, row)}


def _events(scenario: Scenario) -> dict[float, list[int]]:
    found: dict[float, list[int]] = {}
    if not scenario.events:
        return found
    parameters, occurrences = Parameters(scenario), 0
    for index, event in enumerate(scenario.events):
        key, times = f"events.{index}", [parameters.number(f"events.{index}.day", event.day, 0)]
        if event.every is not None:
            every = parameters.positive(f"{key}.every", event.every)
            end = math.inf if event.end is None else parameters.number(f"{key}.end", event.end, 0)
            repeats = max(min(end, scenario.days) - times[0], 0) / every + 2
            if (occurrences := occurrences + int(min(repeats, 1e9))) > limits.OCCURRENCES:
                raise scenario.error(
                    f"{key}.every",
                    f"events would happen over {limits.OCCURRENCES:,} times. Use per_day instead.",
                )
            times = [t for k in range(int(repeats)) if (t := round(times[0] + k * every, 10)) < end]
        for time in times:
            if (time := round(time, 10)) <= scenario.days:
                found.setdefault(time, []).append(index)
    return found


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
