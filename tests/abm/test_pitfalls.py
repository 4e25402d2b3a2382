"""Doses, incidence, triggers, seeds and bad rates, on both engines."""

import re

import numpy as np
import pytest
from scipy import stats

from scenarios.errors import InputError
from tests.abm.support import ENGINES, LEVEL, assert_mean, flow, frame_of, on_day, scenario_of, stay

pytestmark = [
    pytest.mark.parametrize("engine", ENGINES),
    pytest.mark.parametrize(
        "people",
        [{"population": 400}, {"grid": {"width": 25, "height": 16, "moves": 0.05}}],
        ids=["mixed", "grid"],
    ),
]
START = {"S": "rest", "I": 20, "R": 0, "V": 0}
SIR = [flow("S", "I", rate=0.6, contact="I"), flow("I", "R", rate=0.2)]


@pytest.mark.parametrize(
    ("per_day", "means"), [(3, [3] * 100), ("t / 20", np.arange(0.5, 100) / 20)]
)
def test_doses_are_a_poisson_stream(engine, people, per_day, means):
    scenario = scenario_of(START, [flow("S", "V", per_day=per_day)], 100, **people)
    doses = np.diff(frame_of(scenario, engine, 8)["V"].unstack())
    total = stats.poisson(8 * np.sum(means))
    assert total.ppf(LEVEL) <= doses.sum() <= total.isf(LEVEL)
    assert_mean(((doses - means) ** 2 / means)[:, 30:].ravel(), 1, without=0.1)


def test_doses_stop_at_zero_and_are_not_saved_up(engine, people):
    transitions = [
        flow("S", "V", per_day="where(t < 3, 1e6, 0)"),
        stay("V", "S", "fixed", days=3.5),
    ]
    frame = frame_of(scenario_of(START, transitions, 5, **people), engine)
    assert list(frame["S"]) == [380, 0, 0, 0, 380, 380]


def test_incidence_counts_infections_alone(engine, people):
    others = [flow("S", "V", per_day=5), flow("S", "V", rate=0.2, contact="I", infection=False)]
    frame = frame_of(scenario_of(START, SIR + others, 30, **people), engine)
    infected = frame["I"] + frame["R"]
    assert list(frame["incidence"]) == [0, *np.diff(infected)]
    assert min(frame["V"].iloc[-1], frame["incidence"].sum()) > 50


def test_a_trigger_switches_on_the_right_days(engine, people):
    """Infection stops dead under the intervention, so incidence shows when it is in force."""
    transitions = [flow("S", "I", rate="k", contact="I"), stay("I", "S", "uniform", low=2, high=9)]
    trigger = {"when": "I > 150", "until": "I < 80", "scale": {"k": 0}}
    tables = {"parameters": {"k": 1.2}, "interventions": [trigger]}
    frame = frame_of(scenario_of(START, transitions, 60, **people, **tables), engine)
    active, expected = False, []
    for prevalence in frame["I"].iloc[:-1]:
        active = not prevalence < 80 if active else prevalence > 150
        expected.append(active)
    assert list(frame["incidence"].iloc[1:] == 0) == expected
    assert np.count_nonzero(np.diff(expected)) > 6


@pytest.mark.parametrize(
    ("tests", "stopped"),
    [
        ({"when": "t >= 2.5"}, [0, 0, 0, 1, 1, 1]),
        ({"when": "t == 0", "until": "t == 2"}, [1, 1, 0, 0, 0, 0]),
        ({"when": "t >= 1", "until": "t >= 1"}, [0, 1, 0, 1, 0, 1]),
        ({"when": "t > 1.2 and t < 1.8"}, [0, 0, 0, 0, 0, 0]),
    ],
)
def test_triggers_are_tested_once_on_each_whole_day(engine, people, tests, stopped):
    tables = {"parameters": {"k": 30}, "interventions": [tests | {"scale": {"k": 0}}]}
    scenario = scenario_of(START, [flow("S", "V", per_day="k")], 6, **people, **tables)
    assert list(np.diff(frame_of(scenario, engine)["V"]) == 0) == stopped


def test_runs_share_nothing(engine, people):
    """A trigger that never ends, stays and traits are all there to be inherited by mistake."""
    tables = {
        "parameters": {"k": 0.6},
        "interventions": [{"when": "R > 30", "scale": {"k": 0}}],
        "distancing": {"share": 0.5, "factor": 0.5},
    }
    transitions = [flow("S", "I", rate="k", contact="I"), stay("I", "R", "uniform", low=3, high=30)]
    scenario = scenario_of(START, transitions, 20, **people, **tables)
    frame = frame_of(scenario, engine, 4)
    assert (frame["incidence"].unstack().loc[:, 1:3].sum(axis=1) > 0).all()
    assert on_day(frame, 0).drop_duplicates().to_numpy().tolist() == [[380, 20, 0, 0, 0]]
    assert frame_of(scenario, engine, 2).equals(frame.loc[:1])
    both = [
        *frame["I"].unstack().to_numpy(),
        *frame_of(scenario, engine, 4, 2)["I"].unstack().values,
    ]
    assert len({tuple(curve) for curve in both}) == 8


@pytest.mark.parametrize(
    ("how", "cause", "day"),
    [
        ({"rate": "0.001 * (3.4 - t) * I / 20"}, "negative", 3.4),
        ({"rate": "0.001 * (3.4 - t) * I / 20", "contact": "I"}, "negative", 3.4),
        ({"per_day": "(3.4 - t) * I / 20"}, "negative", 3.4),
        ({"rate": "where(t > 3.4 and t < 3.5, -I, 0)"}, "negative", 3.4),
        ({"rate": "0.001 - R"}, "negative", 7.25),
        ({"rate": "0.001 / I"}, "not finite", 7.25),
        ({"rate": "0.001 * sqrt(I - 1)"}, "not finite", 7.25),
        ({"rate": "1e-6 * I * sqrt(abs(t - 3.4) - 0.2)"}, "not finite", 3.2),
    ],
)
def test_a_rate_that_turns_bad_is_an_error_with_its_day(engine, people, how, cause, day):
    transitions = [flow("S", "V", **how), stay("I", "R", "fixed", days=7.25)]
    with pytest.raises(InputError, match=f"transitions.0.* the rate is {cause} on day") as error:
        frame_of(scenario_of(START, transitions, 10, **people), engine)
    assert float(re.search(r"on day ([\d.]+)", str(error.value))[1]) == pytest.approx(day, abs=0.03)


def test_the_error_gives_per_day_as_written(engine, people):
    scenario = scenario_of(START, [flow("S", "V", per_day="I - 27")], 10, **people)
    with pytest.raises(InputError, match=r"negative on day 0 \(-7\)"):
        frame_of(scenario, engine)


def test_a_rate_is_not_evaluated_while_nobody_is_exposed_to_it(engine, people):
    scenario = scenario_of(START, [flow("I", "R", rate="10 / I")], 30, **people)
    assert frame_of(scenario, engine)["R"].iloc[-1] == 20


def test_bad_moves_are_an_error_even_when_places_no_longer_matter(engine, people):
    grid = {"width": 25, "height": 16, "moves": "(3 - t) * (S + R) / N"}
    transitions = [SIR[0], stay("I", "R", "fixed", days=0.01)]
    with pytest.raises(InputError, match="grid.moves: the rate is negative on day 3"):
        frame_of(scenario_of(START, transitions, 10, **people | {"grid": grid}), engine)
