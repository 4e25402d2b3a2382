"""How each group fares: in the runs, and in an ODE."""

from dataclasses import dataclass, replace

import numpy as np

from compare.runs.estimates import Estimate
from compare.runs.outcomes import Outcomes
from ode.system import Array
from scenarios.expressions.parser import indexed
from scenarios.rules.initial import initial_pools
from scenarios.rules.pools import pools_of
from scenarios.rules.roles import roles
from scenarios.schema import Scenario


@dataclass(frozen=True)
class InGroup:
    size: float
    """On day 0."""
    cases: float
    """The first cases, and every infection since."""
    attack_rate: float
    """`cases` over `size`."""
    peak: float
    peak_day: int
    """These two are of its prevalence: for runs, of their mean."""
    low: float | None = None
    high: float | None = None
    """For runs, the 95% interval of the attack rate."""


def is_a_share(scenario: Scenario) -> bool:
    """Whether an attack rate is. Not if people can be infected twice, or come and go."""
    return scenario.has_fixed_sizes and not roles(scenario).reinfects


def groups_in(scenario: Scenario, table: Array) -> dict[str, InGroup]:
    """Empty with no groups or no infection, or for a table of totals."""
    pools = pools_of(scenario)
    if not (scenario.infectious and pools.is_split(table)):
        return {}
    who, split = roles(scenario), pools.by_group(table)
    start = initial_pools(scenario).reshape(-1, pools.width)
    sizes, ill = start.sum(axis=0), split[:, who.indices(scenario.infectious)].sum(axis=1)
    cases = start[who.indices(who.infected)].sum(axis=0) + split[:, -1].sum(axis=0)
    rates = cases / np.where(sizes > 0, sizes, np.nan)
    each = zip(pools.groups, sizes, cases, rates, ill.max(axis=0), ill.argmax(axis=0), strict=True)
    return {name: InGroup(*values) for name, *values in each}


def groups_of_runs(outcomes: Outcomes) -> dict[str, InGroup]:
    if not (outcomes.start.groups and outcomes.recording.by_group):
        return {}
    found = groups_in(outcomes.start, outcomes.mean)
    for name, each in found.items():
        reach = Estimate.of(outcomes.counted[indexed("total", name)]).half_width / (
            each.size or np.nan
        )
        low, high = max(each.attack_rate - reach, 0.0), each.attack_rate + reach
        found[name] = replace(each, low=low, high=high)
    return found
