"""Differences between people and places as a few strata, by Gaussian quadrature.

A share E[exp(−x · dose)] of people escapes a dose of infection, where x is their susceptibility
or their cell's hub factor. Strata are added until they give that share to within `_ERROR`.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ode.system import Array
from scenarios.rules.space import hub_field
from scenarios.rules.traits import traits
from scenarios.schema import Scenario

_ERROR = 1e-3
DOSES = np.geomspace(1e-3, 10, 41)
MOST_STRATA = 16
BINS = 4096


class Strata(NamedTuple):
    """The values that a factor takes, and the share of people or cells with each."""

    values: Array
    shares: Array


ALIKE = Strata(np.ones(1), np.ones(1))


def susceptibility_strata(scenario: Scenario) -> Strata:
    return _gamma_strata(traits(scenario).variation)


def _gamma_strata(variation: float) -> Strata:
    if variation < 1e-3:
        return ALIKE
    shape = variation**-2
    # The cuts follow the size-biased distribution, since a long tail holds much of the mean.
    cuts = special.gammaincinv(shape + 1, special.ndtr(np.linspace(-6, 6, 1001)))
    cuts = np.concatenate(([0.0], cuts, [np.inf]))
    shares, sums = (-np.diff(special.gammaincc(each, cuts)) for each in (shape, shape + 1))
    return _fewest(shares, sums)


def hub_strata(scenario: Scenario) -> Strata:
    field = hub_field(scenario)
    if field is None or np.ptp(field) < 1e-6:
        return ALIKE
    logs = np.log(field)
    cells, edges = np.histogram(logs, BINS)
    sums, _ = np.histogram(logs, BINS, (edges[0], edges[-1]), weights=field)
    return _fewest(cells / field.size, sums / field.size)


def infectivity_strata(scenario: Scenario) -> Strata:
    """Of distancing, times those of superspreading."""
    people = traits(scenario)
    share, factor = people.distancing_share, people.distancing_factor
    values, shares = _gamma_strata(people.superspreading)
    if share in (0, 1) or factor == 1:
        return Strata(values * people.mean_infectivity, shares)
    return Strata(
        np.append(values, factor * values), np.append((1 - share) * shares, share * shares)
    )


def _fewest(shares: Array, sums: Array) -> Strata:
    """Strata for a factor with mean 1, given in narrow bins as each one's share and its sum."""
    used = shares > 0
    fine = Strata(sums[used] / shares[used], shares[used] / shares[used].sum())
    wanted = _escaping(fine)
    for count in range(1, min(MOST_STRATA, len(fine.values)) + 1):
        strata = gauss(fine, count)
        if np.abs(_escaping(strata) - wanted).max() <= _ERROR * (1 - wanted[-1]):
            break
    return strata


def _escaping(strata: Strata) -> Array:
    return np.asarray(np.exp(-np.outer(DOSES, strata.values)) @ strata.shares)


def gauss(fine: Strata, count: int) -> Strata:
    """Stieltjes's recurrence, then Golub and Welsch (1969). The mean stays 1.

    The rule is Gaussian in log(1 + x), which keeps nodes out of the far end of a long tail.
    """
    points = np.log1p(fine.values)
    diagonal, beside = np.zeros(count), np.zeros(count)
    before, current = np.zeros_like(points), np.sqrt(fine.shares)
    for order in range(count):
        diagonal[order] = points @ current**2
        following = (points - diagonal[order]) * current - beside[order - 1] * before
        beside[order] = np.linalg.norm(following)
        before, current = current, following / (beside[order] or 1)
    nodes, vectors = linalg.eigh_tridiagonal(diagonal, beside[:-1])
    values, shares = np.expm1(nodes), vectors[0] ** 2
    return Strata(values / (values @ shares), shares)
