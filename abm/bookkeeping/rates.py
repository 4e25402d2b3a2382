"""A rate as a run goes: its value now, and a ceiling that holds for a while."""

import math
from typing import Any

import numpy as np

from abm.bookkeeping.census import Census
from scenarios.expressions.program import STACK_SIZE, assemble
from scenarios.expressions.tree import Expression, evaluate, names
from scenarios.rules.regime import is_valid_rate, rate_error
from scenarios.schema import Scenario

_SIGN_WINDOW = 2**-7
"""A rate that may be negative is looked at this often, in days, so the error has the right day."""
_INSTANT = 1e-14
"""A window this short, relative to the time, is within the rounding of the clock."""


class Rate:
    """A rate that changes only when counts do, if at all. Its ceiling is its value."""

    def __init__(self, scenario: Scenario, key: str, rule: Expression, census: Census) -> None:
        self._scenario, self._key, self._rule, self._census = scenario, key, rule, census
        spans = {name: census.pools.spans[name] for name in names(rule) if name != "t"}
        self._used = {name: [census.members[pool] for pool in spans[name]] for name in spans}
        self._seen: list[int] | None = None
        self.ceiling = 0.0
        self.expires = math.inf
        """The ceiling holds until this time, or until a count that the rate uses changes."""

    def refresh(self, now: float, exposure: float) -> None:
        """Bring the ceiling up to date. The rate is to be multiplied by `exposure`."""
        seen = [sum(map(len, lists)) for lists in self._used.values()]
        if seen != self._seen or now >= self.expires:
            self._seen = seen
            self._bound(now, exposure)

    def share(self, now: float) -> float:
        """The value as a share of the ceiling."""
        return 1.0

    def _bound(self, now: float, exposure: float) -> None:
        self.ceiling = self._value(now)

    def _value(self, now: float) -> float:
        counts = {name: float(sum(map(len, lists))) for name, lists in self._used.items()}
        value = float(evaluate(self._rule, counts | {"t": now}))
        if not is_valid_rate(value):
            raise rate_error(self._scenario, self._key, value, now)
        return value


class TimedRate(Rate):
    """A rate that uses `t`, bounded by interval arithmetic over a window of a day at most."""

    def __init__(self, scenario: Scenario, key: str, rule: Expression, census: Census) -> None:
        # Numba is slow to import, and only these rates need it.
        from scenarios.expressions.intervals import bounds_of

        super().__init__(scenario, key, rule, census)
        self._bounds_of: Any = bounds_of
        self._code = assemble([rule], census.pools.spans).code
        self._stack = np.empty(2 * STACK_SIZE)
        self._width = 1.0

    def share(self, now: float) -> float:
        return self._value(now) / self.ceiling

    def _bound(self, now: float, exposure: float) -> None:
        """Halve the window until few attempts are wasted, so that a tall pulse stays cheap."""
        value = self._value(now)
        counts = np.array(self._census.counts, dtype=np.int64)
        width = min(4 * self._width, 1.0)
        while width > _INSTANT * max(now, 1.0):
            end = min(now + width, math.floor(now) + 1.0)
            times = (now, math.nextafter(end, now))
            low, high = self._bounds_of(self._code, 0, times, counts, counts, self._stack)
            tight = high <= 2 * low or (high - max(low, 0)) * width * max(exposure, 1) <= 1
            if tight and high < math.inf and (low >= 0 or width <= _SIGN_WINDOW):
                self.ceiling, self.expires, self._width = max(high, value), end, width
                return
            width /= 2
        self.ceiling, self.expires, self._width = value, now + width, width


def track(scenario: Scenario, key: str, rule: Expression, census: Census) -> Rate:
    return (TimedRate if "t" in names(rule) else Rate)(scenario, key, rule, census)
