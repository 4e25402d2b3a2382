"""R0 and its like for the agents themselves, whose stays have a shape and who differ.

Take a compartment that is left at hazards summing to h, or when the shortest stay T ends. To an
epidemic growing at the rate s, stay i acts just as a constant rate of

    E[exp(−(h + s) T); stay i wins]  /  E[(1 − exp(−(h + s) T)) / (h + s)]

would. With those rates the classic F and V give R0 at s = 0, and the growth rate is the s that
they give back: the Euler-Lotka equation.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from ode.solver.integration import integrate
from ode.system import Array
from ode.theory.autonomous import Autonomous
from ode.theory.final_size import final_size
from ode.theory.findings import FinalSize, Invasion, OfAgents
from ode.theory.reproduction import fastest_growth, spectral_radius
from ode.twins.competing_risks import race
from scenarios.errors import InputError
from scenarios.rules.mixing import all_at_large
from scenarios.rules.roles import roles
from scenarios.rules.stays import SHORTEST
from scenarios.rules.traits import traits

_SAME = 1e-3
_LARGEST_EXPONENT = 500


def of_agents(system: Autonomous, state: Array, ode: Invasion, size: FinalSize) -> OfAgents | None:
    """None where they are those of the classic ODE."""
    scenario, variation = system.scenario, traits(system.scenario).variation
    shaped = any(flow.stay and not flow.stay.is_exponential for flow in system.regime.flows)
    if not (shaped or variation) or ode.r0_withheld:
        return None
    renewal, final = Renewal(system, state), None
    r0, growth = spectral_radius(*renewal.matrices(0.0)), renewal.growth_rate()
    with suppress(InputError):
        mixed = {"grid": None, "network": None, "hubs": (), "population": scenario.size}
        if not roles(scenario).undeclared:  # the twin would not count their cases
            final = final_size(
                integrate(all_at_large(scenario).model_copy(update=mixed), "structured")
            )
    # The more susceptible are infected first: with a share S left, their mean is S^(CV²).
    herd = 1 - r0 ** (-1 / (1 + variation**2)) if r0 > 1 else 0.0
    if variation and scenario.groups and herd:  # some groups are infected first too
        herd = math.nan
    found = OfAgents(r0, growth, math.log(2) / growth if growth > 0 else None, herd, final)
    pairs = [(r0, ode.r0), (growth, ode.growth_rate), (herd, ode.herd_immunity)]
    pairs += [(final.people, size.people)] if final else []
    alike = all(math.isclose(a, b or 0, rel_tol=_SAME, abs_tol=1e-9) for a, b in pairs)
    return None if alike else found


class Renewal:
    def __init__(self, system: Autonomous, state: Array) -> None:
        self.system, self.flows, self.races = system, system.infected_flows(state), []
        for column, compartment in enumerate(system.infected):
            out = {i: f.stay for i, f in enumerate(system.regime.flows) if f.source == compartment}
            stays = {i: stay for i, stay in out.items() if stay and not stay.is_exponential}
            if stays:
                hazard = sum(self.flows[index, column] for index in out.keys() - stays)
                wins = dict(zip(stays, race(list(stays.values())), strict=True))
                self.races.append((column, hazard, wins))

    def matrices(self, growth: float | Array) -> tuple[Array, Array]:
        """F and V. The rate of growth acts as one more hazard, which may differ by pool."""
        flows, growths = self.flows.copy(), np.broadcast_to(growth, self.flows.shape[1])
        for column, hazard, wins in self.races:
            spent, ended = 0.0, {}
            for index, (times, chances) in wins.items():
                exponent = np.minimum(-(hazard + growths[column]) * times, _LARGEST_EXPONENT)
                spent += chances @ (times * exprel(exponent))
                ended[index] = chances @ np.exp(exponent)
            for index, share in ended.items():
                flows[index, column] = share / max(spent, SHORTEST)
        return self.system.split_jacobian(flows)

    def growth_rate(self) -> float:
        def excess(growth: float) -> float:
            return fastest_growth(*self.matrices(growth)) - growth

        reach = first = excess(0.0)
        for _ in range(60):
            if not first or excess(reach) * first <= 0:
                return float(brentq(excess, 0, reach, xtol=1e-14)) if first else 0.0
            reach *= 2
        return math.nan
