"""The pair twin's equations, compiled. `pair` says what they are.

Kinds are written x, and groups a, g and k. In a pair, x or a is the one who changes, g is the
partner, and k is a third person next to the one who changes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ode.system import Array
from ode.twins.learned_terms import tilt
from ode.twins.links import STEADY
from scenarios.jit import compiled, inlined, kernel

NO_CONTACT = -1
# Two estimates of one chance are this far apart only if both are rounding, in an emptied group.
LEAST = 1e-2


class Tables(NamedTuple):
    """What is fixed while a regime holds. A contact is a flow that has `contact`, in one band."""

    links: NDArray[Any]
    group: NDArray[np.int64]
    """[kind]"""
    block: NDArray[np.int64]
    """[kind]: its column of `matrix`."""
    matrix: Array
    """[contact, block]: the receivers' row of the contact matrix."""
    cohorts: int
    contact: NDArray[np.int64]
    """[driver]: its first contact, or `NO_CONTACT`. The last is `STEADY`'s."""
    band: NDArray[np.int64]
    """[kind]"""
    receiver: NDArray[np.int64]
    """[contact]: the group that it acts on."""
    weights: Array
    """[contact, kind]: contact weight times infectivity."""
    hubs: Array
    """[level]"""
    others: Array
    """`Rings.others`, times the share of a person's contacts that go to one neighbour."""
    slots: NDArray[np.int64]
    """[a, g]: where a ring keeps that pair of groups, in either order."""
    reach: Array
    """[kind]: how much it counts among partners. On a grid, this and `spare` are 1."""
    spare: Array
    """[kind]: the factor on `others`."""
    direct: Array
    """[kind]: the share of contacts that go to the partner."""
    far: float
    trace: float
    """Added to every count that weights a mean, so that a mean over nobody is still defined, and
    one over the solver's noise is steady."""


class Scratch(NamedTuple):
    everyone: Array
    """[kind]: its share of the whole population."""
    everyone_by_group: Array
    everyone_by_block: Array
    at_large: Array
    """[contact]: the mean weight of someone met at large, times `far`."""
    people: Array
    """[kind], in this level."""
    beside: Array
    """[kind, g]: the chance that a neighbour is in g."""
    members: Array
    """[group], in this level."""
    present: Array
    present_by_group: Array
    """`people` and `members` without the trace, which must never turn into people."""
    pairs: Array
    """[ring, a, g]"""
    chance: Array
    """[ring, a, g]: the chance that someone in that ring of an a is a g."""
    offered: Array
    """[contact, k]: the mean weight of those in k who are next to a receiver."""
    exposure: Array
    """[g]"""
    turnover: Array
    """[ring, a, new a, g]: the hazard of that change, for an a paired with a g."""
    pull: Array
    """[contact, new a, g]: the same, for each unit of the partner's own weight."""
    tilt: Array
    """[g]: a learned twin's factor on the closure. Otherwise it is empty."""


@kernel
def derive(state: Array, rates: Array, tables: Tables, scratch: Scratch, change: Array) -> None:
    for index in range(len(change)):
        change[index] = 0.0
    size, moves = (len(state) - tables.cohorts) // len(tables.hubs), rates[-1]
    _count_everyone(state, size, tables, scratch)
    for level in range(len(tables.hubs)):
        own, out = state[level * size :], change[level * size :]
        _count_level(own, tables, scratch)
        _average_weights(tables, scratch)
        _change_people(own, rates, tables.hubs[level], tables, scratch, out)
        _change_neighbours(own, moves, tables, scratch, out)
        _change_rings(own, moves, tables, scratch, out)


