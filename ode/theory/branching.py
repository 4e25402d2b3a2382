"""The chance of a major outbreak, from the branching process that the first infections form.

A line of infection from someone who has just entered compartment c dies out with chance

    q_c = Σ_i E[exp(−θT); stay i wins] · q(after i)  +  E[1 − exp(−θT)] / θ · Σ_j h_j · q(after j)

where T is the shortest stay, h_j are the hazards of leaving, and θ = Σ h_j + Σ_y b_y · (1 − q_y)
with b_y the rate of infecting people into y (Diekmann, Heesterbeek and Britton, 2013, chapter 1).
The least solution is the one that counts. Susceptibility and hubs average to 1, and drop out, while
there is a q for each stratum of infectivity. With groups, c is a pool.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ode.solver.integration import integrate
from ode.system import Array
from ode.twins.competing_risks import Wins, race
from ode.twins.links import AtLarge
from ode.twins.strata import Strata, infectivity_strata
from scenarios.errors import InputError
from scenarios.expressions.tree import names
from scenarios.rules.flows import Flow, stay_kinds
from scenarios.rules.initial import with_whole_people
from scenarios.rules.pools import OUTSIDE, pools_of
from scenarios.rules.regime import Regime, is_valid_rate
from scenarios.rules.roles import Roles, roles
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_STEADY = 0.02
"""How far the chance may drift while the outbreak's fate is open, for day 0's to be given."""
_SAFE, _GONE = 30, 0.01
"""The fate is settled once the infected have doubled and gained this many, or are this few."""
_MOST_DAYS = 2000
_SAMPLES = 8
_NO_HAZARD = 1e-18
_NUDGE = 1e-7
_MOST_WORK = 3e7
"""The terms in one step of Newton's method."""


class _NotBranchingError(Exception):
    """The first infected do not act independently of one another."""


def takeoff_chance(scenario: Scenario) -> float | None:
    """The chance that the people infected on day 0 start a major outbreak.

    None if there is no infection, some contacts are with neighbours, infection is imported, doses
    go to the infected, or conditions change, an event comes or the days run out before the outcome
    is settled. It is also None where there are too many groups and strata to be quick.
    """
    if not scenario.infectious:
        return None
    try:
        with np.errstate(all="ignore"):
            return _steady_chance(with_whole_people(scenario))
    except (InputError, _NotBranchingError, np.linalg.LinAlgError):
        return None


def _steady_chance(scenario: Scenario) -> float | None:
    who, timeline = roles(scenario), Timeline(scenario)
    if timeline.regime(0.0).far < 1:
        return None
    early = scenario.model_copy(update={"days": min(scenario.days, _MOST_DAYS)})
    path, ill, count = integrate(early).table, list(who.infected_pools), pools_of(scenario).count
    infected, by_group = path[:, ill].sum(axis=1), path[:, count:].cumsum(axis=0)
    cases = by_group.sum(axis=1)
    major = (infected >= 2 * infected[0] + _SAFE) | (cases >= scenario.size ** (2 / 3))
    settled = np.flatnonzero(major | (infected < _GONE))
    last = int(settled[0]) if settled.size else early.days
    if not infected[0] and infected.any():
        return None
    if any(0 < time <= last or _seeds_again(timeline, time, ill) for time in timeline.events):
        return None
    strata, seeds, chances = infectivity_strata(scenario), path[0, ill], []
    for time, regime in _moments(early, path, last):
        so_far = by_group[int(time)] - by_group[0]
        state = _State(regime, time, path[int(time), :count], so_far)
        process = _Process(scenario, who, strata, state)
        chances.append(1 - float(np.prod((strata.shares @ process.extinction()) ** seeds)))
        if not abs(chances[-1] - chances[0]) <= _STEADY:
            return None
    return round(chances[0], 6) if settled.size or chances[0] <= _STEADY else None


def _seeds_again(timeline: Timeline, time: float, ill: list[int]) -> bool:
    """Whether an event after day 0 could start an outbreak of its own."""
    jumps = timeline.jumps(time) if time else ()
    return any(set(jump.targets) & set(ill) and not set(jump.sources) & set(ill) for jump in jumps)


def _moments(scenario: Scenario, path: Array, last: int) -> Iterator[tuple[float, Regime]]:
    """Times up to day `last`: a few evenly spread, and the first under each regime."""
    timeline, held, seen = Timeline(scenario), frozenset[int](), set[Regime]()
    spread = set(np.linspace(0, max(last - 1, 0), _SAMPLES).round().tolist())
    switches = (time for time in timeline.switches if time < last)
    for time in sorted({*map(float, range(max(last, 1))), *switches}):
        if time.is_integer():
            held = timeline.trigger(int(time), path[int(time)], held)
        regime = timeline.regime(time, held)
        if time in spread or regime not in seen:
            seen.add(regime)
            yield time, regime


