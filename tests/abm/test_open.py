"""Arrivals, departures, events, tables over time and superspreading, in both engines."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import epitwin
from abm import requirements
from scenarios.errors import InputError
from tests.abm.support import (
    ENGINES,
    assert_binomial,
    assert_mean,
    flow,
    frame_of,
    on_day,
    scenario_of,
    stay,
)

# X(0), birth, immigration and death, from the suite's description of each case.
DSMTS = {
    "001-01": (100, 0.1, 0, 0.11),
    "001-03": (100, 1, 0, 1.1),
    "001-04": (10, 0.1, 0, 0.11),
    "001-05": (10_000, 0.1, 0, 0.11),
    "001-07": (100, 0.1, 0, 0.11),
    "001-18": (100, 0.05, 0, 0.055),
    "002-01": (0, 0, 1, 0.1),
    "002-02": (0, 0, 10, 0.1),
    "002-03": (0, 0, 5, 0.1),
    "002-04": (0, 0, 1000, 0.1),
    "002-06": (0, 0, 10, 0.1),
}
WITH_A_SINK = ("001-07", "002-06")


def excess_kurtosis(birth, death, times):
    """Of one founder's line, which is extinct or else geometric in size (Kendall, 1948)."""
    mean, sizes = np.exp((birth - death) * times), np.arange(2000)[:, None]
    extinct, ratio = (rate * (mean - 1) / (birth * mean - death) for rate in (death, birth))
    chances = np.where(sizes, (1 - extinct) * (1 - ratio) * ratio ** (sizes - 1), extinct)
    second, fourth = ((chances * (sizes - mean) ** power).sum(axis=0) for power in (2, 4))
    return fourth / second**2 - 3


@pytest.mark.slow
@pytest.mark.parametrize("case", DSMTS)
def test_the_compiled_engine_passes_the_stochastic_test_suite(shared_data, case):
    start, birth, immigration, death = DSMTS[case]
    sink = {"to": "Sink"} if case in WITH_A_SINK else {}
    transitions = [
        {"to": "X", "per_day": f"{birth} * X + {immigration}"},
        {"from": "X", "rate": death, **sink},
    ]
    scenario = scenario_of({"X": start, "Sink": 0}, transitions, 50, population=start)
    mean, sd = (
        pd.read_csv(shared_data / "dsmts" / f"dsmts-{case}-{part}.csv")["X"].to_numpy()[1:]
        for part in ("mean", "sd")
    )
    runs = 1000
    counts = frame_of(scenario, "compiled", runs, 1)["X"].unstack("day").to_numpy()[:, 1:]
    z = math.sqrt(runs) * (counts.mean(axis=0) - mean) / sd
    y = math.sqrt(runs / 2) * (((counts - mean) ** 2).mean(axis=0) / sd**2 - 1)
    if case == "001-03":  # Y has a variance of 1 only for normal counts, and these are very skewed
        y /= np.sqrt(1 + excess_kurtosis(birth, death, np.arange(1, 51)) / start / 2)
    assert np.abs(z).max() < 3
    assert np.abs(y).max() < 5


@pytest.mark.parametrize("engine", ENGINES)
def test_arrivals_with_stays_outgrow_their_first_arrays(engine):
    transitions = [
        {"to": "X", "per_day": 400},
        {"from": "X", "after": {"dist": "fixed", "days": 2}},
    ]
    scenario = scenario_of({"X": 0}, transitions, 5, population=0)
    frame = frame_of(scenario, engine, 10)
    assert_mean(on_day(frame, 5)["X"], 800, 2000)
    alone = epitwin.simulate(scenario, 1, 1, engine=engine, first_run=7).frame
    assert alone.equals(frame.loc[[7]])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("tables", [{}, {"distancing": {"share": 0.5, "factor": 0.5}}])
def test_events_move_exactly_so_many_before_the_days_record(engine, tables):
    events = [
        {"day": 0, "from": "S", "to": "I", "people": 3, "infection": True},
        {"day": 1.5, "from": "S", "to": "V", "share": 0.5},
        {"day": 2, "to": "I", "people": 199.6, "every": 2, "infection": True},
        {"day": 3, "from": "V", "people": 1000},
    ]
    scenario = scenario_of(
        {"S": 103, "I": 0, "V": 0}, [], 4, population=103, events=events, **tables
    )
    assert frame_of(scenario, engine).to_numpy().tolist() == [
        [100, 3, 0, 3],
        [100, 3, 0, 0],
        [50, 203, 50, 200],
        [50, 203, 0, 0],
        [50, 403, 0, 200],
    ]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_event_starts_stays_and_trips_a_trigger(engine):
    transitions = [stay("I", "R", "fixed", days=2), flow("R", "D", rate="k - 1")]
    scenario = scenario_of(
        {"S": "rest", "I": 0, "R": 0, "D": 0},
        transitions,
        5,
        grid={"width": 6, "height": 6, "moves": 1},
        parameters={"k": 1},
        events=[{"day": 2, "from": "S", "to": "I", "people": 10}],
        interventions=[{"when": "I == 10 and t == 2", "scale": {"k": 1000}}],
    )
    frame = frame_of(scenario, engine)
    assert frame["I"].tolist() == [0, 0, 10, 10, 0, 0]
    assert frame["D"].tolist() == [0, 0, 0, 0, 0, 10]


