"""Events among individuals: hazards, contacts and the ends of stays."""

import numpy as np

from abm.compiled import draws, grid
from abm.compiled.counts import BURST
from abm.compiled.grid import NOBODY
from abm.compiled.layout import Kind, People, Record, Rules, Tally
from abm.compiled.people import UNKNOWN_SLOT, infectivity, transfer
from abm.compiled.prefetch import next_pick
from abm.compiled.queue import first_due
from abm.compiled.windows import draw_target, pick_stream, rate_now
from scenarios.jit import compiled, inlined


@compiled
def run_people(rules: Rules, tally: Tally, people: People) -> None:
    """Fire events until the window ends or goes stale. Stays that are already due come first."""
    clock, random = tally.clock[0], tally.random
    time, end = clock.time, clock.window_end
    mean_wait = 1 / tally.tops[len(tally.tops) - 1]
    due = first_due(people, clock)
    following = time + draws.exponential(random) * mean_wait
    if following < end:
        _draw_next(rules, tally, people)
    candidates = 0
    while candidates < BURST and (not clock.stale or due <= time):
        candidates += 1
        if following < due and following < end:
            time = following
            following += draws.exponential(random) * mean_wait
            person, slot, outcome = _candidate(rules, tally, people, time)
            if person == NOBODY:
                continue
        elif due < end or due <= time:
            time = due
            person, slot = people.queue[0].person + 0, UNKNOWN_SLOT
            outcome = rules.stays[people.queue[0].stay].outcome
        else:
            time = end
            break
        clock.time = time
        transfer(rules, tally, people, (person, slot), draw_target(rules.outcomes, outcome, random))
        due = first_due(people, clock)
    clock.time = time
    clock.work += 4 * candidates
    if time == end:
        grid.catch_up(rules, tally, people, time)


@inlined
def _candidate(rules: Rules, tally: Tally, people: People, time: float) -> tuple[int, int, int]:
    """Who a candidate event moves, their slot if known, and its outcomes; or else NOBODY."""
    clock = tally.clock[0]
    drawn, index, slot = clock.next_bits, clock.next_stream + 0, clock.next_slot + 0
    _draw_next(rules, tally, people)
    stream, ceiling = rules.streams[np.uint64(index)], tally.ceilings[np.uint64(index)]
    rejected = (NOBODY + 0, UNKNOWN_SLOT + 0, stream.outcome)
    if slot >= tally.counts[stream.driver]:
        return rejected
    if stream.program >= 0:
        rate = rate_now(rules, tally, index, time)
        if draws.uniform(tally.random) * ceiling.rate >= rate:
            return rejected
        if stream.kind == Kind.MOVE:
            grid.swap(rules.compartments, people, tally.random, 1)
            return rejected
    row = rules.compartments[stream.driver].row
    if row < 0:
        return _search(people, stream.source, tally.random), UNKNOWN_SLOT + 0, stream.outcome
    if rules.settings[0].mobile and stream.kind == Kind.CONTACT:
        grid.catch_up(rules, tally, people, time)
    member = people.members[np.uint32(row), np.uint64(slot)] + 0
    if stream.kind == Kind.OWN:
        return member, slot, stream.outcome
    if stream.infection and len(people.tickets):
        other = people.tickets[draws.below(tally.random, clock.tickets)] + 0
    else:
        other = _meet(rules, tally, member, drawn)
    if other == NOBODY:
        return rejected
    caught = people.state[np.uint64(other)] == stream.source
    if rules.settings[0].varied and stream.infection:
        # One test of both, which mostly fails, lets the processor run ahead to the next tries.
        caught &= _infects(rules, tally, people, member, other)
    if not caught:
        return rejected
    clock.incidence += stream.infection
    return other, UNKNOWN_SLOT + 0, stream.outcome


@inlined
def _draw_next(rules: Rules, tally: Tally, people: People) -> None:
    """Pick a candidate a turn early, so that it is ready after a mispredicted test of this one."""
    clock, drawn = tally.clock[0], next_pick(rules, tally, people)
    index, height = pick_stream(tally, drawn)
    clock.next_bits, clock.next_stream = drawn, index
    clock.next_slot = int(height * tally.ceilings[np.uint64(index)].members_per_rate)


@inlined
def _search(people: People, compartment: int, random: draws.Random) -> int:
    """Anyone in a compartment that has no list of members, and is not empty."""
    while True:
        person = draws.below(random, len(people.state))
        if people.state[person] == compartment:
            return person


@inlined
def _meet(rules: Rules, tally: Tally, person: int, drawn: np.uint64) -> int:
    """Anyone at all, with the chance `far`, or else a neighbour."""
    settings: Record = rules.settings[0]
    if settings.far > 0 and draws.uniform(tally.random) < settings.far:
        return draws.below(tally.random, settings.size)
    return grid.neighbour(rules, person, drawn)


@inlined
def _infects(rules: Rules, tally: Tally, people: People, person: int, other: int) -> bool:
    """Contacts come as often as the likeliest pair needs, and are thinned to this pair's rate."""
    factor = infectivity(rules.settings[0], tally, people, person)
    if len(people.susceptibility):
        factor *= people.susceptibility[np.uint64(other)]
    if len(rules.hub):
        factor *= rules.hub[np.uint64(other)]
    return bool(draws.uniform(tally.random) * tally.clock[0].boost < factor)
