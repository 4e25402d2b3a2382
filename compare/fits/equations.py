"""Fitting a scenario's ODE twin."""

from collections.abc import Mapping, Sequence

from compare.fits.findings import Doubt, Flaw, SearchDetails
from compare.fits.fitted import Fitted
from compare.fits.intervals import doubts, estimates
from compare.fits.likelihoods import Noise
from compare.fits.matching import Target
from compare.fits.search import Problem, search
from compare.fits.unknowns import Unknown
from ode.solver.integration import integrate
from scenarios.reading.loading import load
from scenarios.rules.roles import roles
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats


def fit_equations(
    target: Target, unknowns: Sequence[Unknown], twin: str, likelihood: str, starts: int
) -> Fitted:
    scenario = target.scenario

    def predict(values: Mapping[str, float]) -> Floats:
        return target.predict(integrate(load(scenario, values), twin).values)

    problem = Problem(unknowns, predict, target.data, Noise(likelihood), target.observed.subject)
    optimum = search(problem, starts)
    found = estimates(optimum, target.lengths, [match.is_total for match in target.matches])
    values = {name: estimate.value for name, estimate in found.items()}
    solution = integrate(load(scenario, values), twin)
    runnable, rounding = for_agents(scenario, values)
    return Fitted(
        scenario.name,
        likelihood,
        found,
        target.rows(target.curves(solution.values)),
        SearchDetails(scenario.size, target.pairs, twin, optimum.problem.noise.dispersion),
        scenario=runnable,
        notes=target.notes,
        warnings=[*target.warnings, *solution.warnings],
        doubts=[*doubts(optimum, found), *rounding],
    )


def for_agents(scenario: Scenario, values: Mapping[str, float]) -> tuple[Scenario, list[Doubt]]:
    """The scenario with these values and no seed that rounds to nobody, and what that changed."""
    people = () if scenario.equations else scenario.compartments
    small = {name: value for name, value in values.items() if name in people and 0 < value <= 0.5}
    whole = {name: int(name in roles(scenario).infected) for name in small}
    rounded = [Doubt(Flaw.ROUNDED, name, (small[name], count)) for name, count in whole.items()]
    # The old description may quote values that no longer hold.
    description = f"{scenario.name}, with {', '.join(values)} fitted to data."
    fitted = load(scenario, {**values, **whole})
    return fitted.model_copy(update={"description": description}), rounded
