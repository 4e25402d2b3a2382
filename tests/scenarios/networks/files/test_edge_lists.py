"""One network, saved in many ways."""

import gzip
import pickle
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from scenarios import limits
from scenarios.errors import InputError
from scenarios.networks.files import numbering, streams, tidying
from scenarios.reading.cautions import cautions
from scenarios.reading.loading import load

CLUB = nx.relabel_nodes(nx.karate_club_graph(), str)
ROWS = list(CLUB.edges(data="weight"))


def read(content=None, name="edges.txt", **keys):
    if content is not None:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    given = {f"network.{key}": value for key, value in keys.items()}
    return load("sir", {"network.file": name, "I": 1} | given)


def edges(scenario):
    graph = scenario.network.graph.to_networkx()
    return {tuple(sorted(ends)): weight for *ends, weight in graph.edges(data="weight")}


def lines(form, rows=ROWS):
    return "".join(form.format(*row, at=at) + "\n" for at, row in enumerate(rows))


def assert_is_the_club(scenario):
    graph, order = scenario.network.graph, list(map(str, range(34)))
    matrix = nx.to_scipy_sparse_array(CLUB, order)
    assert list(graph.names) == order
    assert graph.starts.tolist() == matrix.indptr.tolist()
    assert graph.others.tolist() == matrix.indices.tolist()
    assert graph.weights.tolist() == matrix.data.tolist()


