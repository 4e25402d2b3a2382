"""What the engine has to keep track of for each compartment."""

from typing import Any

import numpy as np

from scenarios.expressions.tree import Expression, evaluate, names
from scenarios.rules.regime import Flow
from scenarios.rules.timeline import Timeline


def compartment_rows(
    count: int, flows: list[Flow], unlisted: set[int], mobile: bool
) -> list[dict[str, Any]]:
    """The fields of `layout.COMPARTMENT`."""
    drivers = {driver for flow in flows for driver in flow.weights}
    reached = {flow.source for flow in flows if flow.weights}
    timed = [flow.source for flow in flows if flow.stay]
    picked = {flow.source for flow in flows if flow.kind in ("rate", "per_day")}
    listed = sorted(drivers | (picked - unlisted))
    sparks, catches = _leading_to(drivers, flows), _leading_to(reached, flows)
    return [
        {
            "row": listed.index(index) if index in listed else -1,
            "tracked": index in listed and (mobile or index in reached or index in timed),
            "held": index in listed or index in timed,
            "sparks": index in sparks,
            "catches": index in catches,
            "first_stay": sum(source < index for source in timed),
            "last_stay": sum(source <= index for source in timed),
        }
        for index in range(count)
    ]


def seldom_left(timeline: Timeline, flows: list[Flow]) -> set[int]:
    """Compartments whose hazards are rarer than moves, under each intervention.

    To try anyone at those rates costs less than to tell a list of members of every move.
    So do doses for a compartment that nobody enters, which take about N · log N tries in all.
    """
    scenario = timeline.scenario
    times = np.linspace(0, scenario.days, 101)

    def mean(rate: Expression) -> float:
        """Not a number, if it depends on counts."""
        return np.nan if set(names(rate)) - {"t"} else float(np.mean(evaluate(rate, {"t": times})))

    alone = [frozenset({index}) for index in range(len(scenario.interventions))]
    regimes = [timeline.regime(0.0, active) for active in (frozenset[int](), *alone)]
    hazards = np.zeros(len(scenario.compartments))
    for index, flow in enumerate(flows):
        hazards[list(flow.weights)] = np.inf
        if flow.kind == "rate":
            hazards[flow.source] += np.max([mean(each.flows[index].rate) for each in regimes])
        elif flow.kind == "per_day" and any(flow.source in each.shares for each in flows):
            hazards[flow.source] = np.inf
    return set(np.flatnonzero(hazards <= mean(regimes[0].moves) / 2).tolist())


def _leading_to(goals: set[int], flows: list[Flow]) -> set[int]:
    """The compartments from which one of `goals` can be reached with no contact."""
    earlier = {flow.source for flow in flows if not flow.weights and goals & flow.shares.keys()}
    return goals if earlier <= goals else _leading_to(goals | earlier, flows)
