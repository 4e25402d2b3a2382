"""Neighbours and moves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.compiled import draws
from abm.compiled.layout import People, Record, Records, Rules, Tally
from scenarios.jit import inlined

NOBODY = -1


@inlined
def neighbour(rules: Rules, cell: int, drawn: np.uint64) -> int:
    """The cell in the direction that the low bits of `drawn` pick, or NOBODY past an edge."""
    settings = rules.settings[0]
    width, height = settings.width, settings.height
    direction = drawn & np.uint64(len(rules.offsets) - 1)
    right, down = rules.offsets[direction, 0], rules.offsets[direction, 1]
    row = np.int64(np.uint32(cell) // width)
    x, y = cell - row * width + right, row + down
    if (x < 0) | (x >= width) | (y < 0) | (y >= height):
        wrapped: int = (y % height) * width + x % width
        return wrapped if settings.wrap and wrapped != cell else NOBODY
    # The same as y · width + x, but need not wait for the division.
    return cell + down * width + right  # type: ignore[no-any-return]


@inlined
def catch_up(rules: Rules, tally: Tally, people: People, time: float) -> None:
    """Make the steady swaps that fell due since anyone last looked at a place.

    Only their number matters, not their times. `swaps_owed` is how far the integral of their
    rate has passed the next swap.
    """
    clock = tally.clock[0]
    if clock.moving:
        clock.swaps_owed += rules.settings[0].swaps_a_day * (time - clock.moved_until)
        clock.moved_until = time
        owed = clock.swaps_owed
        while owed > 0:
            due = 1
            if owed > 12:
                due, owed = due + draws.large_poisson(tally.random, owed), 0.0
                clock.work += due >> 2
            owed -= draws.exponential(tally.random)
            swap(rules.pools, people, tally.random, due)
        clock.swaps_owed = owed


@inlined
def swap(pools: Records, people: People, random: draws.Random, count: int) -> None:
    """Let `count` pairs of different people, chosen uniformly, swap cells."""
    size = np.uint64(len(people.state))
    words = draws.words_of(random)
    while count > 0:
        drawn, words = draws.next_bits(words)
        here, fair_here = draws.scale_half(drawn, size)
        there, fair_there = draws.scale_half(drawn >> np.uint64(32), size)
        if fair_here and fair_there and here != there:
            first, second = people.state[here], people.state[there]
            people.state[here], people.state[there] = second, first
            _exchange(people.susceptibility, here, there)
            _exchange(people.distancing, here, there)
            _exchange(people.infectivity, here, there)
            if pools[first].held | pools[second].held:
                _exchange(people.slot, here, there)
                _exchange(people.rank, here, there)
                _follow(pools[second], people, people.starts[second], here)
                _follow(pools[first], people, people.starts[first], there)
            count -= 1
    draws.keep_words(random, words)


@inlined
def _exchange(values: NDArray[Any], here: np.uint64, there: np.uint64) -> None:
    if len(values):
        values[here], values[there] = values[there], values[here]


@inlined
def _follow(pool: Record, people: People, start: np.uint64, cell: np.uint64) -> None:
    if pool.listed:
        people.members[start + people.slot[cell]] = cell
    if pool.first_stay < pool.last_stay:
        people.queue[people.rank[cell]].person = cell
