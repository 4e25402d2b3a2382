"""Reproduction numbers, by the next-generation matrix F V⁻¹ (Diekmann and others, 1990)."""

import math
from itertools import pairwise

import numpy as np

from ode.solver.peaks import WAVE
from ode.solver.trajectory import Trajectory
from ode.system import Array
from ode.theory.autonomous import Autonomous
from ode.theory.findings import Lifting
from scenarios.rules.network import graph_of
from scenarios.rules.regime import Regime
from scenarios.rules.roles import roles
from scenarios.rules.timeline import Timeline

_MOST_DAYS = 4_000
_MOST_DAY_POOLS = 40_000
_TRICKLE, _ROUNDING = 1e-14, 1e-12
_MOMENTS = 50


def reproduction_number(system: Autonomous, state: Array) -> float:
    return spectral_radius(*system.split_jacobian(system.infected_flows(state)))


def growth_rate(system: Autonomous, state: Array) -> float:
    return fastest_growth(*system.split_jacobian(system.infected_flows(state)))


def generations_in_a_cycle(system: Autonomous, state: Array) -> int:
    """As many as there are directions in which F V⁻¹ has an eigenvalue of the largest size."""
    new, moves = system.split_jacobian(system.infected_flows(state))
    values = np.linalg.eigvals(new @ np.linalg.pinv(moves))
    largest = values[np.abs(values) > (1 - 1e-9) * np.abs(values).max()]
    return len(np.unique((largest / np.abs(largest)).round(4))) or 1


def spectral_radius(new: Array, moves: Array) -> float:
    """That of F V⁻¹. It is infinite if the infected can keep up their number with no new case."""
    # A trickle out of each compartment makes V invertible, even if nobody else leaves it.
    outflows = np.abs(moves.diagonal())
    if np.isfinite(moves).all() and fastest_growth(0 * new, moves) > _ROUNDING * outflows.max():
        return math.inf
    trickle = _TRICKLE * np.where(outflows > 0, outflows, 1e-6)
    radius, halved = (_radius(new, moves + np.diag(k * trickle)) for k in (1, 2))
    return math.inf if halved < 0.9 * radius else 2 * radius - halved


def fastest_growth(new: Array, moves: Array) -> float:
    return float(np.linalg.eigvals(new - moves).real.max())


def _radius(new: Array, moves: Array) -> float:
    try:
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(moves, new))).max())
    except np.linalg.LinAlgError:
        return math.nan


class History:
    """The regimes that held along a solution, triggered ones too."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory, self.scenario = trajectory, trajectory.scenario
        self.timeline = Timeline(self.scenario)
        self.infected = list(roles(self.scenario).infected_pools)
        self.counts = trajectory.table[:, : self.timeline.pools.count]
        self._systems: dict[Regime, Autonomous] = {}
        self._held: list[frozenset[int]] = []
        held = frozenset[int]()
        for day, row in enumerate(self.counts[:-1]):
            held = self.timeline.trigger(day, row, held)
            self._held.append(held)

    def regime(self, day: float) -> Regime:
        return self.timeline.regime(day, self._held[min(int(day), len(self._held) - 1)])

    def ever_grows(self) -> bool:
        """Whether R is above 1 on any of some evenly spread days, or just after a switch.

        A network's degrees can multiply it by their mean square over their squared mean.
        """
        graph = graph_of(self.scenario)
        least = 1 / graph.degree_factor if graph else 1
        times = [*np.linspace(0, self.scenario.days, _MOMENTS), *self.timeline.switches[:_MOMENTS]]
        return bool(self.infected) and any(
            self._number(t, self.counts[int(t)]) > least for t in times
        )

    def at_start(self) -> float:
        return self._number(0, self.counts[0])

    def effective(self) -> dict[int, float]:
        """R(t) at whole days, or at every few days of a very long or large scenario."""
        most = min(_MOST_DAYS, _MOST_DAY_POOLS // self.counts.shape[1])
        days = range(0, self.scenario.days + 1, math.ceil(self.scenario.days / most))
        return {day: self._number(day, self.counts[day]) for day in days}

    def liftings(self) -> list[Lifting]:
        """Each end of an intervention before the last day, in order."""
        ends = [(end, i) for i, (start, end) in self.timeline.dated.items() if start < end]
        for today, (held, kept) in enumerate(pairwise(self._held), 1):
            ends += [(today, index) for index in held - kept]
        ends = sorted(each for each in ends if 0 < each[0] < self.scenario.days)
        states = self.trajectory.pools_at(np.array([day for day, _ in ends], dtype=np.float64))
        liftings = []
        for (day, index), state in zip(ends, states, strict=True):
            before, after = (self._number(time, state) for time in (day - 1e-9, day))
            wave = after > 1 and not self._is_ripple(day)
            liftings.append(Lifting(index, day, before, after, wave))
        return liftings

    def _is_ripple(self, day: float) -> bool:
        """Whether R falls back below 1 by itself before the infected have risen by `WAVE`."""
        regime, lowest = self.regime(day), math.inf
        for later in range(math.ceil(day), self.scenario.days + 1):
            state = self.counts[later]
            people = state[self.infected].sum()
            lowest = min(lowest, people)
            if people > (1 + WAVE) * lowest or self.regime(later) is not regime:
                return False
            if self._number(later, state) <= 1:
                return True
        return False

    def _number(self, day: float, state: Array) -> float:
        regime = self.regime(day)
        if regime not in self._systems:
            if len(self._systems) >= _MOMENTS:  # a table over time has many, each needed once
                self._systems.clear()
            self._systems[regime] = Autonomous(self.scenario, regime, day)
        self._systems[regime].day = float(day)
        return reproduction_number(self._systems[regime], state)
