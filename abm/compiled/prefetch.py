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
from abm.compiled.layout import Kind, Mixing, People, Rules, Tally
from abm.compiled.windows import pick_stream
from scenarios.jit import inlined

TURNS_AHEAD = 8
LARGE_POPULATION = 2_000_000


@inlined
def next_pick(rules: Rules, tally: Tally, people: People, mixing: Mixing | None) -> np.uint64:
    """The random bits that pick the next candidate."""
    fresh = draws.bits(tally.random)
    if not len(tally.picks):
        return fresh
    clock = tally.clock[0]
    clock.turn = (clock.turn + 1) & (TURNS_AHEAD - 1)
    drawn: np.uint64 = tally.picks[clock.turn]
    tally.picks[clock.turn] = fresh
    index, height = pick_stream(tally, mixing, fresh)
    driver = rules.streams[index].driver
    slot = int(height * tally.ceilings[index].members_per_rate)
    if slot < tally.counts[driver] and rules.streams[index].kind == Kind.CONTACT:
        member = people.members[people.starts[driver] + np.uint64(slot)] + 0
        rows = rules.offsets[np.int64(fresh & np.uint64(len(rules.offsets) - 1)), 1]
        _prefetch(people.state, member + rows * rules.settings[0].width)
    return drawn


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
