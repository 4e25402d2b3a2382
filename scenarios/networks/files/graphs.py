"""NetworkX's graphs, and the formats that it reads: GraphML, GML and GEXF."""

import io
import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import networkx
import numpy as np
import pyarrow as pa

from scenarios import limits
from scenarios.errors import InputError
from scenarios.networks.files import streams
from scenarios.networks.files.held import Tidied
from scenarios.networks.files.numbering import order_of
from scenarios.networks.files.rows import normalised
from scenarios.networks.files.tidying import Listed, bad_weight, unused_numbers
from scenarios.text import decode

# igraph numbers its nodes, and keeps their names beside the numbers.
_NAMED_BY = {"GraphML": ("name",), "GML": ("name", "label"), "GEXF": ()}
_SAMPLE = 1000
_GEXF = "http://www.gexf.net/1.2draft"


def read_graph(path: Path, kind: str) -> Listed:
    content = streams.whole(path, kind)
    try:
        graph = _parsed(content, path, kind)
    except InputError:
        raise
    except Exception as error:  # NetworkX lets those of its parsers through
        raise InputError(
            f"{path}: it cannot be read as {kind} ({str(error)[:200]}). Export it again, or save "
            "it as an edge list."
        ) from None
    return listed_in(graph, str(path), kind)


def listed_in(graph: Any, source: str, kind: str) -> Listed:
    """Nodes that text does not tell apart are named by their place in the graph."""
    if graph.number_of_edges() > limits.EDGES:
        raise InputError(f"{source}: it has more edges than the limit of {limits.EDGES:,}.")
    given = ([each for _, each in graph.nodes(data=key)] for key in _NAMED_BY.get(kind, ()))
    names = next(filter(None, map(_distinct, (*given, graph, range(len(graph))))), [])
    order = order_of(texts := pa.array(names, pa.string()))
    number = dict(zip(graph, np.argsort(order).tolist(), strict=True))
    edges = list(graph.edges(data=True))
    ends = np.fromiter((number[end] for edge in edges for end in edge[:2]), np.int32)
    keys = ("weight", "Weight", *["value"] * (kind == "GML"))
    usual = _weight(graph.graph.get("edge_default", {}), keys, None)
    written, weights = [_weight(data, keys, usual) for *_, data in edges], None
    if any(each is not None for each in written):
        values = np.array([1.0 if each is None else _number(each) for each in written])
        if bad := bad_weight(values):
            one, other, _ = edges[bad[0]]
            raise InputError(
                f"{source}: the weight '{written[bad[0]]}', between {one} and {other}, {bad[1]}."
            )
        weights = values.astype(np.float32)
    others = {
        str(key)
        for *_, data in (edges[:_SAMPLE] if weights is None else ())
        for key, value in data.items()
        if isinstance(value, Real) and not isinstance(value, bool) and key not in ("id", "key")
    }
    known, remark = Tidied(kind, directed=graph.is_directed()), unused_numbers(source, others)
    return Listed(texts.take(order), ends, weights, known, remark if others else None)


def _parsed(content: bytes, path: Path, kind: str) -> Any:
    if kind == "GML":
        text = decode(content, str(path)).encode("ascii", "xmlcharrefreplace").decode()
        # NetworkX refuses repeated edges unless the file declares them.
        if not re.search(r"\bmultigraph\s+1", text):
            text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
        return networkx.parse_gml(text, label=None)
    declared = re.match(rb"<\?xml[^>]*encoding=.((?!utf)[\w-]+)", content, re.IGNORECASE)
    text = content.decode(declared[1].decode()) if declared else decode(content, str(path))
    text = re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1)
    if kind == "GraphML":
        return networkx.read_graphml(io.BytesIO(text.encode()), force_multigraph=True)
    # Nodes and edges are alike in every version, but NetworkX knows only some of them.
    text = re.sub(r"http://(www\.)?gexf\.net/1\.\d(draft)?", _GEXF, text)
    return networkx.read_gexf(io.BytesIO(text.encode()))


def _distinct(nodes: Iterable[Any]) -> list[str] | None:
    """As an edge list would give them back."""
    names = [
        normalised(re.sub("[\0\r\n\ud800-\udfff]", " ", str(node))).strip()
        for node in nodes
        if node is not None
    ]
    lasting = all(name and " at 0x" not in name for name in names)
    return names if lasting and len(set(names)) == len(list(nodes)) else None


def _weight(data: Mapping[str, Any], keys: Iterable[str], usual: Any) -> Any:
    return next((data[key] for key in keys if key in data), usual)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
