"""Every compartment's stays, as stages.

An agent draws its stays on entering a compartment. So which of them wins is settled on entry,
and an intervention that changes a stay leaves those under way alone. A compartment therefore has
a chain for each winner, and for each set of stays that interventions can bring about.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ode.twins.competing_risks import Wins, race
from ode.twins.phase_type import Chain, matching_chain, shaped_chain
from scenarios.errors import InputError
from scenarios.expressions.parser import split_name
from scenarios.rules.courses import courses
from scenarios.rules.dependence import used_in
from scenarios.rules.pools import pools_of
from scenarios.rules.regime import Regime, resolve_regime
from scenarios.rules.stays import SHORTEST, Stay
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario

_NEGLIGIBLE = 1e-9
_MOST_TRIGGERS = 6

Rivals = tuple[tuple[int, Stay], ...]
"""The stays of one pool, each with its flow's index."""


class Stage(NamedTuple):
    rate: float
    entry: float
    """The share of those entering the compartment who start here."""
    exit: int | None
    """The flow that follows it, or None if the next stage does."""
    rivals: Rivals
    """The stays in force for those who take this stage."""


_NO_STAY = Stage(0.0, 1.0, None, ())
_race = lru_cache(maxsize=16)(race)


class Stages:
    """The stages of every pool. One with no stay has a single stage, which never ends."""

    def __init__(self, scenario: Scenario, most: int, shaped: bool = False) -> None:
        regimes = list(_regimes(scenario))
        self.staged = {
            index
            for index, flow in enumerate(regimes[0].flows)
            if flow.stay
            and not (
                flow.stay.is_exponential and all(r.flows[index].stay == flow.stay for r in regimes)
            )
        }
        """The flows that need stages. An exponential stay that never changes is a rate."""
        self._most, self._shaped = most, shaped
        self._too_narrow: dict[str, str] = {}
        self.of: list[list[Stage]] = []
        self._flows = regimes[0].flows
        self._out_of: dict[int, list[int]] = {}
        for index in sorted(self.staged):
            self._out_of.setdefault(self._flows[index].source, []).append(index)
        for pool in range(pools_of(scenario).count):
            variants = dict.fromkeys(self.rivals(regime, pool) for regime in regimes)
            self.of.append([stage for rivals in variants for stage in self._chains(rivals)])
        self.warnings = [f"{key}: {text}" for key, text in self._too_narrow.items()]

    def rivals(self, regime: Regime, pool: int) -> Rivals:
        stays = ((index, regime.flows[index].stay) for index in self._out_of.get(pool, ()))
        return tuple((index, stay) for index, stay in stays if stay)

    def _chains(self, rivals: Rivals) -> Iterator[Stage]:
        if not rivals:
            yield _NO_STAY
            return
        for winner, (index, share, wins) in enumerate(_winners(rivals)):
            mean, variance = _moments(rivals, wins)
            if mean <= SHORTEST:
                yield Stage(1 / SHORTEST, share, index, rivals)
                continue
            least = mean**2 / self._most
            if variance < least * (1 - _NEGLIGIBLE):
                self._too_narrow.setdefault(
                    self._flows[index].key,
                    f"this twin has at most {self._most} stages for a stay, so the sd is "
                    f"{math.sqrt(least):.3g} days instead of {math.sqrt(variance):.3g}. The mean "
                    "is kept. Expect slightly blunter peaks.",
                )
            shaped = self._shaped and variance > least and _shaped(rivals, winner, self._most)
            rates, entries = shaped or matching_chain(mean, max(variance, least), wins)
            for place, (rate, entry) in enumerate(zip(rates, entries, strict=True), start=1):
                yield Stage(rate, share * entry, index if place == len(rates) else None, rivals)


@lru_cache(maxsize=16)
def _shaped(rivals: Rivals, winner: int, count: int) -> Chain | None:
    wins = _winners(rivals)[winner][2]
    return shaped_chain(*_moments(rivals, wins), wins, count)


def _winners(rivals: Rivals) -> list[tuple[int, float, Wins]]:
    """Each stay that can win: its transition, its chance, and its times if it does."""
    outcomes = zip(rivals, _race(tuple(stay for _, stay in rivals)), strict=True)
    found = [(index, wins) for (index, _), wins in outcomes if wins.chances.sum() > _NEGLIGIBLE]
    total = sum(wins.chances.sum() for _, wins in found)
    return [(index, wins.chances.sum() / total, wins) for index, wins in found]


def _moments(rivals: Rivals, wins: Wins) -> tuple[float, float]:
    """The mean and variance of a stay, given that it wins."""
    if len(rivals) == 1:
        return rivals[0][1].mean, rivals[0][1].variance
    mean = max(float(np.average(wins.times, weights=wins.chances)), _NEGLIGIBLE)
    return mean, float(np.average((wins.times - mean) ** 2, weights=wins.chances))


def _regimes(scenario: Scenario) -> Iterator[Regime]:
    """Day 0's regime, then one for each mix of interventions and tables that bear on stays."""
    stays = (each.after.numbers for each in scenario.transitions if each.after)
    timeline, used = Timeline(scenario), set(used_in(scenario, stays))
    scaled = ({split_name(name)[0] for name in each.scale} for each in scenario.interventions)
    bearing = {index for index, each in enumerate(scaled) if used & each}
    tables = [each for name, each in courses(scenario).items() if name in used]
    yield timeline.regime(0.0)
    triggers = sorted(bearing - set(timeline.dated))
    if len(triggers) > _MOST_TRIGGERS:
        raise scenario.error(
            "interventions",
            f"{len(triggers)} of them with a `when` change a stay, and this twin needs stages for "
            f"each mix of those, so it takes {_MOST_TRIGGERS} at most. Merge some, write the stay "
            "as a rate, or use --model classic.",
        )
    times = (0.0, *timeline.switches) if bearing or tables else ()
    mixes = {(timeline.regime(t).active & bearing, *(e.at(t) for e in tables)): t for t in times}
    for time in mixes.values():
        dated = timeline.regime(time).active & bearing
        for count in range(len(triggers) + 1):
            for chosen in combinations(triggers, count):
                with suppress(InputError):  # the solver reports it, if it ever comes to pass
                    yield resolve_regime(scenario, dated.union(chosen), False, time)
