"""Lists of people with their households. All who share one are joined."""

import numpy as np
from scipy import sparse

from scenarios import limits
from scenarios.errors import InputError
from scenarios.networks.files.held import Tidied
from scenarios.networks.files.layout import MEMBERSHIP, Layout
from scenarios.networks.files.numbering import Numbering
from scenarios.networks.files.rows import Rows, first_blank
from scenarios.networks.files.tidying import Listed


def read_members(rows: Rows, layout: Layout) -> Listed:
    numberings, count = (Numbering(), Numbering()), 0
    wanted = [layout.places[role] for role in MEMBERSHIP]
    for lines, columns in rows.columns(wanted, layout.width, layout.heading):
        count += len(lines)
        for numbering, cells, role in zip(numberings, columns, MEMBERSHIP, strict=True):
            if (at := first_blank(cells)) is not None:
                raise rows.error(lines[at], f"the {role} is missing. Give each row both.")
            numbering.add(cells)
    if not count:
        raise InputError(f"{rows.path}: it has headings, and nobody. Check the file.")
    (names, people), (_, homes) = (each.finish() for each in numberings)
    members = sparse.csr_array((np.ones(count, dtype=np.bool_), (people, homes)))
    if members.nnz < count:
        raise InputError(
            f"{rows.path}: a person is listed twice in one household. Give each a row, and a name "
            "of their own."
        )
    if members.nnz > len(names):
        raise InputError(
            f"{rows.path}: {names[int(np.bincount(people).argmax())]} is in several households. "
            "Give each person a name of their own, not a number within the household. For places "
            "that overlap, list the edges."
        )
    sizes = np.bincount(homes)
    if (edges := int((sizes * (sizes - 1) // 2).sum())) > limits.EDGES:
        raise InputError(
            f"{rows.path}: its households make {edges:,} edges, and the limit is {limits.EDGES:,}. "
            "Check that the column is of households."
        )
    joined = sparse.triu(members @ members.T, 1, format="coo")
    ends = np.column_stack(joined.coords).astype(np.int32).ravel()
    known = Tidied("household members", layout.roles, headings=bool(layout.heading))
    return Listed(names, ends, None, known, layout.remark)
