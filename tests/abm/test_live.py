import mesa
import numpy as np

import epitwin
from abm.live import LiveModel


def test_stepping_gives_run_0_of_the_ensemble_and_stops_on_the_last_day():
    scenario = epitwin.load("hubs", {"days": 40, "I": 200})
    model = LiveModel(scenario, seed=5)
    assert isinstance(model, mesa.Model)
    assert (model.day, model.running) == (0, True)
    for _ in range(41):
        model.step()
    assert (model.day, model.running) == (40, False)
    assert np.array_equal(model.table, epitwin.simulate(scenario, 1, 5).frame)
    assert np.array_equal(np.bincount(model.picture().ravel(), minlength=4), model.table[-1, :-1])


def test_well_mixed_people_have_no_picture():
    assert LiveModel(epitwin.load("sir"), seed=1).picture() is None
