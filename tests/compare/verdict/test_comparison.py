import math
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import find_peaks

import epitwin

ONE_SEED = {"population": 5000, "I": 1}


@pytest.mark.parametrize(("r0", "seeds"), [(2, 1), (2, 3), (1.4, 2), (4, 1)])
def test_the_takeoff_share_is_that_of_branching_theory(r0, seeds):
    changes = {"population": 10_000, "I": seeds, "beta": f"{r0} * gamma", "days": 700}
    expected, runs = 1 - r0**-seeds, 1500
    share = epitwin.simulate("sir", runs, 1, overrides=changes).summary["takeoff"]
    assert share == pytest.approx(expected, abs=3.5 * np.sqrt(expected * (1 - expected) / runs))


@pytest.mark.parametrize("seeds", [1, 10, 100, 5000])
def test_almost_nothing_takes_off_below_the_threshold(seeds):
    result = epitwin.compare("sir", 300, 1, overrides={"I": seeds, "beta": "0.8 * gamma"})
    assert result.summary["takeoff"] <= 0.01


def test_with_no_takeoff_it_says_so_and_compares_the_minor_outbreaks():
    result = epitwin.compare("sir", 200, 1, overrides={"beta": "0.5 * gamma"})
    assert "No run took off" in " ".join(result.sentences())
    # Each of 100 seeds leads to R0 / (1 − R0) = 1 infection, with a variance of 6.
    assert result.summary["quantities"]["total"]["agents"] == pytest.approx(100, abs=6)


def test_with_no_infection_it_compares_the_compartments():
    stays = [{"from": "I", "to": "R", "after": {"dist": "fixed", "days": 10}}]
    changes = {"transitions": stays, "days": 10}
    result = epitwin.compare("sir", 20, 1, overrides=changes)
    assert "no infection" in " ".join(result.sentences())
    average = result.summary["quantities"]["average_I"]
    assert average["agents"] == pytest.approx(100 * 10 / 11)
    assert average["ode"] == pytest.approx(100 * np.exp(-np.arange(11) / 10).mean())
    assert result.verdict == "differs"
    assert len(result.plot().axes) == 4  # and the gap that decides


def test_statistics_are_of_each_run_that_took_off():
    result = epitwin.compare("sir", 200, 3, overrides=ONE_SEED)
    infectious = result.frame["I"].unstack()
    major = infectious[result.frame["incidence"].groupby("run").sum() > 1000]
    summary = result.summary
    assert 0.35 < summary["takeoff"] == len(major) / 200 < 0.65
    assert summary["quantities"]["peak"]["agents"] == pytest.approx(major.max(axis=1).mean())
    assert summary["quantities"]["peak_day"]["agents"] == pytest.approx(major.idxmax(axis=1).mean())
    assert summary["quantities"]["peak"]["agents"] > 1.1 * result.bands["I_50"].max()
    np.testing.assert_allclose(result.bands["I_97.5"], major.quantile(0.975))
    gap = (result.ode["I"] - major.mean()).abs().max()
    assert summary["curve_error"] == pytest.approx(gap / major.mean().max())


def test_the_ode_starts_from_the_rounded_counts():
    assert epitwin.compare("sir", 2, 1, overrides={"I": 10.4, "days": 5}).ode["I"][0] == 10


def test_hubs_has_two_waves_and_the_ode_overstates_it():
    result = epitwin.compare("hubs", 60, 1)
    waves, _ = find_peaks(result.bands["I_mean"], prominence=100)
    assert list(np.round(waves, -2)) == [200, 400]
    assert "overstates cumulative infections" in result.sentences()[0]
    titles = [axes.get_title("left") for axes in result.plot().axes]
    assert titles[0].startswith("What decides: cumulative infections")
    assert titles[2:6] == ["S", "I", "R", "V"]
    assert sum(", day" in title for title in titles) == 3


@pytest.mark.slow
def test_the_recorded_opengl_run_lies_inside_the_band(shared_data):
    recorded = shared_data / "opengl" / "simulation.csv"
    result = epitwin.compare("opengl", 200, 1, observed=recorded, columns="S,I,R,V")
    assert result.summary["observed"]["I"]["inside_band"] >= 0.9


