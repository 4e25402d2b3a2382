"""Contacts along the edges of a network, at a cost that does not grow with anyone's degree.

A person's summed weights are cut into *lots* of one length, somewhat over the mean. A try is a
point on a lot: an edge, or else the spare end of someone's last lot. Their first lot has their own
number, so a pool's list of members is that of its first lots. The further lots of the few who have
any are numbered after all people, and each pool that passes something on has a second list of them.
"""

import numpy as np

from abm.compiled import draws
from abm.compiled.grid import NOBODY
from abm.compiled.layout import Edges, Kind, People, Record, Tally
from scenarios.jit import compiled, inlined, kernel


@kernel
def hand_out_lots(tally: Tally, people: People, edges: Edges) -> None:
    for person in range(len(people.state)):
        _add_lots(tally, people, edges, person, people.state[person])


@inlined
def goes_by_lots(stream: Record) -> bool:
    return bool((stream.kind == Kind.EDGE) | (stream.kind == Kind.NEAR))


@inlined
def partner_place(edges: Edges, lot: int, share: float) -> int:
    """In `partners`, for a point at that share of the lot's length."""
    width: int = edges.settings[0].width
    return lot * width + int(share * width)


@inlined
def along_edge(edges: Edges, random: draws.Random, lot: int, share: float) -> tuple[int, int]:
    """Whose lot it is, and whom they meet, or NOBODY."""
    person = edges.owners[np.uint64(lot)] + 0
    if len(edges.partners):
        return person, edges.partners[np.uint64(partner_place(edges, lot, share))] + 0
    before = 0 if lot == person else lot - edges.firsts[person] + 1
    return person, _by_weight(edges, random, person, (before + share) * edges.settings[0].length)


@inlined
def follow_lots(tally: Tally, people: People, edges: Edges, person: int, target: int) -> None:
    """Someone is about to leave their pool for `target`."""
    if not edges.several[np.uint64(person >> 3)] >> (person & 7) & 1:
        return
    count = edges.settings[0].first_count + people.state[person]
    start = people.starts[count]
    if start < people.starts[count + 1]:
        for lot in range(edges.firsts[person], edges.firsts[person + 1]):
            tally.counts[count] -= 1
            slot, last = people.slot[lot], people.members[start + np.uint64(tally.counts[count])]
            people.members[start + slot], people.slot[last] = last, slot
        if tally.counts[count] < tally.fewest[count]:
            tally.clock[0].stale = True
    _add_lots(tally, people, edges, person, target)


@inlined
def _add_lots(tally: Tally, people: People, edges: Edges, person: int, pool: int) -> None:
    count = edges.settings[0].first_count + pool
    start = people.starts[count]
    if start < people.starts[count + 1]:
        for lot in range(edges.firsts[person], edges.firsts[person + 1]):
            people.members[start + np.uint64(tally.counts[count])] = lot
            people.slot[lot] = tally.counts[count]
            tally.counts[count] += 1
        if tally.counts[count] > tally.most[count]:
            tally.clock[0].stale = True


@compiled
def _by_weight(edges: Edges, random: draws.Random, person: int, along: float) -> int:
    settings, last = edges.settings[0], edges.starts[person + 1] + 0
    stub = _stub_at(edges, edges.starts[person] + 0, last, along)
    if stub >= last:
        return NOBODY + 0
    if settings.annealed:
        last = len(edges.others)
        stub = min(_stub_at(edges, 0, last, draws.uniform(random) * settings.total), last - 1)
    return edges.others[stub] + 0  # type: ignore[no-any-return]


@inlined
def _stub_at(edges: Edges, first: int, last: int, along: float) -> int:
    """The stub that lies so far past the start of `first`. It is `last` or more if none does."""
    if not len(edges.sums):
        return first + int(along)
    low, high = first + 0, last + 0
    if first:
        along += edges.sums[first - 1]
    while low < high:
        middle = (low + high) >> 1
        if edges.sums[middle] <= along:
            low = middle + 1
        else:
            high = middle
    return low
