"""Contacts at large between groups, at a cost that does not grow with their number.

The *force* on a group is its row of the matrix times each block's mean of weight · infectivity.
An event changes two of those means, and over a window each is held between bounds. Most
candidates fall below the least force that the bounds allow, and need no sum at all.
"""

import math

import numpy as np
from numpy.typing import NDArray

from abm.compiled.layout import Mixing, Record, Tally
from scenarios.jit import compiled, inlined

_LEEWAY = 2.0
_SPARE = 4.0
"""The cases that a block may gain within a window, however few it has."""


@compiled
def bound_forces(tally: Tally, mixing: Mixing, mass: NDArray[np.float64]) -> None:
    """The sums are made afresh, so that rounding never builds up. `mass` may be empty."""
    blocks, counts = len(mixing.matrix), tally.counts
    for block in range(blocks + 1):
        mixing.blocks[block].size = 0
    for pool in range(len(mixing.block)):
        mixing.blocks[mixing.block[pool]].size += counts[pool]
    for block in range(blocks):
        _resize(mixing, block, 0)
    for contact in range(len(mixing.contacts)):
        loads, varied = mixing.loads[contact], len(mass) and mixing.contacts[contact].infection
        for block in range(blocks + 1):
            loads[block].total, loads[block].low, loads[block].high = 0.0, 0.0, 0.0
        everyone = 0.0
        for pool in range(len(mixing.block)):
            people = max(mass[pool], 0.0) if varied and counts[pool] else float(counts[pool])
            loads[mixing.block[pool]].total += mixing.weights[contact, pool] * people
            everyone += mixing.weights[contact, pool] * people
        _bound_contact(
            mixing, contact, min(_SPARE * mixing.contacts[contact].heaviest, everyone / blocks)
        )
    tally.clock[0].shaken = False


@inlined
def _bound_contact(mixing: Mixing, contact: int, spare: float) -> None:
    least, most = mixing.forces[contact, 0], mixing.forces[contact, 1]
    for group in range(len(least)):
        least[group] = most[group] = 0.0
    for block in range(len(mixing.matrix)):
        load, inverse = mixing.loads[contact, block], mixing.blocks[block].inverse
        room = _LEEWAY * math.sqrt(load.total * mixing.contacts[contact].heaviest) + spare
        low, high = max(load.total - room, 0.0) * inverse, (load.total + room) * inverse
        load.low, load.high, mixing.means[contact, block] = low, high, load.total * inverse
        column = mixing.transposed[block]
        for group in range(len(column)):
            least[group] += column[group] * low
            most[group] += column[group] * high


@inlined
def shift(mixing: Mixing, clock: Record, source: int, target: int, infectivity: float) -> None:
    """Follow one person from pool to pool, and end the window if a mean leaves its bounds."""
    old, new = mixing.block[source], mixing.block[target]
    if old != new:
        _resize(mixing, old, -1)
        _resize(mixing, new, 1)
    for contact in range(len(mixing.contacts)):
        factor = infectivity if mixing.contacts[contact].infection else 1.0
        mixing.loads[contact, old].total -= factor * mixing.weights[contact, source]
        mixing.loads[contact, new].total += factor * mixing.weights[contact, target]
        if _strays(mixing, contact, old) | _strays(mixing, contact, new):
            clock.stale = clock.shaken = True


@inlined
def is_under_force(
    mixing: Mixing, stream: Record, ceiling: Record, height: float, unit: float
) -> bool:
    """Whether `height` is below `unit` times the stream's force now."""
    if height < unit * ceiling.least_force:
        return True
    if height >= unit * ceiling.most_force:
        return False
    row = mixing.matrix[mixing.block[stream.source]]
    return height < unit * _dot(row, mixing.means[stream.contact])


@inlined
def _dot(row: NDArray[np.float64], means: NDArray[np.float64]) -> float:
    """In four sums, which need not wait for one another."""
    first = second = third = fourth = 0.0
    whole = len(row) & ~3
    for at in range(0, whole, 4):
        first += row[at] * means[at]
        second += row[at + 1] * means[at + 1]
        third += row[at + 2] * means[at + 2]
        fourth += row[at + 3] * means[at + 3]
    for at in range(whole, len(row)):
        first += row[at] * means[at]
    return (first + second) + (third + fourth)


@inlined
def _resize(mixing: Mixing, block: int, change: int) -> None:
    entry = mixing.blocks[block]
    entry.size += change
    entry.inverse = 1 / entry.size if entry.size and block < len(mixing.matrix) else 0.0


@inlined
def _strays(mixing: Mixing, contact: int, block: int) -> bool:
    load = mixing.loads[contact, block]
    mean = mixing.means[contact, block] = load.total * mixing.blocks[block].inverse
    return bool((mean < load.low) | (mean > load.high))