@dataclass(frozen=True)
class _State:
    regime: Regime
    time: float
    counts: Array
    cases: Array
    """Infections so far, by group. They are given back, as the theory never uses anyone up."""


class _Process:
    """The branching process with the clock stopped. Pools are the infected ones alone."""

    def __init__(self, scenario: Scenario, who: Roles, strata: Strata, state: _State) -> None:
        if state.regime.far < 1:
            raise _NotBranchingError
        self.scenario, self.who, self.strata, self.state = scenario, who, strata, state
        self.infected, size = list(who.infected_pools), len(who.infected_pools)
        self.births, self.moves = np.zeros((size, size)), np.zeros((size, size))
        self.leaving = np.zeros(size)
        self.pools, self.kinds = pools_of(scenario), stay_kinds(scenario)
        at_large, healthy = AtLarge(scenario, state.regime, infectivity=1.0), state.counts.copy()
        met = dict(zip(at_large.entries, at_large.gradients(state.counts, False), strict=True))
        healthy[self.infected] = 0
        for index, flow in enumerate(state.regime.flows):
            self._add(flow, met.get(index), healthy)
        self.stays = [self._stays(pool) for pool in self.infected]
        points = sum(len(wins.times) for each in self.stays for wins, _ in each)
        if len(strata.values) ** 2 * size * max(points, size**2 / 30) > _MOST_WORK:
            raise _NotBranchingError

    def extinction(self) -> Array:
        """q, indexed [stratum of infectivity, pool]. From 0, Newton's method finds the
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
        hazards = np.maximum(hazards, _NO_HAZARD)
        by_rate = (self.leaving - np.tensordot(alive, self.moves.T, 1)) / hazards
        # With no stay, a line ends by itself only where there is no hazard at all.
        result = np.where(hazards > _NO_HAZARD, by_rate, 1.0) * [not each for each in self.stays]
        for row, stays in enumerate(self.stays):
            for (times, chances), onward in stays:
                cut_short = -np.expm1(-hazards[..., row, None] * times) @ chances
                ends = chances.sum() - cut_short
                result[..., row] += ends * (1 - alive @ onward) + cut_short * by_rate[..., row]
        return result.reshape(len(rows), -1)

    def _onward(self, flow: Flow) -> Array:
        return np.array([flow.shares.get(index, 0.0) for index in self.infected])

    def _stays(self, pool: int) -> list[tuple[Wins, Array]]:
        own = [flow for flow in self.state.regime.flows if flow.source == pool]
        flows = [flow for flow in own if flow.stay]
        goes_on = any(
            t not in (pool, OUTSIDE) and self.kinds[t] == self.kinds[pool]
            for f in own
            for t in f.shares
        )
        if goes_on and any(flow.stay and not flow.stay.is_exponential for flow in flows):
            raise _NotBranchingError  # a change of group is no fresh start
        if not flows:
            return []
        wins = race([flow.stay for flow in flows if flow.stay])
        return list(zip(wins, map(self._onward, flows), strict=True))

    def _add(self, flow: Flow, met: Array | None, healthy: Array) -> None:
        """`met` is what one person of each pool adds to its force, if it is by contact."""
        infected, counts, onward = self.infected, self.state.counts, self._onward(flow)
        if flow.source not in infected and not onward.any():
            return
        rate = float(self.pools.value(flow.rate, self.state.time, counts))
        if not is_valid_rate(rate):
            raise _NotBranchingError
        if flow.source in infected:
            if flow.kind == "per_day" and rate:
                raise _NotBranchingError
            if met is not None:  # meeting another of the few infected is too rare to count
                rate *= float(met @ healthy)
            if not flow.stay:
                self.leaving[infected.index(flow.source)] += rate
                self.moves[infected.index(flow.source)] += rate * onward
        elif met is not None and (
            flow.infection or len(self.strata.values) == self.strata.values[0] == 1
        ):
            people = counts[flow.source]
            if flow.infection:
                pool = sum(counts[self.pools.at(name, flow.group)] for name in self.who.susceptible)
                given_back = 1 + self.state.cases[flow.group] / pool if pool else 0.0
                people *= self.state.regime.season * given_back
            self.births += rate * people * np.outer(met[infected], onward)
        elif (rate or set(names(flow.rate)) - {"t"}) and (
            flow.source == OUTSIDE or counts[flow.source]
        ):
            raise _NotBranchingError
