"""Which columns of an edge list hold the two people, and any weight or time."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile, islice
from typing import NamedTuple

from scenarios.errors import InputError, listed
from scenarios.networks.files import evidence
from scenarios.networks.files.rows import Row, Rows

ROLES = ("source", "target", "weight", "time", "skip")
MEMBERSHIP = ("person", "household")
TITLE_ROWS = 20
PERSON = (
    "node|vertex|id|person|name|user|ind|indiv|individual|actor|agent|participant|pid|character"
    "|member|student|patient|animal|tag"
)
_WHO = f"(?:{PERSON})*"
_END = "{0}(?:{1}){0}|(?:" + PERSON + ")+[{2}]" + "{0}|[vx]{3}|[{4}]"
_WORDS = {
    "source": _END.format(_WHO, "source|from|src|ego|sender|origin", "1aix", 1, "iu"),
    "target": _END.format(
        _WHO, "target|to|dst|tgt|alter|receiver|dest(?:ination)?", "2bjy", 2, "jv"
    ),
    "weight": "(?:edge|contact|total)?(?:weight|duration|count|strength|freq|frequency)s?"
    "|w|n|value|(?:n|num)?contacts|seconds|minutes|hours",
    "time": "t|(?:contact|date)?time(?:stamp|step)?|date|day",
    "skip": "skip|",
}
_HOUSEHOLD = re.compile("(?:household|hh|house|home|family|dwelling)(?:id|no|number)?|hid")
_REMEDY = (
    'Say what the columns are, as in network.columns = "source target weight", or '
    '"time source target" or "person household", with skip for any other; or list the headings of '
    "the two people and of any weight."
)


class Layout(NamedTuple):
    places: dict[str, int]
    """By role."""
    width: int
    heading: int
    """Its line, or 0."""
    remark: str | None = None

    @property
    def roles(self) -> tuple[str, ...]:
        """Of each column."""
        roles = {at: role for role, at in self.places.items()}
        return tuple(roles.get(at, "skip") for at in range(self.width))


def layout_of(rows: Rows, stated: Sequence[str]) -> Layout:
    """`stated` has each column's role, or else some headings."""
    top = list(rows.top.items())
    if not top:
        raise InputError(f"{rows.path}: the file is empty. Check that it is the right file.")
    width = usual_width(rows)
    if rows.is_two_sided:
        raise InputError(
            f"{rows.path}: its first line says that the two columns number different things, as "
            "people and places. For people who share a place, remove that line and set network."
            'columns = "person household". Otherwise give the two sides different names.'
        )
    filled = any(sum(map(bool, row)) > 1 for _, row in top)
    if members := filled and _membership(rows, stated, width):
        return members
    if rows.has_attributes and not stated:
        return Layout({"source": 0, "target": 1, "weight": 2}, 3, 0)
    body = [row for _, row in top]
    if not stated and _places(body[0]) is None and evidence.is_matrix(body):
        raise InputError(
            f"{rows.path}: this looks like an adjacency matrix, which is not read. Give a row for "
            "each edge, or in Python the graph of networkx.from_pandas_adjacency. If it is an edge "
            "list, set network.columns."
        )
    if width < 2:
        raise rows.error(
            top[0][0],
            "the rows have one cell each. Give the two people of an edge on each line, with a "
            "space, comma, semicolon or tab between them.",
        )
    for at, (line, row) in enumerate(top[:TITLE_ROWS]):
        row = over_columns(row, body[at + 1 :], width)
        places = _by_headings(row, stated) if stated else None
        if places or ((places := _places(row)) and not _are_names(row, places, body[at + 1 :])):
            places = places if _by_headings(row, stated) or not stated else _as_stated(rows, stated)
            return _headed(rows, line, row, places, body[at + 1 :], stated)
        if sum(map(bool, row)) == width and (at or evidence.is_number(row[0])):
            break
    return _unheaded(rows, body, width, stated)


