"""Individuals: placing them, their traits, and moving one between pools."""

import math

import numpy as np
from numpy.typing import NDArray

from abm.compiled import draws
from abm.compiled.edges import follow_lots
from abm.compiled.layout import Edges, Family, Mixing, People, Record, Records, Rules, Tally
from abm.compiled.mixing import shift
from abm.compiled.queue import dequeue, enqueue
from abm.compiled.windows import recount
from scenarios.jit import compiled, inlined, kernel

UNKNOWN_SLOT = -1
_UNDECIDED, _CAREFREE, _DISTANCING = range(3)


@kernel
def populate(rules: Rules, tally: Tally, people: People, seats: NDArray[np.int64] | None) -> None:
    """Place the people of `tally.counts`, and draw their first stays.

    `seats` has the places of each pool in turn. Without it, they are random.
    """
    settings, clock = rules.settings[0], tally.clock[0]
    for person in range(len(people.distancing)):
        people.distancing[person] = _UNDECIDED
    if seats is None:
        _scatter(rules, tally, people)
    else:
        _seat(rules, tally, people, seats)
    if len(people.tickets):
        clock.tickets = _hand_out(people.tickets, people.susceptibility)
    peak = 0.0 if len(people.susceptibility) else 1.0
    for person in range(len(people.susceptibility)):
        peak = max(peak, people.susceptibility[person])
    for turn in range(len(tally.picks)):
        tally.picks[turn].bits = draws.bits(tally.random)
    clock.boost = settings.peak_factor * peak
    clock.undecided, clock.distancers_left = settings.size, settings.distancers
    clock.swaps_owed = -draws.exponential(tally.random)


@inlined
def _scatter(rules: Rules, tally: Tally, people: People) -> None:
    largest, size = 0, len(people.state)
    for pool in range(len(rules.pools)):
        largest = pool if tally.counts[pool] > tally.counts[largest] else largest
    for person in range(size):
        people.state[person] = largest
    for pool in range(len(rules.pools)):
        for slot in range(tally.counts[pool] if pool != largest else 0):
            person = draws.below(tally.random, size)
            while people.state[person] != largest:
                person = draws.below(tally.random, size)
            _enter(rules, people, person, pool, slot)
            _start_stay(rules, tally, people, person, pool)
    if rules.pools[largest].held:
        slot = 0
        for person in range(size):
            if people.state[person] == largest:
                _enter(rules, people, person, largest, slot)
                _start_stay(rules, tally, people, person, largest)
                slot += 1


@inlined
def _seat(rules: Rules, tally: Tally, people: People, seats: NDArray[np.int64]) -> None:
    taken = 0
    for pool in range(len(rules.pools)):
        for slot in range(tally.counts[pool]):
            _enter(rules, people, seats[taken + slot], pool, slot)
            _start_stay(rules, tally, people, seats[taken + slot], pool)
        taken += tally.counts[pool]


@kernel
def move_some(
    rules: Rules,
    tally: Tally,
    people: People,
    mixing: Mixing | None,
    edges: Edges | None,
    way: tuple[int, int],
    count: int,
) -> int:
    """Move people at random from one pool to another. Returns how many there was no room for."""
    source, target = way
    while count and not tally.clock[0].crowded:
        if mixing is not None and source == len(rules.pools) - 1:
            who = newcomer(tally, people, mixing)
        elif rules.pools[source].listed:
            slot = draws.below(tally.random, tally.counts[source])
            who = member(people, source, slot), slot
        else:
            who = search(people, source, tally.random), UNKNOWN_SLOT + 0
        transfer(rules, tally, people, mixing, edges, who, target)
        count -= 1
    return count


@inlined
def transfer(
    rules: Rules,
    tally: Tally,
    people: People,
    mixing: Mixing | None,
    edges: Edges | None,
    who: tuple[int, int],
    target: int,
) -> None:
    """Move someone to `target` at the clock's time. `who` is the person and, if known, the slot."""
    person, slot = who
    source = people.state[person]
    entry, goes_on = rules.pools[source], False
    if entry.listed:
        slot = people.slot[person] + 0 if slot == UNKNOWN_SLOT else slot
        last = member(people, source, tally.counts[source] - 1)
        people.members[people.starts[source] + np.uint64(slot)] = last
        if entry.tracked:
            people.slot[last] = slot
    recount(tally, source, target)
    if edges is not None:
        follow_lots(tally, people, edges, person, target)
    if mixing is not None:
        goes_on = source != target and entry.stay_kind == rules.pools[target].stay_kind
        _follow_mixing(rules, tally, people, mixing, person, target)
    if entry.first_stay < entry.last_stay:
        if goes_on:
            due = people.queue[people.rank[person]]
            due.stay = due.stay - entry.first_stay + rules.pools[target].first_stay
        else:
            dequeue(people, tally.clock[0], person)
    _enter(rules, people, person, target, tally.counts[target] - 1)
    if not goes_on:
        _start_stay(rules, tally, people, person, target)


