"""Ceilings on the streams' rates, good for a window of time and of counts.

Bounding counts as well as time is the rejection-based method of Thanh, Priami and Zunino (2014).
It means that no rate is worked out afresh after most events.
"""

import math

import numpy as np

from abm.compiled import draws
from abm.compiled.layout import Kind, Mixing, Record, Records, Rules, Tally
from scenarios import limits
from scenarios.expressions.intervals import bounds_of
from scenarios.expressions.machine import value_of
from scenarios.jit import compiled, inlined

FEW_STREAMS = 12
"""With more, and a `Mixing`, `tops` is filled out to a power of 4, and searched."""

_MOST_RATE = limits.RATE
_NARROWEST = 1e-9
_SIGN_CHECKED_EVERY = 1 / 64
_CANDIDATES_TO_SPARE = 32
_SWAPS_A_WINDOW = 2e6
_TIGHT, _LOOSE_IN_TIME, _LOOSE_IN_COUNTS = range(3)


@compiled
def open_window(rules: Rules, tally: Tally, mixing: Mixing | None, until: float) -> None:
    """Set every ceiling, narrowing the window while any is too loose to be of use."""
    clock = tally.clock[0]
    clock.moving = rules.settings[0].mobile and _contact_is_possible(rules.pools, tally)
    width = min(1.0, 2 * clock.window_width)
    if clock.moving:
        width = max(_NARROWEST, min(width, _SWAPS_A_WINDOW / rules.settings[0].swaps_a_day))
    leeway = 2.0
    while True:
        clock.window_end = min(clock.time + width, until, clock.day)
        _bound_counts(tally, leeway)
        looseness = _bound_streams(rules, tally, mixing, width)
        clock.work += 4 * len(rules.streams)
        if looseness == _LOOSE_IN_COUNTS and leeway:
            leeway = 0.0
        elif looseness != _TIGHT and width > _NARROWEST and clock.bad_stream < 0:
            width /= 2
        else:
            break
    clock.window_width, clock.stale = width, False


@inlined
def pick_stream(tally: Tally, mixing: Mixing | None, drawn: np.uint64) -> tuple[int, float]:
    """The stream that a candidate belongs to, and how far up that stream's ceiling it fell."""
    tops = tally.tops
    height = draws.fraction(drawn) * tops[len(tops) - 1]
    index = 0
    if mixing is None or len(tops) <= FEW_STREAMS:
        for stream in range(len(tops) - 1):
            index += height >= tops[stream]
    else:
        step = len(tops) >> 2
        while step:  # by quarters, since a choice of halves compiles to a mispredicted branch
            passed = 0
            for quarter in range(1, 4):
                passed += height >= tops[np.uint64(index + quarter * step - 1)]
            index += passed * step
            step >>= 2
    return index, height - tally.ceilings[np.uint64(index)].bottom


@inlined
def rate_now(rules: Rules, tally: Tally, index: int, time: float) -> float:
    """A varying rate at an instant. An impossible one is noted in the clock, and counts as 0."""
    stream = rules.streams[index]
    rate = value_of(rules.code, stream.program, time, tally.counts, tally.stack)
    if 0 <= rate <= _MOST_RATE:
        return rate / float(tally.counts[stream.source]) if stream.shared else rate
    clock = tally.clock[0]
    clock.bad_stream, clock.bad_rate, clock.stale = index, rate, True
    return 0.0


@inlined
def recount(tally: Tally, source: int, target: int) -> None:
    tally.counts[source] -= 1
    tally.counts[target] += 1
    if tally.counts[source] < tally.fewest[source] or tally.counts[target] > tally.most[target]:
        tally.clock[0].stale = True


@inlined
def draw_target(outcomes: Records, first: int, random: draws.Random) -> int:
    outcome = first + 0
    if outcomes[outcome].cumulative_share < 1:
        share = draws.uniform(random)
        while outcomes[outcome].cumulative_share <= share:
            outcome += 1
    return outcomes[outcome].target  # type: ignore[no-any-return]


