"""Calibrating a scenario's agents: each particle of the posterior is one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from abm.batches.batch import Running
from abm.batches.job import Job
from compare.fits.equations import fit_equations, for_agents
from compare.fits.findings import AgentDetails, Doubt, Estimate, Flaw, Prior, Sampled
from compare.fits.fitted import Fitted
from compare.fits.forecasts import Horizon, forecast_frames
from compare.fits.free_parameters import Bounds, bare_name
from compare.fits.invasion import basic_number
from compare.fits.matching import Target
from compare.fits.posterior import SETTLED, Particles, sample_posterior
from compare.fits.proposals import Proposals, Run
from compare.fits.scatter import DRAWS, scatter_of
from compare.fits.unknowns import LOOSE, Unknown, limits_of, values_at
from compare.runs.outcomes import gather
from scenarios import progress
from scenarios.errors import InputError, whole_number
from scenarios.reading.loading import load

# With no bounds given, the prior reaches this far beyond the scenario's value and the ODE's.
_PRIOR_REACH = 10
_LEVELS = [0.5, 0.025, 0.975]
_FEW_PARTICLES = 20


@dataclass(frozen=True)
class Sampling:
    particles: int
    generations: int
    running: Running

    def __post_init__(self) -> None:
        if self.running.engine.outside:
            raise InputError(
                f"--agents cannot calibrate {self.running.engine.name}. It takes the compiled "
                "engine, mesa, or a subclass of GridModel."
            )
        whole_number("--runs", self.particles, _FEW_PARTICLES, 10_000)
        whole_number("--generations", self.generations, 2, 1000)


def fit_agents(
    target: Target,
    unknowns: Sequence[Unknown],
    free: Mapping[str, Bounds],
    how: Sampling,
    job: Job,
    horizon: Horizon,
) -> Fitted:
    how.running.engine.bytes_a_run(target.scenario)  # refuses what cannot run as agents
    ode = _ode_values(target, unknowns)
    priors = [_prior(target, each, free[each.name], ode.get(each.name)) for each in unknowns]
    rng = np.random.default_rng(job.seed)
    with progress.task("Runs, at most", how.particles * (how.generations + 1)) as advance:
        runs = Proposals(target, priors, how.running, job, advance)
        kept = sample_posterior(
            runs.distances, limits_of(priors), how.particles, how.generations, rng
        )
        predictions = runs.runs(kept.draw(rng, how.particles), int(horizon.rows.frame.index[-1]))
    middle, low, high = (values_at(priors, row) for row in kept.quantiles(_LEVELS))
    found = {name: Estimate(middle[name], low[name], high[name]) for name in middle}
    counted = _counted(target, [run for run in predictions if run is not None])
    rows = _predictive_band(target, counted)
    scenario, rounding = for_agents(target.scenario, middle)
    sampling = Sampled(
        engine=how.running.engine.name,
        priors={prior.name: Prior(prior.low, prior.high) for prior in priors},
        generations=kept.generations,
        simulations=kept.generations * how.particles,
        effective_size=kept.effective_size,
        tolerance=kept.distances.max(),
        inside_band=rows["observed"].between(rows["low"], rows["high"]).mean(),
    )
    return Fitted(
        scenario.name,
        "agents",
        found,
        rows,
        AgentDetails(target.scenario.size, target.pairs, sampling, ode),
        frames={
            "posterior": _particle_rows(target, priors, kept),
            **_forecast(target, horizon, counted, rng),
        },
        scenario=scenario,
        notes=target.notes,
        warnings=target.warnings,
        doubts=[*_doubts(priors, kept), *runs.doubts(), *rounding],
        r0=_r0(target, priors, kept),
    )


def _ode_values(target: Target, unknowns: Sequence[Unknown]) -> dict[str, float]:
    try:
        found = fit_equations(target.as_given(), unknowns, "classic", "least-squares", 4).parameters
    except InputError:
        return {}
    return {
        each.name: found[each.name].value
        for each in unknowns
        if abs(each.position(found[each.name].high) - each.position(found[each.name].low))
        < LOOSE * each.size
    }


def _prior(target: Target, unknown: Unknown, given: Bounds, ode: float | None) -> Unknown:
    """Uniform on the scale of the search, which is logarithmic for a value that is positive."""
    guesses = [unknown.start, unknown.start if ode is None else ode]
    if unknown.logarithmic:
        low, high = min(guesses) / _PRIOR_REACH, max(guesses) * _PRIOR_REACH
    else:
        reach = _PRIOR_REACH * unknown.size
        low, high = min(guesses) - reach, max(guesses) + reach
    if bare_name(unknown.name) in target.scenario.compartments:
        low = max(low, min(1.0, unknown.high / 2))
    return replace(
        unknown,
        low=unknown.low if given[0] else max(low, unknown.low),
        high=min(high, unknown.high) if given[1] is None else unknown.high,
    )


def _counted(target: Target, runs: list[Run]) -> list[Run]:
    """All but early die-outs."""
    stacked: Any = np.stack([run.counts[: target.scenario.days + 1] for run in runs])
    return [runs[index] for index in gather(target.scenario, lambda: [stacked]).counted.index]


def _predictive_band(target: Target, runs: list[Run]) -> pd.DataFrame:
    """The median and the 95% band of fresh runs from the posterior."""
    curves = np.quantile([target.curves(*run) for run in runs], _LEVELS, axis=0)
    middle, low, high = (target.rows(list(level)) for level in curves)
    return middle.assign(low=low["fitted"].to_numpy(), high=high["fitted"].to_numpy())


def _forecast(
    target: Target, horizon: Horizon, runs: list[Run], rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """The same runs go on, with the scatter that the data have round the closest of them."""
    if horizon.empty:
        return {}
    predicted = np.maximum([target.predict(*run) for run in runs], 0)
    closest = predicted[((np.sqrt(predicted) - np.sqrt(target.data)) ** 2).sum(axis=1).argmin()]
    cuts = np.cumsum(target.lengths)[:-1]
    series = zip(np.split(target.data, cuts), np.split(closest, cuts), strict=True)
    scatters = [scatter_of(rng, data, means, np.empty((len(data), 0))) for data, means in series]
    curves = np.array([target.curves(*run, horizon.rows) for run in runs])
    means = curves[np.arange(DRAWS) % len(runs)]
    return forecast_frames(horizon, target.series, means, scatters, rng)


def _r0(target: Target, priors: Sequence[Unknown], kept: Particles) -> Estimate | None:
    valid = np.isfinite(kept.distances)
    scenarios = (load(target.scenario, values_at(priors, at)) for at in kept.positions[valid])
    numbers = [basic_number(each) for each in scenarios]
    found = np.quantile(numbers, _LEVELS, weights=kept.weights[valid], method="inverted_cdf")
    return Estimate(*found) if 0 < found[0] < np.inf else None


def _particle_rows(target: Target, priors: Sequence[Unknown], kept: Particles) -> pd.DataFrame:
    values = pd.DataFrame([values_at(priors, position) for position in kept.positions])
    rows = values.melt(var_name="parameter", ignore_index=False).reset_index(names="particle")
    at = rows["particle"]
    place = target.observed.place or ""
    return rows.assign(weight=kept.weights[at], distance=kept.distances[at], place=place)


def _doubts(priors: Sequence[Unknown], kept: Particles) -> list[Doubt]:
    doubts = []
    for prior, low, high in zip(priors, *kept.quantiles(_LEVELS[1:]), strict=True):
        least, most = prior.limits
        if high - low > min(LOOSE * prior.size, 0.8 * (most - least)):
            doubts.append(Doubt(Flaw.LOOSE_POSTERIOR, prior.name))
        elif min(low - least, most - high) < (high - low) / 4:
            doubts.append(Doubt(Flaw.EDGE_OF_PRIOR, prior.name, [prior.low, prior.high]))
    if kept.accepted >= SETTLED:
        doubts.append(Doubt(Flaw.STILL_NARROWING))
    if kept.effective_size < _FEW_PARTICLES:
        doubts.append(Doubt(Flaw.FEW_PARTICLES, numbers=[kept.effective_size]))
    return doubts
