"""Both engines on networks, against the master equation, theory and the other neighbourhoods."""

import math
from collections import Counter
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, sparse, stats
from scipy.sparse.linalg import expm_multiply

import epitwin
from abm.engines import resolve_engine
from scenarios.rules.network import graph_of
from tests.abm.support import (
    ENGINES,
    LEVEL,
    assert_binomial,
    assert_mean,
    flow,
    frame_of,
    normal_margin,
    on_day,
    scenario_of,
    stay,
)
from tests.abm.test_master_equation import goodness_of_fit

GAMMA, WANING, DAYS, HIGH_FROM = 0.5, 0.4, 2, 1.25
EDGES = ((0, 1, 9.0), (0, 2, 4.0), (0, 3, 1.0), (0, 4, 0.3), (1, 2, 0.5))
SIZE, MATRIX = 6, np.array([[0.2, 3.0], [1.5, 0.1]])
SIR = {"S": "rest", "I": 1, "R": 0}


class Village(NamedTuple):
    """SIRS among six people, of whom one has no edge and one has most of the weight."""

    weighted: bool = True
    annealed: bool = False
    far: float = 0.0
    season: float = 1.0
    infectivity: float = 1.0
    groups: tuple = ()
    """Each node's. Then the first case is in group 0, whose people are likelier to catch it."""

    @property
    def betas(self):
        return (4.0, 1.5) if self.groups else (3.0,)

    def scenario(self, folder):
        (folder / "edges.csv").write_text(
            "source,target,weight\n" + "".join(f"n{a},n{b},{w}\n" for a, b, w in EDGES)
        )
        labels = [f",{'ab'[group]}" for group in self.groups] or [""] * SIZE
        (folder / "nodes.csv").write_text("".join(f"n{k}{g}\n" for k, g in enumerate(labels)))
        network = {"file": str(folder / "edges.csv"), "nodes": str(folder / "nodes.csv")}
        network |= {"weighted": self.weighted, "annealed": self.annealed, "far_contacts": self.far}
        tables = {"season": {"year": DAYS, "high": 1 - HIGH_FROM / DAYS, "factor": self.season}}
        if self.infectivity != 1:
            tables["distancing"] = {"share": 1 / SIZE, "factor": self.infectivity}
        if self.groups:
            tables["groups"] = {"names": ["a", "b"], "contacts": MATRIX.tolist()}
        transitions = [
            flow("S", "I", rate="beta", contact="I"),
            stay("I", "R", "exponential", mean="k / 0.5"),
            flow("R", "S", rate=WANING),
        ]
        return scenario_of(
            SIR | {"I": {"a": 1}} if self.groups else SIR,
            transitions,
            DAYS,
            network=network,
            parameters={"beta": list(self.betas) if self.groups else self.betas[0], "k": 1},
            interventions=[{"start": 1, "scale": {"k": 1}}],
            **tables,
        )

    def contacts(self):
        weights, groups = np.zeros((SIZE, SIZE)), np.array(self.groups or [0] * SIZE)
        for a, b, weight in EDGES:
            weights[a, b] = weights[b, a] = weight if self.weighted else 1
        sums = weights.sum(axis=1)
        if self.annealed:
            weights = np.outer(sums, sums) / sums.sum()
        matrix = MATRIX if self.groups else np.ones((1, 1))
        at_large = matrix[np.ix_(groups, groups)] / np.bincount(groups)[groups]
        mixing = (1 - self.far) * weights / sums.mean() + self.far * at_large
        return np.array(self.betas)[groups, None] * mixing


@cache
def exact_law(village):
    """The chance of each (S, I) on the last day."""
    contacts, words = village.contacts(), list(product(range(3), repeat=SIZE))
    index, chances = {word: k for k, word in enumerate(words)}, Counter()
    starts = [k for k in range(SIZE) if not village.groups or village.groups[k] == 0]
    placings = set(permutations([village.infectivity] + [1.0] * (SIZE - 1)))
    for infectivity in placings:
        law = np.zeros(len(words))
        law[[index[tuple(int(j == k) for j in range(SIZE))] for k in starts]] = 1 / len(starts)
        for season, length in ((1, HIGH_FROM), (village.season, DAYS - HIGH_FROM)):
            table = []
            for word in words:
                hazards = season * contacts @ (np.equal(word, 1) * infectivity)
                for j, letter in enumerate(word):
                    after = (*word[:j], (letter + 1) % 3, *word[j + 1 :])
                    table.append(((hazards[j], GAMMA, WANING)[letter], index[after], index[word]))
            rates, *places = zip(*table, strict=True)
            inflow = sparse.csc_array((rates, places))
            law = expm_multiply(length * (inflow - sparse.diags_array(inflow.sum(axis=0))), law)
        for word, chance in zip(words, law, strict=True):
            chances[word.count(0), word.count(1)] += chance / len(placings)
    return chances


