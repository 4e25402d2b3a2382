"""The ODE values of the published studies, to the digits given, and their days to 0.02."""

import pytest

import epitwin


def given(text):
    """Equal to a printed number, within half of its last digit."""
    return pytest.approx(float(text), abs=0.5 * 10.0 ** -len(text.partition(".")[2]))


def check_peak(found, value, day):
    assert found["value"] == given(value)
    assert found["day"] == pytest.approx(day, abs=0.02)


@pytest.mark.parametrize(
    ("name", "changes", "peak", "day", "final"),
    [
        ("sir", {}, "15378.8", 94.66, {"R": "79693.6"}),
        ("sirv", {"compartments.I": 0.01}, "112827", 256.69, {"R": "616857", "V": "383108"}),
        ("hubs", {}, "4296.5", 212.26, {"R": "40028", "V": "11753"}),
        ("lockdown", {"q": 0}, "478132", 53.85, {"R": "993024"}),
        ("lockdown", {}, "168113", 88.38, {"R": "856920"}),
        ("exit-strategy", {}, "268964", 179.62, {"R": "978669"}),
        ("stress", {}, "8026.58", 33.69, {"R": "68916.1"}),
        ("stress", {"k2": 0.05}, "26003.1", 38.29, {"R": "85395.2"}),
        ("crowd", {}, "5663.33", 26.72, {"R": "70466.2"}),
    ],
)
def test_peak_and_final_values(name, changes, peak, day, final):
    summary = epitwin.solve(name, overrides=changes).summary
    check_peak(summary["peaks"]["I"], peak, day)
    for compartment, value in final.items():
        assert summary["final"][compartment] == given(value)


def test_final_values_of_lattice_and_seimr():
    assert epitwin.solve("lattice").frame.loc[200, "R"] == given("84650")
    assert epitwin.solve("seimr").frame.loc[100, "R"] == given("9865.72")


def test_a_ripple_after_the_lockdown_is_no_wave():
    (only,) = epitwin.solve("lockdown").summary["peaks"]["I"]["all"]
    check_peak(only, "168113", 88.38)


def test_both_waves_of_the_exit_strategy_are_reported():
    first, second = epitwin.solve("exit-strategy").summary["peaks"]["I"]["all"]
    check_peak(first, "50839", 90.25)
    check_peak(second, "268964", 179.62)


@pytest.mark.parametrize(
    ("changes", "peak", "day", "days_over"),
    [
        ({}, "1443.90", 51.42, 22.03),
        ({"c": 1}, "132.792", 100, 0),
        ({"c": 2}, "1035.97", 80.15, 9.12),
        ({"beta": 0.1}, "1035.97", 80.15, 9.12),
        ({"c": 8}, "1634.44", 36.91, 22.79),
        ({"beta": 0.4}, "1634.44", 36.91, 22.79),
        ({"c": 32}, "1740.12", 24.07, 23.14),
        ({"beta": 0.8}, "1709.65", 28.86, 23.01),
        ({"alpha": 0.5}, "2045.32", 30.10, 21.75),
        ({"alpha": 0.25}, "1799.36", 38.50, 22.45),
        ({"alpha": 0.0625}, "1042.26", 71.29, 9.82),
        ({"alpha": 0.03125}, "672.609", 100, 0),
        ({"gamma": 0.025}, "760.989", 53.34, 0),
        ({"gamma": 0.05}, "1134.22", 50.97, 15.31),
        ({"gamma": 0.2}, "1393.03", 58.39, 21.24),
        ({"gamma": 0.4}, "708.426", 87.87, 0),
        ({"omega": 0.1}, "2513.72", 54.92, 41.82),
        ({"omega": 0.4}, "765.725", 49.12, 0),
    ],
)
def test_hospital_beds(changes, peak, day, days_over):
    summary = epitwin.solve("seimr", overrides=changes).summary
    check_peak(summary["peaks"]["M"], peak, day)
    assert summary["over_capacity"]["M"]["days"] == pytest.approx(days_over, abs=0.02)


def test_the_papers_own_runge_kutta_step_gives_the_same():
    summary = epitwin.solve("seimr", method="rk4", step=1 / 500).summary
    check_peak(summary["peaks"]["M"], "1443.90", 51.42)
    assert summary["over_capacity"]["M"]["days"] == pytest.approx(22.03, abs=0.02)


@pytest.mark.parametrize(
    ("beta", "untested", "in_hospital", "dead"),
    [
        (0.2, ("38121.4", 40.82), ("317.282", 65.54), "1961.18"),
        (0.5, ("60663.2", 16.73), ("379.016", 42.31), "1969.66"),
        (0.7, ("66712.4", 12.24), ("385.143", 38.50), "1969.79"),
        (1, ("71929.0", 8.82), ("388.660", 35.82), "1969.85"),
    ],
)
def test_community_and_hospital(beta, untested, in_hospital, dead):
    summary = epitwin.solve("hospital", overrides={"beta": beta}).summary
    check_peak(summary["peaks"]["I_untested"], *untested)
    check_peak(summary["peaks"]["H_pos"], *in_hospital)
    assert summary["final"]["D"] == given(dead)
