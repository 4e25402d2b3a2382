import numpy as np
import pytest

from abm.compiled import storage
from abm.compiled.loop import advance
from abm.compiled.rules import Plan
from abm.compiled.run import CompiledRun
from scenarios.errors import InputError
from scenarios.reading.loading import builtin_names, load

TRIGGER = {"when": "I > 150", "until": "I < 60", "scale": {"beta": 0.3}}


def whole_run(scenario, seed=1, number=0):
    run = CompiledRun(Plan(scenario))
    run.start(seed, number)
    run.advance_to(scenario.days)
    return run.table


def test_a_day_at_a_time_is_the_same_run_and_its_map_matches_its_counts():
    scenario = load("hubs", {"I": 100, "days": 250, "interventions": [TRIGGER]})
    run = CompiledRun(Plan(scenario))
    run.start(1, 0)
    for day in range(scenario.days + 1):
        run.advance_to(day)
        if day % 50 == 0:
            assert list(np.bincount(run.picture().ravel(), minlength=4)) == list(run.table[-1, :4])
    np.testing.assert_array_equal(run.table, whole_run(scenario))


def test_reused_memory_keeps_nothing_of_the_run_before():
    scenario = load("hubs", {"days": 220, "interventions": [TRIGGER]})
    run = CompiledRun(Plan(scenario))
    for number in (0, 1):
        run.start(1, number)
        run.advance_to(scenario.days)
    np.testing.assert_array_equal(run.table, whole_run(scenario, number=1))


def test_four_compiles_serve_counts_and_individuals_with_and_without_groups():
    for name in builtin_names():
        if not (scenario := load(name, {"days": 2})).equations:
            whole_run(scenario)
    assert sum(str(types[4]) == "none" for types in advance.signatures) == 4  # with no network


def test_drawing_ahead_for_large_populations_leaves_the_process_alone(monkeypatch):
    monkeypatch.setattr(storage, "LARGE_POPULATION", 0)
    finals = [whole_run(load("lattice"), number=number)[200, 2] for number in range(150)]
    assert np.mean(finals) == pytest.approx(15_299, abs=3.5 * 1886 / np.sqrt(150))


def test_a_population_past_the_memory_is_refused_at_once():
    with pytest.raises(InputError, match="GB of memory"):
        Plan(load("sir", {"population": 10**11, "variation.susceptibility": 1}))


@pytest.mark.parametrize(
    ("name", "changes", "unlisted"),
    [
        ("hubs", {}, "SRV"),
        ("hubs", {"vaccination": 0.1}, "RV"),
        ("hubs", {"interventions": [{"start": 9, "scale": {"vaccination": 100}}]}, "RV"),
        ("hubs", {"transitions.2.rate": "I / N"}, "RV"),
        ("opengl", {}, "SRV"),
        ("opengl", {"transitions.1.to": "S"}, "RV"),
    ],
)
def test_people_are_searched_for_only_where_that_is_cheap(name, changes, unlisted):
    plan = Plan(load(name, changes))
    assert "".join(np.array(plan.timeline.pools.labels)[~plan.pools["listed"][:-1]]) == unlisted


def test_lists_and_the_queue_follow_people_as_they_move():
    run = CompiledRun(Plan(load("hubs", {"I": 5000, "grid.moves": 0.5, "vaccination": 9})))
    run.start(1, 0)
    run.advance_to(20)
    people = run._people
    for compartment in (0, 1):
        cells = np.flatnonzero(people.state == compartment)
        np.testing.assert_array_equal(
            people.members[people.starts[compartment] + people.slot[cells]], cells
        )
    np.testing.assert_array_equal(people.queue["person"][people.rank[cells]], cells)
