"""When `when` interventions held in one run, read back from its counts."""

from typing import Any

from numpy.typing import NDArray

from scenarios.rules.timeline import Span, Timeline
from scenarios.schema import Scenario


class Triggers:
    """Follows one run. Each day is tested once, however often the run is asked about."""

    def __init__(self, scenario: Scenario) -> None:
        self.possible = any(each.when is not None for each in scenario.interventions)
        self._timeline = Timeline(scenario)
        self._held: frozenset[int] = frozenset()
        self._tested = 0
        self._edges: list[int] = []

    def spans(self, table: NDArray[Any]) -> list[Span]:
        """When any of them held, up to the last day of `table`, which has a row a day from 0."""
        today = len(table) - 1
        while self.possible and self._tested < today:
            day = self._tested
            held = self._timeline.trigger(day, table[day], self._held)
            if bool(held) != bool(self._held):
                self._edges.append(day)
            self._held, self._tested = held, day + 1
        edges = [*(day for day in self._edges if day < today), today]
        return list(zip(edges[::2], edges[1::2], strict=False))
