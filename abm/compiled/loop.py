"""The order of things in a run."""

import math

from abm.compiled.counts import run_counts
from abm.compiled.events import run_people
from abm.compiled.layout import Edges, Mixing, People, Rules, Status, Tally
from abm.compiled.mixing import bound_forces
from abm.compiled.queue import first_due
from abm.compiled.windows import open_window
from scenarios.expressions.machine import value_of
from scenarios.jit import inlined, kernel

# Python gets control back after this much work, a few hundredths of a second, to notice Ctrl-C.
_WORK_A_CALL = 4_000_000


@kernel
def advance(
    rules: Rules,
    tally: Tally,
    people: People | None,
    mixing: Mixing | None,
    edges: Edges | None,
    until: float,
    switches: bool,
) -> int:
    """Go on to the time `until`, or to a day that trips a trigger, and return a `Status`.

    With no `people` there are only counts, and the code for individuals is never compiled.
    If the regime `switches` at `until`, what happens at that instant is left to the next one.
    Where calls begin and end has no effect on the run.
    """
    clock = tally.clock[0]
    clock.work = 0
    while clock.bad_stream < 0:
        if clock.work > _WORK_A_CALL:
            return Status.BUSY.value
        if clock.crowded:
            return Status.CROWDED.value
        if clock.time >= until and switches:
            return Status.REACHED.value
        due = math.inf if people is None else first_due(people, clock)
        if clock.day > 0 and due <= clock.time:
            clock.stale = True  # so that nothing but the stays of this instant is run
        elif clock.time == clock.day:
            _record_day(tally)
            if _trips_a_trigger(rules, tally):
                return Status.TRIGGERED.value
            continue
        elif clock.time >= until:
            return Status.REACHED.value
        elif clock.stale or clock.time >= clock.window_end:
            if mixing is not None and clock.shaken:
                bound_forces(tally, mixing, tally.tops[:0] if people is None else people.mass)
            open_window(rules, tally, mixing, until)
            continue
        if people is None:
            run_counts(rules, tally, mixing)
        else:
            run_people(rules, tally, people, mixing, edges)
    return Status.BAD_RATE.value


@inlined
def _record_day(tally: Tally) -> None:
    clock = tally.clock[0]
    pools = tally.table.shape[1] - len(tally.incidence)
    for pool in range(pools):
        tally.table[clock.day, pool] = tally.counts[pool]
    for group in range(len(tally.incidence)):
        tally.table[clock.day, pools + group] = tally.incidence[group]
        tally.incidence[group] = 0
    clock.day += 1


@inlined
def _trips_a_trigger(rules: Rules, tally: Tally) -> bool:
    tripped = False
    for index in range(len(rules.triggers)):
        start = rules.triggers[index]
        tripped |= value_of(rules.code, start, tally.clock[0].time, tally.counts, tally.stack) != 0
    return tripped
