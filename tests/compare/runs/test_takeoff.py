"""The rule must set early die-outs apart, and must not cut one hump of outcomes in two."""

import numpy as np
import pytest

import epitwin
from tests.abm.support import flow, scenario_of
from tests.faults import model


def test_an_outbreak_cut_short_is_not_split_at_the_mark():
    """100 cases with R0 = 2 all die out with a chance of 2^−100. In 12 days they grow to 235."""
    result = epitwin.compare("sir", 300, 1, overrides={"days": 12})
    assert (result.summary["takeoff"], result.verdict) == (1, "agrees")


def test_a_suppressed_outbreak_takes_off_as_often_as_it_reaches_the_trigger():
    """With R0 = 3, one case reaches 20 with a chance of 2/3."""
    lockdown = [{"when": "I >= 20", "scale": {"beta": 0.05}}]
    settings = {"I": 1, "beta": 0.3, "gamma": 0.1, "interventions": lockdown}
    takeoff = epitwin.simulate("sir", 1000, 1, overrides=settings).summary["takeoff"]
    assert takeoff == pytest.approx(2 / 3, abs=4 * (2 / 9 / 1000) ** 0.5)


def test_many_cases_that_only_dwindle_do_not_take_off():
    settings = {"population": 5000, "I": "20%", "beta": 0.08, "gamma": 0.1, "transitions.1.to": "S"}
    assert epitwin.simulate("sir", 20, 1, overrides=settings).summary["takeoff"] == 0


def test_one_hump_on_a_grid_counts_whole_wherever_the_marks_fall():
    """90 first cases leave nothing to early chance. Near beta = 0.2 the marks lie in the hump."""
    for beta in (0.18, 0.19, 0.2, 0.21, 0.22):
        result = epitwin.simulate("lattice", 40, 1, overrides={"beta": beta})
        assert result.summary["takeoff"] in (0, 1)
        assert result.summary["quantities"]["total"]["agents"] == result.outcomes["total"].mean()


def test_theory_is_withheld_when_the_first_cases_are_imported_later():
    imports = {"from": "S", "to": "I", "per_day": "where(20 <= t < 30, 1, 0)"}
    result = epitwin.simulate("sir", 2, 1, overrides={"I": 0, "transitions.2": imports})
    assert result.summary["takeoff_theory"] is None


SMALL = {"population": 2000, "gamma": 0.1, "I": 10, "days": 400}


@pytest.mark.parametrize("seed", range(4))
def test_below_the_threshold_flukes_do_not_stand_for_all_runs(seed):
    summary = epitwin.compare("sir", 2000, seed, overrides=SMALL | {"beta": 0.08}).summary
    assert summary["counted"] == 2000
    assert summary["quantities"]["total"]["agents"] == pytest.approx(36, abs=3)
    assert summary["verdict"] != "differs"


@pytest.mark.slow
def test_a_sweep_across_the_threshold_has_no_jump():
    rows = epitwin.sweep("sir", {"beta": "0.08:0.14:13"}, 1000, 1, overrides=SMALL).frame
    steps = (rows["total_agents"] / rows["total_agents"].shift()).dropna()
    assert steps.between(1, 1.6).all()  # the ODE's own largest step is 1.58
    assert (rows["counted"][rows["beta"] < 0.111] == 1000).all()


def test_the_latent_are_first_cases():
    summary = epitwin.compare(model("latent"), 100, 1).summary
    assert (summary["takeoff"], summary["counted"]) == (1, 100)
    assert summary["verdict"] != "differs"


@pytest.mark.parametrize(
    ("name", "share", "total"), [("imports", 0.73, 13_200), ("water", 0.72, 4590)]
)
def test_healthy_travellers_and_clean_water_are_not_first_cases(name, share, total):
    summary = epitwin.compare(model(name), 600, 1).summary
    assert summary["takeoff"] == pytest.approx(share, abs=0.06)
    assert summary["quantities"]["total"]["agents"] == pytest.approx(total, rel=0.03)
    assert name == "imports" or summary["verdict"] != "differs"


def test_the_chance_of_takeoff_through_water():
    """A case fouls a geometric number of wells, with mean 2.5, and each infects one with 1.25."""
    q = 0.0
    for _ in range(200):
        q = 1 / (1 + 2.5 * (1 - 1 / (1 + 1.25 * (1 - q))))
    theory = epitwin.simulate(model("water"), 2, 1).summary["takeoff_theory"]
    assert theory == pytest.approx(1 - q**2, abs=0.002)


def test_agents_take_off_where_the_classic_ode_cannot():
    summary = epitwin.simulate(model("isolate"), 400, 1, overrides={"I": 2, "days": 600}).summary
    assert summary["takeoff"] == pytest.approx(summary["takeoff_theory"], abs=0.08)
    assert summary["counted"] == summary["took_off"]


def test_two_sizes_of_major_outbreak_are_not_split():
    """An island's epidemic reaches the mainland in some runs. None of them died out early."""
    flows = [
        flow("S", "I", rate=0.6, contact={"I": 21}),
        flow("T", "J", rate=0.6, contact={"J": 1.05, "I": 0.0004}),
        *(flow(ill, "R", rate=0.2) for ill in "IJ"),
    ]
    people = {"S": 980, "I": 20, "T": 20_000, "J": 0, "R": 0}
    result = epitwin.simulate(scenario_of(people, flows, 200, population=21_000), 200, 1)
    assert 0.2 < np.mean(result.outcomes["total"] > 5000) < 0.8
    assert result.summary["counted"] == 200


def test_a_few_runs_that_all_die_out_decide_nothing():
    """With R0 = 1.3, three single cases all do so nearly half the time."""
    changes = {"I": 1, "beta": "1.3 * gamma", "days": 900}
    found = [epitwin.compare("sir", 3, seed, overrides=changes) for seed in range(8)]
    unlucky = [each for each in found if not each.summary["took_off"]]
    assert unlucky
    assert {each.verdict for each in unlucky} == {"undecided"}
    assert "by chance" in unlucky[0].sentences()[0]