EVERYTHING = Village(far=0.2, season=2, infectivity=6)
GROUPED = Village(far=0.3, infectivity=4, groups=(0, 0, 1, 1, 1, 1))
CASES = {
    "weights": (Village(), Village(weighted=False)),
    "no weights": (Village(weighted=False), Village()),
    "annealed": (Village(annealed=True), Village(weighted=False)),
    "annealed with no weights": (Village(False, True), Village(far=1)),
    "seasons, distancing and contacts at large": (EVERYTHING, Village()),
    "groups from the file": (GROUPED, GROUPED._replace(groups=(1, 1, 1, 1, 0, 0))),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("engine", "runs"), [("compiled", 6000), ("mesa", 800)])
def test_a_small_graph_follows_the_master_equation(case, engine, runs, tmp_path):
    village, another = CASES[case]
    last = on_day(frame_of(village.scenario(tmp_path), engine, runs), DAYS)
    seen = Counter(zip(last["S"], last["I"], strict=True))
    assert goodness_of_fit(seen, exact_law(village)) > 100 * LEVEL
    assert goodness_of_fit(seen, exact_law(another)) < LEVEL


def sir(network, first, beta=0.6, days=200, **tables):
    transitions = [flow("S", "I", rate=beta, contact="I"), flow("I", "R", rate=0.2)]
    return scenario_of(SIR | {"I": first}, transitions, days, network=network, **tables)


def recovered(scenario, runs, engine="compiled"):
    return on_day(frame_of(scenario, engine, runs), scenario.days)["R"]


def test_a_random_network_has_the_final_size_of_percolation():
    chance = 0.06 / (0.06 + 0.2)
    share = optimize.brentq(lambda z: 1 - z - 0.999 * math.exp(-10 * chance * z), 0.1, 1)
    assert round(share * 100_000) == 86_395
    sizes = recovered(sir({"kind": "random", "degree": 10}, 100, population=100_000), 40)
    # One graph is a sample too: its own mean lies about 60 from that of all graphs.
    assert abs(sizes.mean() - share * 100_000) < 250


def test_households_of_four_give_the_reference():
    network = {"kind": "households", "sizes": {"4": 1}, "far_contacts": 0.4}
    frame = frame_of(sir(network, 500, population=100_000), "compiled", 60)
    sizes, prevalence = on_day(frame, 200)["R"], frame["I"].groupby("day").mean()
    assert abs(sizes.mean() - 86_960) < 80 + normal_margin(sizes.std(), 60)
    assert prevalence.idxmax() in (21, 22)  # in the limit, they are within 7 people
    assert prevalence.max() == pytest.approx(20_040, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("weighted", "mean"), [(True, 139.2), (False, 177.5)])
def test_a_measured_workplace_gives_the_reference(shared_data, weighted, mean):
    file = str(shared_data / "networks" / "workplace_InVS15_tij.dat.gz")
    sizes = recovered(sir({"file": file, "weighted": weighted}, 5, beta=0.5), 8000)
    assert abs(sizes.mean() - mean) < 0.8 + normal_margin(sizes.std(), 8000)


def test_a_complete_graph_gives_the_well_mixed_result():
    """At large, one's own self is among the N who are met. On the graph there are N − 1."""
    size, day = 60, 10
    graph = recovered(
        sir({"kind": "random", "degree": size - 1}, 2, days=day, population=size), 4000
    )
    mixed = epitwin.load("sir", {"population": size, "I": 2, "gamma": 0.2, "days": day})
    same, slower = (
        recovered(epitwin.load(mixed, {"beta": beta}), 4000)
        for beta in (0.6 * size / (size - 1), 0.52)
    )
    assert stats.ks_2samp(graph, same).pvalue > 100 * LEVEL
    assert stats.ks_2samp(graph, slower).pvalue < LEVEL


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "runs"), [("compiled", 1000), ("mesa", 150)])
def test_a_grid_written_as_an_edge_list_gives_the_grids_result(engine, runs, tmp_path):
    """With a latent stay, variation, a lockdown, an event, and groups that people change."""
    torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12, periodic=True))
    nx.write_edgelist(torus, tmp_path / "torus.txt", data=False)

    def town(**space):
        transitions = [
            flow("S", "E", rate="beta", contact={"I": 1, "E": 0.2}),
            stay("E", "I", "fixed", days=1.5),
            stay("I", "R", "gamma", mean=4, sd=2),
            {"from": "S", "to_group": "1", "groups": ["0"], "rate": 0.2},
        ]
        return scenario_of(
            {"S": "rest", "E": 0, "I": 4, "R": 0},
            transitions,
            25,
            parameters={"beta": [0.5, 1.2]},
            groups={"sizes": [9, 1]},
            variation={"susceptibility": 0.6, "infectivity": 0.8},
            interventions=[{"start": 5, "end": 9, "scale": {"beta": 0.3}}],
            events=[{"day": 3, "from": "S", "to": "I", "people": 2}],
            **space,
        )

    listed = recovered(town(network={"file": str(tmp_path / "torus.txt")}), runs, engine)
    grid = {"width": 12, "height": 12, "neighbours": 4}
    same, denser = (
        recovered(town(grid=grid | {"neighbours": count}), 1000, "compiled") for count in (4, 8)
    )
    assert stats.ks_2samp(listed, same).pvalue > 100 * LEVEL
    assert stats.ks_2samp(listed, denser).pvalue < LEVEL


