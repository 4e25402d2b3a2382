import codecs
from pathlib import Path

import numpy as np
import pytest

import epitwin
from scenarios.errors import InputError
from scenarios.reading.loading import builtin_names, from_toml, load, source_text, to_toml
from scenarios.rules.initial import initial_counts, initial_values
from scenarios.rules.parameters import Parameters

SIR = source_text("sir")


@pytest.mark.parametrize("name", builtin_names())
def test_a_scenario_survives_being_written(name):
    scenario = load(name)
    assert from_toml(to_toml(scenario)) == scenario
    assert load(name, {"days": 7}) != scenario


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("days = ", "days\xa0=\xa0").encode(),
        lambda text: text.encode() + "# é".encode("cp1252"),
    ],
)
def test_it_loads_however_it_was_saved(save):
    text = SIR.replace("The classic", "L’épidémie: the classic")
    Path("mine.toml").write_bytes(save(text))
    assert load("mine.toml") == from_toml(text)


def test_another_code_page_is_not_misread_in_silence():
    Path("mine.toml").write_bytes(SIR.replace("classic", "классика").encode("cp1251"))
    with pytest.warns(UserWarning, match="save the file as UTF-8"):
        assert load("mine.toml").days == 500


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("days", "dayz", "dayz: unknown key. Did you mean 'days'"),
        ('rate = "gamma"', 'rat = "gamma"', "transitions.1.rat: unknown key. Did you mean 'rate'"),
        ('rate = "gamma"', 'rate = "gama"', "unknown name 'gama'.*Did you mean 'gamma'"),
        ('to = "R"', 'to = "Q"', "transitions.1.to: unknown compartment 'Q'"),
        ('"1/14"', '"gamma / 2"', "circular: gamma -> gamma"),
        ('"1/14"', '"1/0"', "parameters.gamma.*not finite"),
        ('"1/14"', "nan", "parameters.gamma.*not finite"),
        ('"1/14"', "true", "not a number"),
        ('"1/14"', '"t / 14"', "'t' changes during a run"),
        ('"1/14"', "1/14", "line 9 is not valid TOML"),
        ('"1/14"', "0,07", "line 9.*decimals with a point"),
        ('"1/14"', "[" * 150 + "]" * 150, "nested deeper"),
        ('"1/14"', "[" * 5000 + "]" * 5000, "nested deeper"),
        ('to = "R"', "to = { R = 0.5, S = 0.4 }", "shares sum to 0.9, not 1"),
        ("I = 100", "I = 200000", "200,000 people, more than the population of 100,000"),
        ('S = "rest"', "S = 5", "hold 105 people, but the population is 100,000"),
        ("R = 0", 'R = "rest"', 'S and R are each "rest"'),
        ("R = 0", "R = -1", "compartments.R.*negative"),
        ("R = 0", "R = 0\nN = 0", "'N' is reserved"),
        ("version = 1", "version = 2", "version 2 is newer.*Upgrade"),
        ('rate = "gamma"', 'rate = "-gamma"', "negative on day 0"),
        ('rate = "gamma"', 'rate = "0.1 - t / 373"', r"negative on day 37\.3 "),
        ('rate = "gamma"', 'rate = "gamma"\nper_day = 3', "exactly one of"),
        ('rate = "gamma"', 'after = { dist = "gamma", mean = 3 }', "takes mean and sd"),
        ('rate = "gamma"', 'after = { dist = "normal", mean = 3 }', "'lognormal'"),
        ('rate = "gamma"', 'rate = "gamma"\ndays = 3', "Move 'days' to the top"),
        ("days = 500", "days = 1_000_000", "past the limit"),
        ("days = 500", "days = 2.5", "whole number"),
        ("population = 100_000", "", "population: it is missing"),
        ("R = 0", "R = 0\n" + "".join(f"X{k} = 0\n" for k in range(70)), "limit of 64"),
        ("R = 0", "R = 0\n" + "#\n" * 600_000, "larger than the limit"),
        ("[parameters]", "[grid]\nwidth = 5\nheight = 5\n[parameters]", "grid holds 25"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_names_the_file_and_the_cause(old, new, message):
    Path("mine.toml").write_text(SIR.replace(old, new))
    with pytest.raises(InputError, match=f"(?s)^mine.toml: .*{message}"):
        load("mine.toml")


def test_overrides_reach_any_key():
    changes = {"beta": "0.2", "hubs.0.radius": np.int64(10), "I": "1%", "season": None}
    scenario = load("hubs", changes | {"transitions.1.after.low": 2, "grid.wrap": "false"})
    assert (scenario.parameters["beta"], scenario.hubs[0].radius) == (0.2, 10)
    assert (scenario.season, scenario.grid.wrap) == (None, False)
    assert scenario.transitions[1].after.low == 2
    assert initial_counts(scenario)["I"] == 900
    assert load("hubs").hubs[0].radius == 20


def test_a_grid_can_be_added_or_removed():
    assert load("sir", {"grid.width": 30, "grid.height": 20}).size == 600
    assert load("lattice", {"grid": None}).population == 90_000


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("bta", "Did you mean 'beta'"),
        ("parameters.bta", "Did you mean 'beta'"),
        ("grid.move", "Did you mean 'moves'"),
        ("hubs.7.x", "has 3 entries"),
        ("days.x", "one value"),
    ],
)
def test_an_unknown_override_is_refused(key, message):
    with pytest.raises(InputError, match=message):
        load("hubs", {key: 1})


