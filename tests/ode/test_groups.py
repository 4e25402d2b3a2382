"""The twins and the theory with groups, births and events."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epitwin
from ode.written.latex import latex_lines
from ode.written.text import equation_lines
from tests.abm.support import flow, scenario_of, stay

SIR = [flow("S", "I", rate="beta", contact="I"), flow("I", "R", rate=0.2)]
START = {"S": "rest", "I": "0.1%", "R": 0}
CONTACTS, SIZES = np.array([[9, 1, 0.5], [6, 4, 2], [0.1, 3, 1]]), np.array([0.2, 0.5, 0.3])
UNEVEN = {"names": ["a", "b", "c"], "sizes": SIZES.tolist(), "contacts": CONTACTS.tolist()}


def uneven(transitions=SIR, days=1000, **tables):
    tables = {"population": 10**5, "groups": UNEVEN, "parameters": {"beta": 0.05}} | tables
    return scenario_of(START, transitions, days, **tables)


def test_the_reference_values_for_the_united_kingdom(shared_data):
    stem = shared_data / "matrices" / "mistry" / "United-Kingdom_country_level_"
    groups = {
        "sizes": f"{stem}age_distribution_18.csv",
        "contacts": f"{stem}M_overall_contact_matrix_18.csv",
    }
    tables = {"population": 10**6, "groups": groups, "parameters": {"beta": 0.025}}
    scenario = scenario_of(START, SIR, 300, **tables)
    solved = epitwin.solve(scenario)
    assert epitwin.analyse(scenario).summary["r0"] == pytest.approx(1.80061, abs=5e-6)
    assert (solved.frame["I"].idxmax(), round(solved.frame["I"].max())) == (41, 94_705)
    assert round(solved.frame["R"].iloc[-1]) == 632_383
    last = solved.by_group.loc[300]
    shares = (last["R"] / last[["S", "I", "R"]].sum(axis=1)).iloc[[0, 1, -1]]
    assert shares.round(4).tolist() == [0.5719, 0.8260, 0.2712]
    assert not solved.warnings


@pytest.mark.filterwarnings("ignore:.*not reciprocal")
@pytest.mark.parametrize("model", ["classic", "structured"])
def test_attack_rates_solve_the_final_size_equation_of_an_asymmetric_matrix(model):
    attack = np.ones(3)
    for _ in range(500):
        attack = 1 - 0.999 * np.exp(-0.05 * 5 * CONTACTS @ attack)
    scenario = uneven([SIR[0], stay("I", "R", "gamma", mean=5, sd=2)])
    found = epitwin.solve(scenario, model).summary["groups"]
    assert [each["attack_rate"] for each in found.values()] == pytest.approx(attack, rel=1e-6)


def test_r0_is_the_spectral_radius_of_the_next_generation_matrix():
    risk, gamma = np.array([0.05, 0.02, 0.08]), np.array([0.2, 0.1, 0.5])
    parameters = {"beta": risk.tolist(), "gamma": gamma.tolist()}
    scenario = uneven([SIR[0], flow("I", "R", rate="gamma")], parameters=parameters)
    generations = (risk * SIZES)[:, None] * CONTACTS / (SIZES * gamma)
    with pytest.warns(UserWarning, match="not reciprocal"):
        found = epitwin.analyse(scenario).summary
    assert found["r0"] == pytest.approx(np.abs(np.linalg.eigvals(generations)).max())


def test_malaria_has_the_r0_of_ross_and_macdonald():
    found = epitwin.analyse("malaria").summary
    biting = 10 * 0.3**2 * 0.1 * 0.25 / (0.02 * 0.1)
    assert found["cycle"]["r0"] == pytest.approx(biting * 0.1 / (0.1 + 0.1))
    assert found["agents"]["r0"] ** 2 == pytest.approx(
        biting * (1 + 0.1 * 10 / 16) ** -16, rel=1e-3
    )


@pytest.mark.parametrize("model", ["classic", "structured", "pair"])
def test_splitting_into_groups_with_no_matrix_changes_no_twin(model):
    transitions = [
        flow("S", "I", rate=0.5, contact="I"),
        stay("I", "R", "gamma", mean=5, sd=3),
        flow("R", "S", rate=0.01),
        flow("S", "R", per_day=120),
    ]
    tables = {
        "grid": {"width": 100, "height": 100, "moves": 0.1, "far_contacts": 0.2},
        "events": [{"day": 20.5, "from": "S", "to": "R", "people": 900}],
    }
    travel = [{"from": "I", "rate": 0.3, "to_group": "0"}]
    whole = epitwin.solve(scenario_of(START, transitions, 150, **tables), model).frame
    split = scenario_of(START, transitions + travel, 150, groups={"sizes": [1, 3]}, **tables)
    assert np.abs(epitwin.solve(split, model).frame - whole).max(axis=None) < 0.05
    assert whole["S"].iloc[-1] < 1e-3 < whole["S"].iloc[30], "the doses never ran out"


@pytest.mark.filterwarnings("ignore:.*not reciprocal")
@pytest.mark.parametrize("model", ["classic", "structured"])
def test_births_deaths_ageing_layers_and_events_against_equations_written_out(model):
    school = np.diag([5.0, 0, 0])
    layers = {"all": CONTACTS.tolist(), "school": {"matrix": school.tolist(), "weight": "open"}}
    transitions = [
        *SIR,
        {"to": "S", "per_day": "0.02 * N", "groups": "a"},
        *({"from": name, "rate": "death"} for name in "SIR"),
        *({"from": name, "rate": 0.03, "to_group": "next"} for name in "SIR"),
    ]
    scenario = uneven(
        transitions,
        60,
        groups=UNEVEN | {"contacts": layers},
        parameters={"beta": 0.05, "open": 1, "death": [0.001, 0.005, 0.04]},
        interventions=[{"start": 20, "scale": {"open": 0.2, "beta[c]": 3}}],
        events=[{"day": 20, "from": "S", "to": "R", "share": 0.3, "groups": ["b", "c"]}],
    )

    def change(_, y, open_share, beta):
        y = y.reshape(3, 3)
        new = beta * y[0] * ((CONTACTS + open_share * school) @ (y[1] / y.sum(axis=0)))
        ageing = 0.03 * y * [1, 1, 0]
        found = np.array([-new, new - 0.2 * y[1], 0.2 * y[1]]) - y * [0.001, 0.005, 0.04]
        found[0, 0] += 0.02 * y.sum()
        return (found - ageing + np.roll(ageing, 1, axis=1)).ravel()

    y = np.outer([0.999, 0.001, 0], 1e5 * SIZES)
    y = solve_ivp(change, (0, 20), y.ravel(), args=(1, 0.05), rtol=1e-10).y[:, -1].reshape(3, 3)
    y += np.outer([-1, 0, 1], y[0] * [0, 0.3, 0.3])
    later = solve_ivp(
        change, (20, 60), y.ravel(), args=(0.2, np.array([0.05, 0.05, 0.15])), rtol=1e-10
    )
    found = epitwin.solve(scenario, model).by_group[["S", "I", "R"]]
    assert pytest.approx(y, rel=1e-6) == found.loc[20].to_numpy().T
    assert found.loc[60].to_numpy().T.ravel() == pytest.approx(later.y[:, -1], rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*not reciprocal")
def test_the_pair_twin_with_a_matrix_and_an_event_follows_the_agents():
    scenario = uneven(
        days=80,
        population=None,
        parameters={"beta": [0.2, 0.3, 0.15]},
        grid={"width": 200, "height": 200, "moves": 0.2, "far_contacts": 0.1},
        events=[{"day": 15, "from": "S", "to": "R", "share": 0.4, "groups": "b"}],
    )
    result = epitwin.compare(scenario, 150, 1, model="pair", overrides={"I": "2%"})
    assert result.verdict == "agrees"
    assert {"prevalence[c]", "cumulative[a]"} <= set(result.summary["curves"])


def test_an_open_population_has_its_known_endemic_state():
    found = epitwin.analyse("measles", overrides={"swing": 0}).summary
    mu = 1 / (50 * 365)
    r0 = 17 * 0.2 * 0.125 / ((0.125 + mu) * (0.2 + mu))
    assert found["r0"] == pytest.approx(r0)
    endemic = next(each for each in found["equilibria"] if each["kind"] == "endemic")["state"]
    assert endemic["S"] == pytest.approx(100_000 / r0)
    assert [each["stability"] for each in found["equilibria"]] == ["unstable", "stable"]


def test_a_peak_that_an_event_makes_is_found_at_its_instant():
    events = [{"day": 2.5, "to": "X", "people": 100}, {"day": 5, "to": "X", "people": 7}]
    scenario = scenario_of({"X": 0}, [{"from": "X", "rate": 1}], 5, population=0, events=events)
    solved = epitwin.solve(scenario)
    assert [solved.summary["peaks"]["X"][key] for key in ("day", "value")] == pytest.approx(
        [2.5, 100]
    )
    assert solved.frame["X"].iloc[-1] == pytest.approx(100 * math.exp(-2.5) + 7)


def test_a_stay_from_a_table_keeps_the_length_that_it_was_drawn_with():
    transitions = [stay("I", "R", "gamma", mean="d", sd="d / 3")]
    parameters = {"d": {"days": [0, 1], "values": [4, 40]}}
    scenario = scenario_of(
        {"I": 100, "R": 0}, transitions, 30, population=100, parameters=parameters
    )
    assert epitwin.solve(scenario, "structured").frame["I"].iloc[-1] < 1e-6


def test_the_equations_are_written_for_one_group():
    lines = equation_lines(epitwin.load("ages"))
    assert lines[1] == "dE[a]/dt = beta * S[a] * sum_b(C[a][b] * I[b] / N[b]) - sigma * E[a]"
    assert lines[3] == "dH[a]/dt = severe[a] * gamma * I[a] - 0.1 * H[a]"
    assert r"{H}_{\text{a}}" in latex_lines(epitwin.load("ages"))[4]
    assert equation_lines(epitwin.load("measles"))[0].endswith("/ N + mu * N - mu * S")


@pytest.mark.parametrize(
    ("parameters", "scale", "doses"),
    [(100, 1, [50, 50]), (100, 0.5, [25, 50]), ([100, 100], 0.5, [50, 100])],
)
def test_an_intervention_by_group_leaves_shared_doses_shared(parameters, scale, doses):
    tables = {
        "groups": {"sizes": {"a": 1, "b": 1}},
        "parameters": {"v": parameters},
        "interventions": [{"start": 0, "scale": {"v[a]": scale}}],
    }
    transitions = [flow("S", "V", per_day="v")]
    scenario = scenario_of({"S": "rest", "V": 0}, transitions, 1, population=10**7, **tables)
    assert epitwin.solve(scenario).by_group.loc[1, "V"].tolist() == pytest.approx(doses, rel=1e-4)


def test_births_by_each_groups_own_size():
    tables = {"groups": {"sizes": [1, 3]}, "parameters": {"f": [0.1, 0.2]}, "population": 400}
    scenario = scenario_of({"S": "rest"}, [{"to": "S", "per_day": "f * N[]"}], 5, **tables)
    grown = [100 * math.exp(0.5), 300 * math.exp(1)]
    assert epitwin.solve(scenario).by_group.loc[5, "S"].tolist() == pytest.approx(grown)
    assert equation_lines(scenario)[0] == "dS[a]/dt = f[a] * N[a]"
    with pytest.warns(UserWarning, match=r"total of all groups.*write N\[\]"):
        epitwin.solve(scenario, overrides={"transitions.0.per_day": "f * N"})


def test_a_list_of_equal_stays_is_the_same_as_one():
    transitions = [
        stay("A", "B", "gamma", mean="d", sd=2),
        {"from": "A", "rate": 0.2, "to_group": "1"},
    ]
    tables = {"groups": {"sizes": [1, 1]}, "population": 1000}
    one, listed = (
        epitwin.solve(
            scenario_of({"A": "rest", "B": 0}, transitions, 12, parameters={"d": d}, **tables),
            "structured",
        )
        for d in (10, [10, 10])
    )
    assert listed.frame.equals(one.frame)


@pytest.mark.filterwarnings("ignore:.*not reciprocal")
def test_explain_keeps_a_matrix_to_its_share_of_the_contacts_on_a_grid():
    grid = {"width": 60, "height": 60, "far_contacts": 0.1}
    scenario = uneven(days=60, population=None, grid=grid, parameters={"beta": 0.25})
    found = epitwin.explain(scenario, 30, 1, overrides={"I": "3%"}).summary
    assert found["causes"]["total"]["stays"] == pytest.approx(0, abs=0.01)
    assert abs(found["causes"]["total"]["chance"]) < 0.02 * found["rungs"]["total"]["classic"]
    assert found["blamed"]["peak"] == ["space"]


@pytest.mark.filterwarnings("ignore:.*not reciprocal")
def test_theory_claims_no_more_than_it_knows():
    varied = epitwin.analyse(uneven(variation={"susceptibility": 1}))
    assert varied.summary["agents"]["herd_immunity"] is None
    assert "more susceptible agents" not in " ".join(varied.sentences())
    lockdown = {"beta": {"days": [0, 20, 90], "values": [0.05, 0, 0.05]}}
    assert not epitwin.analyse(uneven(days=95, parameters=lockdown)).summary["final_size"]["over"]
