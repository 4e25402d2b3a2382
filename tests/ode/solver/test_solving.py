"""The solver against closed forms, at switches, at zero, and on bad input."""

import math
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import brentq

import epitwin
from ode.solver.integration import integrate, solve_system
from ode.solver.peaks import landmarks
from ode.twins.classic import Classic
from scenarios.errors import InputError
from scenarios.jit import on_compile
from scenarios.reading.loading import from_document, load

RECOVERY = {"from": "I", "to": "R", "rate": 0.1}


def flow(source, target, **how):
    return {"from": source, "to": target, **how}


def infection(rate):
    return flow("S", "I", rate=rate, contact="I")


def make(*transitions, days=100, ill=0, **tables):
    compartments = {"S": "rest", "I": ill, "R": 0, "V": 0}
    document = {"days": days, "population": 100_000, "compartments": compartments}
    return from_document({**document, "transitions": transitions, **tables})


def solved(*transitions, **tables):
    return integrate(make(*transitions, **tables)).frame


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("rk4", 4)])
def test_order_of_convergence(method, order):
    logistic = make(infection("0.2 * (1 + cos(t / 3))"), ill=1000, days=30)
    days = np.arange(31)
    exact = 100_000 / (1 + 99 * np.exp(-0.2 * (days + 3 * np.sin(days / 3))))
    results = [integrate(logistic, method=method, step=step) for step in (0.1, 0.05)]
    coarse, fine = (np.abs(result.frame["I"] - exact).max() for result in results)
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.1)


def test_a_step_that_does_not_divide_a_day_is_kept():
    result = integrate(make(flow("S", "R", rate=0.1), days=3), method="euler", step=0.3)
    left = 100_000 * np.array([1, 0.97**3 * 0.99, 0.97**6 * 0.98, 0.97**10])
    assert result.frame["S"].to_numpy() == pytest.approx(left, rel=1e-12)


def test_a_fixed_step_reports_its_error_and_warns_when_coarse():
    decay, days = make(flow("S", "R", rate=0.5), days=40), np.arange(41)
    coarse = integrate(decay, method="euler", step=1)
    assert coarse.step_error == pytest.approx(np.max(np.exp(-0.5 * days) - 0.5**days))
    assert "too coarse" in coarse.warnings[0]
    assert integrate(decay, method="rk4", step=0.5).warnings == []


def test_a_rate_of_five_leaves_exp_minus_five():
    assert solved(flow("S", "R", rate=5)).loc[1, "S"] == pytest.approx(1e5 * math.exp(-5))


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("where(t >= 50.2 and t < 50.7, 1, 0)", 0.5),
        ("abs(t - 50.45) < 0.25", 0.5),
        ("where((t - 50.3)^2 < 1e-8, 1000, 0)", 0.2),
        ("max(0, 1 - 20 * abs(t - 50.3))", 0.05),
        ("0.1 * (t - 10 * floor(t / 10) > 9.5)", 0.5),
        ("exp(-((t - 50.1) / 0.05)^2)", 0.05 * math.sqrt(math.pi)),
        ("where(t - t > 0, 1, 0)", 0),
    ],
)
def test_a_pulse_in_an_expression_is_not_stepped_over(rate, area):
    left = solved(flow("S", "V", rate=rate)).loc[100, "S"]
    assert left == pytest.approx(1e5 * math.exp(-area), rel=1e-6)


@pytest.mark.parametrize("how", [{}, {"method": "rk4", "step": 2}])
def test_a_half_day_intervention_is_not_stepped_over(how):
    pulse = {"start": 50.2, "end": 50.7, "scale": {"k": 1e11}}
    scenario = make(flow("S", "V", rate="k"), parameters={"k": 1e-12}, interventions=[pulse])
    assert integrate(scenario, **how).frame.loc[100, "S"] == pytest.approx(1e5 * math.exp(-0.05))


@pytest.mark.parametrize("band", ["I > 4999 and I < 5001", "abs(I - 5000) < 1"])
def test_a_pulse_that_counts_make_is_not_stepped_over(band):
    frame = solved(flow("S", "I", per_day=100), flow("S", "V", per_day=f"where({band}, 1000, 0)"))
    assert frame.loc[100, "V"] == pytest.approx(1000 * 2 / 100, rel=0.01)


def test_a_threshold_pushed_from_both_sides_holds_the_count_there():
    frame = solved(infection("where(I > 1000, 0.05, 0.3)"), RECOVERY, ill=100, days=300)
    assert frame.loc[20:, "I"].to_numpy() == pytest.approx(1000, rel=1e-5)
    assert frame.loc[21:, "incidence"].to_numpy() == pytest.approx(100, rel=1e-4)


def test_floor_of_a_count():
    frame = solved(flow("S", "V", per_day="100 * (1 + floor(V / 1000))"), days=17)
    assert frame.loc[17, "V"] == pytest.approx(2000 + 300 * (17 - 10 - 5), rel=1e-5)


