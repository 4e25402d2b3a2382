import math

import numpy as np
import pytest
from scipy import stats

from scenarios.reading.loading import load
from scenarios.rules.space import hub_field
from scenarios.rules.timeline import Timeline


@pytest.mark.parametrize("wrap", [True, False])
def test_the_hub_field_follows_its_formula(wrap):
    hubs = [
        {"x": 1, "y": 4, "radius": 2, "strength": 3},
        {"x": 5, "y": 0, "radius": 1, "strength": 1},
    ]
    grid = {"width": 7, "height": 5, "wrap": wrap}
    expected = np.ones((5, 7))
    for (y, x), hub in ((cell, hub) for cell in np.ndindex(5, 7) for hub in hubs):
        copies = [(i, j) for i in (-7, 0, 7) for j in (-5, 0, 5)] if wrap else [(0, 0)]
        distance = min(math.hypot(x + i - hub["x"], y + j - hub["y"]) for i, j in copies)
        expected[y, x] += hub["strength"] * math.exp(-(distance**2) / (2 * hub["radius"] ** 2))
    field = hub_field(load("hubs", {"grid": grid, "hubs": hubs}))
    np.testing.assert_allclose(field, expected / expected.mean())


def test_the_season_is_high_in_the_last_share_of_each_year():
    timeline = Timeline(load("opengl"))
    days = (0, 65.99, 66, 99.99, 100, 166, 477)
    assert [timeline.regime(day).season for day in days] == [1, 1, 2, 2, 1, 2, 2]
    assert timeline.switches[:3] == [66, 100, 166]


def test_overlapping_interventions_multiply_and_derived_parameters_follow():
    cuts = [
        {"start": 10, "end": 30, "scale": {"beta": 0.5}},
        {"start": 20, "scale": {"beta": "1 - p"}},
    ]
    timeline = Timeline(load("hospital", {"interventions": cuts}))
    found = [timeline.regime(day).parameters["beta_h"] for day in (9.9, 10, 20, 30)]
    assert found == pytest.approx([0.2, 0.1, 0.06, 0.12])


def test_a_trigger_holds_between_its_two_tests_and_can_start_again():
    trigger = {"when": "I > 100", "until": "I < 20", "scale": {"beta": 0.1}}
    timeline, held, history = Timeline(load("sir", {"interventions": [trigger]})), frozenset(), []
    for day, infectious in enumerate([50, 101, 50, 19, 50, 200]):
        held = timeline.trigger(day, [0, infectious, 0], held)
        history.append(bool(held))
    assert history == [False, True, True, False, False, True]


@pytest.mark.parametrize("dist", ["gamma", "lognormal"])
def test_a_stay_has_the_mean_and_sd_asked_for(dist):
    after = {"dist": dist, "mean": 6, "sd": 2.5}
    stay = Timeline(load("hubs", {"transitions.1.after": after})).regime(0).flows[1].stay
    if dist == "gamma":
        law = stats.gamma(stay.first, scale=stay.second)
    else:
        law = stats.lognorm(stay.second, scale=math.exp(stay.first))
    assert (law.mean(), law.std()) == pytest.approx((6, 2.5))
