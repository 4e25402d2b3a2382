"""A network's people and groups, graphs from Python, and changes from one network to another."""

import gc
import weakref
from pathlib import Path

import networkx as nx
import pytest

from scenarios.errors import InputError
from scenarios.reading.cautions import cautions
from scenarios.reading.loading import from_toml, load, source_text, to_toml
from scenarios.rules.parameters import Parameters
from scenarios.rules.pools import pools_of

FILES = {"network.file": "edges.csv", "network.nodes": "people.csv", "I": 1}
RANDOM = {"network.kind": "random", "network.degree": 4, "network.seed": 3}


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    Path("edges.csv").write_text("from,to,weight\nb,d,2\nd,e,3\n")
    Path("people.csv").write_text("e,old\nb,young\na,young\nd,young\nc,old\n")


def sizes(scenario):
    return list(zip(pools_of(scenario).groups, Parameters(scenario).sizes.round(9), strict=True))


@pytest.mark.parametrize(
    "form",
    [
        "{}\t{}\n",
        "id,group\n|{},{}\n",
        ",name,class\n|0,{},{}\n",
        "Id;Label;ward\n|{};Somebody;{}\n",
        "Our staff\n\nperson,floor,group\n|{},1,{}\n",
    ],
)
def test_people_bring_their_groups(form):
    heading, _, row = form.rpartition("|")
    people = {"e": "old", "b": "young", "a": "young", "d": "young", "c": "old"}
    Path("people.csv").write_text(heading + "".join(row.format(*each) for each in people.items()))
    scenario = load("sir", FILES)
    graph = scenario.network.graph
    assert sizes(scenario) == [("old", 2), ("young", 3)]
    assert [graph.group_names[at] for at in graph.groups] == [people[name] for name in "abcde"]
    assert list(graph.to_networkx().edges(data="weight")) == [("b", "d", 2), ("d", "e", 3)]


def test_one_column_need_only_have_those_with_no_edge():
    Path("people.csv").write_text("c\nzz\n")
    scenario = load("sir", FILES)
    assert (scenario.groups, scenario.network.graph.degrees.tolist()) == (None, [1, 0, 2, 1, 0])


@pytest.mark.parametrize("labels", [("old", "young"), ("1", "2"), ("ward 9", "ward 10")])
@pytest.mark.parametrize("extra", ["none", "contacts", "names", "sizes"])
def test_groups_round_trip(labels, extra):
    one, other = labels
    Path("people.csv").write_text(f"id,group\nb,{other}\nd,{one}\ne,{other}\n")
    table = {
        "contacts": {"contacts": [[1, 2], [3, 4]]},
        "names": {"names": [other, one]},
        "sizes": {"names": [other, one], "sizes": [2, 1]},
    }.get(extra)
    scenario = load("sir", FILES | {"groups": table})
    wanted = [(one, 1), (other, 2)][:: -1 if extra in ("names", "sizes") else 1]
    assert sizes(scenario) == wanted
    assert from_toml(to_toml(scenario)) == scenario == load(scenario, {"days": 500})
    assert sizes(load(scenario, {"network": None})) == wanted


def test_other_people_bring_other_groups():
    scenario = load("sir", FILES)
    Path("wards.csv").write_text("b,x\nd,x\ne,y\n")
    assert sizes(load(scenario, {"network.nodes": "wards.csv"})) == [("x", 2), ("y", 1)]
    assert load(scenario, {"network.nodes": None}).groups is None


@pytest.mark.parametrize(
    ("people", "changes", "message"),
    [
        (None, {"groups.sizes": {"old": 3, "young": 2}}, "3 people in old, and .* has 2"),
        (None, {"groups.names": ["old", "new"]}, "those of network.nodes are old, young"),
        (None, {"groups.merge": {"all": ["old", "young"]}}, "the groups are all"),
        (None, {"population": 4}, "the network has 5 people"),
        (None, {"network.columns": "i i"}, "the columns i, i are not"),
        ("b,x\nd,x\n", {}, "^sir: network.nodes: .* no group to e"),
        ("b,x\nd,x\ne,\n", {}, "line 3: the group is missing"),
        ("b,x\nd,x\ne,x\nb,y\n", {}, "b is in several groups, on lines 1, 4"),
        ("id,group\n", {}, "nobody"),
    ],
)
def test_refusals(people, changes, message):
    if people:
        Path("people.csv").write_text(people)
    with pytest.raises(InputError, match=message):
        load("sir", FILES | changes)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("key", ["network", "network.file"])
def test_a_graph_from_python(kind, key):
    graph = kind(nx.grid_2d_graph(3, 4))
    graph.add_node("alone")
    before, alive = graph.copy(), weakref.ref(graph)
    scenario = load("sir", {key: graph, "I": 1})
    assert nx.utils.graphs_equal(graph, before)
    wanted = nx.relabel_nodes(nx.Graph(before), str)
    assert nx.utils.graphs_equal(scenario.network.graph.to_networkx(), wanted)
    assert to_toml(scenario).startswith("# The network is a graph from Python")
    del graph
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("nodes", [(1, "1", 2), (object(), object(), object()), ("", "a", "b")])
def test_nodes_that_text_does_not_tell_apart(nodes):
    graph = load("sir", {"network": nx.path_graph(nodes), "I": 1}).network.graph
    assert graph.degrees.tolist() == [1, 2, 1]


