"""Events whose time is known in advance."""

import heapq
import itertools
import math
from collections.abc import Callable


class Event:
    """Something that will happen at `time`, unless it is cancelled first."""

    __slots__ = ("function", "time")

    def __init__(self, time: float, function: Callable[[], object]) -> None:
        self.time = time
        self.function: Callable[[], object] | None = function

    def cancel(self) -> None:
        self.function = None


class Agenda:
    """Events in time order. Those at one instant keep the order in which they were added."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Event]] = []
        self._order = itertools.count()

    def add(self, time: float, function: Callable[[], object]) -> Event:
        event = Event(time, function)
        heapq.heappush(self._heap, (time, next(self._order), event))
        return event

    @property
    def next_time(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def run_due(self, now: float) -> None:
        while self._heap and self._heap[0][0] <= now:
            event = heapq.heappop(self._heap)[2]
            if event.function is not None:
                event.function()
