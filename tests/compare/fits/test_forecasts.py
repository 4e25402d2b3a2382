"""Forecasts and reported shares, on data made from known values."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitwin
from compare.fits.forecasts import LEVELS
from compare.fits.ranking import interval_score

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

TRUTH = {"beta": 0.3, "gamma": 0.1}
NEW = {"free": "beta,gamma", "match": "incidence=new", "starts": 1}


@pytest.fixture(scope="module")
def means():
    return epitwin.solve("sir", overrides=TRUTH | {"days": 84}).frame["incidence"][1:]


def cases(means):
    return pd.DataFrame({"new_cases": np.random.default_rng(1).poisson(means)}, means.index)


def test_the_bands_of_a_well_known_curve_are_those_of_its_counts(means):
    fresh = epitwin.fit("sir", cases(means[:70]), **NEW, forecast=7, out="saved")
    fit = epitwin.read("saved")
    rows = fit.data("forecast.csv")
    assert rows["day"].tolist() == [*range(71, 78)] and set(rows["series"]) == {"new"}
    for name, level in LEVELS.items():
        gaps = (rows[name] - stats.poisson.ppf(level, means[70:77])) / means[
            70:77
        ].to_numpy() ** 0.5
        assert gaps.abs().max() < 0.7  # in standard deviations
    assert fit.sentences() == fresh.sentences() and "--forecast 7" in fit.summary["repeat"]
    assert "forecast of new for day 77" in (fit.folder / "report.html").read_text(encoding="utf-8")
    assert len(fit.plot().axes[0].collections) == 2


@pytest.mark.slow
def test_a_week_ahead_is_covered_95_times_in_100():
    rng, trials = np.random.default_rng(1), 30
    covered = []
    for _ in range(trials):
        data = pd.DataFrame({"total": 50 + rng.poisson(20 * np.exp(0.1 * np.arange(27))).cumsum()})
        fit = epitwin.fit("exponential", data, holdout=7)
        last, rate = fit.data("holdout.csv").iloc[-1], fit.summary["parameters"]["r"]
        covered.append(
            [last["2.5"] <= last["observed"] <= last["97.5"], rate["low"] < 0.1 < rate["high"]]
        )
    assert np.sum(covered, axis=0).min() >= stats.binom.ppf(0.001, trials, 0.95)


def test_weekly_counts_are_forecast_and_scored_by_the_week(means):
    weeks = cases(means.rolling(7).sum()[6::7])
    fit = epitwin.fit("sir", weeks[:-1], **NEW, holdout=14, forecast=7)
    held, last = fit.summary["holdout"], fit.data("forecast.csv").iloc[-1]
    assert last["day"] == 84 and last["50"] == pytest.approx(means[-7:].sum(), rel=0.1)
    assert held["coverage_95"] == 1 and held["wis"] < held["no_change_wis"] / 10


def test_the_weighted_interval_score_by_its_definition():
    # 12 is 2 above the 95% interval of 0 to 10, 6 above the 50% one of 4 to 6, and 7 above 5.
    expected = (7 / 2 + 0.025 * (10 + 2 / 0.05 * 2) + 0.25 * (2 + 2 / 0.5 * 6)) / 2.5
    quantiles = np.array([[0], [4], [5], [6], [10]])
    assert interval_score(np.array([12]), quantiles) == pytest.approx(expected)


def test_agents_forecast_each_series_within_the_population():
    town = TRUTH | {"population": 500, "I": 20, "days": 15}
    run = epitwin.simulate("sir", 1, 1, overrides=town).frame.loc[0]
    options = {"runs": 20, "generations": 4, "seed": 1, "jobs": 1, "free": "beta", "match": "I,R"}
    fit = epitwin.fit("sir", run, overrides=town, agents=True, forecast=60, **options)
    rows = fit.data("forecast.csv").set_index(["series", "day"])
    assert len(rows) == 120 and rows["97.5"].max() <= 500
    assert rows.loc[("R", 75), "2.5"] < 0.94 * 500 < rows.loc[("R", 75), "97.5"]  # the final size
    beta, r0 = fit.summary["parameters"]["beta"], fit.summary["r0"]
    assert r0 == pytest.approx({end: value / 0.1 for end, value in beta.items()})


def test_rates_keeps_its_own_forecast_beside_another():
    total = 100 * np.exp(0.1 * np.arange(20))
    data = pd.DataFrame({"total_cases": total.round(), "total_recovered": (total / 2).round()})
    alone = epitwin.fit("rates", data, population=1e6).data("forecast.csv")
    both = epitwin.fit("rates,exponential", data, population=1e6, forecast=3).data("forecast.csv")
    own = both[both["model"] == "rates"].reset_index()[alone.columns]
    pd.testing.assert_frame_equal(own, alone, check_dtype=False)
    assert both["50"].count() == 3


def test_the_reported_share_is_fitted_and_saved(means):
    options = NEW | {"free": "beta,gamma,rho", "match": "rho*incidence=new"}
    fit = epitwin.fit("sir", (0.3 * means).rename("new_cases"), **options)
    assert fit.scenario.parameters == pytest.approx(TRUTH | {"rho": 0.3}, rel=1e-4)
    assert fit.summary["r0"]["value"] == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize(("share", "settings"), [("0.3", {}), ("seen", {"seen": 0.3})])
def test_a_share_that_is_known(means, share, settings):
    total = (0.3 * (100 + means.cumsum())).rename("total")
    options = NEW | {"match": f"{share}*(I+R)=cumulative", "overrides": settings}
    assert epitwin.fit("sir", total, **options).scenario.parameters["beta"] == pytest.approx(0.3)


def test_a_share_is_at_most_1(means):
    options = NEW | {"free": "rho", "match": "rho*incidence=new", "overrides": TRUTH}
    fit = epitwin.fit("sir", cases(1.05 * means), **options)
    assert fit.scenario.parameters["rho"] == pytest.approx(1)


def test_a_share_named_like_a_rate_is_reported(means):
    fit = epitwin.fit("sir", cases(means[:9]), **NEW | {"free": "beta", "match": "gamma*I=new"})
    assert any("uses gamma itself" in each for each in fit.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"match": "rho*incidence=new"}, "--free rho"),
        ({"match": "rho*I+R=cumulative"}, r"rho\*\(I\+R\)"),
        ({"match": "0*incidence=new"}, "positive number"),
        ({"forecast": -1}, "--forecast"),
        ({"forecast": 7, "from_growth": True}, "--from-growth fits nothing"),
    ],
)
def test_bad_input(means, options, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.fit("sir", cases(means), **options)
