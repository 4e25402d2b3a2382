"""The chance of takeoff against closed forms and the agents."""

import math

import pytest
from scipy.optimize import brentq

import epitwin
from ode.theory.branching import takeoff_chance
from scenarios.reading.loading import builtin_names
from tests.abm.support import assert_binomial, flow, scenario_of, stay

INFECTION = flow("S", "I", rate="beta", contact="I")
RECOVERY = flow("I", "R", rate=0.1)


def outbreak(transitions=(INFECTION, RECOVERY), beta=0.2, days=400, start=None, **tables):
    people = {"S": "rest", "E": 0, "I": 1, "R": 0} | (start or {})
    tables = ({} if "grid" in tables else {"population": 10**7}) | tables
    return scenario_of(people, list(transitions), days, parameters={"beta": beta}, **tables)


def survival(generating):
    return 1 - brentq(lambda q: generating(q) - q, 0, 1 - 1e-6)


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (outbreak(), 0.5),
        (outbreak(start={"I": 3}), 1 - 0.5**3),
        (outbreak(start={"I": 0}), 0),
        (outbreak(beta=0.08), 0),
        (outbreak(beta=0.1), 0),
        (outbreak(beta=0.11, days=2000), 1 - 1 / 1.1),
        (outbreak(beta=0.4, start={"R": "25%"}), 1 - 1 / 3),
        (outbreak([INFECTION]), 1),
        (outbreak([INFECTION, flow("I", "S", rate=0.1)]), 0.5),
        (outbreak(variation={"susceptibility": 1}), 0.5),
        (outbreak(season={"year": 50, "high": 1, "factor": 2}), 0.75),
        (outbreak(interventions=[{"start": 200, "scale": {"beta": 0}}]), 0.5),
        (
            outbreak([INFECTION, stay("I", "R", "fixed", days=10)]),
            survival(lambda q: math.exp(2 * (q - 1))),
        ),
        (
            outbreak([INFECTION, stay("I", "R", "gamma", mean=10, sd=20)]),
            survival(lambda q: (1 + 8 * (1 - q)) ** -0.25),
        ),
        (
            outbreak(beta=0.4, distancing={"share": 0.5, "factor": 0.25}),
            survival(lambda q: 0.5 / (1 + 4 * (1 - q)) + 0.5 / (2 - q)),
        ),
        (
            outbreak(
                [
                    flow("S", "E", rate="beta", contact="I"),
                    stay("E", {"I": 0.8, "R": 0.2}, "lognormal", mean=4, sd=2),
                    RECOVERY,
                ],
                start={"I": 0, "E": 1},
            ),
            0.8 * (1 - 1 / 1.6),
        ),
    ],
)
def test_closed_forms(scenario, expected):
    assert takeoff_chance(scenario) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "scenario",
    [
        outbreak([RECOVERY]),
        outbreak(grid={"width": 50, "height": 50}),
        outbreak(days=5),
        outbreak(start={"I": 0.01}),
        outbreak(interventions=[{"start": 3, "scale": {"beta": 0.6}}]),
        outbreak(interventions=[{"when": "I > 5", "scale": {"beta": 0}}]),
        outbreak([INFECTION, RECOVERY, flow("S", "I", rate=1e-8)]),
        outbreak([INFECTION, RECOVERY, flow("I", "R", per_day=0.01)]),
        outbreak([INFECTION, RECOVERY, flow("S", "R", rate=0.02)]),
        outbreak([flow("S", "I", rate="beta - I / 10", contact="I"), flow("R", "E", rate="-I")]),
    ],
)
def test_none_where_the_theory_does_not_hold(scenario):
    assert takeoff_chance(scenario) is None


@pytest.mark.parametrize("name", builtin_names())
def test_built_ins_give_a_chance_or_none(name):
    chance = takeoff_chance(epitwin.load(name))
    assert chance is None or 0 <= chance <= 1


@pytest.mark.slow
def test_agents_take_off_as_often_as_theory_says():
    transitions = [
        flow("S", "E", rate="beta", contact={"I": 1, "E": 0.5}),
        stay("E", "I", "fixed", days=3),
        stay("I", "R", "uniform", low=4, high=12),
        stay("I", "R", "lognormal", mean=12, sd=6),
        flow("I", "R", rate=0.03),
    ]
    tables = {"population": 3000, "distancing": {"share": 0.5, "factor": 0.3}}
    scenario = outbreak(transitions, beta=0.45, days=200, **tables)
    took_off = epitwin.simulate(scenario, 4000, seed=1, jobs=1).summary["took_off"]
    alike = outbreak(transitions, beta=0.45 * 0.65, days=200, population=3000)
    assert_binomial(took_off, 4000, takeoff_chance(scenario), without=takeoff_chance(alike))
