"""The twins and R0 on networks, against EoN, closed forms and the agents."""

import math

import EoN
import networkx as nx
import numpy as np
import pytest
from scipy import integrate as calculus
from scipy import optimize, stats

import epitwin
from ode.solver.integration import integrate
from ode.twins.catalogue import build, suitable
from scenarios.errors import InputError
from scenarios.rules.network import graph_of
from tests.abm.support import flow, frame_of, scenario_of, stay

SIR = {"S": "rest", "I": "1%", "R": 0}
INFECTION, RECOVERY = flow("S", "I", rate=0.6, contact="I"), flow("I", "R", rate=0.2)
RANDOM, SCALE_FREE = ({"kind": kind, "degree": 10} for kind in ("random", "scale-free"))
HOMES = {"kind": "households", "sizes": {"1": 0.3, "2": 0.35, "4": 0.35}, "far_contacts": 0.4}


def on(network, transitions=(INFECTION, RECOVERY), start=SIR, size=100_000, days=80, **tables):
    scenario = scenario_of(start, list(transitions), days, population=size, **tables)
    return epitwin.load(scenario, {"network": network})


def solved(scenario, model):
    return integrate(scenario, model).frame


def error(scenario, model, runs):
    """The worst of the compartments' curve errors."""
    names = list(scenario.compartments)
    mean = frame_of(scenario, "compiled", runs).groupby("day").mean()[names]
    return ((solved(scenario, model)[names] - mean).abs().max() / mean.max()).max()


def with_no_triangles():
    graph = nx.bipartite.random_graph(700, 700, 5 / 700, seed=1)
    assert nx.transitivity(graph) == 0 and nx.number_of_isolates(graph)
    return graph, 0.6 * len(graph) / (2 * graph.number_of_edges())


def test_pair_is_eons_compact_pairwise_model_where_there_are_no_triangles():
    graph, tau = with_no_triangles()
    theirs = EoN.SIR_compact_pairwise_from_graph(graph, tau, 0.2, rho=0.01, tmax=80, tcount=81)
    ours = solved(on(graph), "pair")[["S", "I", "R"]].T
    assert np.abs(ours - np.array(theirs[1:])).max(axis=None) < 2e-4 * theirs[2].max()


def test_pair_is_eons_heterogeneous_pairwise_model_where_degrees_are_correlated():
    graph = nx.Graph()
    for left in range(900):  # degree 2 on one side, and 6 on the other
        graph.add_edges_from((left, 900 + (left // 3 + step) % 300) for step in (0, 7))
    theirs = EoN.SIR_heterogeneous_pairwise_from_graph(
        graph, 0.2, 0.2, rho=0.01, tmax=80, tcount=81
    )
    ours = solved(on(graph), "pair")[["S", "I", "R"]].T
    assert np.abs(ours - np.array(theirs[1:])).max(axis=None) < 1e-4 * theirs[2].max()


def test_structured_is_eons_heterogeneous_mean_field():
    graph, tau = with_no_triangles()
    theirs = EoN.SIR_heterogeneous_meanfield_from_graph(
        graph, tau, 0.2, rho=0.01, tmax=80, tcount=81
    )
    ours = solved(on(graph), "structured")[["S", "I", "R"]].T
    assert np.abs(ours - np.array(theirs[1:])).max(axis=None) < 2e-4 * theirs[2].max()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "model"),
    [
        (RANDOM, "pair"),
        (SCALE_FREE, "pair"),
        (HOMES, "households"),
        (SCALE_FREE | {"annealed": True}, "structured"),
    ],
)
def test_each_twin_is_within_two_percent_where_it_belongs(network, model):
    assert error(on(network), model, 40) < 0.02 < error(on(network), "classic", 40)


def with_everything(network, **tables):
    transitions = [
        flow("S", "I", rate="beta", contact={"I": 1, "A": 0.3}),
        flow("S", "A", rate=0.05, contact="I", infection=False),
        flow("A", "R", rate=0.3),
        stay("I", "R", "gamma", mean=5, sd=5 / math.sqrt(2)),
        flow("S", "R", per_day=150),
    ]
    return on(
        network,
        transitions,
        SIR | {"A": 0},
        days=60,
        season={"year": 40, "high": 0.4, "factor": 1.3},
        distancing={"share": 0.4, "factor": 0.3},
        interventions=[{"start": 12, "end": 20, "scale": {"beta": 0.4}}],
        events=[{"day": 8, "from": "S", "to": "R", "share": 0.1}],
        **{"parameters": {"beta": 1.0}} | tables,
    )


AGES = {"groups": {"sizes": [1, 2], "contacts": [[2, 0.5], [0.25, 0.5]]}}
AGES["parameters"] = {"beta": [1.3, 0.8]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "model", "tables"),
    [
        (RANDOM | {"far_contacts": 0.2}, "pair", AGES),
        (HOMES | {"sizes": {"1": 1, "3": 2}}, "households", AGES),
        (HOMES | {"sizes": {"2": 1}}, "households", {"variation": {"susceptibility": 0.5}}),
        (SCALE_FREE | {"annealed": True, "far_contacts": 0.3}, "structured", AGES),
    ],
)
def test_the_twins_hold_with_the_other_rules(network, model, tables):
    scenario = with_everything(network, **tables)
    assert error(scenario, model, 30) < 0.025
    people = solved(scenario, model)[list(scenario.compartments)].sum(axis=1)
    assert np.allclose(people, 100_000, rtol=1e-7)


