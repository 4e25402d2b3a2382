"""Estimates and intervals on data simulated from known parameters."""

import numpy as np
import pytest
from scipy import signal, stats
from scipy.special import expit

from compare.fits import search as searching
from compare.fits.intervals import estimates
from compare.fits.likelihoods import Noise
from compare.fits.posterior import sample_posterior
from compare.fits.search import Problem, search
from compare.fits.unknowns import Unknown
from scenarios.errors import InputError

DAYS = np.arange(61)
TRUTH = {"size": 5000.0, "rate": 0.2, "midpoint": 30.0}
UNKNOWNS = [Unknown(name, 1.1 * value) for name, value in TRUTH.items()]
REPEATS = 120


def new_cases(values):
    return np.diff(values["size"] * expit(values["rate"] * (DAYS - values["midpoint"])))


def all_cases(values):
    return new_cases(values).cumsum()


MEANS = new_cases(TRUTH)
CASES = {
    "even noise": ("least-squares", new_cases, lambda rng: rng.normal(MEANS, 10)),
    "uneven noise": ("least-squares", new_cases, lambda rng: rng.poisson(MEANS)),
    "noise on totals": ("least-squares", all_cases, lambda rng: rng.normal(MEANS.cumsum(), 30)),
    "accumulated noise": ("least-squares", all_cases, lambda rng: rng.poisson(MEANS).cumsum()),
    "drifting noise": (
        "least-squares",
        new_cases,
        lambda rng: MEANS + signal.lfilter([1], [1, -0.8], rng.normal(0, 4, 110))[50:],
    ),
    "poisson": ("poisson", new_cases, lambda rng: rng.poisson(MEANS)),
    "overdispersed": (
        "negative-binomial", new_cases, lambda rng: rng.negative_binomial(8, 8 / (8 + MEANS))
    ),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_intervals_cover_the_truth_95_times_in_100(case):
    likelihood, predict, draw = CASES[case]
    rng, covered = np.random.default_rng(1), []
    for _ in range(REPEATS):
        data = draw(rng).astype(float)
        optimum = search(Problem(UNKNOWNS, predict, data, Noise(likelihood), "data"), starts=1)
        found = estimates(optimum, [len(data)], [predict is all_cases])
        covered.append([found[name].low <= TRUTH[name] <= found[name].high for name in TRUTH])
    counts = np.sum(covered, axis=0)
    assert counts.min() >= stats.binom.ppf(0.001, REPEATS, 0.95)
    assert counts.min() < REPEATS  # intervals that never miss are too wide


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(searching, "_SCOUTING_STEPS", 1)
    monkeypatch.setattr(searching, "_FINAL_STEPS", 2)
    with pytest.raises(InputError, match="did not converge.*--free NAME=LOW:HIGH"):
        search(Problem(UNKNOWNS, new_cases, MEANS, Noise(), "data"), starts=1)


def test_more_starts_leave_a_false_minimum():
    def wave(values):
        return np.exp(-(((DAYS - values["midpoint"]) / 3) ** 2))

    problem = Problem([Unknown("midpoint", 10)], wave, wave({"midpoint": 45}), Noise(), "data")
    assert np.exp(search(problem, starts=1).positions[0]) != pytest.approx(45, abs=5)
    assert np.exp(search(problem, starts=6).positions[0]) == pytest.approx(45)


@pytest.mark.slow
def test_sequential_monte_carlo_finds_a_known_posterior():
    # One draw from N(θ, 1) came out as 2, so under a flat prior θ is N(2, 1).
    rng = np.random.default_rng(1)
    box = (np.array([-20.0]), np.array([20.0]))
    particles = sample_posterior(lambda at: abs(rng.normal(at[:, 0]) - 2), box, 600, 30, rng)
    mean = particles.weights @ particles.positions[:, 0]
    variance = particles.weights @ (particles.positions[:, 0] - mean) ** 2
    error = 1 / np.sqrt(particles.effective_size)
    assert mean == pytest.approx(2, abs=3 * error)
    assert variance == pytest.approx(1, abs=3 * np.sqrt(2) * error)


def test_an_interval_follows_the_likelihood_where_it_is_lopsided():
    # For a Poisson mean, the ends solve 2 · (y · log(y / mean) − y + mean) = χ²(0.95).
    def halves(values):
        return np.full(2, values["mean"] / 2)

    problem = Problem([Unknown("mean", 1)], halves, np.array([1.0, 2.0]), Noise("poisson"), "data")
    found = estimates(search(problem, starts=1), [2], [False])["mean"]
    rises = [2 * (3 * np.log(3 / end) - 3 + end) for end in (found.low, found.high)]
    assert rises == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=0.01)
