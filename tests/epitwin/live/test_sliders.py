from pathlib import Path

import pytest

import epitwin
from epitwin.api.launching import Launch
from epitwin.live.setups import Start, changed
from epitwin.live.sliders import POSITIONS, knobs
from scenarios.reading.loading import builtin_names, to_toml


def test_hubs_has_a_slider_for_each_kind_of_setting():
    keys = {key for knob in knobs(epitwin.load("hubs")) for key in knob.keys}
    assert keys >= {"parameters.beta", "grid.moves", "distancing.share", "season.factor"}
    assert keys >= {"hubs.0.strength", "hubs.1.strength", "hubs.2.strength"}


def test_a_derived_parameter_has_no_slider_but_a_fraction_has():
    beta, gamma = knobs(epitwin.load("sir", {"beta": "2 * gamma"}))
    assert (beta.value, gamma.value) == (None, 1 / 14)


@pytest.mark.parametrize("name", builtin_names())
def test_a_slider_starts_within_half_a_step_of_the_scenarios_value(name):
    for knob in knobs(epitwin.load(name)):
        if knob.scales:
            assert knob.text_at(knob.position_of(knob.written)) == knob.written
        elif knob.value is not None:
            low, high = knob.span
            shown = float(knob.text_at(knob.position_of(knob.written)))
            assert shown == pytest.approx(knob.value, abs=0.501 * (high - low) / POSITIONS)


@pytest.mark.parametrize(
    ("network", "keys"),
    [
        ({"kind": "small-world", "degree": 6, "rewire": 0.1}, ["degree", "rewire"]),
        ({"kind": "scale-free", "degree": 3}, ["degree"]),
        ({"kind": "households", "sizes": {"4": 1}}, []),
    ],
)
def test_a_networks_sliders_are_for_its_own_keys_and_give_valid_values(network, keys):
    scenario = epitwin.load("sir", {"population": 100, "network": network})
    found = [knob for knob in knobs(scenario) if knob.group == "Network"]
    assert [knob.keys[0] for knob in found] == [f"network.{k}" for k in (*keys, "far_contacts")]
    for knob in found:
        for position in (0, 1, 37, POSITIONS):
            epitwin.load(scenario, {knob.keys[0]: knob.text_at(position)})


@pytest.mark.parametrize(
    ("after", "moved"),
    [
        ({"dist": "fixed", "days": 4}, (1,)),
        ({"dist": "exponential", "mean": "1 / gamma"}, ("0.2 * (1 / gamma)",)),
        ({"dist": "gamma", "mean": 7, "sd": "1/2"}, (2, 0.2)),
        ({"dist": "lognormal", "mean": 7, "sd": 0}, (2, 0.1)),
    ],
)
def test_each_number_of_a_stay_has_a_slider(after, moved):
    scenario = epitwin.load("sir", {"transitions.1.rate": None, "transitions.1.after": after})
    texts = {k.keys[0]: k.text_at(10) for k in knobs(scenario) if k.group.startswith("Stays")}
    assert changed(scenario, texts).transitions[1].after.numbers == moved


def test_each_way_to_write_a_layer_has_a_slider_that_reaches_the_download():
    Path("m.csv").write_text("1,1,1\n1,1,1\n1,1,1\n")
    layers = {
        "rows": [[1, 1, 1]] * 3,
        "path": "m.csv",
        "a.dot": {"file": "m.csv", "weight": 2},
        "named": {"matrix": "m.csv", "weight": "open"},
    }
    scenario = epitwin.load("ages", {"groups.contacts": layers})
    found = [knob for knob in knobs(scenario) if knob.group.startswith("Layers")]
    texts = {knob.keys[0]: knob.text_at(10) for knob in found}
    assert [knob.position_of(texts[knob.keys[0]]) for knob in found] == [10] * 4
    Path("new.toml").write_text(to_toml(changed(scenario, texts)))
    weights = [layer.weight for layer in epitwin.load("new.toml").groups.contacts.values()]
    assert weights == [0.5, 0.5, 0.5, "0.2 * (open)"]


def test_a_changed_built_in_is_offered_beside_the_original():
    own = epitwin.load("sir", {"beta": 0.3})
    choices = Start.of(Launch(to_toml(own), "sir", "classic", 1, "127.0.0.1", None)).choices
    assert (choices["sir (yours)"], choices["sir"]) == (own, epitwin.load("sir"))
    assert "hospital-printed" not in choices