@inlined
def member(people: People, pool: int, slot: int) -> int:
    return people.members[people.starts[pool] + np.uint64(slot)] + 0  # type: ignore[no-any-return]


@inlined
def search(people: People, pool: int, random: draws.Random) -> int:
    """Anyone in a pool that has no list of members, and is not empty."""
    while True:
        person = draws.below(random, len(people.state))
        if people.state[person] == pool:
            return person


@compiled
def newcomer(tally: Tally, people: People, mixing: Mixing) -> tuple[int, int]:
    """A place outside and its slot, with traits that are drawn afresh."""
    outside, given, clock = len(mixing.block) - 1, mixing.newcomers[0], tally.clock[0]
    slot = tally.counts[outside] - 1
    person = member(people, outside, slot)
    if len(people.susceptibility):
        people.susceptibility[person] = _gamma_trait(tally.random, given.variation)
        if people.susceptibility[person] > clock.boost:
            clock.boost, clock.stale = people.susceptibility[person], True
    if len(people.infectivity):
        distances = draws.uniform(tally.random) < given.distancing_share
        factor = given.distancing_factor if distances else 1.0
        people.infectivity[person] = factor * _gamma_trait(tally.random, given.superspreading)
    return person, slot


@inlined
def _gamma_trait(random: draws.Random, variation: float) -> float:
    return draws.gamma(random, variation**-2) * variation**2 if variation else 1.0


@inlined
def _follow_mixing(
    rules: Rules, tally: Tally, people: People, mixing: Mixing, person: int, target: int
) -> None:
    source, clock, factor = people.state[person], tally.clock[0], 1.0
    if len(people.infectivity):
        factor = people.infectivity[person]
        people.mass[source] = people.mass[source] - factor if tally.counts[source] else 0.0
        people.mass[target] += factor
    shift(mixing, clock, source, target, factor)
    room = np.int64(people.starts[target + 1] - people.starts[target])
    last_place = source == len(rules.pools) - 1 and not tally.counts[source]
    if last_place or (rules.pools[target].listed and tally.counts[target] >= room):
        clock.crowded = clock.stale = True


@inlined
def infectivity(settings: Record, tally: Tally, people: People, person: int) -> float:
    """Who distances is drawn when it first matters, without replacement, so the total is exact."""
    if not settings.distancers:
        return 1.0
    if people.distancing[person] == _UNDECIDED:
        clock = tally.clock[0]
        distances = draws.below(tally.random, clock.undecided) < clock.distancers_left
        people.distancing[person] = _DISTANCING if distances else _CAREFREE
        clock.undecided -= 1
        clock.distancers_left -= distances
    distances = float(people.distancing[person] - _CAREFREE)  # a test would often be mispredicted
    return distances * settings.distancing_factor + (1 - distances)  # type: ignore[no-any-return]


@inlined
def _enter(rules: Rules, people: People, person: int, pool: int, slot: int) -> None:
    entry = rules.pools[pool]
    people.state[person] = pool
    if entry.listed:
        people.members[people.starts[pool] + np.uint64(slot)] = person
        if entry.tracked:
            people.slot[person] = slot


@inlined
def _start_stay(rules: Rules, tally: Tally, people: People, person: int, pool: int) -> None:
    entry = rules.pools[pool]
    if entry.first_stay < entry.last_stay:
        length, stay = _shortest_stay(rules.stays, entry, tally.random)
        enqueue(people, tally.clock[0], tally.clock[0].time + length, person, stay)


@compiled
def _shortest_stay(stays: Records, entry: Record, random: draws.Random) -> tuple[float, int]:
    """Stays compete, and of equal ones the first wins."""
    shortest, winner = math.inf, entry.first_stay + 0
    for index in range(entry.first_stay + 0, entry.last_stay + 0):
        stay = stays[index]
        if stay.family == Family.UNIFORM:
            length = stay.first + (stay.second - stay.first) * draws.uniform(random)
        elif stay.family == Family.GAMMA:
            length = draws.gamma(random, stay.first) * stay.second
        else:
            length = math.exp(stay.first + stay.second * draws.normal(random))
        if length < shortest:
            shortest, winner = length, index
    return shortest, winner


@inlined
def _hand_out(tickets: NDArray[np.uint32], susceptibility: NDArray[np.float32]) -> int:
    """Give each person a ticket for each mean's worth of susceptibility, and return how many.

    That is under two a person. Each susceptibility becomes what is left to apply once a ticket
    has been drawn, so at least half of all tries pass it, however much people differ.
    """
    size, total, count = len(susceptibility), 0.0, 0
    for person in range(size):
        total += susceptibility[person]
    worth = 1.001 * total / size + 1e-300  # so that rounding cannot make a ticket too many
    for person in range(size):
        own = int(susceptibility[person] / worth) + 1
        for ticket in range(count, count + own):
            tickets[ticket] = person
        susceptibility[person] /= own
        count += own
    for person in range(size):
        susceptibility[person] *= count / size
    return count
