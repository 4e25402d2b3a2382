"""The structured and pair twins against theory, each other, EoN and the agents."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import epitwin
from ode.solver.integration import integrate
from ode.twins.catalogue import build
from ode.twins.neighbourhoods import rings
from ode.twins.strata import susceptibility_strata
from scenarios.rules.space import hub_field
from scenarios.schema import Grid
from tests.abm.support import flow, scenario_of, stay

RICHER = ("structured", "pair")
GRID = {"width": 100, "height": 100}
SIR = {"S": "rest", "I": "1%", "R": 0}
INFECTION = flow("S", "I", rate=0.3, contact="I")
RECOVERY = flow("I", "R", rate=0.1)


def solved(scenario, model):
    return integrate(scenario, model).frame


def everything(**grid):
    """Every feature of a scenario at once."""
    return scenario_of(
        {"S": "rest", "A": 0, "E": 0, "I": "2%", "R": 0, "D": 0},
        [
            flow("S", {"E": 0.7, "I": 0.3}, rate="beta / (1 + I / N)", contact={"I": 1, "E": 0.4}),
            flow("S", "A", rate=0.1, contact="I", infection=False),
            flow("A", "S", rate="0.05 + t / 1000"),
            flow("S", "R", per_day=40),
            flow("E", "I", rate=0.4),
            stay("I", {"R": 0.9, "S": 0.1}, "gamma", mean="ill", sd="ill / 2"),
            flow("I", "D", rate=0.02),
        ],
        60,
        parameters={"beta": 0.5, "ill": 8},
        grid={"width": 120, "height": 120, "wrap": False} | grid,
        hubs=[{"x": 40, "y": 40, "radius": 20, "strength": 2}],
        season={"year": 30, "high": 0.3, "factor": 1.4},
        distancing={"share": 0.5, "factor": 0.4},
        variation={"susceptibility": 0.25},
        interventions=[{"start": 15, "end": 35, "scale": {"ill": 0.5}}],
    )


@pytest.mark.parametrize(
    "name", ["sir", "sirv", "seimr", "stress", "crowd", "hospital", "exit-strategy", "lattice"]
)
def test_structured_equals_classic_for_exponential_stays_and_people_alike(name):
    scenario = epitwin.load(name)
    classic = solved(scenario, "classic")
    assert np.allclose(solved(scenario, "structured"), classic, rtol=1e-5, atol=1e-4)


def test_an_exponential_stay_and_distancing_add_nothing_to_classic():
    transitions = [INFECTION, stay("I", "R", "exponential", mean=10)]
    distancing = {"share": 0.6, "factor": 0.3}
    scenario = scenario_of(SIR, transitions, 200, population=5000, distancing=distancing)
    assert np.allclose(solved(scenario, "structured"), solved(scenario, "classic"), atol=1e-4)


@pytest.mark.parametrize(
    ("after", "truth"),
    [
        ({"dist": "uniform", "low": 9, "high": 19}, stats.uniform(9, 10)),
        ({"dist": "uniform", "low": 0, "high": 30}, stats.uniform(0, 30)),
        ({"dist": "gamma", "mean": 20, "sd": 7}, stats.gamma(400 / 49, scale=49 / 20)),
        ({"dist": "gamma", "mean": 20, "sd": 40}, stats.gamma(0.25, scale=80)),
        (
            {"dist": "lognormal", "mean": 20, "sd": 20},
            stats.lognorm(math.log(2) ** 0.5, scale=20 / 2**0.5),
        ),
    ],
)
def test_stages_have_the_mean_variance_and_transform_of_a_stay(after, truth):
    people = {"A": 1, "B": 0}
    scenario = scenario_of(people, [flow("A", "B", after=after)], 3000, population=1)
    times = np.append(0, np.geomspace(1e-3, 3000, 20_000))
    left = integrate(scenario, "structured").at(times)[:, 0]
    mean = np.trapezoid(left, times)
    assert mean == pytest.approx(truth.mean(), rel=1e-4)
    assert np.trapezoid(2 * times * left, times) - mean**2 == pytest.approx(truth.var(), rel=1e-3)
    hazard = 3 / mean
    escapes = 1 - hazard * np.trapezoid(left * np.exp(-hazard * times), times)
    assert escapes == pytest.approx(truth.expect(lambda x: np.exp(-hazard * x)), abs=2.5e-3)


@pytest.mark.parametrize(
    ("rival", "share"),
    [
        (stay("A", "C", "fixed", days=6), 0),
        (stay("A", "C", "fixed", days=5), 0),
        (stay("A", "C", "uniform", low=2, high=12), 0.3),
        (stay("A", "C", "gamma", mean=6, sd=3), stats.gamma(4, scale=1.5).cdf(5)),
        (flow("A", "C", rate=0.1), 1 - math.exp(-0.5)),
    ],
)
def test_the_first_stay_to_end_wins(rival, share):
    transitions = [stay("A", "B", "fixed", days=5), rival]
    scenario = scenario_of({"A": 1, "B": 0, "C": 0}, transitions, 40, population=1)
    assert solved(scenario, "structured")["C"].iloc[-1] == pytest.approx(share, abs=1e-3)


def test_a_fixed_stay_warns_that_its_variance_is_not_matched():
    def warnings(after):
        scenario = scenario_of(SIR, [INFECTION, after], 50, population=1000)
        return build(scenario, "structured").warnings

    (warning,) = warnings(stay("I", "R", "fixed", days=10))
    assert "transitions.1.after" in warning
    assert "100 stages" in warning
    assert "sd is 1 days instead of 0" in warning
    assert warnings(stay("I", "R", "gamma", mean=10, sd=1)) == []


@pytest.mark.slow
@pytest.mark.parametrize("timing", [{"start": 1}, {"when": "t >= 1"}])
@pytest.mark.parametrize("model", RICHER)
def test_an_intervention_changes_only_the_stays_that_begin_under_it(model, timing):
    scenario = scenario_of(
        {"A": 5000, "B": 5000, "C": 0},
        [flow("A", "B", rate="where(t > 2, 1000, 0)"), stay("B", "C", "exponential", mean="ill")],
        12,
        grid=GRID,
        parameters={"base": 10, "ill": "2 * base"},
        interventions=[timing | {"scale": {"base": 0.25}}],
    )
    expected = 5000 * (math.exp(-12 / 20) + math.exp(-10 / 5))
    assert solved(scenario, model)["B"].iloc[-1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("variation", [0.2, 1, 3])
def test_few_strata_give_the_final_size_of_gamma_susceptibility(variation):
    tables = {"population": 10_000, "variation": {"susceptibility": variation}}
    scenario = scenario_of(SIR, [INFECTION, RECOVERY], 1000, **tables)

    def escaping(left):
        return 0.99 * (1 + 3 * (1 - left) * variation**2) ** -(variation**-2) - left

    left = solved(scenario, "structured")["S"].iloc[-1] / 10_000
    assert left == pytest.approx(optimize.brentq(escaping, 0, 0.99), abs=2e-3)
    assert len(susceptibility_strata(scenario).values) <= 8


def test_hubs_lower_the_final_size_until_moves_even_them_out():
    def scenario(moves):
        hubs = [{"x": 50, "y": 50, "radius": 12, "strength": 20}]
        return scenario_of(SIR, [INFECTION, RECOVERY], 600, grid=GRID | {"moves": moves}, hubs=hubs)

    field = hub_field(scenario(0))
    still = optimize.brentq(lambda s: 0.99 * np.exp(-3 * (1 - s) * field).mean() - s, 0, 0.99)
    even = optimize.brentq(lambda s: 0.99 * math.exp(-3 * (1 - s)) - s, 0, 0.99)
    for moves, left in ((0, still), (1000, even)):
        found = solved(scenario(moves), "structured")["S"].iloc[-1] / 10_000
        assert found == pytest.approx(left, abs=2e-3)


def test_pair_tends_to_structured_as_moves_grow():
    def gap(moves):
        scenario = epitwin.load(everything(moves=moves), {"variation": None, "interventions": None})
        structured, pair = (solved(scenario, model) for model in RICHER)
        return np.abs(pair - structured).max().max() / structured["I"].max()

    gaps = [gap(moves) for moves in (1, 10, 100)]
    assert gaps[0] > 0.05
    # What is left of a pair's correlation is in proportion to 1 / moves.
    assert gaps[1] < gaps[0] / 5
    assert gaps[2] < gaps[1] / 5


def test_pair_is_structured_when_all_contacts_are_far():
    structured, pair = (solved(everything(far_contacts=1, moves=0.1), model) for model in RICHER)
    assert np.allclose(pair, structured, atol=1e-3)


def test_pair_with_no_triangles_and_no_moves_is_the_homogeneous_pairwise_model():
    eon = pytest.importorskip("EoN")
    scenario = scenario_of(SIR, [INFECTION, RECOVERY], 150, grid=GRID | {"neighbours": 4})
    start = (9900, 100, 0, 4 * 9900 * 0.01, 4 * 9900 * 0.99)
    _, *counts = eon.SIR_homogeneous_pairwise(*start, 4, 0.3 / 4, 0.1, tmax=150, tcount=151)
    assert np.allclose(solved(scenario, "pair")[["S", "I", "R"]], np.transpose(counts), atol=0.01)


def test_an_epidemic_regrows_on_time_from_a_deep_trough():
    transitions = [flow("S", "I", rate="beta", contact="I"), RECOVERY]
    tables = {"parameters": {"beta": 0.3}, "grid": GRID | {"far_contacts": 1}}
    lockdown = [{"start": 2, "end": 400, "scale": {"beta": 0}}]
    scenario = scenario_of(SIR, transitions, 700, interventions=lockdown, **tables)
    classic = solved(scenario, "classic")["I"]
    assert classic[400] < 1e-12 < 1000 < classic.max()
    for model in RICHER:
        assert np.allclose(solved(scenario, model)["I"], classic, atol=0.1)


def test_triangles_and_edges_are_counted():
    moore = rings(Grid(**GRID))
    assert (moore.degree, moore.direct) == (8, 1)
    assert moore.others[0] == pytest.approx([3, 4, 0, 0])
    assert rings(Grid(**GRID, neighbours=4)).others[0] == pytest.approx([0, 3])
    assert rings(Grid(width=3, height=3, wrap=False)).degree == pytest.approx(40 / 9)


@pytest.mark.parametrize("wrap", [True, False])
def test_pair_is_exact_for_two_people(wrap):
    """Each is infectious on day 0 with chance 1/2, and two steps meet across a torus."""
    grid = {"width": 2, "height": 1, "neighbours": 4, "wrap": wrap}
    scenario = scenario_of({"S": 1, "I": 1, "R": 0}, [INFECTION, RECOVERY], 300, grid=grid)
    hazard = 0.3 / 4 * (2 if wrap else 1)
    caught = solved(scenario, "pair")["incidence"].sum()
    assert caught == pytest.approx(0.5 * hazard / (hazard + 0.1), rel=1e-5)


@pytest.mark.parametrize("model", RICHER)
@pytest.mark.parametrize("size", [(1, 1), (1, 9), (2, 2), (3, 4), (120, 120)])
@pytest.mark.parametrize("wrap", [True, False])
def test_people_are_conserved_on_any_grid(model, size, wrap):
    transitions = [INFECTION, stay("I", "R", "gamma", mean=9, sd=5), flow("R", "S", rate=0.05)]
    grid = {"width": size[0], "height": size[1], "wrap": wrap, "moves": 0.05}
    counts = solved(scenario_of(SIR, transitions, 100, grid=grid), model)[["S", "I", "R"]]
    assert np.allclose(counts.sum(axis=1), size[0] * size[1], rtol=1e-8)


@pytest.mark.parametrize("model", ["classic", *RICHER])
def test_doses_stop_at_zero_and_everyone_is_kept(model):
    transitions = [INFECTION, stay("I", "R", "gamma", mean=9, sd=3), flow("S", "V", per_day=400)]
    frame = solved(scenario_of(SIR | {"V": 0}, transitions, 150, grid=GRID), model)
    assert np.allclose(frame[["S", "I", "R", "V"]].sum(axis=1), 10_000, rtol=1e-8)
    assert frame["V"][10] == pytest.approx(4000)
    assert frame["S"][30:].max() < 1e-4
    assert frame["incidence"].sum() == pytest.approx(frame["R"].iloc[-1] - 100, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "grid", "simpler"),
    [("structured", {"far_contacts": 1}, "classic"), ("pair", {"moves": 0.3}, "structured")],
)
def test_twins_follow_agents_that_use_every_feature(model, grid, simpler):
    scenario = everything(**grid, **({} if "moves" in grid else {"moves": "0.1 + I / N"}))
    agents = epitwin.simulate(scenario, 60, seed=1, jobs=1).frame.groupby("day").mean()

    def error(frame):
        return (np.abs(frame - agents).max() / agents.max()).max()

    twin = solved(scenario, model)
    assert np.allclose(twin.drop(columns="incidence").sum(axis=1), scenario.size, rtol=1e-8)
    assert error(twin) < 0.05
    assert error(solved(scenario, simpler)) > 0.1


@pytest.mark.parametrize(("moves", "allowed"), [(0.3, 0.02), (0.1, 0.08), (0.02, 0.2), (0, 1.2)])
def test_pair_follows_the_lattice(moves, allowed):
    changes = {"grid.moves": moves, "compartments.I": "1%", "days": 100}
    result = epitwin.compare(epitwin.load("lattice", changes), 12, seed=1, model="pair", jobs=1)
    assert result.summary["curve_error"] < allowed


def test_a_twin_that_cannot_be_made_says_what_to_use():
    with pytest.raises(epitwin.InputError, match="no grid.*--model structured"):
        epitwin.solve("sir", model="pair")
    typed = scenario_of({"X": 1}, [], 5, equations={"X": "-X"})
    for model in RICHER:
        with pytest.raises(epitwin.InputError, match="--model classic"):
            epitwin.solve(typed, model=model)
    waning = [INFECTION, stay("I", "R", "fixed", days=9), stay("R", "S", "fixed", days=90)]
    hubs = [{"x": 50, "y": 50, "radius": 12, "strength": 20}]
    large = scenario_of(SIR, waning, 50, grid=GRID, hubs=hubs, variation={"susceptibility": 1})
    with pytest.raises(epitwin.InputError, match="limit is 2,000. Use --model structured"):
        epitwin.solve(large, model="pair")


def test_the_pair_twin_takes_work_in_proportion_to_days_once_the_infection_is_gone():
    solved = integrate(epitwin.load("hubs", {"days": 3650}), "pair")
    work = [(each.end, len(each.path.nodes)) for each in solved.stretches]
    early = sum(calls for end, calls in work if end <= 600) / 600
    assert sum(calls for _, calls in work) / 3650 < 3 * early


@pytest.mark.parametrize(("moves", "beta"), [(0.3, 1.0), (1, 0.9)])
def test_the_pair_twin_gets_past_the_end_of_an_epidemic_with_a_latent_stay(moves, beta):
    """The infected pass 10⁻³⁰ of a person in these days, where the twin takes it to be over."""
    flows = [
        flow("S", "E", rate=beta, contact="I"),
        flow("E", "I", after={"dist": "gamma", "mean": 2, "sd": 1}),
        flow("I", "R", after={"dist": "gamma", "mean": 4, "sd": 2}),
    ]
    people = {"S": "rest", "E": 0, "I": "0.5%", "R": 0}
    scenario = scenario_of(people, flows, 300, grid=GRID | {"moves": moves})
    recovered = solved(scenario, "pair")["R"]
    at_large = optimize.brentq(lambda z: 0.995 * math.exp(-4 * beta * z) - 1 + z, 0.5, 1)
    assert 0.95 * at_large < recovered[300] / 10_000 < at_large
    assert recovered[300] == pytest.approx(recovered[150], rel=1e-7)
