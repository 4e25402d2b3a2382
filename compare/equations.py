"""The work of `solve` and `analyse`: the equations alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from compare.runs.groups import InGroup, groups_in
from ode.solver.integration import integrate
from ode.solver.trajectory import Trajectory
from ode.theory.agents import of_agents
from ode.theory.conservation import equation_warnings
from ode.theory.final_size import final_size
from ode.theory.findings import (
    FinalSize,
    Freezing,
    Invasion,
    Lifting,
    OfAgents,
    OnNetwork,
    SteadyState,
    Yearly,
)
from ode.theory.network import on_network
from ode.theory.yearly import yearly
from ode.written.text import equation_lines
from scenarios.errors import InputError
from scenarios.rules.timeline import Span
from scenarios.schema import Scenario

_MOST_POOLS = 100
"""Equilibria are not sought among more."""


@dataclass(frozen=True)
class SolutionFindings:
    model: str
    method: str
    step: float | None
    step_error: float | None
    final: Mapping[str, float]
    total: float | None
    triggered: Sequence[Span]
    warnings: Sequence[str]
    groups: Mapping[str, InGroup] = field(default_factory=dict)


@dataclass(frozen=True)
class AnalysisFindings:
    notation: str
    equations: Sequence[str]
    frozen: Freezing | None
    invasion: Invasion
    final_size: FinalSize | None
    liftings: Sequence[Lifting]
    triggered: Sequence[Span]
    equilibria: Sequence[SteadyState]
    warnings: Sequence[str]
    agents: OfAgents | None = None
    yearly: Yearly | None = None
    r_at_start: float | None = None
    """R with the counts and rates of day 0."""
    groups: Mapping[str, InGroup] = field(default_factory=dict)
    equilibria_sought: bool = True
    on_network: OnNetwork | None = None


def solve_scenario(
    scenario: Scenario, model: str, method: str, step: float | None
) -> tuple[SolutionFindings, Trajectory]:
    """Peaks are left to `ode.solver.peaks`, since finding them takes longer than solving."""
    trajectory = integrate(scenario, model, method, step)
    findings = SolutionFindings(
        model=model,
        method=method,
        step=step,
        step_error=trajectory.step_error,
        final=dict(zip(scenario.compartments, trajectory.values[-1].tolist(), strict=False)),
        total=None if scenario.equations else trajectory.values[:, -1].sum(),
        triggered=trajectory.triggered,
        warnings=[*equation_warnings(scenario), *trajectory.warnings],
        groups=groups_in(scenario, trajectory.table),
    )
    return findings, trajectory


def analyse_scenario(
    scenario: Scenario, day: float, latex: bool
) -> tuple[AnalysisFindings, pd.DataFrame | None]:
    """The findings, and R(t) beside prevalence if there is an infection."""
    from ode.theory.analysis import Theory  # these two import SymPy
    from ode.written.latex import latex_lines

    if isinstance(day, bool) or not isinstance(day, Real) or not 0 <= day <= scenario.days:
        raise InputError(f"--day is {day!r}. Give a day from 0 to {scenario.days:,}.")
    trajectory = integrate(scenario)
    with np.errstate(all="ignore"):  # the search for equilibria tries states far from any
        theory = Theory(trajectory, float(day), latex)
        infected, invasion, state = theory.infected, theory.invasion(), theory.susceptible
        final = final_size(trajectory, theory.settled) if infected else None
        findings = AnalysisFindings(
            notation="latex" if latex else "text",
            equations=latex_lines(scenario) if latex else equation_lines(scenario),
            frozen=theory.freezing(),
            invasion=invasion,
            final_size=final,
            liftings=theory.history.liftings() if infected else [],
            triggered=trajectory.triggered,
            equilibria=theory.equilibria() if len(theory.order) <= _MOST_POOLS else [],
            warnings=[*equation_warnings(scenario), *trajectory.warnings, *theory.cautions()],
            groups=groups_in(scenario, trajectory.table),
            equilibria_sought=len(theory.order) <= _MOST_POOLS,
            r_at_start=theory.history.at_start() if infected else None,
            agents=of_agents(theory.system, state, invasion, final) if final else None,
            on_network=on_network(theory.system, state, invasion) if infected else None,
            yearly=yearly(theory.system, state) if infected and not invasion.r0_withheld else None,
        )
        if not infected:
            return findings, None
        effective = pd.Series(theory.history.effective()).rename_axis("day")
    prevalence = trajectory.frame[list(scenario.infectious)].sum(axis=1)[effective.index]
    return findings, pd.DataFrame({"reproduction": effective, "prevalence": prevalence})
