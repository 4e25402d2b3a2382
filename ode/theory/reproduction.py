"""Reproduction numbers, by the next-generation matrix F V⁻¹ (Diekmann and others, 1990)."""

import math
from itertools import pairwise

import numpy as np

from ode.solver.peaks import WAVE
from ode.solver.trajectory import Trajectory
from ode.system import Array
from ode.theory.autonomous import Autonomous
from ode.theory.findings import Lifting
from scenarios.rules.regime import Regime
from scenarios.rules.timeline import Timeline

_MOST_DAYS = 4_000
_MOST_DAY_COMPARTMENTS = 40_000
_TRICKLE = 1e-14


def reproduction_number(system: Autonomous, state: Array, infected: list[int]) -> float:
    """The spectral radius of F V⁻¹, which is infinite if some who infect never stop."""
    new, moves = system.split_jacobian(state, infected)
    # A trickle out of each compartment makes V invertible, even if nobody else leaves it.
    outflows = np.abs(moves.diagonal())
    trickle = _TRICKLE * np.where(outflows > 0, outflows, 1e-6)
    radius, halved = (_radius(new, moves + np.diag(k * trickle)) for k in (1, 2))
    return math.inf if halved < 0.9 * radius else 2 * radius - halved


def _radius(new: Array, moves: Array) -> float:
    try:
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(moves, new))).max())
    except np.linalg.LinAlgError:
        return math.nan


def growth_rate(system: Autonomous, state: Array, infected: list[int]) -> float:
    new, moves = system.split_jacobian(state, infected)
    return float(np.linalg.eigvals(new - moves).real.max())


class History:
    """The regimes that held along a solution, triggered ones too."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory, self.scenario = trajectory, trajectory.scenario
        self.timeline = Timeline(self.scenario)
        self._systems: dict[Regime, Autonomous] = {}
        self._held: list[frozenset[int]] = []
        held = frozenset[int]()
        for day, row in enumerate(trajectory.values[:-1]):
            held = self.timeline.trigger(day, row[:-1], held)
            self._held.append(held)

    def regime(self, day: float) -> Regime:
        return self.timeline.regime(day, self._held[min(int(day), len(self._held) - 1)])

    def effective(self, infected: list[int]) -> dict[int, float]:
        """R(t) at whole days, or at every few days of a very long or large scenario."""
        most = min(_MOST_DAYS, _MOST_DAY_COMPARTMENTS // len(self.scenario.compartments))
        days = range(0, self.scenario.days + 1, math.ceil(self.scenario.days / most))
        counts = self.trajectory.values[:, :-1]
        return {day: self._number(day, counts[day], infected) for day in days}

    def liftings(self, infected: list[int]) -> list[Lifting]:
        """Each end of an intervention before the last day, in order."""
        ends = [(end, i) for i, (start, end) in self.timeline.dated.items() if start < end]
        for today, (held, kept) in enumerate(pairwise(self._held), 1):
            ends += [(today, index) for index in held - kept]
        ends = sorted(each for each in ends if 0 < each[0] < self.scenario.days)
        states = self.trajectory.at(np.array([day for day, _ in ends], dtype=np.float64))
        liftings = []
        for (day, index), state in zip(ends, states, strict=True):
            before, after = (self._number(time, state, infected) for time in (day - 1e-9, day))
            wave = after > 1 and not self._is_ripple(day, infected)
            liftings.append(Lifting(index, day, before, after, wave))
        return liftings

    def _is_ripple(self, day: float, infected: list[int]) -> bool:
        """Whether R falls back below 1 by itself before the infected have risen by `WAVE`."""
        regime, lowest = self.regime(day), math.inf
        for later in range(math.ceil(day), self.scenario.days + 1):
            state = self.trajectory.values[later, :-1]
            people = state[infected].sum()
            lowest = min(lowest, people)
            if people > (1 + WAVE) * lowest or self.regime(later) is not regime:
                return False
            if self._number(later, state, infected) <= 1:
                return True
        return False

    def _number(self, day: float, state: Array, infected: list[int]) -> float:
        regime = self.regime(day)
        if regime not in self._systems:
            self._systems[regime] = Autonomous(self.scenario, regime, day)
        self._systems[regime].day = float(day)
        return reproduction_number(self._systems[regime], state, infected)
