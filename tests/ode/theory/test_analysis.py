"""`analyse` against closed forms."""

import math
import warnings

import numpy as np
import pytest
from scipy.special import lambertw

import epitwin
from scenarios.expressions.parser import parse
from scenarios.expressions.tree import evaluate
from scenarios.reading.loading import from_document, from_toml

N = 100_000
VALUES = {"beta": 0.5, "gamma": 0.2, "sigma": 0.25, "omega": 0.01}


def flow(source, target, rate, **how):
    return {"from": source, "to": target, "rate": rate, **how}


INFECTION, RECOVERY = flow("S", "I", "beta", contact="I"), flow("I", "R", "gamma")
SEIR = (flow("S", "E", "beta", contact="I"), flow("E", "I", "sigma"), RECOVERY)
WANING = flow("R", "S", "omega")


def analyse(*transitions, start=None, day=0, **tables):
    named = (name for t in transitions for name in (t["from"], t["to"]))
    compartments = dict.fromkeys(named, 0) | (start or {"S": "rest", "I": 10})
    document = {"days": 300, "population": N, "parameters": VALUES, "compartments": compartments}
    scenario = from_document({**document, "transitions": transitions, **tables})
    return epitwin.analyse(scenario, day=day).summary


def eigenvalues(equilibrium):
    return [complex(each["real"], each["imag"]) for each in equilibrium["eigenvalues"]]


def test_sir():
    found = analyse(INFECTION, RECOVERY)
    assert found["r0"] == pytest.approx(2.5, rel=1e-12)
    assert found["r0_formula"] == "beta/gamma"
    assert found["growth_rate"] == pytest.approx(0.3)
    assert found["doubling_time"] == pytest.approx(math.log(2) / 0.3)
    assert found["herd_immunity"] == pytest.approx(0.6)
    assert found["frozen"] is None
    ever = N * (1 + lambertw(-2.5 * 0.9999 * math.exp(-2.5)).real / 2.5)
    assert found["final_size"]["people"] == pytest.approx(ever)
    assert found["final_size"]["frozen_limit"] == pytest.approx(ever)


def test_the_equilibria_of_sir_are_one_line():
    (line,) = analyse(INFECTION, RECOVERY)["equilibria"]
    assert (line["kind"], line["dimension"], line["free"]) == ("disease-free", 1, ["S", "R"])
    assert sorted(end["S"] for end in line["ends"]) == pytest.approx([0, N])
    assert line["threshold"] == pytest.approx({"S": N / 2.5, "I": 0, "R": N * 0.6})
    assert np.array(line["jacobian"]) == pytest.approx(np.array([[0, -0.5], [0, 0.3]]))
    assert eigenvalues(line) == pytest.approx([0.3, 0])
    point = {**VALUES, "S": 30_000, "N": N}
    formulas = sorted(evaluate(parse(each), point) for each in line["eigenvalue_formulas"])
    assert formulas == pytest.approx([0.5 * 0.3 - 0.2, 0])
    assert line["stability"] == "unstable"


def test_seir():
    found = analyse(*SEIR)
    assert (found["r0"], found["r0_formula"]) == (pytest.approx(2.5), "beta/gamma")
    growth = (math.sqrt((0.25 - 0.2) ** 2 + 4 * 0.25 * 0.5) - 0.45) / 2
    assert found["growth_rate"] == pytest.approx(growth)
    (line,) = found["equilibria"]
    assert eigenvalues(line) == pytest.approx([growth, 0, -0.45 - growth])


def test_sirs():
    found = analyse(INFECTION, RECOVERY, WANING)
    free, endemic = found["equilibria"]
    assert (found["r0"], found["growth_rate"]) == pytest.approx((2.5, 0.3))
    assert free["state"] == {"S": N, "I": 0, "R": 0}
    assert (free["dimension"], free["stability"]) == (0, "unstable")
    assert eigenvalues(free) == pytest.approx([0.3, -0.01])
    ill = 0.6 * 0.01 / 0.21
    assert endemic["state"] == pytest.approx({"S": 0.4 * N, "I": ill * N, "R": 20 * ill * N})
    roots = np.roots([1, 0.5 * ill + 0.01, 0.5 * ill * 0.21])
    assert eigenvalues(endemic) == pytest.approx(sorted(roots, key=lambda z: -z.imag))
    assert (endemic["kind"], endemic["stability"]) == ("endemic", "stable")
    assert found["final_size"]["frozen_limit"] is None


def test_below_the_threshold():
    found = analyse(INFECTION, RECOVERY, WANING, parameters=VALUES | {"beta": 0.1})
    assert (found["doubling_time"], found["herd_immunity"]) == (None, 0)
    assert [(e["kind"], e["stability"]) for e in found["equilibria"]] == [
        ("disease-free", "stable")
    ]


def test_at_the_threshold_there_is_one_equilibrium():
    (only,) = analyse(INFECTION, flow("I", "S", "beta"))["equilibria"]
    assert (only["kind"], only["dimension"], only["stability"]) == ("disease-free", 0, "neutral")


def test_an_unstable_endemic_equilibrium_is_found_too():
    """di/dt = 1.25 i² (1 − i) − 0.2 i is zero at 0.2 and 0.8."""
    found = analyse(flow("S", "I", "1.25 * I / N", contact="I"), flow("I", "S", "gamma"))
    states = {round(e["state"]["I"]): e["stability"] for e in found["equilibria"]}
    assert states == {0: "stable", 20_000: "unstable", 80_000: "stable"}


