"""Each sampler against SciPy's distribution. A wrong one fails by many orders of magnitude."""

import numpy as np
import pytest
from scipy import stats

from abm.compiled import draws
from scenarios.jit import kernel

BITS, EXPONENTIAL, NORMAL, GAMMA, POISSON, BELOW = range(6)
LEAST_P = 1e-3


@kernel
def fill(values, random, which, parameter):
    for index in range(len(values)):
        if which == BITS:
            values[index] = draws.bits(random) >> np.uint64(11)
        elif which == EXPONENTIAL:
            values[index] = draws.exponential(random)
        elif which == NORMAL:
            values[index] = draws.normal(random)
        elif which == GAMMA:
            values[index] = draws.gamma(random, parameter)
        elif which == POISSON:
            values[index] = draws.large_poisson(random, parameter)
        else:
            values[index] = draws.below(random, int(parameter))


def sample(which, parameter=0.0, size=400_000):
    values = np.empty(size)
    fill(values, np.random.SFC64(7).state["state"]["state"].copy(), which, float(parameter))
    return values


def p_value(values, law):
    """Chi-squared over 200 bins of equal chance, with finer ones in both tails."""
    edges = np.unique(law.ppf([1e-4, 1e-3, *np.linspace(0, 1, 201)[1:-1], 0.999, 0.9999]))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(values)
    observed = np.bincount(np.searchsorted(edges, values), minlength=len(expected))
    return stats.chisquare(observed, expected).pvalue


def test_the_generator_is_numpys_sfc64():
    assert (sample(BITS, size=1000) == np.random.SFC64(7).random_raw(1000) >> np.uint64(11)).all()


@pytest.mark.parametrize(
    ("which", "parameter", "law"),
    [
        (EXPONENTIAL, 0, stats.expon()),
        (NORMAL, 0, stats.norm()),
        *((GAMMA, shape, stats.gamma(shape)) for shape in (0.2, 1, 1.5, 25)),
        *((POISSON, mean, stats.poisson(mean)) for mean in (12, 45, 1e6)),
    ],
)
def test_distribution(which, parameter, law):
    assert p_value(sample(which, parameter), law) > LEAST_P


def test_an_index_is_unbiased_even_when_the_size_nears_32_bits():
    # Without rejection, a size of 3/8 of 2^32 makes one residue in three a third less likely.
    residues = sample(BELOW, 3 * 2**29).astype(np.int64) % 3
    assert stats.chisquare(np.bincount(residues)).pvalue > LEAST_P