def test_a_bad_weight_in_a_graph():
    with pytest.raises(InputError, match="'-1', between a and b, is negative"):
        load("sir", {"network": nx.Graph([("a", "b", {"weight": -1})])})


@pytest.mark.parametrize("as_text", [False, True])
def test_population_is_carried(as_text):
    scenario = load("sir", FILES)
    assert (scenario.population, scenario.size) == (None, 5)
    if as_text:
        Path("own.toml").write_text(to_toml(scenario))
    given = "own.toml" if as_text else scenario
    assert load(given, {"network": "none"}).population == 5
    generated = load(given, RANDOM)
    assert (generated.population, generated.network.nodes) == (5, None)
    assert load(given, {"network.file": "edges.csv"}).size == 3
    assert load(generated, {"network": None}).population == 5
    assert load("lattice", {"grid": None} | RANDOM).size == load("lattice").size


def test_the_keys_of_an_earlier_network_go():
    ring = {"network.kind": "small-world", "network.rewire": 0, "network.far_contacts": 0.5}
    scenario = load("sir", RANDOM | ring)
    free = load(scenario, {"network.kind": "scale-free"}).network
    assert (free.degree, free.rewire, free.seed) == (4, None, 3)
    assert (
        load(scenario, {"network.kind": "households", "network.sizes.4": 1}).network.degree is None
    )
    read = load(scenario, {"network.file": "edges.csv", "I": 1}).network
    assert (read.kind, read.degree, read.seed, read.far_contacts) == (None, None, 0, 0.5)


def test_paths_start_at_the_scenario():
    Path("study").mkdir()
    Path("edges.csv").rename("study/edges.csv")
    text = source_text("sir").replace("population = 100_000", 'network.file = "edges.csv"')
    Path("study/own.toml").write_text(text)
    assert load("study/own.toml", {"I": 1}).size == 3


def test_keys_of_the_other_neighbourhood():
    with pytest.raises(InputError, match=r"'wrap' belongs to a \[grid\]"):
        load("sir", RANDOM | {"network.wrap": True})
    with pytest.raises(InputError, match=r"'degree' belongs to a \[network\]"):
        load("lattice", {"grid.degree": 4})


def test_a_list_by_groups_that_only_a_file_names_is_told_their_order(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    (tmp_path / "people.txt").write_text("1 young\n2 old\n3 old\n")
    given = {"network": {"file": "edges.txt", "nodes": "people.txt"}, "I": 1}
    assert not cautions(load("sir", given))
    given["beta"] = [0.1, 0.2]
    assert "in the order old" in cautions(load("sir", given))[0]
    assert not cautions(load("sir", given | {"groups.names": ["young", "old"]}))


def read_as(text, name="network.txt", **keys):
    Path(name).write_text(text)
    return load("sir", {"network": {"file": name, **keys}, "I": 1})


@pytest.mark.parametrize(
    ("heading", "keys"),
    [
        ("person_id,household_id,age\n", {}),
        ("Our village,,\n\nID,HH,age\n", {}),
        ("", {"columns": "person household skip"}),
        ("who,flat,age\n", {"columns": "person household"}),
    ],
)
def test_a_list_of_household_members_gives_cliques(heading, keys):
    rows = "1,1,30\n2,1,31\n3,1,4\n4,2,70\n5,3,40\n6,3,41\n"
    scenario = read_as(heading + rows, **keys)
    graph = scenario.network.graph.to_networkx()
    assert sorted(map("".join, graph.edges)) == ["12", "13", "23", "56"]
    assert (len(graph), cautions(scenario)) == (6, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("person,household\n1,1\n2,1\n1,2\n", "1 is in several households"),
        ("person,household\n1,1\n2,\n", "line 3: the household is missing"),
        ("% bip unweighted\n1 1\n1 2\n2 1\n", "number different things"),
        ("a 2\nb {}\nc {}\nb 0\n", "adjacency lists"),
    ],
)
def test_lists_of_other_things_are_not_taken_for_edges(text, message):
    with pytest.raises(InputError, match=message):
        read_as(text)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("pupil,class\n1,1\n2,1\n3,2\n", "pupil and class are taken as the two people"),
        ("4 3\n0 1\n1 2\n2 3\n", "If it counts the people and the edges"),
        ("a b {'duration': 3}\nb c {'duration': 5}\n", "under duration are not taken as weights"),
        ("\n".join(nx.generate_graphml(nx.Graph([(1, 2, {"duration": 3})]))), "under duration"),
    ],
)
def test_a_reading_that_may_be_wrong_gets_a_warning(text, remark):
    assert remark in " ".join(cautions(read_as(text)))


@pytest.mark.parametrize(
    ("people", "remark"),
    [
        ("01\n02\n", "lacks 1, 2"),
        ("1.0\n2\n3\n", "adds 1.0"),
        ("p1\np2\np3\n", "spell them alike"),
        ("1 Nurse\n2 nurse\n3 nurse\n", "taken as two groups"),
        ("4\n", ""),
    ],
)
def test_people_who_are_spelt_in_two_ways_get_a_warning(people, remark):
    Path("nodes.txt").write_text(people)
    found = " ".join(cautions(read_as("1 2\n2 3\n", nodes="nodes.txt")))
    assert remark in found
    assert bool(found) == bool(remark)
