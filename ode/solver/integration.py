"""`integrate`: a system from day 0 to the last day, restarted at every switch."""

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import partial

import numpy as np

from ode.rates import MOMENT_DAYS, Rates
from ode.solver import adaptive, fixed_step
from ode.solver.diagnostics import step_error, step_warnings
from ode.solver.discontinuities import MOST_JUMPS, curves_in_time, jump_times
from ode.solver.segments import RELATIVE_TOLERANCE, Path, Problem, Segment
from ode.solver.trajectory import Stretch, Trajectory
from ode.system import Array, System, smallest_value
from ode.twins.catalogue import build
from scenarios.errors import InputError, choose
from scenarios.rules.regime import Regime
from scenarios.rules.timeline import Span, Timeline
from scenarios.schema import Scenario

METHODS = ("adaptive", *fixed_step.RULES)

Method = Callable[[Segment, Array], tuple[Array, Path]]

STEP_ON_CURVES = 0.25
_SEED_DEPTH = 1e-30
_LOOK_AHEAD = 64
"""The days solved at once while a trigger may fire. What follows a firing is thrown away."""
_MOST_VALUES_IN_A_SEGMENT = 10_000_000
_JUST_BEFORE = 1e-8
"""A stretch ends this long before an event, whose own instant has the state after it."""


def integrate(
    scenario: Scenario, model: str = "classic", method: str = "adaptive", step: float | None = None
) -> Trajectory:
    """Solve one of a scenario's ODE twins. `euler` and `rk4` need a `step`, in days."""
    choose("method", method, METHODS)
    system = build(scenario, model)
    if method == "adaptive":
        if step is not None:
            raise InputError(
                "--step is for a fixed-step method. Add --method euler or --method rk4, "
                "or leave the step out."
            )
        return solve_system(scenario, system)
    step = fixed_step.check_step(method, step, scenario.days, len(system.initial))
    reference = solve_system(scenario, system)
    rule = partial(fixed_step.solve, method=method, step=step)
    journey = _Journey(scenario, system, rule, moment=step, look_ahead=1)
    trajectory = journey.finish()
    counts = journey.pools.totals(journey.totals)[:, :-1]
    fixed_step.check_bounded(counts, reference.values[:, :-1], method, step)
    trajectory.step_error = error = step_error(counts, reference.values[:, :-1])
    trajectory.warnings += step_warnings(scenario, counts, error, method, step)
    return trajectory


def solve_system(scenario: Scenario, system: System) -> Trajectory:
    """Solve any system with the adaptive method."""
    return _Journey(scenario, system, adaptive.solve, MOMENT_DAYS, _LOOK_AHEAD).finish()


def _constant(state: Array, times: Array) -> Array:
    return np.tile(state, (len(times), 1))


