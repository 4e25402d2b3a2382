"""Events among individuals: hazards, contacts and the ends of stays."""

import numpy as np

from abm.compiled import draws, grid
from abm.compiled.counts import BURST
from abm.compiled.edges import along_edge, goes_by_lots
from abm.compiled.grid import NOBODY
from abm.compiled.layout import Edges, Kind, Mixing, People, Record, Rules, Tally
from abm.compiled.mixing import is_under_force
from abm.compiled.people import UNKNOWN_SLOT, infectivity, member, newcomer, search, transfer
from abm.compiled.prefetch import draw_next, place_picks
from abm.compiled.queue import first_due
from abm.compiled.windows import draw_target, rate_now
from scenarios.jit import compiled, inlined


@compiled
def run_people(
    rules: Rules, tally: Tally, people: People, mixing: Mixing | None, edges: Edges | None
) -> None:
    """Fire events until the window ends or goes stale. Stays that are already due come first."""
    clock, random = tally.clock[0], tally.random
    time, end = clock.time, clock.window_end
    mean_wait = 1 / tally.tops[len(tally.tops) - 1]
    due = first_due(people, clock)
    following = time + draws.exponential(random) * mean_wait
    if following < end:
        place_picks(tally, mixing)
        draw_next(rules, tally, people, mixing, edges)
    candidates = 0
    while candidates < BURST and (not clock.stale or (due <= time and not clock.crowded)):
        candidates += 1
        if following < due and following < end:
            time = following
            following += draws.exponential(random) * mean_wait
            person, slot, outcome = _candidate(rules, tally, people, mixing, edges, time)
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
        target = draw_target(rules.outcomes, outcome, random)
        transfer(rules, tally, people, mixing, edges, (person, slot), target)
        due = first_due(people, clock)
    clock.time = time
    clock.work += 4 * candidates
    if time == end:
        grid.catch_up(rules, tally, people, time)


@inlined
def _candidate(
    rules: Rules,
    tally: Tally,
    people: People,
    mixing: Mixing | None,
    edges: Edges | None,
    time: float,
) -> tuple[int, int, int]:
    """Who a candidate event moves, their slot if known, and its outcomes; or else NOBODY."""
    clock = tally.clock[0]
    drawn, index, point = clock.next_bits, clock.next_stream + 0, clock.next_point
    slot = clock.next_slot + 0
    draw_next(rules, tally, people, mixing, edges)
    stream, ceiling = rules.streams[np.uint64(index)], tally.ceilings[np.uint64(index)]
    rejected = (NOBODY + 0, UNKNOWN_SLOT + 0, stream.outcome)
    if slot >= tally.counts[stream.driver]:
        return rejected
    if stream.program >= 0:
        rate = rate_now(rules, tally, index, time)
        if draws.uniform(tally.random) * ceiling.rate >= rate:
            return rejected
        if stream.kind == Kind.MOVE:
            grid.swap(rules.pools, people, tally.random, 1)
            return rejected
    if mixing is not None and stream.kind == Kind.ARRIVAL:
        person, slot = newcomer(tally, people, mixing)
        return person, slot, stream.outcome
    if edges is not None and goes_by_lots(stream):
        lot = member(people, stream.driver, slot)
        person, other = along_edge(edges, tally.random, lot, point - slot)
    else:
        if not rules.pools[stream.driver].listed:
            return search(people, stream.source, tally.random), UNKNOWN_SLOT + 0, stream.outcome
        if rules.settings[0].mobile and stream.kind != Kind.OWN:
            grid.catch_up(rules, tally, people, time)
        person = member(people, stream.driver, slot)
        if stream.kind == Kind.OWN:
            return person, slot, stream.outcome
        if mixing is not None:
            other = grid.neighbour(rules, person, drawn) if stream.kind == Kind.NEAR else person
        elif stream.infection and len(people.tickets):
            other = people.tickets[draws.below(tally.random, clock.tickets)] + 0
        else:
            other = _meet(rules, tally, person, drawn)
    if mixing is not None:
        clock.time = time
        return _mixed_candidate(rules, tally, people, mixing, index, (person, other))
    if edges is None and other == NOBODY:
        return rejected
    # On a network NOBODY is common, and a test of its own would often be mispredicted.
    place = other if edges is None else max(other, 0)
    caught = (people.state[np.uint64(place)] == stream.source) & (place == other)
    if rules.settings[0].varied and stream.infection:
        # One test of both, which mostly fails, lets the processor run ahead to the next tries.
        caught &= _infects(rules, tally, people, person, place)
    if not caught:
        return rejected
    tally.incidence[0] += stream.infection
    return other, UNKNOWN_SLOT + 0, stream.outcome


@inlined
def _mixed_candidate(
    rules: Rules,
    tally: Tally,
    people: People,
    mixing: Mixing,
    index: int,
    pair: tuple[int, int],
) -> tuple[int, int, int]:
    """`pair` is someone in the stream's driver, and who would catch it. At large, that is them."""
    person, taker = pair
    stream, ceiling = rules.streams[np.uint64(index)], tally.ceilings[np.uint64(index)]
    factor, height = 1.0, draws.uniform(tally.random) * ceiling.most_force
    rejected = (NOBODY + 0, UNKNOWN_SLOT + 0, stream.outcome)
    if stream.kind == Kind.NEAR:
        own = -1 if taker == NOBODY else mixing.takers[stream.contact, people.state[taker]]
        if own < 0:
            return rejected
        steady = rules.streams[own].program < 0
        rate = (
            rules.streams[own].rate if steady else rate_now(rules, tally, own, tally.clock[0].time)
        )
        factor = rate / ceiling.rate
        if stream.infection and len(people.infectivity):
            factor *= people.infectivity[person]
    else:
        own = index
    if stream.infection:
        height *= tally.clock[0].boost
        factor *= _risk(rules, people, taker)
    near = stream.kind == Kind.NEAR
    if not (height < factor if near else is_under_force(mixing, stream, ceiling, height, factor)):
        return rejected
    tally.incidence[rules.streams[own].group] += stream.infection
    return taker, UNKNOWN_SLOT + 0, rules.streams[own].outcome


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
    factor = infectivity(rules.settings[0], tally, people, person) * _risk(rules, people, other)
    return bool(draws.uniform(tally.random) * tally.clock[0].boost < factor)


@inlined
def _risk(rules: Rules, people: People, person: int) -> float:
    factor = 1.0
    if len(people.susceptibility):
        factor *= people.susceptibility[np.uint64(person)]
    if len(rules.hub):
        factor *= rules.hub[np.uint64(person)]
    return factor