def _membership(rows: Rows, stated: Sequence[str], width: int) -> Layout | None:
    """A list of people, each with their household, by `stated` or else by its headings."""

    def is_title(numbered: tuple[int, Row]) -> bool:
        return not stated and sum(map(bool, numbered[1])) < 2

    (line, first), *rest = dropwhile(is_title, rows.top.items())
    below = [row for _, row in rest if len(row) == width]
    first = over_columns(first, below, width)
    homes = [at for at, cell in enumerate(first) if _HOUSEHOLD.fullmatch(folded(cell))]
    if sorted(word for word in stated if word != "skip") == sorted(MEMBERSHIP):
        if len(stated) > width:
            raise InputError(f"{rows.path}: it has fewer columns than {listed(stated)}. {_REMEDY}")
        places = {role: list(stated).index(role) for role in MEMBERSHIP}
        # A heading names no household that comes again, and is no number.
        home, columns = first[places["household"]], list(zip(*below, strict=True))
        headed = bool(homes) or bool(columns and _is_heading(first, columns))
        lone = not evidence.is_number(home) and all(home != r[places["household"]] for r in below)
        remark = f"{rows.path.name}: line {line} is taken as a person who lives alone."
        return Layout(places, width, line * headed, remark if lone and not headed else None)
    people = [at for at, cell in enumerate(first) if re.fullmatch(f"(?:{PERSON})+", folded(cell))]
    if stated or _places(first) or len(homes) != 1 or not people:
        return None
    return Layout({"person": people[0], "household": homes[0]}, len(first), line)


def usual_width(rows: Rows) -> int:
    counts = Counter(len(row) for row in islice(rows.top.values(), 1000))
    return counts.most_common(1)[0][0] if len(rows.top) > 2 else len([*rows.top.values()][-1])


def over_columns(heading: Row, body: Sequence[Row], width: int) -> Row:
    """R writes no heading over the rows' numbers."""
    numbered = len(heading) == width - 1 and all(row[0].isdecimal() for row in body[:50])
    return ["", *heading] if numbered and all(row[-1] for row in body[:50]) else heading


