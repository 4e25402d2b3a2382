"""Fitting a scenario's ODE twin."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from compare.fits.doubts import doubts
from compare.fits.findings import Doubt, Estimate, Flaw, SearchDetails
from compare.fits.fitted import Fitted
from compare.fits.forecasts import Horizon, draw_means, forecast_frames
from compare.fits.free_parameters import bare_name
from compare.fits.intervals import Uncertainty
from compare.fits.invasion import basic_number, early_chance, with_luck
from compare.fits.likelihoods import Noise
from compare.fits.matching import Target
from compare.fits.rivals import spanning, with_rivals
from compare.fits.search import Optimum, Problem, search
from compare.fits.tangents import Chance
from compare.fits.unknowns import Unknown, values_at
from ode.solver.integration import integrate
from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.rules.roles import roles
from scenarios.schema import Scenario
from scenarios.tables.numbers import Floats


def fit_equations(
    target: Target,
    unknowns: Sequence[Unknown],
    twin: str,
    likelihood: str,
    starts: int,
    horizon: Horizon | None = None,
) -> Fitted:
    scenario, model = target.scenario, _Twin(target, twin)
    noise, subject = Noise(likelihood), target.observed.subject
    optimum = search(Problem(unknowns, model.predict, target.data, noise, subject), starts)
    optima = with_rivals(optimum, model.uncertainty)
    best, *rivals = optima
    fitted = load(scenario, best.values)
    solution = integrate(fitted, twin)
    runnable, rounding = for_agents(scenario, best.values)
    frames = {}
    if horizon and not horizon.empty:
        rng = np.random.default_rng(0)
        means = draw_means(optima, partial(model.ahead, horizon), rng)
        frames = forecast_frames(horizon, target.series, means, best.tangent.scatters, rng)
    return Fitted(
        scenario.name,
        likelihood,
        {name: spanning([each.estimates[name] for each in optima]) for name in best.values},
        target.rows(target.curves(fitted, solution.table)),
        SearchDetails(scenario.size, target.pairs, twin, optimum.problem.noise.dispersion),
        frames=frames,
        scenario=runnable,
        notes=target.notes,
        warnings=[*target.warnings, *solution.warnings],
        doubts=[*(Doubt(Flaw.RIVAL, values=e.values) for e in rivals), *doubts(best), *rounding],
        r0=model.r0(optima),
        optima=[each.estimates for each in optima] if rivals else [],
    )


def for_agents(scenario: Scenario, values: Mapping[str, float]) -> tuple[Scenario, list[Doubt]]:
    """The scenario with these values and no seed that rounds to nobody, and what that changed."""
    people = () if scenario.equations else scenario.compartments
    small = {
        name: value
        for name, value in values.items()
        if bare_name(name) in people and 0 < value <= 0.5
    }
    whole = {name: int(bare_name(name) in roles(scenario).infected) for name in small}
    rounded = [Doubt(Flaw.ROUNDED, name, (small[name], count)) for name, count in whole.items()]
    # The old description may quote values that no longer hold.
    description = f"{scenario.name}, with {', '.join(values)} fitted to data."
    fitted = load(scenario, {**values, **whole})
    return fitted.model_copy(update={"description": description}), rounded


class _Twin:
    """A twin's account of the data, given values for the unknowns and the first cases' luck."""

    def __init__(self, target: Target, twin: str) -> None:
        self.target, self.twin = target, twin
        self._rate = 0.0
        """The growth rate at which luck is settled. It is that of the best optimum."""

    def predict(self, values: Mapping[str, float], luck: float = 0) -> Floats:
        scenario = load(self.target.scenario, values)
        return self.target.predict(scenario, self._counts(scenario, luck))

    def ahead(self, horizon: Horizon, values: Mapping[str, float], luck: float) -> Floats:
        scenario = load(self.target.scenario, {**values, "days": int(horizon.rows.frame.index[-1])})
        return np.array(self.target.curves(scenario, self._counts(scenario, luck), horizon.rows))

    def uncertainty(self, optimum: Optimum) -> Uncertainty:
        """First cases that are fitted take up their own luck. For fixed ones it is allowed for."""
        target, values = self.target, values_at(optimum.problem.unknowns, optimum.positions)
        scenario, chance = load(target.scenario, values), None
        if set(map(bare_name, values)).isdisjoint(roles(scenario).infected):
            spread, rate = early_chance(scenario)
            self._rate = self._rate or rate
            unsettled = np.exp(-self._rate * target.days)
            chance = Chance(spread, self.predict, unsettled) if spread else None
        return Uncertainty(optimum, target.lengths, target.totals, chance)

    def r0(self, optima: Sequence[Uncertainty]) -> Estimate | None:
        def number(values: Mapping[str, float]) -> float:
            try:
                return basic_number(load(self.target.scenario, values))
            except InputError:
                return math.nan

        if not 0 < number(optima[0].values) < math.inf:
            return None
        return spanning([each.estimate_of(number) for each in optima])

    def _counts(self, scenario: Scenario, luck: float) -> Floats:
        counts = integrate(scenario, self.twin).table
        if not luck:
            return counts
        lucky = integrate(with_luck(scenario, luck), self.twin).table
        # All runs start alike, and their luck is settled as they grow.
        settled = -np.expm1(-self._rate * np.arange(len(counts)))
        return np.asarray(counts + settled[:, None] * (lucky - counts))