@pytest.mark.parametrize(
    "how", [{"per_day": 3000}, {"rate": "3000 / S"}, {"rate": "where(S > 0, 3000 / S, 0)"}]
)
def test_surplus_doses_stop_at_zero(how):
    frame = solved(flow("S", "V", **how))
    given = np.minimum(3000 * np.arange(101), 100_000)
    assert frame["V"].to_numpy() == pytest.approx(given, abs=1e-3)
    assert frame.loc[34:, "S"].between(0, 1e-4).all()


def test_surplus_doses_leave_exactly_zero_whatever_the_method():
    scenario = make(flow("S", "V", per_day=3000))
    for how in ({}, {"method": "euler", "step": 0.5}, {"method": "rk4", "step": 0.1}):
        assert integrate(scenario, **how).frame.loc[100, ["S", "V"]].tolist() == [
            0,
            pytest.approx(100_000),
        ]


def test_doses_share_what_flows_into_an_emptied_compartment():
    frame = solved(
        flow("S", "I", rate=0.01), flow("I", "R", per_day=3000), flow("I", "V", per_day=1000)
    )
    arrived = 1e5 * (1 - math.exp(-1))
    assert frame.loc[100, ["R", "V"]].tolist() == pytest.approx([0.75 * arrived, 0.25 * arrived])


def test_an_emptied_compartment_refills_once_inflow_passes_the_doses():
    frame = solved(flow("S", "I", per_day="20 * t"), flow("I", "R", per_day=300), days=40)
    assert frame.loc[40, "I"] == pytest.approx(10 * (40 - 15) ** 2)


def test_a_count_that_rests_on_a_threshold_is_not_switched_on_by_noise():
    """I is empty from day 2, and that ends the flow which it allows."""
    frame = solved(flow("S", "V", rate="0.03 * (I > 0)"), flow("I", "R", per_day=25), ill=50)
    assert frame.loc[100, "S"] == pytest.approx(99_950 * math.exp(-0.06))


def test_doses_that_just_match_the_inflow():
    frame = solved(flow("S", "I", per_day=300), flow("I", "R", per_day=300))
    assert frame.loc[100, "R"] == pytest.approx(30_000)


def test_incidence_counts_infections_alone():
    alarm = flow("S", "V", rate=0.1, contact="I", infection=False)
    frame = solved(infection(0.3), RECOVERY, flow("S", "V", rate=0.01), alarm, ill=100)
    ever_ill = (frame["I"] + frame["R"]).diff().fillna(0)
    assert frame["incidence"].to_numpy() == pytest.approx(ever_ill.to_numpy(), abs=1e-6)
    assert frame.loc[100, "V"] > 10_000


def test_overlapping_interventions_multiply_and_apply_once():
    cuts = [
        {"start": 10, "end": 30, "scale": {"k": 0.5}},
        {"start": 20, "end": 40, "scale": {"k": 0.2}},
    ]
    frame = solved(flow("S", "R", rate="k"), parameters={"k": 0.01}, interventions=cuts)
    assert frame.loc[100, "S"] == pytest.approx(1e5 * math.exp(-0.01 * (70 + 5 + 1 + 2)))


@pytest.mark.parametrize("how", [{}, {"method": "euler", "step": 0.3}])
def test_a_trigger_switches_on_the_right_days(how):
    """I gains 10 a day, or loses 10 while the intervention holds."""
    scenario = make(
        flow("S", "I", per_day=20),
        flow("I", "R", per_day="k"),
        parameters={"k": 10},
        interventions=[{"when": "I > 995", "until": "I < 705", "scale": {"k": 3}}],
        days=230,
    )
    assert integrate(scenario, **how).triggered == [(100, 130), (160, 190), (220, 230)]


def test_a_fault_that_a_trigger_prevents_is_no_error():
    scenario = make(
        flow("S", "I", per_day="k"),
        flow("S", "V", rate="0.001 * sqrt(200 - I)"),
        parameters={"k": 10},
        interventions=[{"when": "I > 95", "scale": {"k": 0}}],
    )
    assert integrate(scenario).frame.loc[100, "I"] == pytest.approx(100)


def test_an_epidemic_regrows_from_a_deep_trough():
    lockdown = {"start": 0, "end": 400, "scale": {"b": 0}}
    frame = solved(
        infection("b"), RECOVERY, ill=1, days=500, parameters={"b": 0.3}, interventions=[lockdown]
    )
    assert frame.loc[500, "I"] == pytest.approx(math.exp(-40 + 100 * (0.3 * 0.99999 - 0.1)), 1e-5)


def test_a_stiff_system():
    frame = solved(flow("S", "R", rate=1e9), flow("R", "S", rate=3e9), flow("R", "V", rate=0.04))
    assert frame.loc[100, "V"] == pytest.approx(1e5 * (1 - math.exp(-1)), rel=1e-6)


def test_a_rate_that_only_tends_to_zero_is_no_error():
    assert solved(flow("S", "V", rate="1 - V / 1000")).loc[100, "V"] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("rate", "message"),
    [("10 - I / 10", "negative on day 12.5"), ("sqrt(100 - I)", "not finite on day 12.5")],
)
def test_an_impossible_rate_names_its_key_and_day(rate, message):
    scenario = make(flow("S", "I", per_day=8), flow("S", "V", per_day=rate))
    for how in ({}, {"method": "euler", "step": 1}):
        with pytest.raises(InputError, match=f"transitions.1.per_day: the rate is {message}"):
            integrate(scenario, **how)