def test_people_go_on_moving_until_an_event_brings_the_infection():
    """A first wave leaves a patch of the immune, which moves have scattered by the second."""
    transitions = [flow("S", "I", rate="b", contact="I"), stay("I", "R", "fixed", days=1)]
    tables = {
        "grid": {"width": 40, "height": 40, "moves": 0.02},
        "parameters": {"b": {"days": [0, 7, 300], "values": [6, 0, 1.6]}},
    }
    late = {"day": 300, "from": "S", "to": "I", "people": 5}
    scenario = scenario_of({"S": "rest", "I": 1, "R": 0}, transitions, 330, events=[late], **tables)
    # Someone who could fall ill by themselves keeps the engine from ever skipping a move.
    never = scenario_of(
        {"S": "rest", "I": 1, "R": 0},
        [*transitions, flow("S", "I", rate=0)],
        330,
        events=[late],
        **tables,
    )
    assert frame_of(scenario, "compiled", 3).equals(frame_of(never, "compiled", 3))


@pytest.mark.parametrize(("engine", "size"), [("compiled", 100_000), ("mesa", 8000)])
@pytest.mark.parametrize(("between", "dose", "other"), [("steps", 0.5, 0.9), ("lines", 0.9, 0.5)])
def test_a_parameter_follows_its_table(engine, size, between, dose, other):
    table = {"days": [1, 3], "values": [0.0, 0.4], "between": between}
    transitions = [flow("A", "B", rate="twice")]
    parameters = {"x": table, "twice": "2 * x / 2 + 0.025"}
    scenario = scenario_of(
        {"A": "rest", "B": 0}, transitions, 4, population=size, parameters=parameters
    )
    left = frame_of(scenario, engine)["A"].iloc[-1]
    assert_binomial(left, size, math.exp(-dose), math.exp(-other))
    assert epitwin.solve(scenario).frame["A"].iloc[-1] == pytest.approx(size * math.exp(-dose))


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "runs", "size"), [("compiled", 4000, 3000), ("mesa", 250, 200)])
def test_takeoff_with_superspreading_is_that_of_negative_binomial_offspring(engine, runs, size):
    r0, k = 3, 0.25
    transitions = [flow("S", "I", rate=r0, contact="I"), stay("I", "R", "fixed", days=1)]
    variation = {"infectivity": k**-0.5}
    start = {"S": "rest", "I": 1, "R": 0}
    scenario = scenario_of(start, transitions, 30, population=size, variation=variation)
    chance = 1 - brentq(lambda q: (1 + r0 * (1 - q) / k) ** -k - q, 0, 0.999)
    poisson = 1 - brentq(lambda q: math.exp(r0 * (q - 1)) - q, 0, 0.999)
    result = epitwin.simulate(scenario, runs, 1, engine=engine, jobs=1)
    assert_binomial(int(result.outcomes["took_off"].sum()), runs, chance, poisson)
    if engine == "compiled":
        assert result.summary["takeoff_theory"] == pytest.approx(chance, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "runs"), [("compiled", 3000), ("mesa", 500)])
def test_a_newcomer_gets_an_infectivity_of_their_own(engine, runs):
    transitions = [flow("S", "R", rate=3, contact="I")]
    events = [{"day": 0, "to": "I", "people": 1}]
    tables = {"population": 9, "events": events, "variation": {"infectivity": 2}}
    scenario = scenario_of({"S": 9, "I": 0, "R": 0}, transitions, 1, **tables)
    spared = int((on_day(frame_of(scenario, engine, runs), 1)["R"] == 0).sum())
    assert_binomial(spared, runs, (1 + 2.7 * 4) ** -0.25, math.exp(-2.7))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_population_that_outgrows_memory_stops_with_the_day(engine, monkeypatch):
    monkeypatch.setattr(requirements, "_ANY_SIZE", 1000)
    monkeypatch.setattr(requirements, "usable_memory", lambda: 100_000)
    transitions = [
        {"to": "X", "per_day": "N"},
        {"from": "X", "after": {"dist": "fixed", "days": 9}},
    ]
    scenario = scenario_of({"X": 100}, transitions, 60, population=100)
    with pytest.raises(InputError, match=r"grows to [\d,]+ by day \d.*memory"):
        epitwin.simulate(scenario, 1, 1, engine=engine, jobs=1)


def test_the_runs_before_one_that_outgrows_its_limit_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(requirements, "_ANY_SIZE", 1000)
    transitions = [{"to": "X", "per_day": "1.1 * X"}, {"from": "X", "rate": 1}]
    scenario = scenario_of({"X": 1}, transitions, 90, population=1)
    with pytest.raises(InputError, match="grows to") as stopped:
        epitwin.simulate(scenario, 500, 1, jobs=1, out=tmp_path / "out")
    assert "Finished work is kept" in stopped.value.__notes__[0]
    assert list((tmp_path / "out").rglob("runs-0-0-*.parquet"))


def test_an_event_that_rounds_to_nobody_is_refused():
    events = [{"day": 1, "from": "S", "to": "I", "people": 0.4, "every": 1}]
    with pytest.raises(InputError, match="events.0.people: 0.4 people round to 0"):
        epitwin.compare(scenario_of({"S": 9, "I": 0}, [], 5, population=9, events=events))