@pytest.mark.slow
def test_groups_from_a_file_keep_their_own_degrees_and_households(tmp_path):
    """Children live in threes with one adult, and the other adults in couples."""
    graph = nx.disjoint_union_all([nx.complete_graph(size) for size in [4, 2] * 5000])
    for a, b in graph.edges:
        graph.edges[a, b]["weight"] = 1 if a % 6 < 4 else 2.5
    nx.write_weighted_edgelist(graph, tmp_path / "homes.txt")
    lines = (f"{k},{'child' if k % 6 < 3 else 'adult'}\n" for k in graph)
    (tmp_path / "people.csv").write_text("id,group\n" + "".join(lines))
    network = {"file": "homes.txt", "nodes": "people.csv", "far_contacts": 0.3}
    network["columns"] = ["i", "j", "weight"]
    start = SIR | {"I": {"adult": 600}}
    for model, annealed in (("households", False), ("structured", True)):
        given = network | {"annealed": annealed}
        scenario = scenario_of(start, [INFECTION, RECOVERY], 80, network=given)
        mean = epitwin.simulate(scenario, 40, 1).by_group["R"].groupby(["day", "group"]).mean()
        twin = epitwin.solve(scenario, model=model).by_group["R"]
        assert (twin - mean).abs().max() < 0.01 * mean.max()


def test_couples_with_no_other_contact_have_a_closed_form():
    scenario = on({"kind": "households", "sizes": {"2": 1}}, size=1000, days=300)
    assert solved(scenario, "households")["R"].iloc[-1] == pytest.approx(
        1000 * (0.01 + 0.99 * 0.01 * 0.6 / 0.8), rel=1e-6
    )


@pytest.mark.parametrize("model", ["structured", "pair", "households"])
def test_with_every_contact_at_large_a_twin_is_the_classic_one(model):
    scenario = on(HOMES | {"far_contacts": 1})
    assert np.allclose(solved(scenario, model), solved(scenario, "classic"), rtol=1e-5, atol=1e-3)


def test_thousands_of_household_states_are_solved_with_no_whole_jacobian():
    """With every contact at large, they must add up to the structured twin."""
    ill = stay("I", "R", "gamma", mean=5, sd=5 / math.sqrt(7))
    network = {"kind": "households", "sizes": {"6": 1}, "far_contacts": 1}
    scenario = on(network, [INFECTION, ill], size=6000, days=40)
    assert len(build(scenario, "households").initial) == math.comb(9 + 5, 6) + 1
    assert np.allclose(solved(scenario, "households"), solved(scenario, "structured"), atol=1e-3)


def test_each_twin_says_where_it_does_not_apply():
    assert suitable(on(HOMES)) == ["classic", "structured", "pair", "households"]
    assert suitable(on(RANDOM | {"annealed": True})) == ["classic", "structured"]
    with pytest.raises(InputError, match="separate households.*--model pair"):
        build(on(RANDOM), "households")
    with pytest.raises(InputError, match="never last"):
        build(on(RANDOM | {"annealed": True}), "pair")
    with pytest.raises(InputError, match="equations, and the limit is 20,000"):
        build(on({"kind": "households", "sizes": {"500": 1}}, size=1000), "households")
    uneven = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 2}), (0, 2, {"weight": 1})])
    with pytest.raises(InputError, match="one weight"):
        build(on(uneven), "households")


