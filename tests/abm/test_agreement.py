"""The engines against each other, against published values, and against the ODE."""

import numpy as np
import pytest
from scipy import stats

import epitwin
from scenarios.reading.loading import from_toml, load
from tests.abm.support import LEVEL, frame_of, normal_margin, on_day

EVERY_RULE = """
days = 16
grid = { width = 14, height = 10, wrap = false, moves = "m * (1 + I / 20)", far_contacts = "f" }
parameters = { beta = 1.3, m = 0.1, f = 0.15, p = 0.3, latency = 1.5, both = "beta * p" }
compartments = { S = "rest", W = 0, E = 4, I = "5%", H = 0, R = 0, V = 0 }
hubs = [{ x = 3, y = 2, radius = 2, strength = 4 }]
season = { year = 6.5, high = 0.4, factor = 1.8 }
distancing = { share = 0.6, factor = 0.3 }
variation = { susceptibility = 0.8 }
interventions = [
  { start = 3.5, end = 7.25, scale = { beta = 0.5, m = 3, latency = 2 } },
  { when = "H > 4", until = "I < 8", scale = { beta = 0.6, p = 2, f = 0 } },
]
transitions = [
  { from = "S", to = "E", rate = "beta", contact = { I = 1, E = 0.2, H = "p" } },
  { from = "S", to = "W", rate = 0.5, contact = ["H", "W"], infection = false },
  { from = "W", to = "S", after = { dist = "exponential", mean = 2 } },
  { from = "W", to = "E", rate = "both * (1 + sin(t))", contact = "I" },
  { from = "E", to = "I", after = { dist = "gamma", mean = "latency", sd = 1 } },
  { from = "I", to = "R", after = { dist = "uniform", low = 2, high = 6 } },
  { from = "I", to = { H = "p", R = "1 - p" }, after = { dist = "lognormal", mean = 4, sd = 3 } },
  { from = "I", to = "H", rate = "0.3 * I / N" },
  { from = "H", to = "R", after = { dist = "fixed", days = 3 } },
  { from = "R", to = "S", rate = 0.08 },
  { from = "S", to = "V", per_day = "0.3 * max(0, t - 4)" },
]
"""


@pytest.mark.slow
def test_the_engines_agree_on_a_scenario_with_every_rule():
    """What each rule does alone is in test_rules.py and test_space.py."""
    scenario = from_toml(EVERY_RULE)
    compiled, mesa = frame_of(scenario, "compiled", 4000), frame_of(scenario, "mesa", 150)
    for day in (2, 5, 8, 12, 16):
        many, few = on_day(compiled, day), on_day(mesa, day)
        assert ((many.mean() - few.mean()).abs() <= normal_margin(many.std(), 4000, 150)).all()
        assert (stats.ks_2samp(many, few, method="asymp").pvalue > LEVEL).all()


# The mean and the sd between runs, from an independent exact simulation with this many runs.
REFERENCE_RUNS = {"lattice": 2000, "hubs": 600}
REFERENCE = {
    "lattice": {("I", 50): (816, 109), ("I", 200): (705, 130), ("R", 200): (15_299, 1_886)},
    "hubs": {
        ("I", 200): (2_270, 1_438),
        ("I", 300): (231, 184),
        ("I", 400): (450, 559),
        ("R", 600): (14_550, 6_462),
        ("V", 600): (17_080, 1_401),
    },
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "engine", "runs"),
    [("lattice", "compiled", 400), ("lattice", "mesa", 2), ("hubs", "compiled", 150)],
)
def test_reference_values(name, engine, runs):
    frame = frame_of(name, engine, runs)
    for (column, day), (mean, sd) in REFERENCE[name].items():
        values = on_day(frame, day)[column]
        assert abs(values.mean() - mean) <= normal_margin(sd, runs, REFERENCE_RUNS[name])
        if runs > 100:
            spread = stats.bootstrap((values,), np.std, n_resamples=200, method="basic", rng=1)
            error = spread.standard_error * np.sqrt(runs)
            assert abs(values.std() - sd) <= normal_margin(error, runs, REFERENCE_RUNS[name])


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "runs"), [("compiled", 200), ("mesa", 1)])
def test_the_final_size_of_sir(engine, runs):
    """Its variance is N z (1 − z) (1 + R0² (1 − z)) / (1 − R0 (1 − z))² (Scalia-Tomba, 1985)."""
    size, r0, z = 100_000, 0.1428 * 14, 0.796936
    sd = np.sqrt(size * z * (1 - z) * (1 + r0**2 * (1 - z))) / (1 - r0 * (1 - z))
    final = on_day(frame_of("sir", engine, runs), 500)["R"]
    assert abs(final.mean() - 79_693.6) <= normal_margin(sd, runs)


