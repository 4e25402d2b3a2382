import numpy as np
import pytest
from scipy import stats

import epitwin
from compare.runs.estimates import Estimate, share_interval
from compare.verdict.judgement import verdict_on_mean
from compare.verdict.standard import all_of


def test_the_interval_is_students():
    values = [3.0, 7.0, 8.0, 14.0]
    estimate, expected = Estimate.of(values), stats.ttest_1samp(values, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(expected)


def test_three_runs_are_covered_95_times_in_100():
    samples = np.random.default_rng(1).normal(10, 2, (3000, 3))
    covered = np.mean([each.low < 10 < each.high for each in map(Estimate.of, samples)])
    assert covered == pytest.approx(0.95, abs=0.013)  # a normal quantile would give 0.81


def test_the_interval_of_a_share_is_clopper_pearson():
    for count in (0, 3, 20):
        expected = stats.binomtest(count, 20).proportion_ci()
        assert share_interval(count, 20) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ode", "verdict"),
    [
        (100, "agrees"),
        (102.9, "agrees"),
        (103.1, "undecided"),
        (106.9, "undecided"),
        (107.1, "differs"),
        (92.9, "differs"),
    ],
)
def test_verdicts_against_an_interval_of_98_to_102(ode, verdict):
    agents = Estimate(100, 2 / 1.96 * 1000, 10**6)
    assert verdict_on_mean(ode, agents, 0.05) == verdict


def test_the_overall_verdict():
    assert all_of(["agrees", "undecided", "differs"]) == "differs"
    assert all_of(["agrees", "undecided"]) == "undecided"
    assert all_of(["agrees", "agrees"]) == "agrees"


def test_a_large_mixed_population_agrees_and_a_lattice_differs():
    assert epitwin.compare("sir", 50, 1, overrides={"I": "1%"}).verdict == "agrees"
    result = epitwin.compare("lattice", 50, 1)
    assert result.verdict == "differs"
    assert result.summary["quantities"]["total"]["ode"] == pytest.approx(84_560, abs=10)


@pytest.mark.parametrize("runs", [1, 3])
def test_few_runs_of_a_small_population_are_undecided(runs):
    result = epitwin.compare("sir", runs, 1, overrides={"population": 500, "I": 10})
    assert result.verdict == "undecided"
    assert result.summary["runs_needed"] > runs
    assert "undecided" in result.sentences()[0]


def test_the_runs_needed_do_settle_it():
    changes = {"population": 5000, "I": 50}
    first = epitwin.compare("sir", 5, 2, overrides=changes).summary
    assert first["verdict"] == "undecided"
    assert (
        epitwin.compare("sir", 3 * first["runs_needed"], 2, overrides=changes).verdict == "agrees"
    )
