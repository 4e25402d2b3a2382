"""How far counts are from a model's means, under each kind of noise."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from scenarios.tables.numbers import Floats

LIKELIHOODS = ("least-squares", "poisson", "negative-binomial")
# A mean of exactly 0 would make one stray case infinitely unlikely.
_LEAST_MEAN = 1e-6
_DISPERSIONS = (1e-2, 1e6)


@dataclass(frozen=True)
class Noise:
    likelihood: str = "least-squares"
    dispersion: float | None = None
    """k in variance = mean + mean² / k. None gives Poisson counts."""

    @property
    def counts(self) -> bool:
        return self.likelihood != "least-squares"

    def residuals(self, data: Floats, means: Floats) -> Floats:
        """Deviance residuals: their least squares is the greatest likelihood."""
        if not self.counts:
            return data - means
        means, k = np.maximum(means, _LEAST_MEAN), self.dispersion
        if k is None:
            halved = special.kl_div(data, means)
        else:
            halved = special.rel_entr(data, means) - (data + k) * np.log1p(
                (data - means) / (means + k)
            )
        residuals: Floats = np.sign(data - means) * np.sqrt(2 * np.maximum(halved, 0))
        return residuals

    def spread(self, means: Floats) -> Floats:
        """The standard deviation of each count; 1 for least squares."""
        if not self.counts:
            return np.ones_like(means)
        means = np.maximum(means, _LEAST_MEAN)
        return np.sqrt(means + means**2 / (self.dispersion or np.inf))


def best_dispersion(data: Floats, means: Floats, jacobian: Floats) -> float:
    """The likeliest k, with Cox and Reid's (1987) allowance for the fitted parameters."""
    means = np.maximum(means, _LEAST_MEAN)

    def misfit(log_k: float) -> float:
        k = np.exp(log_k)
        weighted = jacobian / Noise("negative-binomial", k).spread(means)[:, None]
        information = np.linalg.svd(weighted, compute_uv=False)
        likelihood = stats.nbinom.logpmf(np.round(data), k, k / (k + means)).sum()
        return float(np.log(information + 1e-6).sum() - likelihood)

    return float(np.exp(optimize.minimize_scalar(misfit, bounds=np.log(_DISPERSIONS)).x))
