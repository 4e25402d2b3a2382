"""What the cells of an edge list show about its columns, where no heading does."""

import re
from collections.abc import Sequence

from scenarios.networks.files.rows import Row

_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_RARE = 0.05
_WIDEST = 30
_MANY = 50
_CLOCK = re.compile(r"\d{9,}(\.\d*)?")
"""Seconds since 1970."""


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, cells[:1000])) > len(cells[:1000])


def is_matrix(rows: Sequence[Row]) -> bool:
    """With or without labels, above it or beside it."""
    width, labels = len(rows[-1]), [row[0] for row in rows[1:]]
    if width < 3 or not mostly_numbers([cell for row in rows[1:9] for cell in row[1:] if cell]):
        return False
    if width > _WIDEST or (len(labels) > 1 and rows[0][-len(labels) :] == labels):
        return True
    for above, beside in ((0, 0), (1, 0), (0, 1), (1, 1)):
        if len(rows) - above != width - beside or width - beside < 3:
            continue
        body = [row[beside:] for row in rows[above:]]
        if all(len(row) == len(body) for row in body) and (
            body == [list(column) for column in zip(*body, strict=True)]
            or not any(row[at].strip("0.,e+") for at, row in enumerate(body))
        ):
            return True
    return False


def roles_of(columns: Sequence[Sequence[str]]) -> tuple[str, ...] | None:
    """None unless one reading alone fits. The two ends of edges share names; no other pair does."""
    if len(columns) == 2:
        return ("source", "target")
    first, second, third = columns[:3]
    numeric = [mostly_numbers(column) for column in columns]
    early, late, few = _shared(first, second), _shared(second, third), _RARE * len(first)
    times = all(cell[:1].isdigit() for cell in first)
    if times and numeric[1] == numeric[2] and numeric[3:] != [True]:
        by_overlap = late >= 0.3 and 3 * early < late and _loops(second, third) <= few / 5
        if (numeric[0] and not numeric[1]) or (by_overlap and _repeats(second, third)):
            return ("time", "source", "target")
    if len(columns) > 3 or not numeric[2] or all(map(_CLOCK.fullmatch, third)):
        return None
    repeats = _repeats(first, second)
    if repeats > few or (repeats and list(third) == sorted(third, key=lambda t: (len(t), t))):
        return None  # the third may be a time
    no_names = not numeric[1] or (all(map(str.isdecimal, second)) and _has_decimals(third))
    # Were the first a time among people's numbers, many rows would give a loop or a repeat.
    loops = _loops(first, second)
    few_values = 2 * len({*third}) < len({*second})
    margin = 1 if few_values and len(first) > _MANY and not (loops or repeats) else 2
    may_number_rows = len({*first}) == len(first) > 3 and not few_values
    by_overlap = early > margin * late and loops <= few and not may_number_rows
    return ("source", "target", "weight") if no_names or by_overlap else None


def _has_decimals(cells: Sequence[str]) -> bool:
    return any("." in cell or "," in cell for cell in cells)


def _shared(one: Sequence[str], other: Sequence[str]) -> float:
    """Jaccard's index."""
    return len({*one} & {*other}) / len({*one, *other})


def _repeats(one: Sequence[str], other: Sequence[str]) -> int:
    return len(one) - len({*zip(one, other, strict=True)})


def _loops(one: Sequence[str], other: Sequence[str]) -> int:
    return sum(map(str.__eq__, one, other))
