"""Stays as chains of exponential stages with the same mean and variance.

An agent draws its stays on entering a compartment. So which of them wins is settled on entry,
and an intervention that changes a stay leaves those under way alone. A compartment therefore has
a chain for each winner, and for each set of stays that interventions can bring about.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from ode.races import race
from scenarios.errors import InputError
from scenarios.expressions import names
from scenarios.parser import parse
from scenarios.regime import Regime, resolve_regime
from scenarios.schema import Scenario
from scenarios.stays import Stay
from scenarios.timeline import Timeline

_NEGLIGIBLE = 1e-9
_MOST_TRIGGERS = 6

Rivals = tuple[tuple[int, Stay], ...]
"""The stays of one compartment, each with its transition's index."""


class Stage(NamedTuple):
    rate: float
    entry: float
    """The share of those entering the compartment who start here."""
    exit: int | None
    """The transition that follows it, or None if the next stage does."""
    rivals: Rivals
    """The stays in force for those who take this stage."""


_NO_STAY = Stage(0.0, 1.0, None, ())


class Stages:
    """The stages of every compartment. One with no stay has a single stage, which never ends."""

    def __init__(self, scenario: Scenario, most: int) -> None:
        regimes = list(_regimes(scenario))
        self.staged = {
            index
            for index, flow in enumerate(regimes[0].flows)
            if flow.stay
            and not (
                flow.stay.is_exponential and all(r.flows[index].stay == flow.stay for r in regimes)
            )
        }
        """The transitions that need stages. An exponential stay that never changes is a rate."""
        self._most = most
        self._too_narrow: dict[str, str] = {}
        self.of: list[list[Stage]] = []
        for compartment in range(len(scenario.compartments)):
            variants = dict.fromkeys(self.rivals(regime, compartment) for regime in regimes)
            self.of.append([stage for rivals in variants for stage in self._chains(rivals)])
        self.warnings = [f"{key}: {text}" for key, text in self._too_narrow.items()]

    def rivals(self, regime: Regime, compartment: int) -> Rivals:
        return tuple(
            (index, flow.stay)
            for index, flow in enumerate(regime.flows)
            if flow.stay and flow.source == compartment and index in self.staged
        )

    def _chains(self, rivals: Rivals) -> Iterator[Stage]:
        if not rivals:
            yield _NO_STAY
        for index, share, mean, variance in _winners(rivals):
            if variance * self._most < mean**2 * (1 - _NEGLIGIBLE):
                least = mean**2 / self._most
                self._too_narrow.setdefault(
                    f"transitions.{index}.after",
                    f"this twin has at most {self._most} stages for a stay, so the sd is "
                    f"{math.sqrt(least):.3g} days instead of {math.sqrt(variance):.3g}. The mean "
                    "is kept. Expect slightly blunter peaks.",
                )
                variance = least
            for rate, entry, last in matching_stages(mean, variance):
                yield Stage(rate, share * entry, index if last else None, rivals)


def matching_stages(mean: float, variance: float) -> list[tuple[float, float, bool]]:
    """Each stage's rate, the share who start in it, and whether the stay ends with it.

    With c² = variance / mean² up to 1, this is a mixture of Erlang distributions of k − 1 and k
    stages, where k = ⌈1 / c²⌉. Above 1, it is two stages side by side with the first three moments
    of a gamma distribution (Tijms, A First Course in Stochastic Models, 2003, appendix B).
    """
    spread = variance / mean**2
    if spread > 1 + _NEGLIGIBLE:
        root = math.sqrt((spread - 0.5) / (spread + 1))
        fast, slow = 2 * (1 + root), 3 / (spread + 1) / (1 + root)
        quick = fast * (1 - slow) / (fast - slow)
        return [(fast / mean, quick, True), (slow / mean, 1 - quick, True)]
    count = math.ceil(1 / spread - 1e-6)
    if count == 1:
        return [(1 / mean, 1.0, True)]
    root = math.sqrt(max(count * (1 + spread) - count**2 * spread, 0))
    skip = min(max((count * spread - root) / (1 + spread), 0), 1)
    entries = [1 - skip, skip, *[0.0] * (count - 2)]
    return [((count - skip) / mean, entry, k == count - 1) for k, entry in enumerate(entries)]


def _winners(rivals: Rivals) -> list[tuple[int, float, float, float]]:
    """Each stay that can win: its transition, its chance, and its mean and variance if it does."""
    if len(rivals) < 2:
        return [(index, 1.0, stay.mean, stay.variance) for index, stay in rivals]
    found = []
    for (index, _), (times, chances) in zip(rivals, race([s for _, s in rivals]), strict=True):
        if (share := float(chances.sum())) > _NEGLIGIBLE:
            mean = max(float(times @ chances) / share, _NEGLIGIBLE)
            found.append((index, share, mean, float((times - mean) ** 2 @ chances) / share))
    total = math.fsum(share for _, share, _, _ in found)
    return [(index, share / total, mean, variance) for index, share, mean, variance in found]


def _regimes(scenario: Scenario) -> Iterator[Regime]:
    """Day 0's regime, then one for each other mix of the interventions that bear on stays."""
    timeline, bearing = Timeline(scenario), _bearing_on_stays(scenario)
    yield timeline.regime(0.0)
    triggers = sorted(bearing - set(timeline.dated))
    if len(triggers) > _MOST_TRIGGERS:
        raise scenario.error(
            "interventions",
            f"{len(triggers)} of them with a `when` change a stay, and this twin needs stages for "
            f"each mix of those, so it takes {_MOST_TRIGGERS} at most. Merge some, write the stay "
            "as a rate, or use --model classic.",
        )
    times = (0.0, *timeline.switches) if bearing else ()
    for dated in dict.fromkeys(timeline.regime(time).active & bearing for time in times):
        for count in range(len(triggers) + 1):
            for chosen in combinations(triggers, count):
                with suppress(InputError):  # the solver reports it, if it ever comes to pass
                    yield resolve_regime(scenario, dated.union(chosen), high_season=False)


def _bearing_on_stays(scenario: Scenario) -> set[int]:
    """The interventions that scale a parameter on which some stay depends."""
    waiting = [
        value
        for transition in scenario.transitions
        for key, value in transition.after or ()
        if key != "dist"
    ]
    used: set[str] = set()
    while waiting:
        if isinstance(written := waiting.pop(), str):
            new = set(names(parse(written))) - used
            used |= new
            waiting += [scenario.parameters.get(name) for name in new]
    return {index for index, each in enumerate(scenario.interventions) if used & set(each.scale)}
