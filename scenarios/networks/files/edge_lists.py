"""Lists of edges, and of timed contacts."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from scenarios.errors import InputError, listed
from scenarios.networks.files.held import Tidied
from scenarios.networks.files.layout import ROLES, layout_of
from scenarios.networks.files.members import read_members
from scenarios.networks.files.numbering import Numbering, near_twins
from scenarios.networks.files.rows import Rows, Texts, first_blank
from scenarios.networks.files.tidying import Listed, bad_weight, unused_numbers
from scenarios.tables import numbers


def read_list(path: Path, stated: Sequence[str]) -> Listed:
    rows = Rows(path)
    layout = layout_of(rows, stated)
    rows.top.clear()
    if "household" in layout.places:
        return read_members(rows, layout)
    wanted = [layout.places[role] for role in ROLES[:3] if role in layout.places]
    numbering, weights, count = Numbering(), bytearray(), 0
    for lines, (first, second, *weighted) in rows.columns(wanted, layout.width, layout.heading):
        names = pa.concat_arrays([first, second])
        names = names.take(np.arange(len(names)).reshape(2, -1).T.ravel())
        if (at := first_blank(names)) is not None:
            raise rows.error(
                lines[at // 2],
                "a name is missing. Give each edge two people, list those with no edge in "
                "network.nodes, and start remarks with #.",
            )
        numbering.add(names)
        count += len(lines)
        for cells in weighted:
            weights += _weights(rows, lines, cells).astype(np.float32).data
    if not count:
        raise InputError(f"{path}: it has headings, and no edges. Check that it is the right file.")
    roles = layout.roles
    if rows.has_attributes and not rows.has_weight_attributes:
        weights, roles = bytearray(), roles[:2]
    remarks = [layout.remark] if layout.remark else []
    if rows.other_attributes and not rows.has_weight_attributes:
        remarks.append(unused_numbers(path.name, rows.other_attributes))
    if rows.commented:
        remarks.append(
            f"{path.name}: rows that start with # or % are passed over as comments, on line "
            f"{listed(rows.commented)}. Put a name that starts so in quotes."
        )
    names, ends = numbering.finish()
    if pc.any(pc.starts_with(names, "{")).as_py():
        raise InputError(
            f"{path}: some rows end with attributes in braces and others do not, as in NetworkX's "
            "adjacency lists. Save it with networkx.write_edgelist."
        )
    remarks += near_twins(path.name, names, "people")
    first = [names[int(end)].as_py() for end in ends[:2]]
    if not layout.heading and first[1] == str(count - 1) and _may_count(first[0], names, ends):
        remarks.append(
            f"{path.name}: the first row, {first[0]} and {first[1]}, is taken as an edge. If it "
            "counts the people and the edges, remove it."
        )
    kind = "timed contacts" if "time" in roles else "edge list"
    known = Tidied(kind, roles, headings=bool(layout.heading))
    values = np.frombuffer(weights, np.float32) if weights else None
    return Listed(names, ends, values, known, " ".join(remarks) or None)


def _may_count(name: str, names: Texts, ends: NDArray[np.int32]) -> bool:
    """Whether it is a number that is at least that of the people in the other rows."""
    only_there = sum(np.count_nonzero(ends == end) == 1 for end in ends[:2])
    return name.isdecimal() and len(name) < 12 and int(name) >= len(names) - only_there


def _weights(rows: Rows, lines: Sequence[int], cells: Texts) -> NDArray[np.float64]:
    try:
        # Where cells are parted by semicolons, a point may well mark thousands.
        values = None if rows.delimiter == ";" else np.asarray(cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        values = None
    if values is None:
        values = _as_people_write(rows, lines, cells)
    if bad := bad_weight(values):
        raise rows.error(
            lines[bad[0]],
            f"the weight '{cells[bad[0]]}' {bad[1]}. If the column holds no weights, say what "
            "each is in network.columns.",
        )
    return values


def _as_people_write(rows: Rows, lines: Sequence[int], cells: Texts) -> NDArray[np.float64]:
    coded = cells.dictionary_encode()
    texts, places, values = coded.dictionary.to_pylist(), coded.indices.to_numpy(), []
    mark = numbers.proven_mark(texts)
    for at, text in enumerate(texts):
        value = numbers.read_number(text, mark or ".")
        if mark is None and numbers.is_marked(text):
            raise rows.error(
                lines[int(np.argmax(places == at))],
                f"{text} may have decimals or thousands. Write it with no thousands separator, or "
                "with another decimal place.",
            )
        values.append(math.nan if value is None else value)
    return np.asarray(np.array(values)[places])