def test_hosts_and_vectors_give_a_root():
    found = analyse(
        flow("S", "I", "beta", contact="W"),
        RECOVERY,
        flow("M", "W", "sigma", contact="I"),
        flow("W", "M", "omega"),
        start={"S": "rest", "M": 79_000, "W": 1000},
    )
    r0 = math.sqrt(0.5 * 0.2 / 0.2 * 0.25 * 0.8 / 0.01)
    assert found["r0"] == pytest.approx(r0)
    point = {**VALUES, "S": 20_000, "M": 80_000, "N": N}
    assert evaluate(parse(found["r0_formula"]), point) == pytest.approx(r0)


def test_relapse_makes_the_recovered_count_as_infected():
    found = analyse(INFECTION, RECOVERY, flow("R", "I", "omega"), flow("R", "D", "sigma"))
    r0 = 2.5 * 0.26 / 0.25
    assert (found["r0"], evaluate(parse(found["r0_formula"]), VALUES)) == pytest.approx((r0, r0))


def test_imported_cases_leave_no_disease_free_equilibrium():
    found = analyse(INFECTION, RECOVERY, WANING, flow("S", "I", 1e-4))
    assert found["r0"] == pytest.approx(2.5)
    assert [each["kind"] for each in found["equilibria"]] == ["endemic"]


def test_with_no_recovery_r0_is_infinite():
    found = analyse(INFECTION)
    assert (found["r0"], found["growth_rate"], found["herd_immunity"]) == (None, 0.5, 1)


def test_rates_are_frozen_on_the_day_asked_for():
    usual, winter = (epitwin.analyse("hubs", day=day) for day in (0, 150))
    assert usual.summary["r0"] == pytest.approx(0.1428 * 0.6 * 14)
    assert winter.summary["r0"] == pytest.approx(0.1428 * 0.6 * 14 * 1.5)
    assert "frozen at day 150" in " ".join(winter.sentences())


@pytest.mark.parametrize(("name", "end"), [("exit-strategy", 150), ("lockdown", 210)])
def test_r_along_the_solution_and_at_the_lifting(name, end):
    analysis, susceptible = epitwin.analyse(name), epitwin.solve(name).frame["S"] / 1e6
    cut = np.where((susceptible.index >= 30) & (susceptible.index < end), 1, 0)
    expected = 5 * susceptible * (1 - analysis.scenario.parameters["q"] * cut)
    assert analysis.frame["reproduction"].to_numpy() == pytest.approx(expected.to_numpy())
    (lifting,) = analysis.summary["liftings"]
    assert (lifting["day"], lifting["after"]) == (end, pytest.approx(5 * susceptible[end]))
    assert lifting["second_wave"] == (name == "exit-strategy")


def test_triggered_interventions_are_lifted_too():
    trigger = {"when": "I > 2000", "until": "I < 500", "scale": {"beta": 0.1}}
    found = analyse(INFECTION, RECOVERY, interventions=[trigger])
    first = found["liftings"][0]
    assert (first["day"], first["second_wave"]) == (found["triggered"][0][1], True)
    assert first["before"] == pytest.approx(first["after"] / 10)


def test_typed_equations_get_their_steady_states():
    sis = {"S": "-beta * S * I / N + gamma * I", "I": "beta * S * I / N - gamma * I"}
    found = analyse(equations=sis)
    assert found["r0"] is None
    states = {round(e["state"]["I"]): eigenvalues(e) for e in found["equilibria"]}
    assert states == {60_000: [pytest.approx(-0.3)], 0: [pytest.approx(0.3)]}


@pytest.mark.slow
def test_a_large_tangled_scenario_gets_numbers_without_formulas():
    """Everyone recovers at the same rate, so R0 is beta / gamma however they move meanwhile."""
    stages = [f"I{k}" for k in range(62)]
    moves = [
        flow(stage, stages[(k * step + step) % 62], f"sigma * {1 + k % 7}")
        for k, stage in enumerate(stages)
        for step in (1, 3, 5, 9, 11, 15)
        if (k * step + step) % 62 != k
    ]
    recoveries = [flow(stage, "R", "gamma") for stage in stages]
    infection = flow("S", "I0", "beta", contact=stages)
    found = analyse(infection, *moves, *recoveries, WANING, start={"S": "rest", "I0": 10})
    assert (found["r0"], found["r0_formula"]) == (pytest.approx(2.5), None)
    assert found["equilibria"][1]["state"]["S"] == pytest.approx(0.4 * N)


@pytest.mark.parametrize("factor", ["min(1, 9^9^9^9)", "(1 + 1 / 9^9^(9 + I))"])
def test_a_tower_of_powers_is_not_worked_out(factor):
    found = analyse(flow("S", "I", f"beta * {factor}", contact="I"), RECOVERY)
    assert found["r0"] == pytest.approx(2.5)


@pytest.mark.parametrize("day", [-1, 501, math.nan, "3", None])
def test_a_bad_day_is_refused(day):
    with pytest.raises(epitwin.InputError, match="--day"):
        epitwin.analyse("sir", day=day)


@pytest.mark.parametrize(("doses", "warned"), [(1, False), (5000, True)])
def test_doses_are_said_to_empty_their_source_only_if_they_do(doses, warned):
    """Waning returns at most N / 100 = 1,000 people a day."""
    added = {
        "transitions.2": {"from": "R", "to": "S", "rate": 0.01},
        "transitions.3": {"from": "S", "to": "R", "per_day": doses},
    }
    with warnings.catch_warnings(action="ignore"):
        said = epitwin.analyse("sir", overrides=added).warnings
    assert any("empties S" in each for each in said) == warned


def test_latex_has_macros_for_greek_letters():
    text = epitwin.show("sir").replace("beta", "λ").replace("gamma", "Γ_1")
    summary = epitwin.analyse(from_toml(text), latex=True).summary
    assert summary["r0_formula"] == r"\frac{{\lambda}}{{\Gamma}_{1}}"
    assert "".join(summary["equations"]).isascii()
