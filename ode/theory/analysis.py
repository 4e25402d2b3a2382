"""Everything that `analyse` derives."""

import cmath
import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ode.solver.trajectory import Trajectory
from ode.system import Array
from ode.theory import symbolic
from ode.theory.autonomous import Autonomous
from ode.theory.conservation import conserves_people
from ode.theory.equilibria import Equilibrium, Search
from ode.theory.findings import Cycle, Eigenvalue, Freezing, Invasion, SteadyState
from ode.theory.reproduction import (
    History,
    generations_in_a_cycle,
    growth_rate,
    reproduction_number,
)
from scenarios.rules.courses import courses
from scenarios.rules.dependence import uses
from scenarios.rules.parameters import Parameters
from scenarios.rules.roles import closed_pools, fully_susceptible, roles

_EMPTY = 1e-2
_ROUNDING = 1e-6


class Theory:
    """The classic equations with their rates frozen at `day`, and the solution they are from."""

    def __init__(self, trajectory: Trajectory, day: float, latex: bool) -> None:
        self.trajectory, self.latex = trajectory, latex
        self.scenario = scenario = trajectory.scenario
        self.history = History(trajectory)
        self.order, self.who = self.history.timeline.pools.labels, roles(scenario)
        self.system = Autonomous(scenario, self.history.regime(day), day)
        self.susceptible = fully_susceptible(scenario)
        self.infected = self.system.infected
        groups = closed_pools(self.history.timeline)
        if scenario.equations:
            groups = [list(range(len(self.order)))] if conserves_people(scenario) else []
        elif scenario.is_open:
            others = sorted(set(range(len(self.order))).difference(*groups))
            groups += [others] * self._is_balanced(others)
        self.search = Search(self.system, groups)
        self.settled = self.system.settle(self.system.initial, self.infected)

    def _is_balanced(self, pools: list[int]) -> bool:
        """Whether arrivals match departures at any state, so that these keep their total."""
        states = np.random.default_rng(0).uniform(0, self.scenario.size + 1, (4, len(self.order)))
        changes = np.array([self.system.change(state)[pools] for state in states])
        return bool(pools and np.all(abs(changes.sum(axis=1)) <= 1e-12 * abs(changes).sum(axis=1)))

    def freezing(self) -> Freezing | None:
        """What held on the day, or None if no rate varies in time."""
        scenario, regime = self.scenario, self.system.regime
        written = [t.rate or t.per_day or 0 for t in scenario.transitions]
        timed = any("t" in uses(each) for each in (*written, *scenario.equations.values()))
        if not (timed or courses(scenario) or scenario.season or scenario.interventions):
            return None
        values = Parameters(scenario, regime.active, self.system.day).every()
        return Freezing(
            day=self.system.day,
            season=regime.season,
            interventions=sorted(regime.active),
            parameters={name: values[name] for name in scenario.parameters},
        )

    def invasion(self) -> Invasion:
        system, state = self.system, self.susceptible
        if not self.infected:
            return Invasion()
        r0, growth = reproduction_number(system, state), growth_rate(system, state)
        totals = state.reshape(len(self.who.order), -1).sum(axis=1).tolist()
        named = {name: count for name, count in zip(self.who.order, totals, strict=True) if count}
        doubling = math.log(2) / growth if growth > 0 else None
        found = Invasion(self.who.infected, None, None, named, growth, doubling)
        if math.isnan(r0) or (r0 - 1) * growth < -_ROUNDING * abs(growth):
            return replace(found, r0_withheld=True)
        length = generations_in_a_cycle(system, state) if 0 < r0 < math.inf else 1
        return replace(
            found,
            r0=r0,
            r0_formula=self._number_formula(state, self._known(state, []), r0),
            herd_immunity=1 - 1 / r0 if r0 > 1 else 0.0,
            cycle=Cycle(length, r0**length) if length > 1 else None,
        )

    def cautions(self) -> list[str]:
        """Doses do not shrink with their source, so the linear theory has a corner at zero."""
        dosed = (flow for flow in self.system.regime.flows if flow.kind == "per_day")
        now, value = (self.system.day, self.system.initial), self.system.pools.value
        drawn = dict.fromkeys(flow.source for flow in dosed if value(flow.rate, *now) > 0)
        emptied = self.settled[:-1] < _EMPTY * self.system.smallest
        sources = [source for source in drawn if emptied[source] or source in self.infected]
        compartment = self.system.pools.compartment
        told = [
            f"A per_day flow empties {compartment(source)} in a finite time, which a Jacobian can "
            "only show as a huge negative rate."
            + (source in self.infected)
            * " It removes the first few cases at once, so R0 is near 0; R(t) is for more cases."
            for source in sources
        ]
        if self.scenario.events:
            told.append(
                "R0, growth and equilibria leave out the [[events]], which are no rates. "
                "R(t) and the cases by the last day include them."
            )
        return list(dict.fromkeys(told))

    def equilibria(self) -> list[SteadyState]:
        free = self.search.disease_free(self.susceptible) if self.infected else None
        found = [*([free] if free else []), *self.search.others(self.settled[:-1])]
        return [self._equilibrium(each) for each in found]

    def _equilibrium(self, found: Equilibrium) -> SteadyState:
        free = np.flatnonzero(found.directions.any(axis=1)).tolist()
        dimension, disease_free = found.directions.shape[1], found.kind == "disease-free"
        known = self._known(found.state, free)
        stable_where = number = None
        if disease_free:
            number = reproduction_number(self.system, found.state)
        if dimension and number is not None:
            stable_where = self._number_formula(found.state, known, number)
        cells, roots = self._jacobian_formulas(found, known)
        return SteadyState(
            kind=found.kind,
            state=self._named(found.state),
            r=number,
            dimension=dimension,
            free=[self.order[index] for index in free],
            ends=[self._named(end) for end in found.ends()] if dimension == 1 else None,
            threshold=self._threshold(found) if dimension == 1 and disease_free else None,
            stable_where=None if stable_where in (None, "0") else f"{stable_where} < 1",
            variables=[self.order[index] for index in self.search.kept],
            jacobian=found.jacobian.tolist(),
            eigenvalues=[Eigenvalue(z.real, z.imag) for z in found.eigenvalues],
            stability=found.stability,
            jacobian_formula=cells,
            eigenvalue_formulas=roots,
        )

    def _threshold(self, line: Equilibrium) -> dict[str, float] | None:
        """The point of a line of disease-free states at which stability changes."""
        first, last = line.ends()

        def growth(share: float) -> float:
            return growth_rate(self.system, first + share * (last - first))

        if not growth(0) * growth(1) < 0:
            return None
        return self._named(first + brentq(growth, 0, 1, xtol=1e-15) * (last - first))

    def _known(self, state: Array, free: list[int]) -> dict[int, Any]:
        """The compartments that a formula can do without: the empty, and one that holds all N."""
        fixed = {i: count for i, count in enumerate(state.tolist()) if i not in free}
        whole = [i for i, count in fixed.items() if math.isclose(count, self.scenario.size)]
        empty = {index: 0 for index, count in fixed.items() if count == 0}
        return empty | dict.fromkeys([] if self.scenario.equations else whole, symbolic.SIZE)

    def _number_formula(self, state: Array, known: dict[int, Any], number: float) -> str | None:
        """A formula is given only if it has the value that was found without it."""
        with suppress(symbolic.UnwieldyError):
            formulas = symbolic.Formulas(self.system, state)
            formula = formulas.reproduction_number(self.infected, known)
            if math.isfinite(number) and cmath.isclose(
                formulas.value(formula), number, rel_tol=1e-6
            ):
                return symbolic.written(formula, self.latex)
        return None

    def _jacobian_formulas(
        self, found: Equilibrium, known: dict[int, Any]
    ) -> tuple[list[list[str]] | None, list[str] | None]:
        """The Jacobian's cells and its eigenvalues, as far as they have formulas."""
        search, cells, roots = self.search, None, None
        if not search.kept:
            return cells, roots
        with suppress(symbolic.UnwieldyError):
            formulas = symbolic.Formulas(self.system, found.state)
            groups = dict(zip(search.dropped, search.groups, strict=True))
            matrix = formulas.jacobian(search.kept, groups, known)
            values, expected = [formulas.value(entry) for entry in matrix], found.jacobian.ravel()
            if np.allclose(values, expected, rtol=1e-5, atol=1e-8 * np.abs(expected).max()):
                cells = [
                    [symbolic.written(entry, self.latex) for entry in row]
                    for row in matrix.tolist()
                ]
                roots = [symbolic.written(r, self.latex) for r in symbolic.eigenvalues(matrix)]
        return cells, roots

    def _named(self, state: Array) -> dict[str, float]:
        return dict(zip(self.order, state.tolist(), strict=True))
