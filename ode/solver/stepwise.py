"""The adaptive method a step at a time, to restart where counts make a jump and to name faults."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import LSODA, OdeSolution, Radau

from ode.solver.segments import HUGE, RELATIVE_TOLERANCE, Path, Segment
from ode.system import Array
from scenarios import limits
from scenarios.errors import InputError
from scenarios.rules.pools import pools_of
from scenarios.rules.regime import rate_error

_MOST_STEPS = 150_000
_BATCH = 500
"""LSODA has stalled if this many steps gain less than `_LEAST_GAIN` days."""
_LEAST_GAIN = 1e-2
_STEP_WITH_SWITCHES = 0.5
_RAMP_EDGE = 0.02
_ROUNDING = 1e-6
"""A rate that only tends to 0 may pass it by this share of its largest value."""

# Before SciPy 1.17, this interface to LSODA holds one problem for the whole process.
_LOCK = threading.Lock()
warnings.filterwarnings("ignore", "lsoda: ", module=r"scipy\.integrate")

Interpolant = Callable[[float], Array]


def solve(segment: Segment) -> Path:
    with _LOCK, np.errstate(all="ignore"):
        return _Walk(segment).finish()


class _Walk:
    def __init__(self, segment: Segment) -> None:
        self.segment, self.rates, self.derivative = segment, segment.problem.rates, segment.begin()
        self.times, self.state = [segment.start], segment.state
        self.pieces: list[Interpolant] = []
        self.largest = np.zeros_like(self.rates.written)
        self.steep = np.zeros(len(self.rates.positions()), dtype=bool)
        """The switches that have been well onto a ramp, and not just at its edge by noise."""
        self.steps_left = _MOST_STEPS + 10 * int(segment.end - segment.start)

    def finish(self) -> Path:
        if self._is_faulty(self.segment.start, self.state):
            raise self._rate_error(self.segment.start)
        method = LSODA
        while self.segment.end - self.times[-1] > 1e-13 * self.segment.end:
            if self._advance(method):
                method = LSODA
            elif self.segment.bands is not None:
                raise self.segment.error(
                    f"{len(self.state):,} equations cannot follow the fastest of the rates",
                    self.times[-1],
                    "Lengthen the shortest stay, or use a simpler twin",
                )
            elif method is LSODA:
                method = Radau
            else:
                raise self._blow_up()
        if not self.pieces:
            return Path(self.times, lambda times: np.tile(self.state, (len(times), 1)))
        solution = OdeSolution(self.times, self.pieces)
        return Path(self.times, lambda times: np.ascontiguousarray(solution(times).T))

    def _advance(self, method: Any) -> bool:
        """Go on to the end or to a switch. False means that the method is getting nowhere."""
        longest = self.segment.problem.longest_step
        solver = method(
            lambda time, state: self.derivative(time, np.ascontiguousarray(state)).copy(),
            self.times[-1],
            self.state,
            self.segment.end,
            rtol=RELATIVE_TOLERANCE,
            atol=self.segment.tolerances,
            max_step=min(longest, _STEP_WITH_SWITCHES) if self.rates.switches else longest,
            **dict.fromkeys(("lband", "uband") if method is LSODA else (), self.segment.bands),
        )
        while True:
            batch_start = solver.t
            for _ in range(_BATCH):
                before = self._positions(self.times[-1], self.state)
                self._spend(1 if method is LSODA else 8)
                try:
                    solver.step()
                except ValueError:  # an overflow has reached the Jacobian
                    return False
                if solver.status == "failed" or not np.abs(solver.y).max() < HUGE:
                    return False
                if solver.t > self.times[-1] and not self._accept(solver, before):
                    return True
                if solver.status == "finished":
                    return True
            if method is LSODA and solver.t - batch_start < _LEAST_GAIN:
                return False

    def _accept(self, solver: Any, before: Array) -> bool:
        """Keep the step; or, if it leapt or left a ramp, keep it that far and return False.

        Off a ramp, the steep Jacobian that the solver still holds would hide its errors.
        """
        piece, time = solver.dense_output(), solver.t
        self.steep |= np.abs(before - before.round()) > _RAMP_EDGE
        ended = self._moves(time, solver.y, before) + self.steep * (before % 1 > 0) > 1
        if switched := ended.any():
            # Any switch that is off its ramp may have been leapt twice, and so is watched too.
            watched = ended | (before % 1 == 0)
            time = self._first(time, lambda t: self._moves(t, piece(t), before)[watched].any())
            self.steep &= self._moves(time, piece(time), before) == 0
        state = piece(time)
        if self._is_faulty(time, state):
            time = self._first(time, lambda t: self._is_faulty(t, piece(t)))
            self.derivative(time, piece(time))
            raise self._rate_error(time)
        self.times.append(time)
        self.pieces.append(piece)
        self.state = state
        return not switched

    def _spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise self.segment.error(
                "the rates change too often to follow, and the solver gave up",
                self.times[-1],
                "Smooth any floor(...) or fast oscillation in them, or use fewer days",
            )

    def _positions(self, time: float, state: Array) -> Array:
        if not self.rates.has_positions:
            return np.empty(0)
        self.derivative(time, state)
        return self.rates.positions()

    def _moves(self, time: float, state: Array, before: Array) -> Array:
        """How many edges of ramps each switch has crossed."""
        now = self._positions(time, state)
        return np.asarray(np.abs(np.floor(now) + np.ceil(now) - np.floor(before) - np.ceil(before)))

    def _first(self, after: float, holds: Callable[[float], bool]) -> float:
        """When something that holds at `after` began to, within the last step."""
        before = self.times[-1]
        self._spend(20)
        while after - before > 1e-12 * max(after, 1):
            middle = (before + after) / 2
            before, after = (before, middle) if holds(middle) else (middle, after)
        return after

    def _faults(self) -> NDArray[np.intp]:
        written = self.rates.written
        if self.segment.problem.scenario.equations:
            return np.flatnonzero(~np.isfinite(written))
        return np.flatnonzero(~((written >= -_ROUNDING * self.largest) & (written <= limits.RATE)))

    def _is_faulty(self, time: float, state: Array) -> bool:
        self.derivative(time, state)
        if self._faults().size:
            return True
        np.maximum(self.largest, self.rates.written, out=self.largest)
        return False

    def _rate_error(self, time: float) -> InputError:
        entry = int(self._faults()[0])
        value = float(self.rates.written[entry])
        return rate_error(self.segment.problem.scenario, self.rates.keys[entry], value, time)

    def _blow_up(self) -> InputError:
        problem, time = self.segment.problem, self.times[-1]
        labels = pools_of(problem.scenario).labels
        counts = problem.system.observe(self.state[None])[0]
        change = problem.system.observe(self.derivative(time, self.state)[None])[0, : len(labels)]
        index = int(np.abs(change).argmax())
        name = labels[index]
        return self.segment.error(
            f"the solution blows up ({name} is {counts[index]:.3g}, and changes by "
            f"{change[index]:.3g} a day)",
            time,
            "Look for a wrong sign, a missing division by N, or a division by a value that "
            "reaches 0",
        )
