"""Contacts along the edges of a network, at a cost that does not grow with anyone's degree.

A person's summed weights are cut into *lots* of one length, the mean over everyone, so there are
under two lots a person. Each pool that passes something on keeps a list of its people's lots. A
try is a point on one of them: an edge, or else the spare end of someone's last lot.
"""

import numpy as np

from abm.compiled import draws
from abm.compiled.grid import NOBODY
from abm.compiled.layout import Edges, People, Tally
from scenarios.jit import inlined, kernel


@kernel
def hand_out_lots(tally: Tally, people: People, edges: Edges) -> None:
    for person in range(len(people.state)):
        _add_lots(tally, edges, person, people.state[person])


@inlined
def along_edge(edges: Edges, random: draws.Random, count: int, slot: int) -> tuple[int, int]:
    """Whose lot it is, and whom they meet, or NOBODY. `count` says which list it is in."""
    settings = edges.settings[0]
    lot = edges.lots[np.uint64(edges.lists[count - settings.first_count] + slot)]
    person = np.int64(lot.person)
    first, last = edges.starts[np.uint64(person)], edges.starts[np.uint64(person + 1)]
    point = (lot.part + draws.uniform(random)) * settings.lot
    stub = _stub_at(edges, first, last, point)
    if stub >= last:
        return person, NOBODY + 0  # type: ignore[return-value]
    if settings.annealed:
        last = len(edges.others)
        stub = min(_stub_at(edges, 0, last, draws.uniform(random) * settings.total), last - 1)
    return person, np.int64(edges.others[np.uint64(stub)])  # type: ignore[return-value]


@inlined
def follow_lots(tally: Tally, edges: Edges, person: int, source: int, target: int) -> None:
    if edges.lists[source] >= 0:
        count, start = edges.settings[0].first_count + source, edges.lists[source]
        for own in range(edges.firsts[np.uint64(person)], edges.firsts[np.uint64(person + 1)]):
            tally.counts[count] -= 1
            place, last = edges.places[own], edges.lots[np.uint64(start + tally.counts[count])]
            lot = edges.lots[np.uint64(start + place)]
            lot.person, lot.part = last.person, last.part
            edges.places[edges.firsts[last.person] + last.part] = place
        if tally.counts[count] < tally.fewest[count]:
            tally.clock[0].stale = True
    _add_lots(tally, edges, person, target)


@inlined
def _add_lots(tally: Tally, edges: Edges, person: int, pool: int) -> None:
    if edges.lists[pool] >= 0:
        count, first = edges.settings[0].first_count + pool, edges.firsts[np.uint64(person)]
        for own in range(first, edges.firsts[np.uint64(person + 1)]):
            lot = edges.lots[np.uint64(edges.lists[pool] + tally.counts[count])]
            lot.person, lot.part = person, own - first
            edges.places[own] = tally.counts[count]
            tally.counts[count] += 1
        if tally.counts[count] > tally.most[count]:
            tally.clock[0].stale = True


@inlined
def _stub_at(edges: Edges, first: int, last: int, point: float) -> int:
    """The stub that lies so far past the start of `first`. It is `last` or more if none does."""
    if not len(edges.sums):
        return first + int(point)
    low, high = first + 0, last + 0
    if first:
        point += edges.sums[first - 1]
    while low < high:
        middle = (low + high) >> 1
        if edges.sums[middle] <= point:
            low = middle + 1
        else:
            high = middle
    return low
