"""What a scenario keeps of a network's files. It never needs them again."""

import hashlib
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from scenarios.errors import InputError, listed
from scenarios.networks.files.numbering import Names, loosely, order_of, parts
from scenarios.networks.files.rows import Texts
from scenarios.networks.graph import Graph
from scenarios.values import Loaded, copy_name

IN_MEMORY = Path("graph")
"""The path of a graph that came from Python. Those of files are absolute."""


@dataclass(frozen=True)
class Tidied:
    """How a file was taken, and what it had that a `Graph` does not."""

    format: str = "edge list"
    columns: tuple[str, ...] = ()
    """Of an edge list: source, target, weight, time or skip; or person and household."""
    headings: bool = False
    directed: bool = False
    """Whether the file says so."""
    loops: int = 0
    zero_weights: int = 0
    repeats: int = 0
    """Rows with the same people, in the same order, as an earlier one."""
    both_ways: int = 0
    """Pairs that are listed in both directions."""
    mirrored: bool = False
    """Whether all are, with one weight, which then counts once."""
    added: bool = False
    """Whether a pair's rows add up to its weight."""


class _Held(Loaded):
    """Named by its arrays, since its text is only made while it is being written."""

    def __init__(self, path: Path, names: Texts, arrays: Sequence[Any], remark: str | None) -> None:
        super().__init__(path, (None, None), None, np.empty(0), "", remark)
        lengths, found = pc.binary_length(names).to_numpy(), hashlib.sha256()
        for each in (lengths, names.buffers()[2][: int(lengths.sum())], *arrays):
            found.update(b"" if each is None else each)
        self.names, self.copy = names, copy_name(path, found.hexdigest())

    def _csv(self, heading: str, tables: Iterator[list[Any]], plain: bool) -> Iterator[bytes]:
        yield f"{heading}\n".encode()
        style = "none" if plain and pc.all(pc.ascii_is_decimal(self.names)).as_py() else "needed"
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=style)
        for columns in tables:
            pyarrow.csv.write_csv(
                pa.table(columns, heading.split(",")), out := io.BytesIO(), options
            )
            yield out.getvalue()


class Nodes(_Held):
    def __init__(
        self,
        path: Path,
        names: Texts,
        group_names: tuple[str, ...],
        groups: NDArray[np.int16] | None,
        remark: str | None,
    ) -> None:
        super().__init__(path, names, (groups, "\n".join(group_names).encode()), remark)
        self.group_names, self.groups = group_names, groups
        counts = [] if groups is None else np.bincount(groups).tolist()
        self.sizes: dict[str, int] = dict(zip(group_names, counts, strict=True))

    def pieces(self) -> Iterator[bytes]:
        groups, shares = self.groups, parts(len(self.names))
        if groups is None:
            return self._csv("id", ([self.names[part]] for part in shares), plain=True)
        labels = pa.array(self.group_names)
        tables = ([self.names[part], labels.take(groups[part])] for part in shares)
        return self._csv("id,group", tables, plain=False)


class Edges(_Held):
    def __init__(
        self,
        path: Path,
        graph: Graph,
        tidied: Tidied,
        stated: tuple[str, ...] = (),
        remark: str | None = None,
    ) -> None:
        names = cast(Names, graph.names).texts
        super().__init__(path, names, (graph.starts, graph.others, graph.weights), remark)
        self.graph, self.tidied, self.stated = graph, tidied, stated
        self._joined: dict[tuple[str | None, bool], Graph] = {(None, True): graph}

    def joined(self, people: Nodes | None, weighted: bool) -> Graph:
        key = (people.copy if people else None, weighted or self.graph.weights is None)
        if key not in self._joined:
            if people and key[1]:
                self._joined[key] = self._with(people)
            else:
                self._joined[key] = replace(self.joined(people, True), weights=None)
        return self._joined[key]

    def mismatches(self, people: Nodes) -> list[str]:
        """A remark, if a file of people seems to spell them in another way."""
        unlisted = self.names.filter(pc.invert(pc.is_in(self.names, people.names)))
        alone = people.names.filter(pc.invert(pc.is_in(people.names, self.names)))
        near = pc.any(pc.is_in(*(pc.utf8_ltrim(loosely(each), "0") for each in (alone, unlisted))))
        if not (near.as_py() or 0 < len(unlisted) <= len(alone)):
            return []
        return [
            f"network.nodes: {people.path.name} lacks {listed(Names(unlisted))}, who have edges, "
            f"and adds {listed(Names(alone))}, who have none. All count as people. If they are the "
            "same ones, spell them alike. To confirm this, list everyone."
        ]

    def pieces(self) -> Iterator[bytes]:
        """Someone with no edge has a loop of no weight."""
        alone = np.flatnonzero(self.graph.degrees == 0)
        width = 2 if self.graph.weights is None and not len(alone) else 3
        tables = (columns[:width] for columns in self._rows(alone))
        return self._csv(",".join(("source", "target", "weight")[:width]), tables, plain=True)

    def _rows(self, alone: NDArray[np.int64]) -> Iterator[list[Any]]:
        graph, take = self.graph, self.names.take
        for part in parts(len(graph.others)):
            stubs = np.arange(part.start, part.stop, dtype=np.int32)
            owners = graph.starts.searchsorted(stubs, "right") - 1
            once = owners < graph.others[part]
            weights = np.ones(len(stubs)) if graph.weights is None else graph.weights[part]
            yield [take(owners[once]), take(graph.others[part][once]), weights[once]]
        for part in parts(len(alone)):
            yield [take(alone[part]), take(alone[part]), np.zeros(len(alone[part]))]

    def _with(self, people: Nodes) -> Graph:
        graph, names = self.graph, people.names
        if len(unlisted := self.names.filter(pc.invert(pc.is_in(self.names, names)))):
            if people.groups is not None:
                raise InputError(
                    f"network.nodes: {people.path} gives no group to {listed(Names(unlisted))}, of "
                    f"{self.path.name}. List everyone, spelt as they are there."
                )
            names = pa.concat_arrays([names, unlisted])
            names = names.take(order_of(names))
        if len(names) > graph.size:
            places = pc.index_in(self.names, names).to_numpy()
            starts = np.zeros(len(names) + 1, dtype=np.int32)
            starts[places + 1] = graph.degrees
            starts = starts.cumsum(dtype=np.int32)
            graph = Graph(starts, places[graph.others], graph.weights, Names(names))
        return replace(graph, group_names=people.group_names, groups=people.groups)