FORMS = {
    "bare": lines("{} {} {}"),
    "backwards": lines("{1}\t{0}\t{2}", ROWS[::-1]),
    "aligned": lines("  {:>4} \t {:>4}   {}"),
    "both directions": lines("{0},{1},{2}\n{1},{0},{2}", ROWS).join(["from,to,weight\n", ""]),
    "comments": "% konect\n\n# more\n" + lines("{} {} {} # a remark\n"),
    "heading in a comment": "# weight source target\n" + lines("{2} {0} {1}"),
    "gephi": "Source,Target,Type,Id,Label,Weight\n" + lines("{},{},Undirected,{at},,{}.0"),
    "pandas": ",source,target,weight\n" + lines("{at},{},{},{}"),
    "write.csv": '"","from","to","weight"\n' + lines('"{at}","{}","{}",{}'),
    "write.table": '"V1" "V2" "weight"\n' + lines('"{at}" "{}" "{}" {}'),
    "decimal commas": "sep=;\nA club;;\n\nego;alter;duration (s)\n" + lines("{};{};{},0"),
    "spaces and decimal commas": lines("{} {} {},0"),
    "unknown headings": "wer|mit wem|wie oft\n" + lines("{}|{}|{}"),
    "joined files": "".join("u,v,w\n" + lines("{},{},{}", each) for each in (ROWS[:9], ROWS[9:])),
    "attributes": lines("{} {} {{'colour': 'light red', 'weight': {}}}"),
    "timed": lines("{at}000 {} {}", [row for row in ROWS for _ in range(row[2])]),
    "timed, with classes": lines("{at}000\t{}\t{}\t1A\t2B", [r for r in ROWS for _ in range(r[2])]),
    "time last": "i,j,t\n" + lines("{0},{1},{at}", [row for row in ROWS for _ in range(row[2])]),
    "utf-16": lines("{}\t{}\t{}\r").encode("utf-16"),
    "old mac": lines("{},{},{}").replace("\n", "\r").rstrip(),
    "gzip": gzip.compress(lines("{} {} {}").encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_one_graph(form):
    scenario = read(FORMS[form])
    assert_is_the_club(scenario)
    assert len(cautions(scenario)) == (form == "unknown headings")


@pytest.mark.parametrize("form", ["gephi", "utf-16", "joined files", "timed", "comments"])
def test_blocks_do_not_show(form, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK", 200)
    for module in (numbering, tidying):
        monkeypatch.setattr(module, "AT_ONCE", 7)
    columns = {"utf-16": "i j w", "comments": "i j w", "timed": "t i j"}.get(form)
    assert_is_the_club(read(FORMS[form], columns=columns))


@pytest.mark.parametrize(
    "write", [nx.write_edgelist, nx.write_graphml, nx.write_gml, nx.write_gexf]
)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_what_networkx_writes(write, kind):
    graph = kind()
    graph.add_weighted_edges_from(ROWS[::-1])
    write(graph, "club.gz")
    assert_is_the_club(read(name="club.gz"))
    with zipfile.ZipFile("club.zip", "w") as archive:
        archive.writestr("data/club", gzip.decompress(Path("club.gz").read_bytes()))
        archive.writestr("README.txt", "About it")
    assert_is_the_club(read(name="club.zip"))


def test_gml_as_igraph_and_newman_write_it():
    nodes = "".join(
        f'node [ id {at} name "{name}" ]\n' for at, name in enumerate(["Zoë", "b", "c"])
    )
    links = "edge [ source 0 target 1 value 2 ]\n" * 2 + "edge [ source 2 target 1 value 3 ]"
    text = f'Creator "igraph"\nVersion 1\ngraph\n[\n{nodes}{links}]'
    assert edges(read(text)) == {("Zoë", "b"): 4, ("b", "c"): 3}


def test_names_stay_text():
    scenario = read('007,7\n7,NA\nNA,"Lee, Ann"\n7.0,7\n"#1",Zoë\n'.encode("cp1252"))
    assert list(scenario.network.graph.names) == ["7", "#1", "NA", "007", "7.0", "Zoë", "Lee, Ann"]
    assert read("NA,1\n1,2\n2,3\n").size == 4
    assert read("Ann\xa0Lee,Zoe\u0308\nZoë,Bob\nBob,Ann Lee\n").size == 3
    assert list(read("5 900000000\n12345678901 5").network.graph.names)[1] == "900000000"


@pytest.mark.parametrize(
    "text", ["i j\nj k\nk i\n", "node1 node2\nnode2 node3\nnode3 node1\n", "u,v\nv,w\nw,u\n"]
)
def test_people_named_like_headings(text):
    assert len(edges(read(text))) == 3


def test_loops_repeats_directions_and_zeros():
    scenario = read("from to weight\na b 1\na b 2\nb a 4\nb c 1\nc c 9\nc d 0\n")
    assert (edges(scenario), scenario.size) == ({("a", "b"): 7, ("b", "c"): 1}, 4)
    done = scenario.network.file.tidied
    assert (done.loops, done.repeats, done.both_ways, done.zero_weights) == (1, 1, 1, 1)
    assert edges(load(scenario, {"network.weighted": False})) == dict.fromkeys(edges(scenario))
    assert edges(read("a b\na b\nb a\nb c\n")) == {("a", "b"): None, ("b", "c"): None}


def test_three_numbers_are_settled_by_a_key():
    text = "1 2 3\n2 3 1\n1 3 2\n"
    with pytest.raises(InputError, match="not clear.*network.columns"):
        read(text)
    weighted = read(text, columns="i j w")
    assert edges(weighted) == {("1", "2"): 3, ("2", "3"): 1, ("1", "3"): 2}
    timed = load(weighted, {"network.columns": ["time", "source", "target"]})
    assert edges(timed) == {("2", "3"): 2, ("1", "3"): 1}
    with pytest.raises(InputError, match="not clear"):
        read("a b 20\na b 40\nb c 40\n")
    with pytest.raises(InputError, match="not clear"):
        read(lines("{at} {} {}", [(1, 9), (2, 8), (3, 7), (4, 6), (0, 5)]))


def test_doubts_are_told_and_headings_settle_them():
    text = "giver,taker\nAnn,Bob\nBob,Cy\nCy,Ann\n"
    assert "If they are headings" in cautions(read(text))[0]
    assert read(text, columns=["giver", "taker"]).size == 3
    text = "from,to,metres\na,b,2\nb,c,3\n"
    assert "metres are not taken as weights" in cautions(read(text))[0]
    assert edges(read(text, columns="from to metres")) == {("a", "b"): 2, ("b", "c"): 3}
    assert "'7' and '7.0' are taken as two" in cautions(read("7 8\n8 7.0\n"))[0]
    assert "as comments, on line 2" in cautions(read("a b\n#c d\nb c\n"))[0]


@pytest.mark.parametrize("size", [3, 4, 40])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
def test_a_matrix_is_refused_by_name(size, header, index):
    text = nx.to_pandas_adjacency(nx.path_graph(size), dtype=int).to_csv(header=header, index=index)
    with pytest.raises(InputError, match="adjacency matrix"):
        read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# only this\n\n", "is empty"),
        ("source,target\n", "no edges"),
        ("a a\n", "no edge between two"),
        ("a\nb\n", "one cell each"),
        ("a b\nb c\n\nc\nc d\n", "line 4: the row has 1 cell,"),
        ("a,b\nb,c\nc,d,e\nc,d\n", "line 3: the row has 3 cells"),
        ("source,weight\na,1\nb,2\n", "line 1: it is not clear"),
        ("A title,\n1,2\n2,3\n", "line 1: a name is missing"),
        ("a,b,n/a\nb,c,1\nc,a,2\n", "line 1: the weight 'n/a'"),
        ("a,b\nb,\nc,d\n", "line 2: a name is missing"),
        ('a,b\n"b,c\nc,d\n', "line 2: a quotation mark"),
        ("# x\nu v w\n1 2 1\n2 3 -2\n", "line 4: the weight '-2' is negative"),
        ("u v w\n1 2 inf\n", "line 2: the weight 'inf' is not a finite"),
        ("u,v,w\n1,2,1\n2,3,\n", "line 3: the weight '' is not a finite"),
        ("u v w\n1 2 1e99\n", "line 2: .* Scale the weights"),
        ("u;v;w\n1;2;1,234\n", "line 2: 1,234 may have decimals or thousands"),
        ("%%MatrixMarket matrix\n3 3 1\n1 2 1\n", "Matrix Market"),
        ('*Vertices 2\n1 "a"\n', "Pajek"),
        ('{"nodes": []}', "JSON"),
        ("<graphml><graph>", "cannot be read as GraphML"),
        (gzip.compress(b"a b\n" * 99)[:-9], "not a readable archive"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=f"network.file: .*edges.txt.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("EDGES", "a b\n" * 200),
        ("NETWORK_BYTES", gzip.compress(b"a b\n" * 200)),
        ("GRAPH_BYTES", "graph [" + " " * 200 + "]"),
    ],
)
def test_limits(limit, content, monkeypatch):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="than the limit of"):
        read(content)


def test_a_scenario_needs_its_file_no_more():
    scenario = read(FORMS["bare"])
    assert read().network.graph is scenario.network.graph
    Path("edges.txt").unlink()
    assert load(scenario, {"beta": 1}).network.graph is scenario.network.graph
    assert_is_the_club(load(pickle.loads(pickle.dumps(scenario)), {"beta": 1}))


def test_measured_contacts(shared_data):
    names = ("workplace_InVS15_tij.dat.gz", "workplace2015.edgelist", "workplace2015.graphml")
    timed, *others = (read(name=shared_data / "networks" / name).network.graph for name in names)
    assert (timed.size, timed.edges) == (217, 4274)
    for graph in others:  # these are in seconds, and a contact lasts 20
        assert np.array_equal(graph.others, timed.others)
        assert np.array_equal(graph.weights, 20 * timed.weights)