def folded(heading: str) -> str:
    """Without its case, punctuation and any unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", heading.casefold())


def _role(word: str) -> str | None:
    return next((role for role in ROLES if re.fullmatch(_WORDS[role], folded(word))), None)


def _places(heading: Row) -> dict[str, int] | None:
    """Of several columns with one role, that which has its very name, or else none."""
    roles, words, places = list(map(_role, heading)), list(map(folded, heading)), {}
    for role in ROLES[:-1]:
        if role in words:
            places[role] = words.index(role)
        elif roles.count(role) == 1 or (role == "time" and role in roles):
            places[role] = roles.index(role)
    return places if {"source", "target"} <= places.keys() else None


def _are_names(row: Row, places: dict[str, int], body: Sequence[Row]) -> bool:
    """As i and j are among other letters, or node1 and node2 with node3."""

    def shape(cell: str) -> str:
        return "?" if len(cell) == 1 and cell.isalpha() else re.sub(r"\d+|(?<=[ _])\w$", "#", cell)

    ends = [places["source"], places["target"]]
    shapes = {shape(row[at]) for at in ends}
    if len(shapes) > 1 or "weight" in places or "time" in places:
        return False
    return any(shape(each[at]) in shapes for each in body[:1000] for at in ends if at < len(each))


def _by_headings(row: Row, stated: Sequence[str]) -> dict[str, int] | None:
    cells = [cell.casefold() for cell in row]
    if len(stated) < 2 or any(word.casefold() not in cells for word in stated):
        return None
    found = [cells.index(word.casefold()) for word in stated]
    if (places := _places(list(stated))) and all(map(_role, stated)):
        return {role: found[at] for role, at in places.items()}
    return dict(zip(ROLES, found, strict=False)) if len(found) <= 3 else None


def _as_stated(rows: Rows, stated: Sequence[str]) -> dict[str, int]:
    places, width = _places(list(stated)), usual_width(rows)
    if not places or len(places) + list(map(_role, stated)).count("skip") != len(stated):
        cause = "are not its headings, nor source and target with any weight or time"
    elif len(stated) > width:
        cause = f"are more than the {width} that it has"
    else:
        return places
    raise InputError(f"{rows.path}: the columns {listed(stated)} {cause}. {_REMEDY}")


def _headed(
    rows: Rows,
    line: int,
    heading: Row,
    places: dict[str, int],
    body: Sequence[Row],
    stated: Sequence[str],
) -> Layout:
    others = [
        name
        for at, name in enumerate(heading)
        if at > min(places.values())
        and at not in places.values()
        and folded(name) not in ("", "id", "key")
        and evidence.mostly_numbers([row[at] for row in body[:100] if at < len(row)])
    ]
    remark = None
    if others and not stated and "weight" not in places:
        named = [*(heading[places[end]] for end in ROLES[:2]), others[0]]
        remark = (
            f"{rows.path.name}: the numbers under {listed(others)} are not taken as weights. If "
            f"{others[0]} is how much two people meet, set network.columns = {named}. If no column "
            f"is, set it to {named[:2]}."
        )
    return Layout(places, len(heading), line, remark)


def _unheaded(rows: Rows, body: list[Row], width: int, stated: Sequence[str]) -> Layout:
    """With no heading that is known."""
    line, first = next(iter(rows.top)), over_columns(body[0], body[1:], width)
    below = list(zip(*(row for row in body[1:] if len(row) == width), strict=True))
    headed = len(first) == width and _is_heading(first, below)
    heading = line if headed else 0
    if stated:
        return Layout(_as_stated(rows, stated), width, heading)
    above = rows.comment_above(line)
    if not headed and len(above) == width and (places := _places(above)):
        return Layout(places, width, 0)
    columns = below if headed else list(zip(*(r for r in body if len(r) == width), strict=True))
    used = [at for at, cells in enumerate(columns) if any(cells) and (not headed or first[at])]
    used = used if len(used) > 1 else [0, 1]  # the rows then say that a name is missing
    roles = evidence.roles_of([columns[at] for at in used])
    if headed:
        named = [_role(first[at]) for at in used]
        if named[2:] in (["weight"], ["time"]):
            roles = ("source", "target", str(named[2]))
        elif len(used) == 2 and {"weight", "time"} & {*named}:
            roles = None
    if roles is None:
        raise rows.error(
            line,
            f"it is not clear which of the {width} columns are the people, and whether "
            f"another is a weight or a time. {_REMEDY}",
        )
    places = dict(zip(roles, used, strict=False))
    doubt = _unlike(rows, first, places) if headed else _doubt(rows, line, columns, places)
    return Layout(places, width, heading, doubt)


def _unlike(rows: Rows, heading: Row, places: dict[str, int]) -> str:
    ends = [heading[places[end]] for end in ROLES[:2]]
    named = [heading[places[role]] for role in ROLES[:3] if role in places]
    if "time" in places:
        named = list(Layout(places, len(heading), 0).roles)
    return (
        f"{rows.path.name}: {ends[0]} and {ends[1]} are taken as the two people of an edge. To "
        f"confirm that, set network.columns = {named}. If "
        'one is a place that people share, set it to "person household".'
    )


def _is_heading(row: Row, below: Sequence[Sequence[str]]) -> bool:
    """Words above numbers."""
    if not below or not all(row[1:]):
        return False
    if not row[0]:  # over the numbers that pandas gives to rows
        return len(row) > 2 and all(map(str.isdecimal, below[0]))
    if any(evidence.is_number(cell) or cell in below[0] or cell in below[1] for cell in row[:2]):
        return False
    return any(
        not evidence.is_number(cell) and all(map(evidence.is_number, cells[:1000]))
        for cell, cells in zip(row, below, strict=True)
    )


def _doubt(
    rows: Rows, line: int, columns: Sequence[Sequence[str]], places: dict[str, int]
) -> str | None:
    """Among names that are words, only their not coming again hints at headings."""
    ends = [columns[places[end]] for end in ROLES[:2]]
    times, first = Counter([*ends[0], *ends[1]]), [cells[0] for cells in ends]
    once = sum(count == 1 for count in times.values())
    if any(times[name] > 1 or evidence.is_number(name) for name in first) or 2 * once > len(times):
        return None
    return (
        f"{rows.path.name}: line {line} is taken as an edge, between {first[0]} and {first[1]}, "
        f"who have no other. If they are headings, set network.columns = {first}."
    )
