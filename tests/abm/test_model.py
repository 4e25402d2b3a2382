"""The Mesa model as a Mesa user meets it, and subclasses that must stay exact."""

import copyreg
import gc
import os
import subprocess
import sys
import weakref
from math import exp

import mesa
import numpy as np
import pytest
from mesa.discrete_space import OrthogonalMooreGrid

from abm.examples import Isolating
from abm.model import GridModel
from abm.person import Person
from scenarios.errors import InputError
from scenarios.reading.loading import load
from tests.abm.support import assert_binomial, flow, scenario_of, stay

pytestmark = pytest.mark.filterwarnings("error")

SMALL = {"grid.width": 12, "grid.height": 9, "compartments.I": 8, "days": 15, "grid.moves": 0.2}
TOWN = load("lattice", SMALL)


def finished(kind, scenario, **options):
    model = kind(scenario, **({"seed": 1} | options))
    model.run_model()
    return model


def exposed(*transitions, **tables):
    """3,600 people in S and 400 in I, where they stay, so that a rate of 10 is a hazard of 1."""
    start = {"S": "rest", "I": 400, "A": 0}
    return scenario_of(start, list(transitions), 2, population=4000, **tables)


CATCHING = exposed(flow("S", "A", rate=5, contact="I"))


def test_it_is_made_of_mesa_parts():
    model = finished(GridModel, TOWN)
    assert isinstance(model, mesa.Model)
    assert isinstance(model.grid, OrthogonalMooreGrid)
    assert isinstance(model.datacollector, mesa.DataCollector)
    assert [len(cell.agents) for cell in model.grid.all_cells] == [1] * 108
    assert sorted(person.unique_id for person in model.agents) == list(range(1, 109))
    assert GridModel(CATCHING).grid is None


def test_a_step_is_a_day_and_none_follows_the_last():
    model = GridModel(TOWN, seed=1)
    for day in range(15):
        assert (model.running, model.day, len(model.frame)) == (True, day, day + 1)
        model.step()
    frame, picture = model.frame, model.picture()
    model.step()
    assert not model.running
    assert model.frame.equals(frame)
    assert np.array_equal(model.picture(), picture)
    assert (frame.index.name, tuple(frame.columns)) == ("day", TOWN.columns)


def test_the_picture_is_indexed_y_then_x():
    model = finished(GridModel, TOWN)
    picture = model.picture()
    assert (picture.shape, picture.dtype) == ((9, 12), np.int8)
    for cell in model.grid.all_cells:
        x, y = cell.coordinate
        assert "SIR"[picture[y, x]] == cell.agents[0].compartment


def test_a_drawn_seed_repeats_the_run():
    first = finished(GridModel, TOWN, seed=None, run=3)
    assert finished(GridModel, TOWN, seed=first.seed, run=3).frame.equals(first.frame)
    assert GridModel(TOWN).seed != first.seed


