"""Asking the processor for memory before it is needed.

In a population too large for the cache, most of an event's time is the wait for the state of
the person met. So the draws that pick candidates are made a few turns early, and the place that
each will probably look at is fetched meanwhile. The draws owe nothing to the state, so the
process is the same.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from abm.compiled import draws
from abm.compiled.edges import partner_place
from abm.compiled.layout import Edges, Kind, Mixing, People, Rules, Tally
from abm.compiled.windows import pick_stream
from scenarios.jit import inlined

TURNS_AHEAD = 8
LARGE_POPULATION, LARGE_NETWORK = 2_000_000, 20_000


@inlined
def draw_next(
    rules: Rules, tally: Tally, people: People, mixing: Mixing | None, edges: Edges | None
) -> None:
    """Pick a candidate a turn early, so that it is ready after a mispredicted test of this one."""
    clock, drawn = tally.clock[0], draws.bits(tally.random)
    index, point = _place(tally, mixing, drawn)
    if len(tally.picks):
        _fetch(rules, tally, people, edges, drawn, index, point)
        clock.turn = (clock.turn + 1) & (TURNS_AHEAD - 1)
        pick = tally.picks[np.uint64(clock.turn)]
        drawn, pick.bits = pick.bits, drawn
        index, pick.stream = pick.stream, index
        point, pick.point = pick.point, point
    clock.next_bits, clock.next_stream, clock.next_point = drawn, index, point
    clock.next_slot = int(point)


@inlined
def place_picks(tally: Tally, mixing: Mixing | None) -> None:
    """The early draws fall elsewhere under new ceilings."""
    for turn in range(len(tally.picks)):
        pick = tally.picks[turn]
        pick.stream, pick.point = _place(tally, mixing, pick.bits)


@inlined
def _place(tally: Tally, mixing: Mixing | None, drawn: np.uint64) -> tuple[int, float]:
    index, height = pick_stream(tally, mixing, drawn)
    return index, height * tally.ceilings[np.uint64(index)].members_per_rate


@inlined
def _fetch(
    rules: Rules,
    tally: Tally,
    people: People,
    edges: Edges | None,
    drawn: np.uint64,
    index: int,
    point: float,
) -> None:
    stream, slot = rules.streams[np.uint64(index)], int(point)
    if edges is not None:
        # Whatever the stream and the slot, since a test of either would often be mispredicted.
        place = min(int(np.int64(people.starts[stream.driver])) + slot, len(people.members) - 1)
        lot = people.members[np.uint64(place)] + 0
        _prefetch(edges.partners, partner_place(edges, lot, point - slot))
    elif slot < tally.counts[stream.driver] and stream.kind == Kind.CONTACT:
        member = people.members[people.starts[stream.driver] + np.uint64(slot)] + 0
        rows = rules.offsets[np.int64(drawn & np.uint64(len(rules.offsets) - 1)), 1]
        _prefetch(people.state, member + rows * rules.settings[0].width)


def _prefetch_type(_: Any, array: Any, index: Any) -> Any:
    """A hint alone: an index past the array's end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_close, is_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, for_reading, keep_close, is_data])

    return types.void(array, types.int64), generate


_prefetch: Any = intrinsic(_prefetch_type)
