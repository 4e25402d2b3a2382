"""The chance of a major outbreak, from the branching process that the first infections form.

A line of infection from someone who has just entered compartment c dies out with chance

    q_c = Σ_i E[exp(−θT); stay i wins] · q(after i)  +  E[1 − exp(−θT)] / θ · Σ_j h_j · q(after j)

where T is the shortest stay, h_j are the hazards of leaving, and θ = Σ h_j + Σ_y b_y · (1 − q_y)
with b_y the rate of infecting people into y (Diekmann, Heesterbeek and Britton, 2013, chapter 1).
The least solution is the one that counts. Susceptibility and hubs average to 1, and drop out.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ode.solver.integration import integrate
from ode.system import Array
from ode.twins.competing_risks import Wins, race
from ode.twins.strata import Strata, distancing_strata
from scenarios.errors import InputError
from scenarios.expressions.tree import evaluate, names
from scenarios.rules.initial import with_whole_people
from scenarios.rules.regime import Flow, Regime, is_valid_rate
from scenarios.rules.roles import Roles, roles
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_STEADY = 0.02
"""How far the chance may drift while the outbreak's fate is open, for day 0's to be given."""
_SAFE, _GONE = 30, 0.01
"""The fate is settled once the infected have doubled and gained this many, or are this few."""
_MOST_DAYS = 2000
_SAMPLES = 8
_NEVER = Wins(np.array([1e18]), np.ones(1))
"""The stay of a compartment that has none."""
_NUDGE = 1e-7


class _NotBranchingError(Exception):
    """The first infected do not act independently of one another."""


def takeoff_chance(scenario: Scenario) -> float | None:
    """The chance that the people infected on day 0 start a major outbreak.

    None if there is no infection, some contacts are with neighbours, infection is imported, doses
    go to the infected, or conditions change or the days run out before the outcome is settled.
    """
    if not scenario.infectious:
        return None
    try:
        with np.errstate(all="ignore"):
            return _steady_chance(with_whole_people(scenario))
    except (InputError, _NotBranchingError, np.linalg.LinAlgError):
        return None


def _steady_chance(scenario: Scenario) -> float | None:
    who = roles(scenario)
    if Timeline(scenario).regime(0.0).far < 1:
        return None
    early = scenario.model_copy(update={"days": min(scenario.days, _MOST_DAYS)})
    path = integrate(early).values
    ill = who.indices(who.infected)
    infected, cases = path[:, ill].sum(axis=1), path[:, -1].cumsum()
    major = (infected >= 2 * infected[0] + _SAFE) | (cases >= scenario.size ** (2 / 3))
    settled = np.flatnonzero(major | (infected < _GONE))
    last = int(settled[0]) if settled.size else early.days
    if not infected[0] and infected.any():
        return None
    strata, seeds, chances = distancing_strata(scenario), path[0, ill], []
    for time, regime in _moments(early, path, last):
        counts = path[int(time), :-1]
        process = _Process(scenario, who, strata, _State(regime, time, counts, cases[int(time)]))
        chances.append(1 - float(np.prod((strata.shares @ process.extinction()) ** seeds)))
        if not abs(chances[-1] - chances[0]) <= _STEADY:
            return None
    return round(chances[0], 6) if settled.size or chances[0] <= _STEADY else None


def _moments(scenario: Scenario, path: Array, last: int) -> Iterator[tuple[float, Regime]]:
    """Times up to day `last`: a few evenly spread, and the first under each regime."""
    timeline, held, seen = Timeline(scenario), frozenset[int](), set[Regime]()
    spread = set(np.linspace(0, max(last - 1, 0), _SAMPLES).round().tolist())
    switches = (time for time in timeline.switches if time < last)
    for time in sorted({*map(float, range(max(last, 1))), *switches}):
        if time.is_integer():
            held = timeline.trigger(int(time), path[int(time), :-1], held)
        regime = timeline.regime(time, held)
        if time in spread or regime not in seen:
            seen.add(regime)
            yield time, regime


@dataclass(frozen=True)
class _State:
    regime: Regime
    time: float
    counts: Array
    cases: float
    """Infections so far. They are given back to the susceptible, whom the theory never uses up."""


class _Process:
    """The branching process with the clock stopped. Compartments are the infected ones alone."""

    def __init__(self, scenario: Scenario, who: Roles, strata: Strata, state: _State) -> None:
        if state.regime.far < 1:
            raise _NotBranchingError
        self.scenario, self.who, self.strata, self.state = scenario, who, strata, state
        self.infected, size = who.indices(who.infected), len(who.infected)
        self.births, self.moves = np.zeros((size, size)), np.zeros((size, size))
        self.leaving = np.zeros(size)
        for flow in state.regime.flows:
            self._add(flow)
        self.stays = [self._stays(compartment) for compartment in self.infected]

    def extinction(self) -> Array:
        """q, indexed [stratum of distancing, compartment]. From 0, Newton's method finds the
        least solution (Esparza, Kiefer and Luttenberger, 2010)."""
        q = np.zeros(len(self.strata.values) * len(self.leaving))
        identity = np.eye(len(q))
        for _ in range(60):
            values = self._generation(np.vstack((q, q - _NUDGE * identity)))
            slopes = (values[0] - values[1:]).T / _NUDGE
            step = np.linalg.lstsq(identity - slopes, values[0] - q)[0]
            q = np.clip(q + step, 0, 1)
            if np.abs(step).max() < 1e-9:
                break
        return q.reshape(len(self.strata.values), -1)

    def _generation(self, rows: Array) -> Array:
        """The right side of the equation, for several values of q at once."""
        alive = 1 - rows.reshape(len(rows), len(self.strata.values), -1)
        lines = (self.strata.shares @ alive) @ self.births.T
        hazards = self.leaving + self.strata.values[:, None] * lines[:, None]
        hazards = np.maximum(hazards, 1e-100)
        by_rate = (self.leaving - alive @ self.moves.T) / hazards
        result = np.zeros_like(alive)
        for row, stays in enumerate(self.stays):
            for (times, chances), onward in stays:
                cut_short = -np.expm1(-hazards[..., row, None] * times) @ chances
                ends = chances.sum() - cut_short
                result[..., row] += ends * (1 - alive @ onward) + cut_short * by_rate[..., row]
        return result.reshape(len(rows), -1)

    def _onward(self, flow: Flow) -> Array:
        return np.array([flow.shares.get(index, 0.0) for index in self.infected])

    def _stays(self, compartment: int) -> list[tuple[Wins, Array]]:
        flows = [f for f in self.state.regime.flows if f.stay and f.source == compartment]
        if not flows:
            return [(_NEVER, np.zeros_like(self.leaving))]
        wins = race([flow.stay for flow in flows if flow.stay])
        return list(zip(wins, map(self._onward, flows), strict=True))

    def _add(self, flow: Flow) -> None:
        infected, counts, size = self.infected, self.state.counts, self.scenario.size
        onward = self._onward(flow)
        if flow.source not in infected and not onward.any():
            return
        values = dict(zip(self.scenario.compartments, counts, strict=True), t=self.state.time)
        rate = float(evaluate(flow.rate, values))
        if not is_valid_rate(rate):
            raise _NotBranchingError
        if flow.source in infected:
            if flow.kind == "per_day" and rate:
                raise _NotBranchingError
            if flow.weights:  # meeting another of the few infected is too rare to count
                rate *= sum(w * counts[c] for c, w in flow.weights.items() if c not in infected)
                rate /= size
            if not flow.stay:
                self.leaving[infected.index(flow.source)] += rate
                self.moves[infected.index(flow.source)] += rate * onward
        elif flow.infection or (flow.weights and self.scenario.distancing is None):
            weights = [flow.weights.get(index, 0.0) for index in infected]
            share = counts[flow.source] / size
            if flow.infection:
                pool = counts[self.who.indices(self.who.susceptible)].sum()
                share *= self.state.regime.season * (1 + self.state.cases / pool) if pool else 0.0
            self.births += rate * share * np.outer(weights, onward)
        elif (rate or set(names(flow.rate)) - {"t"}) and counts[flow.source]:
            raise _NotBranchingError
