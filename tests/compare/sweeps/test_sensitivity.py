from pathlib import Path

import pytest

import epitwin
from scenarios.reading.loading import from_toml

pytest.importorskip("SALib")

# Nobody is infected or recovers, so the peak is I = a + 2b. With a and b uniform on equal ranges,
# a has 1/5 of the variance and b has 4/5, and c has none.
LINEAR = from_toml("""
days = 2
population = 10_000
parameters = { a = 0, b = 0, c = 0 }
compartments = { S = "rest", I = "a + 2 * b" }
transitions = [{ from = "S", to = "I", rate = 0, contact = "I" }]
""")
BOUNDS = dict.fromkeys("abc", (100, 1000))


@pytest.mark.slow
@pytest.mark.parametrize("side", ["ode", "agents"])
def test_sobol_indices_are_shares_of_the_variance(side):
    result = epitwin.sensitivity(LINEAR, BOUNDS, 1, 1, method="sobol", samples=64, only=side)
    for key, share in {"a": 0.2, "b": 0.8, "c": 0}.items():
        for index in result.summary["indices"]["peak"][key][side].values():
            assert index["value"] == pytest.approx(share, abs=0.06)
            assert index["low"] <= share <= index["high"]


def test_morris_effects_are_slopes_over_the_range_for_both_sides():
    result = epitwin.sensitivity(LINEAR, BOUNDS, 1, 0, samples=4, out="out")
    for key, effect in {"a": 900, "b": 1800, "c": 0}.items():
        for side in ("ode", "agents"):
            found = result.summary["indices"]["peak"][key][side]["mu_star"]["value"]
            assert found == pytest.approx(effect)
    assert "b matters most" in epitwin.read("out").sentences()[0]
    assert Path("out/sensitivity.png").exists()
    again = epitwin.sensitivity(LINEAR, BOUNDS, 1, 0, samples=4)
    assert again.data("samples.csv").equals(result.data("samples.csv"))


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ("a=1,2", {}, "LOW:HIGH"),
        ("a=1:1", {}, "empty"),
        ("a=1:2", {"method": "sobol", "samples": 100}, "Give 128"),
    ],
)
def test_bad_input(vary, options, message):
    with pytest.raises(epitwin.InputError, match=message):
        epitwin.sensitivity(LINEAR, vary, **options)


@pytest.mark.slow
def test_first_cases_act_through_takeoff():
    """With R0 near 1.6 they take its chance from 38% to 98%, and hardly move a major outbreak."""
    vary, changes = {"I": (1, 8), "beta": (0.113, 0.116)}, {"population": 5000}
    result = epitwin.sensitivity("sir", vary, 60, 1, method="sobol", samples=32, overrides=changes)
    indices = {
        name: by["I"]["agents"]["ST"]["value"] for name, by in result.summary["indices"].items()
    }
    assert indices["takeoff"] > 0.7 < indices["expected_infections"]
    assert indices["total"] < 0.3
    assert result.tables() and result.plot().to_png()
