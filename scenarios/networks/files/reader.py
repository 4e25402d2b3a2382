"""From what `network.file` is given to what a scenario holds."""

import re
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from scenarios.errors import InputError
from scenarios.networks.files import streams
from scenarios.networks.files.edge_lists import read_list
from scenarios.networks.files.held import IN_MEMORY, Edges
from scenarios.networks.files.tidying import Listed, tidy

_FORMATS = {
    "GraphML": r"(?s)\s*(?=<).*?<graphml\b",
    "GEXF": r"(?s)\s*(?=<).*?<gexf\b",
    "GML": r"(?:\s|#.*\n|(?:Creator|Version|comment)\b.*\n)*+graph\s*\[",
}
_NOT_READ = {
    "a web page, or XML of another kind": r"\s*<(?:[?!]|html)",
    "JSON": r"\s*[{\[]\s*[{\[\"]",
    "in the Matrix Market format": "%%MatrixMarket",
    "in Pajek's format": r"(?:\s|%.*\n)*+\*(?:vertices|network)",
    "in the DOT format": r"\s*(?:strict\s+)?(?:di)?graph\b[^\n{]*\s*\{\s",
}

_IN_USE = WeakValueDictionary[tuple[Path, bytes, tuple[str, ...]], Edges]()
"""So that the points of a sweep that name one file share one graph."""


def read_edges(path: Path, stated: tuple[str, ...]) -> Edges:
    """`stated` is `network.columns`."""
    if (edges := _IN_USE.get(key := (path, streams.survey(path), stated))) is None:
        edges = _IN_USE[key] = _read(path, streams.head(path), stated)
    return edges


def from_networkx(graph: Any) -> Edges:
    from scenarios.networks.files.graphs import listed_in

    return _held(IN_MEMORY, listed_in(graph, "the graph", "NetworkX graph"), "the graph")


def _read(path: Path, start: str, stated: tuple[str, ...]) -> Edges:
    if kind := _matching(_FORMATS, start):
        if stated:
            raise InputError(f"{path}: {kind} has no columns. Remove network.columns.")
        from scenarios.networks.files.graphs import read_graph  # NetworkX is slow to import

        return _held(path, read_graph(path, kind), str(path))
    if kind := _matching(_NOT_READ, start):
        raise InputError(
            f"{path}: this is {kind}, which is not read. Give an edge list, GraphML, GML or GEXF, "
            "or in Python a NetworkX graph."
        )
    return _held(path, read_list(path, stated), str(path), stated)


def _held(path: Path, listed: Listed, source: str, stated: tuple[str, ...] = ()) -> Edges:
    return Edges(path, *tidy(listed, source), stated, listed.remark)


def _matching(patterns: dict[str, str], start: str) -> str | None:
    start = start.replace("\r", "\n")
    return next((kind for kind, each in patterns.items() if re.match(each, start, re.I)), None)
