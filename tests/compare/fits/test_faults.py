"""Files on which a fit was confident and wrong."""

import numpy as np
import pandas as pd
import pytest

import epitwin
from tests.faults import FOLDER

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

FILES = FOLDER / "fits"
NEW = {"free": "beta,gamma", "match": "incidence=new", "starts": 1}


def test_falling_cases_are_said_to_halve():
    fit = epitwin.fit("exponential", FILES / "falling.csv")  # 500 · exp(−0.05 · day)
    assert fit.summary["new_cases_rate"]["value"] == pytest.approx(-0.05, rel=0.01)
    said = " ".join(fit.sentences())
    assert "New cases halve every 13.9 days" in said and "running total doubles every 10.3" in said


def test_a_count_covers_the_days_since_the_row_before():
    found = epitwin.fit("sir", FILES / "twice-weekly.csv", **NEW).summary["parameters"]
    assert [each["value"] for each in found.values()] == pytest.approx([0.3, 0.1], rel=0.02)


@pytest.mark.slow
def test_early_growth_fixes_only_the_difference_of_the_rates():
    options = {"free": "beta,gamma", "match": "I", "overrides": {"population": 10**9, "I": 40}}
    fit = epitwin.fit("sir", FILES / "early-growth.csv", starts=1, **options)
    assert fit.summary["parameters"]["beta"]["high"] > 3
    assert any("cannot pin down beta" in each for each in fit.warnings)
    assert any("ridge" in each for each in fit.warnings)


def test_both_orders_of_two_stages_are_reported():
    options = NEW | {"free": "beta,sigma,gamma", "likelihood": "poisson", "starts": 2}
    fit = epitwin.fit(FILES / "seir.toml", FILES / "seir.csv", **options)
    betas = sorted(each["beta"]["value"] for each in fit.summary["optima"])
    assert betas == pytest.approx([0.40, 1.58], abs=0.01)
    beta, r0 = fit.summary["parameters"]["beta"], fit.summary["r0"]
    assert beta["low"] < 0.4 and beta["high"] > 1.58
    assert 3 < r0["low"] < 0.4 / 0.125 < r0["high"] < 3.4  # both have the same
    assert any("rival" in each for each in fit.warnings) and len(fit.tables()) == 2


def test_no_cases_at_all():
    zeros = pd.DataFrame({"day": range(1, 15), "new_cases": 0})
    fit = epitwin.fit("sir", zeros, **NEW | {"free": "beta"})
    assert any("Every count of new" in each for each in fit.warnings)


def test_a_late_run_of_agents_leaves_the_truth_in_the_interval():
    truth = {"beta": 0.3, "gamma": 0.1, "I": 20, "days": 80, "population": 20_000}
    runs = epitwin.simulate("sir", 12, 1, overrides=truth, jobs=1).frame
    late = runs.loc[runs.xs(25, level="day")["S"].idxmax()]
    cases = pd.DataFrame({"total": late["I"] + late["R"]})
    fit = epitwin.fit("sir", cases, free="beta,gamma", overrides=truth, starts=1)
    beta = fit.summary["parameters"]["beta"]
    assert beta["value"] < 0.28 and beta["low"] < 0.3 < beta["high"] < 0.36


def test_first_cases_that_are_far_out_are_reported():
    solved = epitwin.solve("sir", overrides={"beta": 0.3, "gamma": 0.1, "I": 1000, "days": 50})
    cases = np.random.default_rng(1).poisson(solved.frame["incidence"][1:])
    data = pd.DataFrame({"day": range(1, 51), "new_cases": cases})
    fit = epitwin.fit("sir", data, **NEW, overrides={"I": 500})
    assert any("too narrow" in each for each in fit.warnings)


def test_observed_counts_stand_amid_the_days_that_they_cover():
    weeks = pd.DataFrame({"day": [0, 7, 14], "new_cases": [70, 140, 210]})
    result = epitwin.compare(
        "sir",
        2,
        1,
        overrides={"days": 14, "population": 500},
        observed=weeks,
        columns="incidence=new",
    )
    assert result.data("observed.csv")["incidence"].to_dict() == {0: 10, 4: 20, 11: 30}
    assert result.summary["observed"]["incidence"]["days"] == 2
    assert any("before model day 0" in each for each in result.warnings)


@pytest.mark.parametrize(("heading", "summed"), [("TOTAL A", False), ("reported", True)])
def test_a_heading_does_not_overrule_the_values_of_a_column_tied_to_incidence(heading, summed):
    new = epitwin.solve("sir", overrides={"beta": 0.4, "days": 90}).frame["incidence"].round()
    table = (new.cumsum() if summed else new).loc[1:].to_frame(heading)
    with pytest.raises(epitwin.InputError, match=f"'{heading}' would be read as .* --kind"):
        epitwin.fit("sir", table, free="beta", match=f"incidence={heading}")
