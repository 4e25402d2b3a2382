"""The days after the last that was fitted: draws of the means, and of the counts round them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import interpolate, special

from compare.fits.fitted import held_out
from compare.fits.intervals import Uncertainty
from compare.fits.scatter import DRAWS, MOST_FALLS, Scatter, adds_up, triangle
from compare.fits.unknowns import values_at
from compare.observed.reader import Observed
from scenarios.errors import InputError
from scenarios.tables.numbers import Floats

LEVELS = {"2.5": 0.025, "25": 0.25, "50": 0.5, "75": 0.75, "97.5": 0.975}
_NODES = (1.2, 2.6)
_SLIGHT = 1e-3

Curves = Callable[[Mapping[str, float], float], Floats]
"""From values for the unknowns and the luck of the first cases, to [series, row of `Horizon`]."""


@dataclass(frozen=True)
class Horizon:
    """The rows that are fitted, and then one for each later day."""

    rows: Observed
    fitted: int
    last_day: int
    """That of the data, held out or not."""
    step: int
    """The usual days between rows."""
    ceilings: Mapping[str, float] = field(default_factory=dict)
    """The population, for each series that cannot pass it."""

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


def draw_means(optima: Sequence[Uncertainty], curves: Curves, rng: np.random.Generator) -> Floats:
    """[draw, series, row]. Rival optima share the draws, as do the open ends of a ridge."""
    parts = zip(optima, np.array_split(np.arange(DRAWS), len(optima)), strict=True)
    return np.concatenate([_means_round(found, curves, own, rng) for found, own in parts])


def _means_round(
    found: Uncertainty, curves: Curves, own: np.ndarray, rng: np.random.Generator
) -> Floats:
    """The model is solved at a few points on each axis of the draws, and interpolated between."""
    tangent, centre = found.tangent, found.tangent.centre
    best = curves(tangent.values, tangent.luck)
    scale = _SLIGHT * np.nanmax(np.abs(best), axis=1, keepdims=True).clip(1e-100)

    def logged(positions: Floats, luck: float) -> Floats:
        """The curves on a scale like the logarithm's, where the effects of unknowns add."""
        try:
            means = curves(values_at(found.unknowns, positions), luck)
        except InputError:  # values that make a model up to the last row, and none after it
            means = best
        return np.asarray(np.arcsinh(means / scale))

    gaps = (tangent.moves - centre)[:, ::-1]  # luck comes first, so that one axis alone changes it
    axes = triangle(gaps / np.sqrt(DRAWS))
    middle, luck = tangent.reach(centre, 0 * centre, tangent.positions)
    base = logged(middle, luck)
    logs = np.repeat(base[None], len(own), axis=0)
    for axis, scores in zip(axes[:, ::-1], np.linalg.lstsq(axes.T, gaps[own].T)[0], strict=True):
        effects = {0.0: np.zeros_like(base)}
        for side in (-axis, axis):
            at = middle
            for before, node in pairwise((0, *_NODES)):
                at, luck = tangent.reach(centre + node * side, centre + before * side, at)
                effects[node if side is axis else -node] = np.nan_to_num(logged(at, luck) - base)
        nodes = sorted(effects)
        between = interpolate.PchipInterpolator(nodes, [effects[node] for node in nodes])
        logs += between(scores.clip(nodes[0], nodes[-1]))
    if ends := [end for pair in found.ends for end in pair if not end.closed]:
        shifts = np.array([logged(end.positions, tangent.luck) - base for end in ends])
        logs[::2] += shifts[rng.integers(len(ends), size=len(logs[::2]))]
    return np.asarray(np.sinh(logs) * scale)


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
    quantiles = np.minimum(quantiles, horizon.ceilings.get(series, np.inf))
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
