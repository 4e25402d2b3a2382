"""The R0s of `analyse`, without the rest of its work."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from epitwin.results.analysis_text import no_infection
from epitwin.results.invasion_text import reproduction
from epitwin.wording import number
from ode.solver.integration import integrate
from ode.theory.analysis import Theory
from ode.theory.network import on_network
from ode.theory.yearly import yearly
from scenarios.errors import InputError
from scenarios.schema import Scenario

_DIGITS = 4

Reading = tuple[str, str]
"""A figure, and what it is of."""


def readings(scenario: Scenario, check: Callable[[], None] = lambda: None) -> Iterator[Reading]:
    """The quickest first. `check` may raise to stop the work."""
    try:
        with np.errstate(all="ignore"):  # as in `analyse`
            yield from _readings(Theory(integrate(scenario), 0.0, latex=False), check)
    except InputError as error:  # another twin may be solved where the classic one cannot
        yield "unknown", str(error)


def _readings(theory: Theory, check: Callable[[], None]) -> Iterator[Reading]:
    scenario, system, state = theory.scenario, theory.system, theory.susceptible
    found = theory.invasion()
    if not found.infected:
        yield "none", no_infection(scenario)
        return
    if found.r0_withheld:
        yield "none", "These rates do not split into new cases and their course."
        return
    when = " at day 0's rates" * bool(theory.freezing())
    near = f", ignoring the {scenario.neighbourhood_key}" * bool(scenario.neighbourhood)
    yield _figure(found.r0), f"for the classic ODE{when}{near}"
    if cycle := found.cycle:
        yield _figure(cycle.r0), f"for its cycle of {cycle.generations} generations"
    if year := yearly(system, state, check):
        yield _figure(year.r0), f"for it over a whole period of {number(year.period)} days"
    if network := on_network(system, state, found):
        if network.r0 is None:
            yield _figure(network.r0_annealed), f"from the degrees{when}, if neighbours changed"
        else:
            yield _figure(network.r0), f"from the degrees{when}, if people were joined at random"


def _figure(r0: float | None) -> str:
    return reproduction(None if r0 == math.inf else r0, _DIGITS)
