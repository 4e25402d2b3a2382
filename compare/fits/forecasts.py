"""The days after the last that was fitted: draws of the means, and of the counts round them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import interpolate, special

from compare.fits.fitted import held_out
from compare.fits.intervals import Uncertainty
from compare.fits.likelihoods import Noise
from compare.fits.scatter import DRAWS, MOST_FALLS, Scatter, adds_up
from compare.fits.search import Problem, descend
from compare.fits.unknowns import limits_of, values_at
from compare.observed.numbers import Floats
from compare.observed.reader import Observed
from scenarios.errors import InputError

LEVELS = {"2.5": 0.025, "25": 0.25, "50": 0.5, "75": 0.75, "97.5": 0.975}
_NODES = (1.2, 2.6)
_STEPS = 8
_SLIGHT = 1e-3

Curves = Callable[[Mapping[str, float], float], Floats]
"""From values for the unknowns and the luck of the first cases, to [series, row of `Horizon`]."""
Luckily = Callable[[Mapping[str, float], float], Floats]
"""From the same, to the counterpart of the data."""


@dataclass(frozen=True)
class Horizon:
    """The rows that are fitted, and then one for each later day."""

    rows: Observed
    fitted: int
    last_day: int
    """That of the data, held out or not."""
    step: int
    """The usual days between rows."""

    @classmethod
    def of(cls, observed: Observed, holdout: int, forecast: int) -> "Horizon":
        days = observed.frame.index
        kept = days[~held_out(observed, holdout)]
        step = int(np.median(np.diff(kept)[-10:])) if len(kept) > 1 else 1
        every = kept.append(pd.RangeIndex(kept[-1] + 1, days[-1] + forecast + 1)).rename("day")
        since = every - days[0]
        dates = observed.dates
        rows = replace(
            observed,
            frame=observed.frame.reindex(every),
            dates=None if dates is None else dates[0] + pd.to_timedelta(since, "D"),
            day_numbers=observed.day_numbers[0] + since,
            spans=pd.Index(pd.Series(observed.spans, days).reindex(every, fill_value=step)),
        )
        return cls(rows, len(kept), int(days[-1]), step)

    @property
    def empty(self) -> bool:
        return self.fitted == len(self.rows.frame)

    def summed(self, series: str, total: bool) -> bool:
        return total and adds_up(self.rows.frame[series].to_numpy()[: self.fitted])

    def frames(self, fans: Sequence[pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """The days that were held out, and those after the data, as far as there are any."""
        rows = pd.concat(fans, ignore_index=True)
        past = rows["day"] <= self.last_day
        parts = {"holdout": rows[past], "forecast": rows[~past].drop(columns="observed")}
        return {name: part for name, part in parts.items() if len(part)}


def draw_means(
    optima: Sequence[Uncertainty], predict: Luckily, curves: Curves, rng: np.random.Generator
) -> Floats:
    """[draw, series, row]. Rival optima share the draws, as do the open ends of a ridge."""
    drawn = np.array_split(np.arange(DRAWS), len(optima))
    means = []
    for found, own in zip(optima, drawn, strict=True):
        best = curves(found.values, 0)
        scale = _SLIGHT * np.nanmax(np.abs(best), axis=1, keepdims=True).clip(1e-300)
        flat = partial(_flattened, curves, found, best, scale)
        logs = _round_optimum(found, predict, flat, own)
        if ends := [end for pair in found.ends for end in pair if not end.closed]:
            shifts = np.array([flat(end.positions, 0) for end in ends]) - np.arcsinh(best / scale)
            logs[::2] += shifts[rng.integers(len(ends), size=len(logs[::2]))]
        means.append(np.sinh(logs) * scale)
    return np.concatenate(means)


def _flattened(
    curves: Curves, found: Uncertainty, best: Floats, scale: Floats, at: Floats, luck: float
) -> Floats:
    """The curves on a scale like the logarithm's, where the effects of unknowns add."""
    try:
        return np.arcsinh(curves(values_at(found.unknowns, at), luck) / scale)
    except InputError:
        return np.arcsinh(best / scale)


