"""Each kind of fit, on made-up files whose parameters are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

import epitwin

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

PEOPLE = 100_000


def saved(step=1, **columns):
    dates = pd.date_range("2020-03-01", periods=len(next(iter(columns.values()))), freq=f"{step}D")
    pd.DataFrame({"date": dates, **columns}).to_csv("data.csv", index=False)
    return "data.csv"


def sir(beta=0.4, gamma=0.1, ill=100, removed=0, days=70):
    """I and R by day, solved apart from the product."""

    def slopes(_, state):
        return [(beta * (1 - state.sum() / PEOPLE) - gamma) * state[0], gamma * state[0]]

    times = np.arange(days + 1)
    return solve_ivp(slopes, (0, days), [ill, removed], t_eval=times, rtol=1e-10, atol=1e-10).y


ILL, REMOVED = sir()
TOTAL = ILL + REMOVED


def values(fit):
    return {name: each["value"] for name, each in fit.summary["parameters"].items()}


def test_exponential_counts_days_from_fifty_cases():
    path = saved(total=50 * 2 ** (np.arange(-5, 20) / 4))
    found = values(epitwin.fit("exponential", path, population=1e6, days="3:12"))
    rate = np.log(2) / 4
    assert found == pytest.approx({"r": rate, "c": np.log(50e-6) - rate, "doubling_time": 4})


def test_logistic_and_its_carrying_capacity():
    fit = epitwin.fit("logistic", saved(total=9000 * expit(0.2 * (np.arange(1, 61) - 25))))
    assert values(fit) == pytest.approx({"K": 9000, "r": 0.2, "midpoint": 25})
    assert fit.data("capacity.csv")["K"].to_numpy() == pytest.approx(9000, rel=1e-3)


def test_rates_by_hand():
    path = saved(
        total_cases=[0, 10, 20, 30], total_recovered=[0, 0, 1, 5], total_deaths=[0, 0, 1, 3]
    )
    fit = epitwin.fit("rates", path, population=100)
    assert values(fit) == pytest.approx(
        {
            "beta": (1000 / 900 + 1000 / 1440) / 2,
            "gamma": (2 / 10 + 6 / 18) / 2,
            "pooled_beta": 2000 / 2340,
            "pooled_gamma": 8 / 28,
        }
    )
    assert any("no active cases" in note and "2020-03-01" in note for note in fit.summary["notes"])
    assert fit.data("forecast.csv").iloc[0][["S", "I", "R"]].tolist() == [70, 22, 8]


@pytest.mark.parametrize(
    ("match", "step", "columns", "likelihood"),
    [
        (None, 1, {"total": TOTAL}, "least-squares"),
        ("I+R=cumulative", 1, {"total": TOTAL}, "poisson"),
        ("incidence=cumulative", 1, {"total": TOTAL}, "least-squares"),
        ("incidence=new", 7, {"total": TOTAL[::7]}, "negative-binomial"),
        ({"I": "ill", "R": "well"}, 1, {"ill": ILL, "well": REMOVED}, "least-squares"),
    ],
)
def test_each_match_recovers_the_parameters(match, step, columns, likelihood):
    path = saved(step, **columns)
    fit = epitwin.fit("sir", path, free="beta,gamma", match=match, likelihood=likelihood, starts=2)
    assert values(fit) == pytest.approx({"beta": 0.4, "gamma": 0.1}, rel=1e-4)
    assert fit.scenario.parameters == values(fit)


@pytest.mark.parametrize("twin", ["structured", "pair"])
def test_other_twins(twin):
    changes = {"grid": {"width": 40, "height": 40}, "days": 40, "I": 20, "beta": 0.5}
    truth = epitwin.solve("sir", overrides=changes, model=twin).frame
    truth.to_csv("data.csv")
    changes["beta"] = 0.3
    fit = epitwin.fit(
        "sir", "data.csv", overrides=changes, model=twin, free="beta", match="I", starts=1
    )
    assert values(fit)["beta"] == pytest.approx(0.5, rel=1e-4)


def test_held_out_days_are_forecast_and_not_fitted():
    path = saved(ill=ILL + 500 * (np.arange(71) > 60))
    fit = epitwin.fit("sir", path, free="beta,gamma", match="I=ill", holdout=10, starts=2)
    assert fit.summary["holdout"]["rmse"] == pytest.approx(500, rel=1e-4)
    assert (fit.summary["points"], fit.summary["holdout"]["days"]) == (61, 10)


@pytest.mark.slow
def test_unknowns_that_only_count_as_a_product_are_not_pinned_down():
    fit = epitwin.fit("seimr", saved(ill=ILL[:40] / 100), free="beta,c", match="I=ill", starts=1)
    assert sum("cannot pin down" in warning for warning in fit.summary["warnings"]) == 2


def test_bounds_hold_and_are_reported():
    options = {"free": {"beta": (0.2, 0.3)}, "overrides": {"gamma": 0.1}, "starts": 2}
    fit = epitwin.fit("sir", saved(total=TOTAL), **options)
    assert values(fit)["beta"] == pytest.approx(0.3)
    assert any("bound" in warning for warning in fit.summary["warnings"])


def test_a_fitted_seed_of_less_than_a_person_still_runs_as_agents():
    path = saved(ill=sir(ill=0.2)[0])
    fit = epitwin.fit("sir", path, free="beta,gamma,I", match="I=ill")
    assert values(fit)["I"] == pytest.approx(0.2, rel=1e-3)
    assert fit.scenario.compartments["I"] == 1


def test_the_recipe_from_growth():
    total = 10 * np.exp(0.2 * np.arange(40))
    fit = epitwin.fit("sir,stress,crowd", saved(total=total), from_growth=True, days="5:25")
    fits = {each["model"]: each for each in fit.summary["fits"]}
    first = 13  # 50 cases are passed on row 9, which is day 1
    start = {"ill": total[first] - total[first - 10], "removed": total[first - 10]}
    expected = sir(0.3, 0.1, days=20, **start).sum(axis=0)
    errors = (expected - total[first : first + 21]) / PEOPLE
    assert fits["sir"]["mse"] == pytest.approx(np.mean(errors**2), rel=1e-4)
    assert fits["crowd"]["parameters"]["a"]["value"] == pytest.approx(0.3)
    assert [each["mse"] for each in fits.values()] == sorted(each["mse"] for each in fits.values())


def test_the_true_model_ranks_first():
    fit = epitwin.fit(
        ["exponential", "logistic", "sir"], saved(total=TOTAL), free="beta,gamma", starts=2
    )
    assert [each["model"] for each in fit.summary["fits"]] == ["sir", "logistic", "exponential"]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("logistc", {}, "Did you mean 'logistic'"),
        ("exponential", {"days": "1:2"}, "too few points.*--days"),
        ("exponential", {"population": 500}, "more cases than people.*--population"),
        ("exponential", {"free": "r"}, "--free does not apply"),
        ("exponential", {"holdout": 99}, "--holdout 99"),
        ("exponential", {"population": [1e6, 1e6]}, "one for each place"),
        ("rates", {"population": 1e6}, "--recovered"),
        ("sir", {}, "beta, gamma, I, R with --free"),
        ("sir", {"free": "bta"}, "Did you mean 'beta'"),
        ("sir", {"free": "S"}, "rest"),
        ("sir", {"free": "beta=2:1"}, "lower bound"),
        ("sir", {"free": "beta=2"}, "LOW:HIGH"),
        ("sir", {"free": "beta", "population": 500}, "more cases than people"),
        ("sir", {"free": "beta,gamma,I", "days": "1:3"}, "too few points"),
        ("sir", {"free": "beta", "match": "Q=total"}, "no curve 'Q'"),
        ("sir", {"free": "beta", "match": "I=totl"}, "Did you mean 'total'"),
        ("sir", {"free": "beta", "likelihood": "normal"}, "--likelihood"),
        ("hospital", {"from_growth": True}, "--from-growth needs"),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.fit(model, saved(total=TOTAL), **options)
