"""A file of people: their names, and perhaps their groups."""

import re
from pathlib import Path

import numpy as np

from scenarios import limits
from scenarios.errors import InputError, listed
from scenarios.networks.files import streams
from scenarios.networks.files.evidence import is_number
from scenarios.networks.files.held import Nodes
from scenarios.networks.files.layout import PERSON, TITLE_ROWS, folded, over_columns, usual_width
from scenarios.networks.files.numbering import Numbering, near_twins
from scenarios.networks.files.rows import Row, Rows, first_blank

_PERSON = re.compile(f"(?:{PERSON})+s?|label|people")
_GROUP = re.compile("(?:age)?(?:group|class)|department|role|type|status|category|age|sex|gender")


def read_people(path: Path) -> Nodes:
    streams.survey(path)
    rows = Rows(path)
    wanted, width, heading, remark = _layout(rows)
    numberings, lines = [Numbering() for _ in wanted], []
    for block in rows.columns(wanted, width, heading):
        lines.append(np.asarray(block.lines, dtype=np.int32))
        for numbering, cells, what in zip(
            numberings, block.columns, ("name", "group"), strict=False
        ):
            if (at := first_blank(cells)) is not None:
                raise rows.error(
                    block.lines[at],
                    f"the {what} is missing. Give everyone a {what}, and start remarks with #.",
                )
            numbering.add(cells)
    if not lines:
        raise InputError(f"{path}: it has a heading, and nobody. Check that it is the right file.")
    names, people = numberings[0].finish()
    if len(wanted) == 1:
        return Nodes(path, names, (), None, remark)
    found, given = numberings[1].finish()
    if len(found) > limits.GROUPS:
        raise InputError(
            f"{path}: column {wanted[1] + 1} has {len(found):,} groups, and the limit is "
            f"{limits.GROUPS}. Join some, or remove that column."
        )
    labels = found.to_pylist()
    remark = " ".join([*filter(None, [remark]), *near_twins(path.name, found, "groups")]) or None
    in_order = sorted(labels, key=_naturally)
    given = np.array([in_order.index(label) for label in labels], dtype=np.int32)[given]
    groups = np.empty(len(names), dtype=np.int16)
    groups[people] = given
    if (torn := groups[people] != given).any():
        person = people[torn.argmax()]
        raise InputError(
            f"{path}: {names[person]} is in several groups, on lines "
            f"{listed(np.concatenate(lines)[people == person].tolist())}. Keep one."
        )
    return Nodes(path, names, tuple(in_order), groups, remark)


def _layout(rows: Rows) -> tuple[list[int], int, int, str | None]:
    """The columns to read, how many there are, the line of any heading, and any doubt of that."""
    if not rows.top:
        raise InputError(f"{rows.path}: the file is empty. Check that it is the right file.")
    lines, body, width = list(rows.top), list(rows.top.values())[:1000], usual_width(rows)
    for at, row in enumerate(body[:TITLE_ROWS]):
        row, below = over_columns(row, body[at + 1 :], width), body[at + 1 :]
        if _is_heading(row, below, width):
            return _under(row), len(row), lines[at], None
        if sum(map(bool, row)) == width and (at or is_number(row[0])):
            break
    used = [at for at in range(width) if any(any(row[at : at + 1]) for row in body)][:2]
    groups = [row[used[-1] :][:1] for row in body]
    remark = None
    if len(used) == 2 and groups.count(groups[0]) == 1 and not is_number(body[0][used[0]]):
        remark = (
            f"{rows.path.name}: line {lines[0]} is taken as a person, alone in their group. If it "
            "has headings, make them id and group."
        )
    return used, width, 0, remark


def _is_heading(row: Row, below: list[Row], width: int) -> bool:
    if len(row) < width or (width > 1 and sum(map(bool, row)) < 2):
        return False
    person, *group = _under(row)
    if _PERSON.fullmatch(folded(row[person])):
        return True
    columns = list(zip(*(each for each in below if len(each) == len(row)), strict=True))
    if not columns:
        return False
    numbered = not is_number(row[person]) and all(map(is_number, columns[person]))
    grouped = any(_GROUP.fullmatch(folded(row[at])) and row[at] not in columns[at] for at in group)
    return numbered or grouped


def _under(heading: Row) -> list[int]:
    """A column with no heading numbers the rows, and Gephi's Label is a second name."""
    words = {at: folded(cell) for at, cell in enumerate(heading) if cell}
    words = {at: word for at, word in words.items() if word != "unnamed0"} or words
    person = next((at for at, word in words.items() if word == "id"), min(words))
    if words[person] == "group":
        person = next((at for at in words if at != person), person)
    others = [at for at in words if at != person and words[at] not in ("label", "name", "timeset")]
    return [person, *([at for at in others if words[at] == "group"] or others)[:1]]


def _naturally(name: str) -> tuple[str, str]:
    """So that 5-9 comes before 10-14."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
