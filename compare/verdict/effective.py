"""`--free`: the setting of a twin that comes closest to some runs, and how well they fix it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from compare.fits.free_parameters import Bounds, bare_name, unknowns_of
from compare.fits.likelihoods import Noise
from compare.fits.search import Optimum, Problem, search
from compare.fits.unknowns import Unknown, values_at
from compare.runs.estimates import Estimate
from compare.runs.measures import curves_of
from compare.runs.outcomes import Outcomes
from compare.verdict.judgement import judge
from compare.verdict.lining_up import LiningUp
from compare.verdict.standard import Standard
from ode.solver.integration import integrate
from ode.system import Array
from scenarios.errors import InputError, suggest
from scenarios.reading.loading import load
from scenarios.schema import Scenario

_STARTS = 4
_FEWEST = 2
_CLEARLY_LESS = 0.9
_TIMING_WEIGHT = 0.1
"""Shapes fix the rates far better than the mean delay, which is noisy and a little biased."""
_FLAT = 1e-5


@dataclass(frozen=True)
class Effective:
    """With its 95% interval, which is unbounded if other values fit as well."""

    value: float
    low: float
    high: float


def check_freed(scenario: Scenario, free: Mapping[str, Bounds]) -> None:
    for name in map(bare_name, free):
        if name not in scenario.parameters:
            raise InputError(
                f"--free {name}: there is no such parameter. {suggest(name, scenario.parameters)}"
            )


def with_values(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    by_group = {name: value for name, value in values.items() if name not in scenario.parameters}
    whole = {name: value for name, value in values.items() if name not in by_group}
    changed = scenario.model_copy(update={"parameters": scenario.parameters | whole})
    return load(changed, by_group)


def fit_twin(
    outcomes: Outcomes, model: str, free: Mapping[str, Bounds], standard: Standard
) -> dict[str, Effective]:
    """Least squares on the judged curves, each as a share of its peak.

    The plain mean of runs with random delays is too flat, and would give too slow an epidemic.
    So the runs are also fitted lined up, and that is kept if the verdict likes it better.
    """
    if len(outcomes.counted) <= _FEWEST:
        raise InputError(
            f"--free fits half of the runs, so over {2 * _FEWEST} must count. Add runs."
        )
    fit = _Fit(outcomes, model, standard)
    unknowns = unknowns_of(outcomes.start, free)
    found = [fit.best(unknowns, fit.scaled, lambda ode: fit.scaled(ode[None])[0])]
    first = fit.curves(_values(found[0]))
    if outcomes.start.infectious and (lining := LiningUp.of(outcomes, first)):
        found.append(fit.lined_up(unknowns, lining))
    errors = [fit.worst_error(_values(each)) for each in found]
    return found[-1] if errors[-1] < _CLEARLY_LESS * errors[0] else found[0]


def _values(found: Mapping[str, Effective]) -> dict[str, float]:
    return {name: each.value for name, each in found.items()}


class _Fit:
    def __init__(self, outcomes: Outcomes, model: str, standard: Standard) -> None:
        self.outcomes, self.model, self.standard = outcomes, model, standard
        self.scenario = outcomes.start
        names = outcomes.curves
        judged = standard.curves or (names if outcomes.has_incidence else names[:-1])
        self.kept = [names.index(name) for name in judged]
        peaks = curves_of(self.scenario, outcomes.mean)[:, self.kept].max(axis=0)
        self.scale = np.maximum(peaks, 1 / standard.tolerance) * math.sqrt(self.scenario.days)

    def solved(self, values: Mapping[str, float]) -> Array:
        return integrate(with_values(self.scenario, values), self.model).table

    def curves(self, values: Mapping[str, float]) -> Array:
        return curves_of(self.scenario, self.outcomes.recording.alike(self.solved(values)))

    def scaled(self, curves: Array) -> Array:
        """From [run, day, curve] to a row of numbers for each run."""
        return np.asarray(curves[..., self.kept] / self.scale).reshape(len(curves), -1)

    def worst_error(self, values: Mapping[str, float]) -> float:
        found = judge(self.scenario, self.outcomes, self.solved(values), self.standard)
        return max(each.error / each.allowed for each in found.curves.values())

    def lined_up(self, unknowns: Sequence[Unknown], lining: LiningUp) -> dict[str, Effective]:
        """Runs and twins alike are lined up with the first fit, and their delays are fitted too."""
        days = np.arange(len(lining.ode))

        def with_delays(gaps: Array, delays: Array) -> Array:
            return np.column_stack([self.scaled(gaps), _TIMING_WEIGHT * delays / lining.rise])

        def of_runs(runs: Array) -> Array:
            return with_delays(lining.gaps(runs, delays := lining.delays(runs)), delays)

        def of_twin(ode: Array) -> Array:
            """Smoothly, as a search needs."""
            delay = lining.delays(ode[None])
            own = np.clip(days + delay, 0, days[-1])
            first = CubicSpline(days, lining.ode)(np.clip(own - delay, 0, days[-1]))
            return np.asarray(with_delays((CubicSpline(days, ode)(own) - first)[None], delay)[0])

        return self.best(unknowns, of_runs, of_twin)

    def best(
        self,
        unknowns: Sequence[Unknown],
        of_runs: Callable[[Array], Array],
        of_twin: Callable[[Array], Array],
    ) -> dict[str, Effective]:
        """Each run moves the optimum by its own gap, and the spread of those gives the interval."""
        runs, tables = len(self.outcomes.counted), self.outcomes.tables
        mean = (
            np.asarray(
                sum(of_runs(curves_of(self.scenario, each)).sum(axis=0) for each in tables())
            )
            / runs
        )
        problem = Problem(unknowns, lambda v: of_twin(self.curves(v)), mean, Noise(), "--free")
        optimum = search(problem, _STARTS)
        pull = np.linalg.pinv(optimum.jacobian).T
        moves = np.concatenate(
            [of_runs(curves_of(self.scenario, each)) @ pull for each in tables()]
        )
        reach = np.array([Estimate.of(column).half_width for column in moves.T])
        value, low, high = (values_at(unknowns, optimum.positions + k * reach) for k in (0, -1, 1))
        return {
            each.name: Effective(
                value[each.name],
                *((each.low, each.high) if loose else (low[each.name], high[each.name])),
            )
            for each, loose in zip(unknowns, _loose(optimum), strict=True)
        }


def _loose(optimum: Optimum) -> list[bool]:
    """Whether each unknown can move, alone or with others, and leave the curves as they are."""
    _, sizes, directions = np.linalg.svd(optimum.jacobian, full_matrices=False)
    flat = directions[sizes <= _FLAT * max(sizes.max(), 1e-3)]
    return [bool(each) for each in (np.abs(flat) > 0.01).any(axis=0)]
