"""The rule must set early die-outs apart, and must not cut one hump of outcomes in two."""

import pytest

import epitwin


def test_an_outbreak_cut_short_is_not_split_at_the_mark():
    """100 cases with R0 = 2 all die out with a chance of 2^−100. In 12 days they grow to 235."""
    result = epitwin.compare("sir", 100, 1, overrides={"days": 12})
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