@inlined
def _bound_counts(tally: Tally, leeway: float) -> None:
    """A pool that empties, or stops being empty, always ends the window."""
    for pool in range(len(tally.counts) - 1):
        count = tally.counts[pool]
        room = int(leeway * math.sqrt(count))
        tally.fewest[pool] = max(count - room, min(count, 1))
        tally.most[pool] = count + room


@inlined
def _bound_streams(rules: Rules, tally: Tally, mixing: Mixing | None, width: float) -> int:
    clock = tally.clock[0]
    total, looseness = 0.0, _TIGHT
    if mixing is not None:
        for contact in range(len(mixing.contacts)):
            mixing.contacts[contact].highest_rate = 0.0
    for index in range(len(rules.streams)):
        stream, ceiling = rules.streams[index], tally.ceilings[index]
        scale = stream.scale * (clock.boost if stream.infection else 1.0)
        if mixing is not None:
            scale *= _bound_force(mixing, clock, stream, ceiling)
        exposure = scale * tally.most[stream.driver] * tally.most[stream.partner]
        if stream.kind == Kind.MOVE and not clock.moving:
            exposure = 0.0
        ceiling.rate = stream.rate
        if tally.counts[stream.source] == 0:
            ceiling.rate = 0.0
        elif stream.program >= 0 and not _bound_rate(rules, tally, index, exposure, width):
            looseness = max(looseness, _LOOSE_IN_COUNTS if stream.uses_counts else _LOOSE_IN_TIME)
        if mixing is not None:
            _share_rate(mixing, stream, ceiling)
        ceiling.bottom = total
        ceiling.members_per_rate = 1 / (ceiling.rate * scale)
        total += ceiling.rate * exposure
        tally.tops[index] = total
    for index in range(len(rules.streams), len(tally.tops)):
        tally.tops[index] = total
    return looseness


@inlined
def _bound_force(mixing: Mixing, clock: Record, stream: Record, ceiling: Record) -> float:
    """The most that those who pass it on can multiply a stream's rate by."""
    ceiling.least_force = ceiling.most_force = 1.0
    if stream.kind == Kind.AT_LARGE:
        forces, block = mixing.forces[stream.contact], mixing.block[stream.source]
        ceiling.least_force, ceiling.most_force = forces[0, block], forces[1, block]
    elif stream.kind == Kind.NEAR and stream.infection:
        ceiling.most_force = clock.loudest
    return float(ceiling.most_force)


@inlined
def _share_rate(mixing: Mixing, stream: Record, ceiling: Record) -> None:
    """A neighbour is tried at the highest of the groups' rates, whose streams come first."""
    if stream.kind == Kind.AT_LARGE:
        contact = mixing.contacts[stream.contact]
        contact.highest_rate = max(contact.highest_rate, ceiling.rate)
    elif stream.kind == Kind.NEAR:
        ceiling.rate = mixing.contacts[stream.contact].highest_rate


@inlined
def _bound_rate(rules: Rules, tally: Tally, index: int, exposure: float, width: float) -> bool:
    """Set a varying rate's ceiling, and say whether it is tight enough."""
    clock: Record = tally.clock[0]
    now = rate_now(rules, tally, index, clock.time)
    times = (clock.time, max(clock.time, np.nextafter(clock.window_end, 0.0)))
    stream = rules.streams[index]
    low, high = bounds_of(rules.code, stream.program, times, tally.fewest, tally.most, tally.stack)
    if high > _MOST_RATE:
        # This stands only in the narrowest window, over which the rate is taken as constant.
        tally.ceilings[index].rate = now
        return False
    if stream.shared:
        low, high = low / tally.most[stream.source], high / tally.fewest[stream.source]
    tally.ceilings[index].rate = max(high, now)
    if low < 0 and width > _SIGN_CHECKED_EVERY:
        return False
    return (high - 2 * max(low, 0.0)) * exposure * width <= _CANDIDATES_TO_SPARE


@inlined
def _contact_is_possible(pools: Records, tally: Tally) -> bool:
    sparks = catches = False
    for index in range(len(pools)):
        if tally.counts[index] > 0:
            sparks |= pools[index].sparks
            catches |= pools[index].catches
    return sparks and catches
