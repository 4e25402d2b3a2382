"""What the engine has to keep track of for each pool."""

from collections import Counter
from itertools import accumulate
from typing import Any

import numpy as np

from scenarios.expressions.tree import Expression, evaluate, names
from scenarios.rules.flows import Flow, stay_kinds
from scenarios.rules.pools import OUTSIDE
from scenarios.rules.timeline import Timeline


def pool_rows(
    timeline: Timeline, flows: list[Flow], mobile: bool, by_takers: bool
) -> list[dict[str, Any]]:
    """The fields of `layout.POOL`, with outside last. `by_takers` says whether contacts at large
    pick the one who catches it."""
    scenario, ways = timeline.scenario, _ways_with_no_contact(timeline, flows)
    drivers = {driver for flow in flows for driver in flow.weights}
    reached = {flow.source for flow in flows if flow.weights}
    timed = Counter(flow.source for flow in flows if flow.stay)
    picked = {flow.source for flow in flows if flow.kind in ("rate", "per_day")}
    listed = picked - (_seldom_left(timeline, flows) if mobile else set())
    listed |= reached if by_takers else set()
    listed |= drivers if scenario.neighbourhood or not by_takers else set()
    if by_takers:  # a search through many groups would take long
        listed |= {source for source, _ in timeline.regime(0.0).event_ways}
    listed |= {OUTSIDE} if scenario.is_open else set()
    sparks, catches = _leading_to(drivers, ways), _leading_to(reached, ways)
    pools = [*range(timeline.pools.count), OUTSIDE]
    ends = [0, *accumulate(timed[pool] for pool in pools)]
    return [
        {
            "listed": pool in listed,
            "tracked": pool in listed and (mobile or pool in reached or pool in timed),
            "held": pool in listed or pool in timed,
            "sparks": pool in sparks,
            "catches": pool in catches,
            "first_stay": ends[at],
            "last_stay": ends[at + 1],
            "stay_kind": kind,
        }
        for at, (pool, kind) in enumerate(
            zip(pools, [*stay_kinds(scenario), len(pools)], strict=True)
        )
    ]


def _seldom_left(timeline: Timeline, flows: list[Flow]) -> set[int]:
    """Pools whose hazards are rarer than moves, under each intervention.

    To try anyone at those rates costs less than to tell a list of members of every move.
    So do doses for a pool that nobody enters, which take about N · log N tries in all.
    """
    scenario = timeline.scenario
    times = np.linspace(0, scenario.days, 101)

    def mean(rate: Expression) -> float:
        """Not a number, if it depends on counts."""
        return np.nan if set(names(rate)) - {"t"} else float(np.mean(evaluate(rate, {"t": times})))

    alone = [frozenset({index}) for index in range(len(scenario.interventions))]
    regimes = [timeline.regime(0.0, active) for active in (frozenset[int](), *alone)]
    hazards = np.zeros(timeline.pools.count)
    for index, flow in enumerate(flows):
        hazards[list(flow.weights)] = np.inf
        if flow.kind == "rate":
            hazards[flow.source] += np.max([mean(each.flows[index].rate) for each in regimes])
        elif flow.kind == "per_day" and any(flow.source in each.shares for each in flows):
            hazards[flow.source] = np.inf
    tries = hazards * timeline.pools.width
    return set(np.flatnonzero(tries <= mean(regimes[0].moves) / 2).tolist())


def _ways_with_no_contact(timeline: Timeline, flows: list[Flow]) -> list[tuple[int, int]]:
    ways = [(flow.source, target) for flow in flows if not flow.weights for target in flow.shares]
    return ways + timeline.regime(0.0).event_ways


def _leading_to(goals: set[int], ways: list[tuple[int, int]]) -> set[int]:
    while earlier := {source for source, target in ways if target in goals} - goals:
        goals = goals | earlier
    return goals