def gap_to_the_ode(size, engine, runs):
    """For each run, the root mean square gap in the share who are ill."""
    scenario = load("sir", {"population": size, "compartments.I": "5%", "days": 100})
    gaps = frame_of(scenario, engine, runs)["I"].unstack() - epitwin.solve(scenario).frame["I"]
    return np.sqrt((gaps**2).mean(axis=1)) / size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "sizes", "runs"),
    [("compiled", (1_000, 10_000, 100_000, 1_000_000), 30), ("mesa", (100, 400, 6_400), 16)],
)
def test_the_gap_to_the_ode_falls_as_one_over_root_n(engine, sizes, runs):
    gaps = np.concatenate([gap_to_the_ode(size, engine, runs) for size in sizes])
    line = stats.linregress(np.log(np.repeat(sizes, runs)), np.log(gaps))
    assert abs(line.slope + 0.5) <= normal_margin(line.stderr, 1) < 0.25


SEEDED = {
    "sir": {"I": "1%"},
    "sirv": {"I": "1%"},
    "seimr": {"E": "1%"},
    "lockdown": {"I": "1%"},
    "exit-strategy": {"I": "1%"},
    "stress": {"I": "1%"},
    "crowd": {"I": "1%"},
    "hospital": {"H_S": "0.1%"},
}


def built_in(name, size, grid=None):
    """With enough people ill at first that chance does not shift the whole curve."""
    changes = {f"compartments.{key}": value for key, value in SEEDED[name].items()}
    changes |= {"population": size, "days": 240} | ({"grid": grid} if grid else {})
    return load(name, changes | ({"vaccination_start": 20} if name == "sirv" else {}))


def checkpoints(frame):
    return frame.loc[frame.index.get_level_values("day") % 30 == 0]


def assert_close(frame, expected, many):
    """`many` runs give the spread. A count near 0 is far from normal, so it has 3 to spare."""
    runs, means = frame.index.get_level_values("run").nunique(), frame.groupby("day").mean()
    margin = normal_margin(many.groupby("day").std(), runs) + 3
    assert checkpoints((means - expected).abs() <= margin).all(axis=None)


@pytest.mark.parametrize("name", SEEDED)
@pytest.mark.parametrize("grid", [None, {"width": 400, "height": 250, "far_contacts": 1}])
def test_compiled_agents_follow_the_ode(name, grid):
    scenario = built_in(name, 100_000, grid)
    frame = frame_of(scenario, "compiled", 16)
    assert_close(frame.loc[:7], epitwin.solve(scenario).frame, frame)


@pytest.mark.slow
@pytest.mark.parametrize("name", SEEDED)
def test_mesa_agents_follow_the_ode(name):
    scenario = built_in(name, 6_000)
    many = frame_of(scenario, "compiled", 60)
    assert_close(frame_of(scenario, "mesa"), epitwin.solve(scenario).frame, many)


@pytest.mark.parametrize("name", SEEDED)
def test_the_engines_agree_with_a_grid_added(name):
    scenario = built_in(name, 3_000, {"width": 60, "height": 50})
    many = frame_of(scenario, "compiled", 100)
    assert_close(frame_of(scenario, "mesa"), many.groupby("day").mean(), many)


@pytest.mark.parametrize("name", ["hubs", "opengl"])
def test_the_engines_agree_on_a_smaller_town(name):
    changes = {"grid.width": 30, "grid.height": 30, "compartments.I": 60, "days": 120}
    if name == "hubs":
        changes["hubs"] = [{"x": 8, "y": 8, "radius": 3, "strength": 2}]
    scenario = load(name, changes)
    many = frame_of(scenario, "compiled", 100)
    assert_close(frame_of(scenario, "mesa", 2), many.groupby("day").mean(), many)