@pytest.mark.parametrize(("side", "day"), [("x^2", "1"), ("-1 / x", "0.5")])
def test_a_blow_up_names_its_day(side, day):
    scenario = from_document({"days": 10, "compartments": {"x": 1}, "equations": {"x": side}})
    with pytest.raises(InputError, match=rf"blows up .* on day {day}\. "):
        integrate(scenario)


def test_an_unstable_step_is_an_error():
    with pytest.raises(InputError, match=r"--step 1, euler blows up on day \d+"):
        integrate(make(flow("S", "R", rate=1000)), method="euler", step=1)


@pytest.mark.parametrize("step", [0, -1, 1e-9, 1e-320, math.nan, math.inf, 501, "0.1", True, None])
def test_a_bad_step_is_refused(step):
    with pytest.raises(InputError, match="--step"):
        integrate(load("sir"), method="rk4", step=step)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"step": 0.1}, "--method euler"), ({"method": "rk5"}, "'rk4'"), ({"model": "clasic"}, "'cl")],
)
def test_a_bad_option_names_the_remedy(options, message):
    with pytest.raises(InputError, match=message):
        integrate(load("sir"), **options)


def peaks_of(found, name):
    return [(peak.day, peak.value) for peak in found.peaks[name].all]


def test_a_peak_and_an_overload_within_one_day():
    """I = N (exp(−10 t) − exp(−20 t)) · 2, which whole days all but miss."""
    scenario = make(flow("S", "I", rate=20), flow("I", "R", rate=10), capacity={"I": 20_000})
    found = landmarks(integrate(scenario))
    assert peaks_of(found, "I") == [pytest.approx((math.log(2) / 10, 50_000), rel=1e-4)]

    def excess(time):
        return 2e5 * (math.exp(-10 * time) - math.exp(-20 * time)) - 20_000

    def area(time):
        return 2e5 * (math.exp(-20 * time) / 20 - math.exp(-10 * time) / 10) - 20_000 * time

    start, end = brentq(excess, 0, 0.07), brentq(excess, 0.07, 1)
    assert found.over_capacity["I"].spans == [pytest.approx((start, end), rel=1e-4)]
    assert found.over_capacity["I"].person_days == pytest.approx(area(end) - area(start), rel=1e-4)


def test_a_peak_on_a_switch_is_a_corner():
    stop = {"start": 10.3, "scale": {"k": 0}}
    scenario = make(
        flow("S", "I", per_day="k"), RECOVERY, parameters={"k": 50}, interventions=[stop]
    )
    found = landmarks(integrate(scenario))
    assert peaks_of(found, "I") == [pytest.approx((10.3, 500 * (1 - math.exp(-1.03))))]
    assert not any(peaks_of(found, name) for name in "SRV")


def test_threads_change_nothing_and_a_new_scenario_compiles_nothing():
    scenarios = [load(name) for name in ("hubs", "opengl", "hospital", "hospital-printed")]
    scenarios.append(make(infection("where(I > 1000, 0.05, 0.3)"), RECOVERY, ill=100, days=20))
    alone = [integrate(scenario).values for scenario in scenarios]
    compiles = []
    with on_compile(lambda: compiles.append(1)), ThreadPoolExecutor(4) as pool:
        together = list(pool.map(integrate, scenarios * 4))
        integrate(load("crowd", {"days": 7}), method="rk4", step=1)
    for expected, result in zip(alone * 4, together, strict=True):
        np.testing.assert_array_equal(result.values, expected)
    assert not compiles


def test_ctrl_c_stops_the_solver_at_once():
    calls = []

    class Interrupted(Classic):
        def derivative(self, regime, rates):
            inner = super().derivative(regime, rates)

            def derivative(time, state):
                calls.append(time)
                if len(calls) == 50:
                    signal.raise_signal(signal.SIGINT)
                return inner(time, state)

            return derivative

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_system(load("sir"), Interrupted(load("sir")))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(calls) == 50


def test_solve_imports_neither_sympy_nor_matplotlib():
    code = "import sys, epitwin; epitwin.solve('hospital-printed'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"sympy", "matplotlib"} & set(loaded.stdout.split())


def test_a_solution_whose_peaks_were_not_asked_for_yet_can_be_pickled():
    copy = pickle.loads(pickle.dumps(epitwin.solve("sir", overrides={"beta": 0.2, "gamma": 0.1})))
    # With R0 = 2 and few first cases, SIR peaks at N · (1 − (1 + ln 2) / 2).
    peak = copy.scenario.size * (1 - (1 + math.log(2)) / 2)
    assert copy.summary["peaks"]["I"]["value"] == pytest.approx(peak, rel=0.005)


def test_a_fixed_step_that_dwarfs_the_population_has_blown_up_before_it_overflows():
    with pytest.raises(epitwin.InputError, match=r"rk4 blows up on day \d+"):
        epitwin.solve("sir", method="rk4", step=100)
