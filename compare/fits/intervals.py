"""95% intervals: sized by the slopes of the model at its best fit, and bent by `profiles`.

With a likelihood they come from the Fisher information. Least squares states no noise, and
epidemic counts have neither a constant variance nor independent errors, so its intervals are a
sandwich estimate: each residual stands for its own variance (Bell and McCaffrey, 2002), after
taking off what it inherits from the row before.
"""

from collections.abc import Sequence

import numpy as np
from scipy import signal, stats

from compare.fits.findings import Doubt, Estimate, Flaw
from compare.fits.profiles import profile_end
from compare.fits.search import Optimum
from compare.fits.unknowns import LOOSE, Unknown
from scenarios.tables.numbers import Floats

# Above this correlation, the errors of a running total are taken to be running totals too.
_ACCUMULATED = 0.5
_OVERDISPERSED = 2.0
# Over a margin as small as this, a model is as good as linear.
_LINEAR = 0.01
_TINY = 1e-12


def estimates(
    optimum: Optimum, lengths: Sequence[int], totals: Sequence[bool]
) -> dict[str, Estimate]:
    """`lengths` are those of the series that make up the data; `totals` marks running totals."""
    problem = optimum.problem
    influence = _influence(optimum.jacobian / problem.noise.spread(optimum.means)[:, None])
    covariance = influence @ influence.T
    if problem.noise.counts:
        freedom = len(problem.data) - len(covariance) if problem.noise.dispersion else np.inf
        margins = stats.t.ppf(0.975, freedom) * np.sqrt(covariance.diagonal())
    else:
        margins = robust_margins(optimum.jacobian, problem.data - optimum.means, lengths, totals)
    margins[_unseen(optimum.jacobian)] = np.inf
    found = {}
    for index, (unknown, margin) in enumerate(zip(problem.unknowns, margins, strict=True)):
        at, variance = optimum.positions[index], covariance[index, index]
        ends = [at - margin, at + margin]
        if _LINEAR * unknown.size < margin < np.inf:
            move, allowed = covariance[index] / variance * margin, margin**2 / variance
            with np.errstate(all="ignore"):
                ends = [profile_end(optimum, index, side * move, allowed) for side in (-1, 1)]
        found[unknown.name] = Estimate(*map(unknown.value, (at, *ends)))
    return found


def robust_margins(
    jacobian: Floats, residuals: Floats, lengths: Sequence[int], totals: Sequence[bool]
) -> Floats:
    """Half the width of each parameter's interval, for least squares."""
    influence, slopes, shocks = _influence(jacobian), jacobian.copy(), residuals.copy()
    ends = np.cumsum(lengths)
    for rows, total in zip(map(slice, ends - lengths, ends), totals, strict=True):
        memory = [1, -_carried_over(residuals[rows], total)]
        shocks[rows] = signal.lfilter(memory, 1, residuals[rows])
        slopes[rows] = signal.lfilter(memory, 1, jacobian[rows], axis=0)
        influence[:, rows] = signal.lfilter([1], memory, influence[:, rows][:, ::-1])[:, ::-1]
    # The share of each shock's variance that is left in its residual after fitting.
    kept = (
        1
        - 2 * np.einsum("ik,ki->i", slopes, influence)
        + np.sum((slopes @ np.linalg.qr(influence.T).R.T) ** 2, axis=1)
    )
    weights = influence**2
    variances = weights @ (shocks**2 / np.maximum(kept, 1e-6))
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    freedom = np.clip(1 / np.maximum((shares**2).sum(axis=1), _TINY), 1, len(shocks) - len(weights))
    margins: Floats = stats.t.ppf(0.975, freedom) * np.sqrt(variances)
    return margins


def doubts(optimum: Optimum, found: dict[str, Estimate]) -> list[Doubt]:
    """What the data cannot pin down, and noise that is not as assumed."""
    problem = optimum.problem
    pairs = zip(problem.unknowns, _unseen(optimum.jacobian), strict=True)
    doubted = [doubt for each, unseen in pairs if (doubt := _doubt(each, found[each.name], unseen))]
    if problem.noise.likelihood == "poisson":
        deviance = np.sum(problem.noise.residuals(problem.data, optimum.means) ** 2)
        if (excess := deviance / (len(problem.data) - len(found))) > _OVERDISPERSED:
            doubted.append(Doubt(Flaw.OVERDISPERSED, numbers=[excess]))
    return doubted


def _doubt(unknown: Unknown, found: Estimate, unseen: bool) -> Doubt | None:
    if unseen:
        return Doubt(Flaw.UNSEEN, unknown.name)
    low, at, high = (unknown.position(value) for value in (found.low, found.value, found.high))
    least, most = unknown.limits
    if high - low > min(LOOSE * unknown.size, 0.99 * (most - least)):
        return Doubt(Flaw.LOOSE, unknown.name, [found.low, found.high])
    if min(at - least, most - at) < 1e-4 * unknown.size:
        return Doubt(Flaw.AT_BOUND, unknown.name, [found.value])
    return None


def _carried_over(residuals: Floats, total: bool) -> float:
    """The share of an error that the next row inherits; 0 unless it is clearly there."""
    if len(residuals) < 3:
        return 0.0
    correlation = residuals[1:] @ residuals[:-1] / max(float(residuals @ residuals), 1e-300)
    if total and correlation > min(_ACCUMULATED, 3 / np.sqrt(len(residuals))):
        return 1.0
    return float(correlation) if correlation > 2 / np.sqrt(len(residuals)) else 0.0


def _influence(jacobian: Floats) -> Floats:
    """How each estimate moves with each point. Unlike a pseudo-inverse, it grows without limit
    along directions that the data do not see."""
    left, sizes, right = np.linalg.svd(jacobian, full_matrices=False)
    influence: Floats = right.T / np.maximum(sizes, _TINY * max(sizes[0], _TINY)) @ left.T
    return influence


def _unseen(jacobian: Floats) -> np.ndarray:
    """The unknowns that others can stand in for exactly, which even perfect data cannot fix."""
    norms = np.linalg.norm(jacobian, axis=0)
    _, sizes, right = np.linalg.svd(jacobian / np.maximum(norms, 1e-300), full_matrices=False)
    traded = np.abs(right[sizes < 1e-4]).max(axis=0, initial=0) > 0.05
    unseen: np.ndarray = traded | (norms <= 1e-7 * norms.max())
    return unseen