def r0_of(scenario):
    return epitwin.analyse(scenario).summary["on_network"]


def excess(scenario):
    degrees = graph_of(scenario).degrees.astype(float)
    return (degrees**2).mean() / degrees.mean() - 1


@pytest.mark.parametrize(
    ("recovery", "chance"),
    [
        (RECOVERY, 0.06 / 0.26),
        (stay("I", "R", "fixed", days=5), -math.expm1(-0.3)),
        (stay("I", "R", "gamma", mean=5, sd=2.5), 1 - (1 + 0.06 * 1.25) ** -4),
    ],
)
def test_r0_is_the_chance_along_an_edge_times_the_excess_degree(recovery, chance):
    scenario = on(SCALE_FREE, [INFECTION, recovery], size=5000)
    found = r0_of(scenario)
    assert found["r0"] == pytest.approx(chance * excess(scenario), rel=1e-4)
    assert found["r0_annealed"] == pytest.approx(3 * (excess(scenario) + 1) / 10, rel=1e-4)


def test_r0_takes_in_latency_distancing_and_variation():
    transitions = [flow("S", "E", rate=0.6, contact="I"), flow("E", "I", rate=0.5), RECOVERY]
    tables = {"distancing": {"share": 0.5, "factor": 0.2}, "variation": {"susceptibility": 0.5}}
    scenario = on(RANDOM, transitions, SIR | {"E": 0}, size=5000, **tables)
    chances = [
        calculus.quad(
            lambda s, f=f: stats.gamma.pdf(4 * s, 4) * 4 / (1 + 0.2 / (0.06 * f * s)), 0, 30
        )
        for f in (0.2, 1)
    ]
    expected = np.mean([chance for chance, _ in chances]) * excess(scenario)
    assert r0_of(scenario)["r0"] == pytest.approx(expected, rel=2e-3)


def test_r0_with_contacts_at_large_is_1_at_the_threshold_of_couples():
    """Couples have no loops, so this is where the household reproduction number passes 1."""
    beta = optimize.brentq(lambda b: b / 2 / 0.2 * (1 + b / 2 / (b / 2 + 0.2)) - 1, 0.01, 1)
    couples = {"kind": "households", "sizes": {"2": 1}, "far_contacts": 0.5}
    scenario = on(couples, [flow("S", "I", rate=beta, contact="I"), RECOVERY], size=1000)
    assert r0_of(scenario)["r0"] == pytest.approx(1, rel=1e-6)


def test_r0_keeps_each_weight_apart():
    """On a ring whose weights are 1 and 3 by turns, a chain of cases uses each kind in turn."""
    ring = nx.Graph((k, (k + 1) % 200, {"weight": 1 + 2 * (k % 2)}) for k in range(200))
    light, heavy = (0.6 * weight / 4 / (0.6 * weight / 4 + 0.2) for weight in (1, 3))
    assert r0_of(on(ring))["r0"] == pytest.approx(math.sqrt(light * heavy))


def test_analyse_says_that_triangles_void_the_threshold():
    ring = {"kind": "small-world", "degree": 4, "rewire": 0}
    assert "clustering is 0.5, so" in " ".join(epitwin.analyse(on(ring, size=500)).sentences())


def test_explain_credits_degrees_to_variation_and_the_rest_to_space():
    """The steps of the total are those of three final-size equations."""
    scenario = on(SCALE_FREE | {"degree": 6}, size=20_000, days=150)
    reach = graph_of(scenario).degrees / 6

    def total(reach):
        force = optimize.brentq(
            lambda z: 1 - 0.99 * np.mean(reach * np.exp(-3 * reach * z)) - z, 0, 1
        )
        return 20_000 * 0.99 * (1 - np.mean(np.exp(-3 * reach * force)))

    result = epitwin.explain(scenario, runs=40, seed=1)
    causes = result.summary["causes"]["total"]
    assert causes["variation"] == pytest.approx(total(reach) - total(np.ones(1)), rel=2e-3)
    assert abs(causes["chance"]) < 60
    assert causes["space"] < -1500
    assert result.recommended == "pair"
