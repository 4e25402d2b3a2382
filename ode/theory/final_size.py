"""How many are infected by the last day, in all and in each closed population."""

from collections.abc import Sequence

from ode.solver.integration import solve_system
from ode.solver.trajectory import Trajectory
from ode.system import Array
from ode.theory.findings import FinalSize, PopulationSize
from ode.twins.classic import Classic
from scenarios.rules.initial import initial_values
from scenarios.rules.roles import roles

_OVER = 1e-3
"""An epidemic is over once the infected are fewer than this share of all who have been."""
_GONE = 1e-6
"""So few are rounding, and do not count as rising."""


def final_size(trajectory: Trajectory, settled: Array | None = None) -> FinalSize:
    """`settled` is where the classic equations lead at frozen rates, with their infections.

    Things that only carry it, such as fouled wells, are neither cases nor part of the population.
    """
    scenario, values = trajectory.scenario, trajectory.values
    who = roles(scenario)
    carrying = [each for each in who.populations if set(each) & set(who.infected)]
    things = {name for each in carrying if each not in who.hosts for name in each}
    infected = who.indices(who.infected)
    people, size = _cases(trajectory, [name for name in who.order if name not in things])
    limit, apart = None, []
    if settled is not None and settled[list(who.infected_pools)].sum() <= 1e-12 * scenario.size:
        limit = (
            None
            if who.undeclared or scenario.events
            else people - values[:, -1].sum() + settled[-1]
        )
    if settled is not None and len(carrying) > 1:
        for each in who.hosts:
            cases, members = _cases(trajectory, each)
            apart.append(PopulationSize(each, members, cases, cases / members if members else 0.0))
    before, last = values[-2:, infected].sum(axis=1)
    over = last <= _OVER * people and (last <= before or last < _GONE)
    return FinalSize(people, people / size if size else 0.0, over, limit, apart)


def _cases(trajectory: Trajectory, among: Sequence[str]) -> tuple[float, float]:
    """With the first cases; and the people there are."""
    scenario, values, who = trajectory.scenario, trajectory.values, roles(trajectory.scenario)
    movements = scenario.movements
    infections = {index for index, each in enumerate(movements) if each.is_infection}
    spreading = infections | set(who.undeclared).intersection(who.new_cases)
    counted = {
        index
        for index in spreading
        if (movements[index].source or next(iter(movements[index].targets))) in among
    }
    if counted != infections:
        values = solve_system(scenario, Classic(scenario, counted)).values
    start = initial_values(scenario)
    first_cases = sum(start[name] for name in among if name in who.infected)
    return first_cases + values[:, -1].sum(), sum(start[name] for name in among)