@pytest.mark.parametrize("engine", ENGINES)
def test_susceptibility_varies_along_edges(engine):
    """In couples with one ill for ever, the other escapes with the chance E[exp(−s · dose)]."""
    couples = {"kind": "households", "sizes": {"2": 1}}
    scenario = scenario_of(
        {"S": "rest", "I": "50%", "R": 0},
        [flow("S", "R", rate=1, contact="I")],
        2,
        population=8000,
        network=couples,
        variation={"susceptibility": 1},
    )
    caught = int(recovered(scenario, 1, engine).iloc[0])
    assert_binomial(caught, 4000, (1 - 1 / 3) / 2, without=-math.expm1(-2) / 2)


@pytest.mark.slow
def test_lists_of_lots_follow_hubs_through_reinfection_and_a_change_of_group():
    """Annealed SIS has a closed steady state, and most of its contacts are the hubs' own."""
    network = {"kind": "scale-free", "degree": 4, "annealed": True}
    transitions = [flow("S", "I", rate=0.8, contact="I"), flow("I", "S", rate=1)]
    transitions += [{"from": name, "to_group": "1", "groups": ["0"], "rate": 0.1} for name in "SI"]
    scenario = scenario_of(
        {"S": "rest", "I": "20%"},
        transitions,
        30,
        population=30_000,
        network=network,
        groups={"sizes": [99, 1]},
    )
    reach = graph_of(scenario).degrees / 4

    def ill(force):
        return 0.8 * reach * force / (1 + 0.8 * reach * force)

    force = optimize.brentq(lambda each: np.mean(reach * ill(each)) - each, 1e-3, 1)
    means = frame_of(scenario, "compiled", 12)["I"].unstack().loc[:, 15:].mean(axis=1)
    assert_mean(means, ill(force).sum(), without=ill(force).sum() * 1.03)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_picture_has_the_compartment_at_each_node(engine):
    scenario = sir({"kind": "households", "sizes": {"5": 1}}, 3, beta=1e4, days=1, population=200)
    runner = resolve_engine(engine).runner(scenario)
    runner.start(1, 0)
    runner.advance_to(1)
    touched = (runner.picture() > 0).reshape(40, 5).sum(axis=1)
    assert set(touched) == {0, 5}
    assert touched.sum() == 200 - runner.table[-1, 0]


def test_the_mesa_model_lives_on_mesas_network():
    from mesa.discrete_space import Network

    graph = nx.Graph([("ann", "bo"), ("bo", "007"), ("bo", "7")])
    model = epitwin.GridModel(epitwin.load("sir", {"network": graph, "I": 1}), seed=1)
    assert isinstance(model.grid, Network)
    found = {p.cell.coordinate: {q.cell.coordinate for q in p.neighbours} for p in model.agents}
    assert found == {name: set(graph[name]) for name in graph}


def test_a_subclass_can_rewire_reweigh_and_swap():
    """Each case is cut from their partner, and joined three times as strongly to a stranger."""

    class Restless(epitwin.GridModel):
        def setup(self):
            cases, strangers = self.members("I"), self.members("S")
            for person in cases:
                for other in person.neighbours:
                    self.grid.remove_connection(person.cell, other.cell)
            for person, other in zip(cases, strangers, strict=False):
                self.grid.add_connection(person.cell, other.cell, weight=3)
            for person, other in zip(cases, strangers, strict=False):
                self.swap(person, other)
                for third in set(person.neighbours) - {other}:
                    self.grid.remove_connection(person.cell, third.cell)

    scenario = scenario_of(
        {"S": "rest", "I": 1500, "R": 0},
        [flow("S", "R", rate=0.3, contact="I")],
        1,
        population=4000,
        network={"kind": "households", "sizes": {"2": 1}},
    )
    model = Restless(scenario, seed=1)
    model.step()
    assert_binomial(model.count("R"), 1500, -math.expm1(-0.9), without=-math.expm1(-0.3))
