"""What results say of a network, and what their folders keep of it."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import epitwin
from compare.sweeps.design import Design
from compare.sweeps.values import read_axes
from epitwin.api.app import _as_text
from scenarios.errors import InputError
from scenarios.reading.loading import from_toml

pytestmark = pytest.mark.usefixtures("no_pictures")

BRIEF = {"I": 1, "days": 5}


def test_what_was_read_is_told_and_the_folder_stands_alone():
    graph = nx.MultiDiGraph(nx.les_miserables_graph())
    graph.add_edges_from([("Cosette", "Cosette"), ('a "b", c', "#d", {"weight": 0})])
    graph["Cosette"]["Marius"][0]["weight"] = 0.1
    result = epitwin.solve("sir", overrides=BRIEF | {"network": graph}, out="out")
    simple = nx.les_miserables_graph()
    degrees = [*dict(simple.degree).values(), 0, 0]
    facts = result.summary["network"]
    assert (facts["people"], facts["edges"], facts["unconnected"]) == (79, 254, 2)
    assert (facts["mean_degree"], facts["sd_degree"], facts["clustering"]) == pytest.approx(
        (np.mean(degrees), np.std(degrees), nx.transitivity(simple))
    )
    told = result.all_sentences()[-1]
    assert "1 loop dropped; 1 edge of weight 0 dropped; 254 pairs listed in both directions" in told
    assert told in Path("out/report.html").read_text().replace("&#39;", "'")
    saved = epitwin.read(Path("out").rename("moved"))
    assert (saved.scenario, saved.all_sentences()) == (result.scenario, result.all_sentences())
    assert nx.utils.graphs_equal(
        *(each.scenario.network.graph.to_networkx() for each in (saved, result))
    )
    epitwin.solve("moved/scenario.toml", out="moved")


def test_a_folder_keeps_people_and_their_groups():
    Path("contacts.dat").write_text("1 2 3\n2 3 1\n1 3 2\n")
    Path("people.txt").write_text('1 x\n2 x\n3 "y z"\n04 "y z"\n')
    network = {"file": "contacts.dat", "columns": "t i j", "nodes": "people.txt"}
    result = epitwin.analyse("sir", overrides=BRIEF | {"network": network}, out="out")
    assert "as timed contacts (time, source, target)" in result.all_sentences()[-1]
    assert epitwin.read("out").scenario == result.scenario


def test_the_live_view_can_load_a_graph_from_python():
    scenario = epitwin.load("sir", BRIEF | {"network": nx.path_graph(7)})
    with _as_text(scenario) as toml:
        assert from_toml(toml) == scenario


def test_households_are_counted():
    network = {"kind": "households", "sizes": {1: 1, 3: 1}}
    result = epitwin.solve("sir", overrides=BRIEF | {"population": 40, "network": network})
    assert "households are 10 of size 1 and 10 of size 3" in result.all_sentences()[-1]


@pytest.mark.parametrize(
    ("vary", "sizes"),
    [
        ("network.file=a.txt,b.txt", [2, 3]),
        ("network.seed=1:2:4", [50, 50]),
        ("network.degree=2:4:3", [50] * 3),
    ],
)
def test_networks_can_be_varied(vary, sizes):
    Path("a.txt").write_text("1 2\n")
    Path("b.txt").write_text("1 2\n2 3\n")
    network = {"kind": "random", "degree": 4}
    scenario = epitwin.load("sir", BRIEF | {"population": 50, "network": network})
    points = Design(scenario, read_axes(scenario, vary)).points(0)
    assert [point.scenario.size for point in points] == sizes


def test_other_scenarios_import_no_reader():
    code = (
        "import epitwin, sys; result = epitwin.solve('sir'); result.all_sentences();"
        "assert 'network' not in result.summary;"
        "assert not {'networkx', 'scenarios.networks.files'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_sweep_tells_of_the_networks_that_it_ran_and_repeats_without_their_files():
    Path("in").mkdir()
    nx.write_edgelist(nx.cycle_graph(9), "in/ring.txt", data=False)
    nx.write_edgelist(nx.disjoint_union_all([nx.star_graph(4)] * 3), "in/stars.txt", data=False)
    vary = "network.file=in/ring.txt,in/stars.txt"
    result = epitwin.sweep("sir", vary, overrides=BRIEF, only="ode", model="pair", out="out")
    ring, stars = result.all_sentences()[-2:]
    assert ring.startswith("At network.file=in/ring.txt, the network has 9 people")
    assert "15 people" in stars and "the largest has 5 people" in stars
    shutil.rmtree("in")
    words = shlex.split(result.summary["repeat"])
    subprocess.run([sys.executable, "-m", *words, "--out", "../again"], cwd="out", check=True)
    assert np.allclose(result.frame["total_ode"], epitwin.read("again").frame["total_ode"], 1e-12)
    with pytest.raises(InputError, match=r"file: \S*/in/ring.txt: there is no such file") as error:
        epitwin.sweep("sir", vary, overrides=BRIEF, only="ode")
    assert "in/in" not in str(error.value)


def test_a_fits_folder_keeps_the_network_and_says_whose_r0_it_gives():
    nx.write_edgelist(nx.random_regular_graph(4, 300, seed=1), "edges.txt", data=False)
    given = {"network.file": "edges.txt", "I": 5, "days": 40}
    epitwin.solve("sir", model="pair", overrides=given).frame.round().to_csv("cases.csv")
    result = epitwin.fit(
        "sir", "cases.csv", free="beta", match="I,R", model="pair", overrides=given, out="out"
    )
    Path("edges.txt").unlink()
    assert epitwin.read("out").scenario.size == 300
    assert "R0 here ignores the network" in " ".join(result.all_sentences())
    assert result.summary["network"]["edges"] == 600
    (copy,) = Path("out").glob("input-edges*")
    summary = json.loads(Path("out/summary.json").read_text())
    for path in (copy, Path("out/checksums.txt")):
        del summary["files"][path.name]
        path.unlink()
    Path("out/summary.json").write_text(json.dumps(summary))
    with pytest.warns(epitwin.ResultWarning, match="without its scenario"):
        assert epitwin.read("out").frame.shape == result.frame.shape
