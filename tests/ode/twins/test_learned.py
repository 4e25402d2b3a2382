"""The learned forms, against their equations as typed out here, and their file."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import epitwin
from epitwin import InputError
from ode.solver.integration import integrate, solve_system
from ode.solver.variants import Variants
from ode.twins.learned import Learned
from ode.twins.twin_file import Form

SAMPLE = Path(__file__).parents[2] / "samples" / "v1" / "learn"
GRID = {"grid.width": 50, "grid.height": 50, "I": 25, "days": 60, "grid.moves": 0.05}
N, BETA, GAMMA, MOVES, EPS = 2500, 0.3, 0.1, 0.05, 1e-3
MEMORY = {"A1": {"1": -1}, "B2": {"1": 1}, "D1": {"1": 0.5}}
MEMORY |= {"F0": {"1": 0.2, "m1": -1, "c*m2": 0.5, "i": -0.3, "r*v": 0.4}}
CLOSURE = {"TI": {"1": 0.5, "II*e": 0.7, "SO": -1}, "TO": {"IO": 0.8, "OS": -0.4, "SI": 1}}


def form(kind, terms, stages=25, shaped=False):
    fixed = {"closed": 0.25, "level": 0.05, "rate": 0.2, "settings": {}}
    return Form(kind=kind, stages=stages, shaped=shaped, terms=terms, **fixed)


def solved(slope, start):
    return solve_ivp(slope, (0, 60), start, t_eval=range(61), rtol=1e-10, atol=1e-10).y.T


def test_the_memory_form_is_its_stated_equations():
    def slope(_, state):
        s, ill, m1, m2 = state
        c, i = 1 - s / (N + EPS), ill / (ill + 0.05 * (N + EPS))
        r, v = (BETA - 0.2) / (BETA + 0.2), MOVES / (MOVES + 0.02)
        cases = BETA * s * ill / N * np.exp(0.2 - m1 + 0.5 * c * m2 - 0.3 * i + 0.4 * r * v)
        a, b, left = cases / (ill + EPS), cases / (s + EPS), GAMMA * ill / (ill + EPS)
        first = (a / np.e + b) * (1 - m1) - (left + np.exp(0.5) * MOVES) * m1
        second = (a + np.e * b) * (1 - m2) - (left + MOVES) * m2
        return [-cases, cases - GAMMA * ill, first, second]

    scenario = epitwin.load("lattice", GRID)
    ours = solve_system(scenario, Learned(scenario, form("memory", MEMORY))).table
    assert ours[:, :2] == pytest.approx(solved(slope, [N - 25, 25, 0, 0])[:, :2], abs=1e-4)


def test_the_closure_form_is_its_stated_equations():
    def slope(_, state):
        pairs = state.reshape(3, 3)
        people = pairs.sum(axis=1)
        (_, si, so), (_, ii, io), (os, _, _) = beside = pairs / (people[:, None] + EPS)
        e = pairs[0, 1] / (pairs[0, 1] + pairs[0, 2] + EPS)
        tilt = np.exp([0, 0.5 + 0.7 * ii * e - so, 0.8 * io - 0.4 * os + si])
        met = si * (4 + 3 * beside[:, 1] / (beside[0] @ beside[:, 1]))
        met *= tilt * (pairs[0] @ met) / (pairs[0] @ (met * tilt))
        infected = BETA / 8 * (met + np.array([0, 1, 0])) * pairs[0]
        change = np.array([-infected, infected - GAMMA * pairs[1], GAMMA * pairs[1]])
        return (change + change.T + 2 * MOVES * (np.outer(people, people) / N - pairs)).ravel()

    start, scenario = np.array([N - 25, 25, 0]), epitwin.load("lattice", GRID)
    theirs = solved(slope, np.outer(start, start).ravel() / N).reshape(-1, 3, 3).sum(axis=2)
    ours = solve_system(scenario, Learned(scenario, form("closure", CLOSURE))).table
    assert ours[:, :3] == pytest.approx(theirs, abs=1e-2)


@pytest.mark.parametrize("kind, terms", [("memory", MEMORY), ("closure", CLOSURE)])
def test_fixed_steps_follow_triggers_events_and_groups_and_conserve_people(kind, terms):
    changes = {
        "groups.sizes": [1, 3],
        "interventions": [{"when": "I > 90", "until": "I < 60", "scale": {"beta": 0.1}}],
        "events": [{"day": 30.4, "from": "S", "to": "R", "share": 0.2}],
    }
    scenario = epitwin.load("lattice", GRID | changes)
    system = Learned(scenario, form(kind, terms))
    exact = solve_system(scenario, system)
    stepped = Variants(system, 4).solve(system.form.coefficients[None])[0]
    assert exact.triggered
    assert stepped == pytest.approx(exact.table, abs=0.05)
    assert stepped[:, :6].sum(axis=1) == pytest.approx(N)
    assert stepped.min() > -1e-9


@pytest.mark.parametrize(
    "after, stay, plain, shaped",
    [
        ({"dist": "uniform", "low": 9, "high": 19}, stats.uniform(9, 10), 0.06, 0.045),
        ({"dist": "uniform", "low": 0, "high": 20}, stats.uniform(0, 20), 0.04, 0.025),
    ],
)
def test_a_shaped_stay_follows_the_first_cases_more_closely(after, stay, plain, shaped):
    transitions = [
        {"from": "S", "to": "I", "rate": 0, "contact": "I"},
        {"from": "I", "to": "R", "after": after},
    ]
    scenario = epitwin.load("sir", {"transitions": transitions, "I": 100, "days": 80})
    days, errors = np.arange(81), []
    for each in (form("memory", {}), form("memory", {}, 64, shaped=True)):
        left = solve_system(scenario, Learned(scenario, each)).table[:, 1] / 100
        errors.append(np.abs(left - stay.sf(days)).max())
        assert np.trapezoid(left) == pytest.approx(stay.mean(), abs=0.02)
        assert np.trapezoid(2 * days * left) == pytest.approx(stay.moment(2), abs=0.3)
    assert errors[0] > plain > shaped > errors[1]


def test_a_stay_that_stages_give_exactly_gets_no_more():
    after = {"dist": "gamma", "mean": 8, "sd": 4}
    scenario = epitwin.load("hubs", {"transitions.1.after": after})
    assert Learned(scenario, form("memory", {}, 64, shaped=True)).kinds.count == 4 + 3


def test_a_memory_form_too_stiff_for_explicit_steps_is_still_solved():
    scenario = epitwin.load("sir", {"beta": 3000, "gamma": 1000, "days": 5})
    ours = solve_system(scenario, Learned(scenario, form("memory", {}))).table
    assert ours == pytest.approx(integrate(scenario).table, abs=1e-2)


@pytest.mark.parametrize(
    "changes, said",
    [
        ({"beta": 0.31, "days": 20}, None),
        ({"beta": 0.9}, "parameters.beta was 0.25 to 0.35"),
        ({"gamma": 0.2}, "parameters.gamma was 0.1"),
        ({"I": 3}, "compartments.I was 40"),
        ({"grid.width": 50}, "grid.width was 40"),
        ({"days": 500}, "days was 30"),
        ({"variation.susceptibility": 0.3}, "variation.susceptibility was absent"),
        ({"interventions": [{"start": 5, "scale": {"beta": 0}}]}, "these interventions"),
    ],
)
def test_it_warns_wherever_it_was_not_learned(changes, said):
    warnings = integrate(epitwin.load(SAMPLE / "scenario.toml", changes), str(SAMPLE)).warnings
    found = [
        each for each in warnings if "the verdict on it" not in each and "typical run" not in each
    ]
    assert [said in each for each in found] == [True] * bool(said)


@pytest.mark.parametrize(
    "name, changes, said",
    [
        ("hubs", {}, "compartments: here it is 'S, I, R, V'"),
        ("sir", {}, "contacts: here it is 'everyone mixes at large'"),
        ("lattice", {"grid.neighbours": 4}, "learned with 'a grid with 8 neighbours'"),
        ("lattice", {"transitions.1.to": "S"}, "transitions.1: here it is 'I to S"),
        ("lattice", {"groups.sizes": [1, 1]}, "groups: "),
    ],
)
def test_another_structure_is_refused(name, changes, said):
    with pytest.raises(InputError, match=said):
        epitwin.solve(name, SAMPLE, overrides=changes)


@pytest.mark.parametrize(
    "damage, said",
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: "[]", "no learned twin"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "Upgrade"),
        (lambda text: text.replace('"stages": ', '"stages": -'), "no learned twin"),
        (lambda text: text.replace('"c":', '"__import__":'), "no term __import__"),
        (lambda text: text.replace('"level": 0', '"level": 1'), "checksum"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(damage, said):
    Path("twin.json").write_text(damage((SAMPLE / "twin.json").read_text()))
    with pytest.raises(InputError, match=f"twin.json: .*{said}"):
        epitwin.solve(SAMPLE / "scenario.toml", "twin.json")


def test_another_layout_of_the_file_is_the_same_twin():
    Path("a.json").write_text(json.dumps(json.loads((SAMPLE / "twin.json").read_text())), "utf-16")
    scenario = epitwin.load(SAMPLE / "scenario.toml")
    assert (integrate(scenario, "a.json").table == integrate(scenario, str(SAMPLE)).table).all()