def test_parameters_come_in_any_order():
    scenario = load("sir", {"beta": "3 * gamma"})
    assert Parameters(scenario).values["beta"] == pytest.approx(3 / 14)


def test_agents_round_and_the_rest_takes_up_the_difference():
    scenario = load("sir", {"I": 10.6, "R": 0.7})
    assert initial_values(scenario)["S"] == pytest.approx(99_988.7)
    assert initial_counts(scenario) == {"S": 99_988, "I": 11, "R": 1}


def test_a_value_that_rounds_to_nobody_says_what_population_it_needs():
    with pytest.raises(InputError, match="need to be 100,000,000"):
        initial_counts(load("sirv", {"I": 0.01}))


def test_a_transition_can_be_added_to_a_saved_scenario():
    added = '\n[[transitions]]\nfrom = "R"\nto = "S"\nrate = 0.01\n'
    scenario = from_toml(to_toml(load("sir")) + added)
    assert [each.source for each in scenario.transitions] == ["S", "I", "R"]


def test_greek_keys_need_no_quotes_and_text_is_left_alone():
    text = SIR.replace("beta", "β") + "\n[[interventions]]\nstart = 1\nscale = { β = 0.5 }\n"
    said = "With β = 0.3, and γ = 'small'"
    lines = [f'description = "{said}"' if "description" in s else s for s in text.split("\n")]
    scenario = from_toml("\n".join(lines))
    assert (scenario.description, scenario.interventions[0].scale) == (said, {"β": 0.5})
    assert scenario.parameters["β"] == 0.1428
    assert from_toml(to_toml(scenario)) == scenario


def test_the_rest_of_no_population_is_refused():
    with pytest.raises(InputError, match='S is "rest"'):
        from_toml('version=1\ndays=9\n[compartments]\nS="rest"\nI=1\n[equations]\nS=0\nI=0')


def test_mending_a_bare_key_leaves_strings_as_written():
    text = 'name =\xa0"a\xa0b"\ndays\xa0= 1\npopulation = 5\n'
    text += "[parameters]\nβ = 1\n[compartments]\nS = 5\n"
    Path("greek.toml").write_text(text, encoding="utf-8")
    scenario = epitwin.load("greek.toml")
    assert (scenario.name, scenario.parameters) == ("a\xa0b", {"β": 1})


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"gamma": -0.1}, "transitions.1.rate: .* with gamma = -0.1"),
        ({"beta": 4, "gamma": "-1 / beta"}, "with gamma = -0.25, beta = 4"),
        ({"beta": 4, "capacity.I": "-beta"}, "capacity.I: .* with beta = 4"),
    ],
)
def test_a_bad_value_names_the_parameters_behind_it(changes, named):
    with pytest.raises(epitwin.InputError, match=named):
        epitwin.load("sir", changes)