def test_inside_band_counts_days_and_extra_rows_are_reported():
    Path("seen.csv").write_text("day,I\n0,100\n1,107\n2,900\n3,0\n9,5\n")
    with pytest.warns(epitwin.ResultWarning, match="1 row outside"):
        result = epitwin.compare("sir", 50, 1, observed="seen.csv", overrides={"days": 5})
    assert result.summary["observed"] == {"I": {"inside_band": 0.5, "days": 4}}


def test_the_share_of_runs_over_capacity():
    result = epitwin.compare("seimr", 200, 1, overrides={"capacity.M": 1470})
    over = result.summary["over_capacity"]["M"]
    assert 0.1 < over["share"] == (result.frame["M"].groupby("run").max() > 1470).mean() < 0.9
    assert over["ode_days"] == 0  # its peak is 1,443.9


def test_precision_adds_runs_until_the_intervals_are_tight_and_repeats():
    changes = {"population": 3000, "I": 30}
    found = [
        epitwin.compare("sir", 10, 1, precision=0.02, jobs=jobs, overrides=changes).summary
        for jobs in (1, 2)
    ]
    assert found[0] == found[1]
    assert 10 < found[0]["runs"] < 1000
    for each in found[0]["quantities"].values():
        assert (each["high"] - each["low"]) / 2 <= 0.02 * each["agents"]
    assert max(each["precision"] for each in found[0]["curves"].values()) <= 0.02
    with pytest.warns(epitwin.ResultWarning, match="cap"):
        capped = epitwin.compare("sir", 10, 1, precision=1e-4, max_runs=25, overrides=changes)
    assert capped.summary["runs"] == 25


def test_on_a_plateau_the_day_of_the_peak_is_judged_by_the_curves():
    endemic = {"population": 40_000, "I": "1%", "beta": 0.3, "days": 200, "transitions.1.to": "S"}
    result = epitwin.compare("sir", 10, 1, overrides=endemic)
    assert result.verdict == "agrees"
    assert result.summary["quantities"]["peak_day"]["verdict"] == "agrees"
    # On a grid, SI reaches the same plateau, and reaches it later.
    spread = {"grid.width": 50, "grid.height": 50, "I": "1%", "gamma": 0, "days": 300}
    assert epitwin.compare("lattice", 10, 1, overrides=spread).verdict == "differs"


def test_a_peak_on_day_0_is_not_missed_by_a_fraction_of_a_day():
    result = epitwin.compare("sir", 200, 1, overrides={"I": "1%", "beta": 0.057})
    assert result.summary["quantities"]["peak_day"]["verdict"] == "agrees"


def test_with_no_infection_equal_averages_do_not_hide_unequal_curves():
    fixed = [{"from": "I", "to": "R", "after": {"dist": "fixed", "days": 20}}]
    result = epitwin.compare("sir", 5, 1, overrides={"I": "50%", "days": 200, "transitions": fixed})
    # On day 19 the agents are all still ill, and exp(−0.95) of the ODE's are.
    assert result.summary["curve_error"] == pytest.approx(1 - math.exp(-0.95), abs=1e-4)
    assert "understates I by 61% of the agents' peak on day 19" in result.sentences()[0]


def test_a_stay_that_a_twin_cannot_match_is_named_wherever_the_twin_is_used():
    """A hundred stages give a 10-day stay an sd of 10 / √100 days."""
    fixed = {"from": "I", "to": "R", "after": {"dist": "fixed", "days": 10}}
    scenario = epitwin.load("sir", {"population": 1000, "days": 20, "transitions.1": fixed})
    for ask in (
        lambda: epitwin.solve(scenario, model="structured"),
        lambda: epitwin.compare(scenario, 2, 1, model="structured"),
        lambda: epitwin.sweep(scenario, {"beta": [0.2, 0.3]}, only="ode", model="structured"),
    ):
        with pytest.warns(epitwin.ResultWarning, match="sd is 1 days instead of 0"):
            ask()
