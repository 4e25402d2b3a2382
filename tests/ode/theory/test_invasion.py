"""R0 and its like, where the classic numbers alone would mislead. All against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import epitwin
from tests.abm.support import flow, scenario_of, stay
from tests.faults import model

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")


def test_infection_through_water():
    """A case fouls 0.5 / 0.2 wells, and each infects 0.5 / 0.4 people."""
    summary = epitwin.analyse(model("water")).summary
    assert summary["r0"] == pytest.approx(3.125)
    assert summary["growth_rate"] == pytest.approx((math.sqrt(1.04) - 0.6) / 2)
    assert summary["final_size"]["share"] == pytest.approx(4590 / 5000, abs=0.002)


def test_a_route_that_is_written_inside_a_rate():
    summary = epitwin.analyse(model("hidden")).summary
    assert summary["r0"] == pytest.approx(3)
    left = epitwin.solve(model("hidden")).frame["S"].iloc[-1]
    assert summary["final_size"]["people"] == pytest.approx(10_000 - left)


def test_isolation_races_a_fixed_illness():
    result = epitwin.analyse(model("isolate"))
    agents = result.summary["agents"]
    assert result.summary["r0"] == pytest.approx(0.33 / (0.2 + 1 / 7))
    assert agents["r0"] == pytest.approx(0.33 * -math.expm1(-1.4) / 0.2)
    growth = brentq(lambda r: 0.33 * -math.expm1(-7 * (0.2 + r)) / (0.2 + r) - 1, 0, 1)
    assert agents["growth_rate"] == pytest.approx(growth)
    assert "either side of 1" in " ".join(result.sentences())


def test_variation_in_susceptibility():
    """With a gamma shape k, a dose x leaves (1 + x / k)^−k of them."""
    agents = epitwin.analyse("sir", overrides={"variation.susceptibility": 2}).summary["agents"]
    r0 = 0.1428 * 14
    assert agents["herd_immunity"] == pytest.approx(1 - r0**-0.2)
    share = brentq(lambda z: 1 - 0.999 * (1 + 4 * r0 * z) ** -0.25 - z, 0.01, 1)
    assert agents["final_size"]["share"] == pytest.approx(share, abs=0.003)


@pytest.mark.parametrize("beta", [0.15, 0.5])
def test_growth_with_gamma_stays(beta):
    flows = [flow("S", "E", rate=beta, contact="I"), stay("E", "I", "gamma", mean=3, sd=1)]
    flows.append(stay("I", "R", "gamma", mean=4, sd=2))
    seir = scenario_of({"S": "rest", "E": 0, "I": 9, "R": 0}, flows, 50, population=9000)
    agents = epitwin.analyse(seir).summary["agents"]
    r = agents["growth_rate"]
    assert beta * (1 + r / 3) ** -9 * (1 - (1 + r) ** -4) / r == pytest.approx(1, rel=1e-4)
    assert agents["r0"] == pytest.approx(4 * beta, rel=1e-4)


@pytest.mark.parametrize("scenario", ["sir", model("hospital")])
def test_agents_are_left_out_where_they_are_alike(scenario):
    assert epitwin.analyse(scenario).summary["agents"] is None


def test_seasonal_measles_leads_with_the_whole_year():
    result = epitwin.analyse(model("measles"), overrides={"days": 30})
    year, mu = result.summary["yearly"], 1 / 50 / 365
    assert result.sentences()[0].startswith("Over a whole period of 365 days, R0 is 17,")
    assert "cos(2*pi*t/365)" in result.summary["r0_formula"]
    assert "3.14" not in " ".join(result.summary["equations"])

    def change(t, x):
        beta = 3.4 * (1 + 0.1 * math.cos(2 * math.pi * t / 365)) / year["r0"]
        return np.array([[-1 / 8 - mu, beta], [1 / 8, -0.2 - mu]]) @ x

    after = [solve_ivp(change, (0, 365), x, rtol=1e-9, atol=1e-12).y[:, -1] for x in np.eye(2)]
    assert np.linalg.eigvals(after).max() == pytest.approx(1, abs=1e-3)


def test_a_high_season_counts_by_its_length():
    season = {"season": {"year": 100, "high": 0.3, "factor": 2}}
    year = epitwin.analyse("sir", overrides=season).summary["yearly"]
    assert year["r0"] == pytest.approx(0.1428 * 14 * 1.3)
    assert year["growth_rate"] == pytest.approx(0.1428 * 1.3 - 1 / 14)
    trend = {"transitions.0.rate": "beta * (2 + cos(t)) * exp(-t / 99)"}
    assert epitwin.analyse("sir", overrides=trend).summary["yearly"] is None


def test_hosts_and_mosquitoes_are_apart():
    result = epitwin.analyse(model("ross"))
    assert result.summary["cycle"] == {"generations": 2, "r0": pytest.approx(16.2)}
    assert result.summary["r0"] == pytest.approx(math.sqrt(16.2))
    hosts, mosquitoes = result.summary["final_size"]["populations"]
    assert (hosts["size"], mosquitoes["size"]) == (10_000, 100_000)
    ill = epitwin.solve(model("ross")).frame["IH"]  # each case has recovered, or is still ill
    assert hosts["people"] == pytest.approx(np.trapezoid(ill) / 20 + ill.iloc[-1], rel=1e-4)
    assert "1,656%" not in " ".join(result.sentences())


RATES = st.sampled_from(["0.3", "0.05", "0.4*I/N", "0.4*A/N", "0.3*exp(-A)", "0.01*I", "0.2/(1+I)"])
CONTACTS = st.sampled_from([{}, {}, {"contact": "A"}, {"contact": "I", "infection": False}])
FLOWS = st.tuples(st.permutations("SIAW"), RATES, CONTACTS)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.lists(FLOWS, max_size=4))
def test_r0_never_contradicts_the_growth_rate(more):
    flows = [flow("S", "I", rate=0.1, contact="I"), flow("I", "R", rate=0.2)]
    flows += [flow(ends[0], ends[1], rate=rate, **how) for ends, rate, how in more]
    people = {"S": "rest", "I": 5, "A": 0, "W": 300, "R": 0}
    summary = epitwin.analyse(scenario_of(people, flows, 5, population=1000)).summary
    r0 = math.inf if summary["r0"] is None else summary["r0"]
    assert summary["r0_withheld"] or (min(r0, 9) - 1) * summary["growth_rate"] > -1e-6