def test_the_hash_seed_changes_nothing():
    code = (
        "from epitwin import Isolating, load\n"
        f"model = Isolating(load('lattice', {SMALL}), seed=1); model.run_model()\n"
        "print(model.picture().tolist())"
    )
    environment = os.environ | {"PYTHONHASHSEED": "4242"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output.strip() == str(finished(Isolating, TOWN).picture().tolist())


def test_models_are_freed():
    class Curious(GridModel):
        def on_change(self, person, previous):
            assert len(person.cell.neighborhood) == 8

    gc.collect()
    registered = len(copyreg.dispatch_table)
    models = [weakref.ref(finished(Curious, TOWN)), weakref.ref(GridModel(TOWN))]
    gc.collect()
    assert [model() for model in models] == [None, None]
    assert len(copyreg.dispatch_table) <= registered


def test_a_large_model_is_freed_before_the_next_is_built():
    large = load("sir", {"population": 20_000})
    first = weakref.ref(GridModel(large))
    GridModel(large)
    assert first() is None
    assert gc.isenabled()


@pytest.mark.parametrize("trait", ["infectivity", "susceptibility"])
def test_a_trait_can_rise_in_the_middle_of_a_day(trait):
    class Variant(GridModel):
        def setup(self):
            self.schedule_event(lambda: self.agents.set(trait, 3), at=0.5)

    left = finished(Variant, CATCHING).frame["S"][1]
    assert_binomial(left, 3600, exp(-0.25 - 0.75), without=exp(-0.5))


def test_step_can_be_overridden():
    class Masked(GridModel):
        def step(self):
            if self.day == 1:
                self.agents.set("infectivity", 0)
            super().step()

    frame = finished(Masked, CATCHING).frame
    assert frame["S"][0] > frame["S"][1] == frame["S"][2]


def test_transmits_can_prevent_an_infection():
    class Lucky(GridModel):
        def transmits(self, giver, taker):
            assert (giver.compartment, taker.compartment) == ("I", "S")
            return self.random.random() < 0.5

    assert_binomial(finished(Lucky, CATCHING).frame["S"][2], 3600, exp(-0.5), without=exp(-1))


def test_become_changes_hazards_at_once():
    class Cured(GridModel):
        def setup(self):
            self.schedule_event(lambda: [p.become("A") for p in self.members("I")], after=0.5)

    assert_binomial(finished(Cured, CATCHING).frame["S"][2], 3600, exp(-0.25), without=exp(-0.5))


def test_become_drops_one_stay_and_starts_another():
    class Traced(GridModel):
        def setup(self):
            self.log, person = [], self.members("S")[0]
            self.schedule_event(lambda: person.become("I", infection=True), at=0.25)
            self.schedule_event(lambda: person.become("S"), at=0.5).cancel()

        def on_change(self, person, previous):
            self.log.append((self.now, previous, person.compartment))

    stays = [stay("S", "R", "fixed", days=1), stay("I", "R", "fixed", days=1.5)]
    model = finished(Traced, scenario_of({"S": 1, "I": 0, "R": 0}, stays, 2, population=1))
    assert model.log == [(0.25, "S", "I"), (1.75, "I", "R")]
    assert list(model.frame["incidence"]) == [0, 1, 0]


def test_an_event_scheduled_by_a_hook_comes_before_later_ones():
    class Punctual(GridModel):
        def setup(self):
            self.times = []

        def transmits(self, giver, taker):
            self.times.append(self.now)
            self.schedule_event(lambda: self.times.append(self.now), after=1e-4)
            return False

    times = finished(Punctual, CATCHING).times
    assert len(times) > 1000
    assert times == sorted(times)


def test_setup_and_reporters_are_in_day_0():
    class Counting(GridModel):
        def setup(self):
            self.members("S")[0].become("A")

        def reporters(self):
            return {"k": lambda model: model.parameters["k"], "gone": lambda m: m.count("A")}

    scenario = exposed(parameters={"k": 2}, interventions=[{"start": 0.5, "scale": {"k": 3}}])
    model = finished(Counting, scenario)
    table = model.datacollector.get_model_vars_dataframe()
    assert (list(table["k"]), list(table["gone"])) == ([2, 6, 6], [1, 1, 1])
    assert tuple(model.frame.columns) == scenario.columns


def test_isolation_stops_an_outbreak_if_everyone_complies():
    class Strict(Isolating):
        compliance, isolation_days = 1.0, 99.0

    still = load(TOWN, {"grid.moves": 0})
    model = finished(Strict, still)
    assert model.frame["incidence"].sum() == 0 < finished(GridModel, still).frame["incidence"].sum()
    assert model.datacollector.get_model_vars_dataframe()["isolating"][0] >= 8


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda model, person: person.become("r"), "Did you mean 'R'"),
        (lambda model, person: setattr(person, "infectivity", -1), "0 or more"),
        (lambda model, person: setattr(person, "susceptibility", float("nan")), "finite"),
        (lambda model, person: person.remove(), "N is constant"),
        (lambda model, person: model.schedule_event(print, after=-1), "already day 0"),
        (lambda model, person: model.schedule_event(print), "exactly one"),
        (lambda model, person: GridModel(TOWN, seed=-1), "seed is -1"),
        (lambda model, person: GridModel(CATCHING).picture(), r"Add a \[grid\]"),
        (lambda model, person: GridModel(load("sir", {"population": 10**11})), "memory"),
        (
            lambda model, person: GridModel(scenario_of({"S": 1}, [], 1, equations={"S": 0})),
            "agents need",
        ),
    ],
)
def test_misuse_is_explained_and_harms_nothing(misuse, message):
    model = GridModel(TOWN, seed=1)
    with pytest.raises(InputError, match=message):
        misuse(model, model.members("S")[0])
    model.run_model()
    assert model.frame.equals(finished(GridModel, TOWN).frame)


@pytest.mark.parametrize("redefined", [3.0, property(lambda self: 3.0, lambda self, value: None)])
def test_a_redefined_trait_is_refused(redefined):
    class Model(GridModel):
        person_class = type("Spreader", (Person,), {"infectivity": redefined})

    with pytest.raises(InputError, match="Spreader redefines infectivity"):
        finished(Model, CATCHING)


def test_a_reporter_cannot_replace_a_column():
    class Clashing(GridModel):
        def reporters(self):
            return {"I": lambda model: 0}

    with pytest.raises(InputError, match="name of a column"):
        Clashing(TOWN)
