"""R0 over a whole year, for rates that repeat.

It is the number by which transmission must be divided for a few cases to be as many after one
period as before it. With one infected compartment, that is mean transmission over mean recovery.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import brentq

from ode.system import Array
from ode.theory.autonomous import Autonomous
from ode.theory.findings import Yearly
from scenarios.expressions.tree import Call, Expression, evaluate, names
from scenarios.rules.courses import courses
from scenarios.rules.parameters import Parameters
from scenarios.rules.regime import resolve_regime

_SLICES = 1460
_TRIED = 40
_MOST_MULTIPLES = 7
_LOG_RANGE = 14.0


def yearly(
    frozen: Autonomous, state: Array, check: Callable[[], None] = lambda: None
) -> Yearly | None:
    """None unless spread varies in time, and repeats. Interventions stay as they are frozen.

    `check` is called often, and may raise to stop the work.
    """
    if courses(frozen.scenario):
        return None
    year = _Year(frozen, state, check)
    if (period := year.period()) is None:
        return None
    edges = np.union1d(np.linspace(0, period, _SLICES + 1), year.season_starts(period))
    new, moves = year.matrices((edges[1:] + edges[:-1]) / 2)
    spans = np.diff(edges)[:, None, None]

    def growth(log_divisor: float) -> float:
        return _log_growth((new * math.exp(-log_divisor) - moves) * spans) / period

    r0 = 0.0 if growth(-_LOG_RANGE) <= 0 else math.inf
    if r0 and growth(_LOG_RANGE) < 0:
        r0 = math.exp(brentq(growth, -_LOG_RANGE, _LOG_RANGE, xtol=1e-9))
    return Yearly(period, r0, growth(0))


class _Year:
    def __init__(self, frozen: Autonomous, state: Array, check: Callable[[], None]) -> None:
        scenario, self.state, self.check = frozen.scenario, state, check
        self.systems = [
            Autonomous(scenario, resolve_regime(scenario, frozen.regime.active, high), 0)
            for high in (False, True)
        ]
        self.length, self.low = math.inf, 1.0
        if season := scenario.season:
            number = Parameters(scenario).number
            self.length, self.low = number("season", season.year), 1 - number("season", season.high)

    def season_starts(self, period: float) -> Array:
        return np.asarray((np.arange(round(period / self.length)) + self.low) * self.length)

    def matrices(self, times: Array) -> tuple[Array, Array]:
        """F and V, each indexed by time first."""
        found = []
        for time in times.tolist():
            self.check()
            system = self.systems[time % self.length >= self.low * self.length]
            system.day = time
            found.append(system.split_jacobian(system.infected_flows(self.state)))
        new, moves = zip(*found, strict=True)
        return np.array(new), np.array(moves)

    def period(self) -> float | None:
        """The periods that the rates are written with are tried on F and V themselves."""
        written = {p for flow in self.systems[0].regime.flows for p in _periods(flow.rate)}
        written |= {self.length} - {math.inf}
        for period in sorted(k * each for each in written for k in range(1, _MOST_MULTIPLES + 1)):
            reach = max(self.systems[0].scenario.days, period)
            times = np.random.default_rng(0).uniform(0, reach, _TRIED)
            now, later = (np.hstack(self.matrices(times + shift)) for shift in (0, period))
            if np.allclose(now, later, rtol=1e-6, atol=1e-12):
                return None if np.allclose(now, now[0], rtol=1e-9, atol=0) else period
        return None


def _periods(rate: Expression) -> Iterator[float]:
    if isinstance(rate, Call):
        inner = rate.arguments[0]
        if rate.operator in ("sin", "cos", "floor") and names(inner) == ("t",):
            slope = abs(float(evaluate(inner, {"t": 1.0}) - evaluate(inner, {"t": 0.0})))
            if 0 < slope < math.inf:
                yield round((1 if rate.operator == "floor" else 2 * math.pi) / slope, 9)
        for argument in rate.arguments:
            yield from _periods(argument)


def _exponentials(matrices: Array) -> Array:
    """By scaling and squaring, all at once. SciPy takes them singly, and wakes threads for each."""
    squarings = max(math.frexp(float(np.abs(matrices).sum(axis=2).max()))[1] + 10, 0)
    small = matrices / 2.0**squarings
    beyond_one = small + small @ small / 2 + small @ small @ small / 6
    for _ in range(squarings):
        beyond_one = 2 * beyond_one + beyond_one @ beyond_one
    return np.asarray(beyond_one + np.eye(matrices.shape[1]))


def _log_growth(steps: Array) -> float:
    """The log of the spectral radius of the product of each step's exponential."""
    shifts = np.linalg.eigvals(steps).real.max(axis=1)  # taken out, so that nothing overflows
    factors, total = (
        _exponentials(steps - shifts[:, None, None] * np.eye(steps.shape[1])),
        shifts.sum(),
    )
    while len(factors) > 1:
        pairs = len(factors) // 2 * 2
        factors = np.concatenate([factors[1:pairs:2] @ factors[:pairs:2], factors[pairs:]])
        sizes = np.maximum(np.abs(factors).max(axis=(1, 2)), 1e-300)
        factors, total = factors / sizes[:, None, None], total + np.log(sizes).sum()
    return float(total + math.log(max(np.abs(np.linalg.eigvals(factors[0])).max(), 1e-300)))
