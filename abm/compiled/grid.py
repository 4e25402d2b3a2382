"""Neighbours and moves."""

import numpy as np
from numpy.typing import NDArray

from abm.compiled import draws
from abm.compiled.layout import People, Record, Rules, Tally
from scenarios.jit import compiled, inlined

NOBODY = -1


@inlined
def neighbour(rules: Rules, cell: int, drawn: np.uint64) -> int:
    """The cell in the direction that the low bits of `drawn` pick, or NOBODY past an edge."""
    settings = rules.settings[0]
    width, height = settings.width, settings.height
    direction = np.int64(drawn & np.uint64(len(rules.offsets) - 1))
    row = np.int64(np.uint32(cell) // width)
    x = cell - row * width + rules.offsets[direction, 0]
    y = row + rules.offsets[direction, 1]
    if (x < 0) | (x >= width) | (y < 0) | (y >= height):
        wrapped: int = (y % height) * width + x % width
        return wrapped if settings.wrap and wrapped != cell else NOBODY
    return y * width + x  # type: ignore[no-any-return]


@inlined
def catch_up(settings: Record, tally: Tally, people: People, time: float) -> None:
    """Make the steady swaps that fell due since anyone last looked at a place.

    Only their number matters, not their times. `swaps_owed` is how far the integral of their
    rate has passed the next swap.
    """
    clock = tally.clock[0]
    if clock.moving:
        clock.swaps_owed += settings.swaps_a_day * (time - clock.moved_until)
        clock.moved_until = time
        if clock.swaps_owed > 0:
            swap(people.cell, people.occupant, tally.random, _swaps_due(clock, tally.random))


@compiled
def _swaps_due(clock: Record, random: draws.Random) -> int:
    due = 0
    if clock.swaps_owed > 12:
        due = draws.large_poisson(random, clock.swaps_owed) + 1
        clock.swaps_owed = -draws.exponential(random)
    while clock.swaps_owed > 0:
        due += 1
        clock.swaps_owed -= draws.exponential(random)
    clock.work += due >> 2
    return due


@compiled
def swap(
    cell: NDArray[np.uint32], occupant: NDArray[np.uint32], random: draws.Random, count: int
) -> None:
    """Let `count` pairs of different people, chosen uniformly, swap cells."""
    size = np.uint64(len(occupant))
    words = draws.words_of(random)
    while count > 0:
        drawn, words = draws.next_bits(words)
        here, fair_here = draws.scale_half(drawn, size)
        there, fair_there = draws.scale_half(drawn >> np.uint64(32), size)
        if fair_here and fair_there and here != there:
            first, second = occupant[here], occupant[there]
            occupant[here], occupant[there] = second, first
            cell[first], cell[second] = there, here
            count -= 1
    draws.keep_words(random, words)