class _Journey:
    def __init__(
        self, scenario: Scenario, system: System, method: Method, moment: float, look_ahead: int
    ) -> None:
        self.scenario, self.system, self.method = scenario, system, method
        self.moment, self.look_ahead = moment, look_ahead
        self.timeline = Timeline(scenario)
        self.pools = self.timeline.pools
        self.time, self.state = 0.0, np.array(system.initial, dtype=np.float64)
        self.totals = np.empty((scenario.days + 1, len(self.pools.columns)))
        self.totals[0] = system.observe(self.state[None])[0]
        self.held: dict[int, float] = {}
        """The day on which each triggered intervention began."""
        self._jump()
        self.smallest = smallest_value(self.totals[0])
        self.spans: list[Span] = []
        self.stretches: list[Stretch] = []
        self._problems: dict[Regime, Problem] = {}
        self._jumps: dict[tuple[Regime, float], list[float]] = {}

    def finish(self) -> Trajectory:
        self._trigger(0)
        while self.time < self.scenario.days:
            self._advance()
        values, cases = self.totals.copy(), slice(self.pools.count, None)
        values[1:, cases] -= self.totals[:-1, cases]
        if self.time in self.timeline.events:
            last = Path([], partial(_constant, self.state))
            self.stretches.append(Stretch(self.time, self.time, last))
        if not self.scenario.equations:
            values[values < self._noise()] = 0
        spans = sorted([*self.spans, *((day, self.scenario.days) for day in self.held.values())])
        return Trajectory(self.scenario, self.system, values, spans, self.stretches)

    def _noise(self) -> Array:
        """For each column, the level below which it is reported as 0."""
        dosed = {t.source for t in self.scenario.transitions if t.per_day is not None}
        depths = [1 if name in dosed else _SEED_DEPTH for name in self.scenario.columns]
        return np.repeat(np.array(depths) * (self.smallest * RELATIVE_TOLERANCE), self.pools.width)

    def _advance(self) -> None:
        regime = self.timeline.regime(self.time, frozenset(self.held))
        today, end = math.floor(self.time), self._next_stop(regime)
        try:
            self._cover(regime, min(end, today + self.look_ahead) if regime.triggers else end)
        except InputError:
            if not regime.triggers or end <= today + 1 or self.look_ahead == 1:
                raise
            self.look_ahead = 1  # the fault may lie beyond a trigger that prevents it

    def _cover(self, regime: Regime, end: float) -> None:
        """Solve up to `end`, or to the first day before it on which a trigger fires."""
        first, last = math.floor(self.time) + 1, math.floor(end)
        times = np.arange(first, math.ceil(end) + 1.0)
        times[-1] = end
        segment = Segment(
            self._problem(regime), self.time, float(end), self.state, self._tolerances()
        )
        states, path = self.method(segment, times)
        if last >= first:
            self.totals[first : last + 1] = self.system.observe(states[: last + 1 - first])
        row = self._first_firing(regime, first, last) if regime.triggers else -1
        self.time, self.state = float(times[row]), states[row].copy()
        kept = self.time - _JUST_BEFORE * (self.time in self.timeline.events)
        self.stretches.append(Stretch(segment.start, max(kept, segment.start), path))
        self._jump()
        if self.time.is_integer() and self.time < self.scenario.days:
            self._trigger(int(self.time))

    def _jump(self) -> None:
        held = frozenset(self.held)
        for jump in self.timeline.jumps(self.time, held):
            self.state = self.system.jump(self.state, self.timeline.regime(self.time, held), jump)
            if self.time.is_integer():
                self.totals[int(self.time)] = self.system.observe(self.state[None])[0]

    def _first_firing(self, regime: Regime, first: int, last: int) -> int:
        counts, days = self._counts(slice(first, last + 1)).T, np.arange(first, last + 1.0)
        fires = np.zeros(last + 1 - first, dtype=bool)
        for test in regime.triggers.values():
            fires |= self.pools.value(test, days, counts) != 0
        return int(fires.argmax()) if fires.any() else -1

    def _counts(self, days: int | slice) -> Array:
        counts = self.totals[days, : self.pools.count]
        return counts if self.scenario.equations else np.maximum(counts, 0)

    def _trigger(self, day: int) -> None:
        held = frozenset(self.held)
        for index in held ^ self.timeline.trigger(day, self._counts(day), held):
            if index in held:
                self.spans.append((self.held.pop(index), day))
            else:
                self.held[index] = day

    def _problem(self, regime: Regime) -> Problem:
        if regime not in self._problems:
            rates = Rates(self.scenario, regime, self.smallest, self.moment)
            longest = STEP_ON_CURVES if curves_in_time(rates.rough) else math.inf
            derivative = self.system.derivative(regime, rates)
            self._problems[regime] = Problem(self.scenario, self.system, derivative, rates, longest)
        return self._problems[regime]

    def _next_stop(self, regime: Regime) -> float:
        switch = self.timeline.next_switch(self.time)
        if (regime, switch) not in self._jumps:
            self._jumps[regime, switch] = [*self._find_jumps(regime, switch), switch]
        stops = self._jumps[regime, switch]
        most_days = max(1, _MOST_VALUES_IN_A_SEGMENT // len(self.state))
        if self.time == 0 and self.look_ahead > 1 and not self.state[self.system.seeds].all():
            most_days = 1  # by then a seed that starts empty has a size to be relative to
        return min(stops[bisect_right(stops, self.time)], math.floor(self.time) + most_days)

    def _find_jumps(self, regime: Regime, end: float) -> list[float]:
        rates, times = self._problem(regime).rates, set[float]()
        for expression, key in rates.rough.items():
            times |= jump_times(expression, self.time, end)
            if len(times) > MOST_JUMPS:
                raise self.scenario.error(
                    key,
                    f"it jumps more than {MOST_JUMPS:,} times, and the solver restarts at each. "
                    "Use its average, or fewer days.",
                )
        return sorted(times)

    def _tolerances(self) -> Array:
        """They follow the smallest initial value, which would drown in a fixed tolerance."""
        tolerance = self.smallest * RELATIVE_TOLERANCE
        tolerances = np.full(len(self.state), max(tolerance, 1e-290))
        for seed in self.system.seeds:
            if self.state[seed] > 0:
                tolerances[seed] = max(tolerance * _SEED_DEPTH, 1e-290)
        return tolerances
