"""What theory says of the first cases of a scenario with fitted values."""

import math

import numpy as np

from ode.theory.autonomous import Autonomous
from ode.theory.reproduction import growth_rate, reproduction_number
from scenarios.rules.initial import initial_values, starting_from
from scenarios.rules.roles import fully_susceptible, roles
from scenarios.rules.timeline import Timeline
from scenarios.schema import Scenario


def basic_number(scenario: Scenario) -> float:
    """R0 of the classic equations with the rates of day 0; NaN if there is no infection."""
    if not roles(scenario).infected:
        return math.nan
    return reproduction_number(_on_day_0(scenario), fully_susceptible(scenario))


def early_chance(scenario: Scenario) -> tuple[float, float]:
    """The spread of the log of the factor by which chance sets an outbreak ahead or behind, and
    the growth rate at which that is settled. Both are 0 unless cases grow from day 0.

    From n cases, a birth-death process tends to its mean times a factor whose variance is
    (R + 1) / (n · (R − 1)) (Kendall, 1948). In a run that takes off it is 1 at most.
    """
    infected, start = roles(scenario).infected, initial_values(scenario)
    if not (cases := sum(start[name] for name in infected)):
        return 0.0, 0.0
    system = _on_day_0(scenario)
    number, rate = reproduction_number(system, system.initial), growth_rate(system, system.initial)
    if not (number > 1 and rate > 0):
        return 0.0, 0.0
    return math.sqrt(min(1, (1 + 2 / (number - 1)) / cases)), rate


def with_luck(scenario: Scenario, luck: float) -> Scenario:
    """The scenario with exp(luck) times its first cases."""
    who, counts = roles(scenario), np.array(list(initial_values(scenario).values()))
    infected, open_to_it = who.indices(who.infected), who.indices(who.susceptible)
    pool = counts[open_to_it].sum()
    added = min(math.expm1(luck) * counts[infected].sum(), pool)
    counts[infected] *= 1 + added / counts[infected].sum()
    counts[open_to_it] *= 1 - added / (pool or 1)
    return starting_from(scenario, counts.tolist())


def _on_day_0(scenario: Scenario) -> Autonomous:
    return Autonomous(scenario, Timeline(scenario).regime(0.0), 0.0)