def _round_optimum(
    found: Uncertainty, predict: Luckily, flat: Callable[[Floats, float], Floats], own: np.ndarray
) -> Floats:
    """The model is solved at a few points on each axis of the draws, and interpolated between.

    Each point is refitted to the means that the linear model has there. That keeps it on a
    curved ridge, which a straight line through the unknowns would leave.
    """
    optimum, count = found.optimum, len(found.unknowns)
    spreads = [
        np.median(each.spread(means[:, None]), axis=1).clip(1e-100)
        for each, means in zip(found.scatters, found.counts(optimum.means), strict=True)
    ]

    def even(means: Floats) -> Floats:
        return np.concatenate(found.counts(means)) / np.concatenate(spreads)

    def refitted(move: Floats, before: Floats, origin: Floats) -> tuple[Floats, Floats]:
        luck, wanted = float(move[count:].sum()), even(optimum.means + found.design @ move)
        problem = Problem(found.unknowns, lambda v: even(predict(v, luck)), wanted, Noise(), "")
        straight = np.clip(origin + found.step(move - before), *limits_of(found.unknowns))
        at = min(origin, straight, key=problem.misfit)
        if _SLIGHT * 50 < problem.misfit(at) < np.inf:
            at = descend(problem, at, _STEPS, precision=0.02).x
        return at, flat(at, luck)

    centre = np.median(found.moves, axis=0)
    # Luck comes first, so that one axis alone changes it.
    gaps = (found.moves - centre)[:, ::-1]
    axes = np.linalg.qr(gaps / np.sqrt(DRAWS), "r")
    scores = np.linalg.solve(axes.T, gaps[own].T)
    middle, base = refitted(centre, 0 * centre, optimum.positions)
    logs = np.repeat(base[None], len(own), axis=0)
    for axis, score in zip(axes[:, ::-1], scores, strict=True):
        nodes = {0.0: base}
        for side in (-1, 1):
            at, before = middle, centre
            for node in side * np.array(_NODES):
                at, nodes[node] = refitted(centre + node * axis, before, at)
                before = centre + node * axis
        effects = np.nan_to_num([nodes[node] - base for node in sorted(nodes)])
        between = interpolate.PchipInterpolator(sorted(nodes), effects)
        logs += between(score.clip(-_NODES[-1], _NODES[-1]))
    return logs


def fan(
    horizon: Horizon,
    series: str,
    total: bool,
    means: Floats,
    scatter: Scatter,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Quantiles of the series on each later day, from its `means` as [draw, row].

    Each day follows on from that one step before it, as the next row of the data would.
    """
    data, last = horizon.rows.frame[series].to_numpy(), horizon.fitted - 1
    summed = horizon.summed(series, total)
    counts = np.diff(data[: last + 1], prepend=0) if summed else data[: last + 1]
    signed, whole = (counts < 0).mean() > MOST_FALLS, (counts % 1 == 0).all()
    before = np.where(np.isnan(means[:, last - 1]), data[last - 1], means[:, last - 1])
    due = means[:, last] - summed * before
    errors = {last: ((counts[-1] - due) / scatter.spread(due)).clip(-4, 4)}
    values = {last: np.full(DRAWS, data[last])}
    for row in range(last + 1, len(data)):
        if (row - last - 1) % horizon.step == 0:
            shocks = np.sqrt(1 - scatter.memory**2) * rng.standard_normal(DRAWS)
        earlier = max(row - horizon.step, last)
        errors[row] = scatter.memory * errors[earlier] + shocks
        due = means[:, row] - summed * means[:, earlier]
        share = (row - earlier) / horizon.step if summed else 1
        spread = scatter.spread(due / share) * np.sqrt(share)
        count = due + spread * errors[row] if signed else _skewed(due, spread, errors[row])
        values[row] = summed * values[earlier] + (count.round() if whole else count)
    later = np.array([*values.values()][1:])
    quantiles = np.quantile(later, [*LEVELS.values()], axis=1, method="inverted_cdf")
    rows = horizon.rows.to_frame().assign(series=series, observed=data).iloc[last + 1 :]
    return rows.assign(**dict(zip(LEVELS, quantiles, strict=True)))


def _skewed(means: Floats, spreads: Floats, errors: Floats) -> Floats:
    """The gamma distribution's counterpart of normal errors, which is never negative."""
    means = np.maximum(means, 1e-100)
    shape = ((means / spreads) ** 2).clip(1e-6, 1e12)
    return np.asarray(means * special.gammaincinv(shape, special.ndtr(errors.clip(-7, 7))) / shape)


def forecast_frames(
    horizon: Horizon,
    totals: Mapping[str, bool],
    means: Floats,
    scatters: Sequence[Scatter],
    rng: np.random.Generator,
) -> dict[str, pd.DataFrame]:
    """`totals` names the series in order, and says which are running totals."""
    parts = zip(totals.items(), means.swapaxes(0, 1), scatters, strict=True)
    return horizon.frames([fan(horizon, *each, own, noise, rng) for each, own, noise in parts])