@inlined
def _ring_place(tables: Tables, ring: int, a: int, g: int) -> int:
    groups = len(tables.slots)
    start = len(tables.group) * groups + (ring - 1) * (groups * (groups + 1) // 2)
    return int(start + tables.slots[a, g])


@inlined
def _ends(x: int, g: int, tables: Tables, scratch: Scratch) -> float:
    """The pairs of an x and a g."""
    return float(tables.reach[x] * scratch.people[x] * scratch.beside[x, g])


@compiled
def _count_everyone(state: Array, size: int, tables: Tables, scratch: Scratch) -> None:
    groups, total = len(tables.slots), 0.0
    for g in range(groups):
        scratch.everyone_by_group[g] = 0.0
    for block in range(len(scratch.everyone_by_block)):
        scratch.everyone_by_block[block] = 0.0
    for x in range(len(tables.group)):
        people = 0.0
        for level in range(len(tables.hubs)):
            for g in range(groups):
                people += state[level * size + x * groups + g]
        scratch.everyone[x] = people
        total += people
    for x in range(len(tables.group)):
        scratch.everyone[x] /= total  # not N, from which rounding would make moves diverge
        scratch.everyone_by_group[tables.group[x]] += scratch.everyone[x]
        scratch.everyone_by_block[tables.block[x]] += max(scratch.everyone[x], 0.0)
    for contact in range(len(tables.receiver)):
        met = 0.0
        for x in range(len(tables.group)):
            if scratch.everyone[x] > 0:
                share = scratch.everyone[x] / scratch.everyone_by_block[tables.block[x]]
                met += tables.matrix[contact, tables.block[x]] * tables.weights[contact, x] * share
        scratch.at_large[contact] = tables.far * met


@compiled
def _count_level(state: Array, tables: Tables, scratch: Scratch) -> None:
    groups, rings, pairs = len(tables.slots), len(tables.others), scratch.pairs
    for a in range(groups):
        scratch.present_by_group[a] = 0.0
        for g in range(groups):
            pairs[0, a, g] = 0.0
            for ring in range(1, rings):
                pairs[ring, a, g] = max(state[_ring_place(tables, ring, a, g)], 0.0) + tables.trace
    for x in range(len(tables.group)):
        people = scratch.present[x] = 0.0
        for g in range(groups):
            scratch.present[x] += state[x * groups + g]
            scratch.beside[x, g] = max(state[x * groups + g], 0.0) + tables.trace
            pairs[0, tables.group[x], g] += tables.reach[x] * scratch.beside[x, g]
            people += scratch.beside[x, g]
        scratch.people[x] = people
        scratch.present_by_group[tables.group[x]] += scratch.present[x]
        for g in range(groups):
            scratch.beside[x, g] /= people
    for ring in range(rings):
        for a in range(groups):
            people = 0.0
            for g in range(groups):
                people += pairs[ring, a, g]
            if ring == 0:
                scratch.members[a] = people
            for g in range(groups):
                scratch.chance[ring, a, g] = pairs[ring, a, g] / people
                for new in range(groups):
                    scratch.turnover[ring, a, new, g] = 0.0


@compiled
def _average_weights(tables: Tables, scratch: Scratch) -> None:
    groups = len(tables.slots)
    for contact in range(len(tables.receiver)):
        a = tables.receiver[contact]
        for k in range(groups):
            scratch.offered[contact, k] = 0.0
            for g in range(groups):
                scratch.pull[contact, k, g] = 0.0
        for x in range(len(tables.group)):
            if tables.weights[contact, x] > 0:
                k = tables.group[x]
                share = _ends(x, a, tables, scratch) / scratch.pairs[0, k, a]
                scratch.offered[contact, k] += tables.weights[contact, x] * share


@compiled
def _expose(x: int, contact: int, ring: int, tables: Tables, scratch: Scratch) -> None:
    """The closure: the weight that x meets apart from its partner, for each group of partner."""
    groups, rings, chance = len(tables.slots), len(tables.others), scratch.chance
    partners = scratch.beside[x] if ring == 0 else chance[ring, tables.group[x]]
    for g in range(groups):
        scratch.exposure[g] = scratch.at_large[contact]
    for k in range(groups):
        real = scratch.beside[x, k] - tables.trace / scratch.people[x]
        met = real * tables.spare[x] * scratch.offered[contact, k]
        if met == 0:
            continue
        for g in range(groups):
            scratch.exposure[g] += met * tables.others[ring, rings]
        for across in range(max(ring - 1, 0), min(ring + 2, rings)):
            usual = 0.0
            for g in range(groups):
                usual += partners[g] * chance[across, g, k]
            scale = met * tables.others[ring, across] / max(usual, LEAST * scratch.beside[x, k])
            for g in range(groups):
                scratch.exposure[g] += scale * chance[across, g, k]
    if len(scratch.tilt):
        tilt(scratch.exposure, scratch.at_large[contact], partners, scratch.tilt)


@compiled
def _change_people(
    state: Array, rates: Array, hub: float, tables: Tables, scratch: Scratch, change: Array
) -> None:
    """Follow each link, and note what it does to groups."""
    groups, infections = len(tables.slots), change[len(change) - tables.cohorts :]
    for index in range(len(tables.links)):
        link = tables.links[index]
        x, contact = link.source, tables.contact[link.driver]
        contact += 0 if contact == NO_CONTACT else tables.band[x]
        a, new = tables.group[x], tables.group[link.target]
        rate = link.factor if link.driver == STEADY else link.factor * rates[link.driver]
        rate *= hub if link.infection else 1.0
        for ring in range(len(tables.others) if new != a else 1):
            if contact != NO_CONTACT:
                _expose(x, contact, ring, tables, scratch)
            for g in range(groups):
                hazard = rate if contact == NO_CONTACT else rate * scratch.exposure[g]
                if ring > 0:
                    share = scratch.people[x] / scratch.members[a]
                    scratch.turnover[ring, a, new, g] += hazard * share
                    continue
                if new != a:
                    share = _ends(x, g, tables, scratch) / scratch.pairs[0, a, g]
                    scratch.turnover[0, a, new, g] += hazard * share
                    if contact != NO_CONTACT:
                        scratch.pull[contact, new, g] += rate * tables.direct[x] * share
                if contact != NO_CONTACT:
                    hazard += rate * tables.direct[x] * scratch.offered[contact, g]
                people = hazard * state[x * groups + g]
                change[x * groups + g] -= people
                change[link.target * groups + g] += people
                infections[link.group] += people * link.infection


@compiled
def _change_neighbours(
    state: Array, moves: float, tables: Tables, scratch: Scratch, change: Array
) -> None:
    """The same changes as seen from the partner x, and either of the two moving away."""
    groups = len(tables.slots)
    for x in range(len(tables.group)):
        row, g = x * groups, tables.group[x]
        for a in range(groups):
            for new in range(groups):
                people = scratch.turnover[0, a, new, g] * state[row + a]
                change[row + a] -= people
                change[row + new] += people
            fresh = scratch.everyone[x] * scratch.present_by_group[a]
            fresh += scratch.present[x] * scratch.everyone_by_group[a]
            change[row + a] += moves * (fresh - 2 * state[row + a])
        for contact in range(len(tables.receiver)):
            a = tables.receiver[contact]
            for new in range(groups):
                people = scratch.pull[contact, new, g] * tables.weights[contact, x] * state[row + a]
                change[row + a] -= people
                change[row + new] += people


@compiled
def _change_rings(
    state: Array, moves: float, tables: Tables, scratch: Scratch, change: Array
) -> None:
    groups = len(tables.slots)
    for ring in range(1, len(tables.others)):
        for a in range(groups):
            for g in range(groups):
                place = _ring_place(tables, ring, a, g)
                fresh = scratch.everyone_by_group[a] * scratch.present_by_group[g]
                flux = moves * (fresh - state[place])
                for other in range(groups):
                    arriving = state[_ring_place(tables, ring, other, g)]
                    flux += scratch.turnover[ring, other, a, g] * arriving
                    flux -= scratch.turnover[ring, a, other, g] * state[place]
                change[place] += 2 * flux if a == g else flux
