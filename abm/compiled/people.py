"""Individuals: placing them, their traits, and moving one between compartments."""

import math

import numpy as np
from numpy.typing import NDArray

from abm.compiled import draws
from abm.compiled.layout import Family, People, Record, Records, Rules, Tally
from abm.compiled.queue import dequeue, enqueue
from abm.compiled.windows import recount
from scenarios.jit import compiled, inlined, kernel

UNKNOWN_SLOT = -1
_UNDECIDED, _CAREFREE, _DISTANCING = range(3)


@kernel
def populate(rules: Rules, tally: Tally, people: People) -> None:
    """Place the people of `tally.counts` at random, and draw their first stays."""
    settings, clock = rules.settings[0], tally.clock[0]
    largest = 0
    for compartment in range(len(rules.compartments)):
        largest = compartment if tally.counts[compartment] > tally.counts[largest] else largest
    for person in range(len(people.state)):
        people.state[person] = largest
    for person in range(len(people.distancing)):
        people.distancing[person] = _UNDECIDED
    for compartment in range(len(rules.compartments)):
        for slot in range(tally.counts[compartment] if compartment != largest else 0):
            person = draws.below(tally.random, settings.size)
            while people.state[person] != largest:
                person = draws.below(tally.random, settings.size)
            _enter(rules, tally, people, person, compartment, slot)
    entry = rules.compartments[largest]
    if entry.row >= 0 or entry.first_stay < entry.last_stay:
        slot = 0
        for person in range(len(people.state)):
            if people.state[person] == largest:
                _enter(rules, tally, people, person, largest, slot)
                slot += 1
    if len(people.tickets):
        clock.tickets = _hand_out(people.tickets, people.susceptibility)
    peak = 0.0 if len(people.susceptibility) else 1.0
    for person in range(len(people.susceptibility)):
        peak = max(peak, people.susceptibility[person])
    for turn in range(len(tally.picks)):
        tally.picks[turn] = draws.bits(tally.random)
    clock.boost = settings.peak_factor * peak
    clock.undecided, clock.distancers_left = settings.size, settings.distancers
    clock.swaps_owed = -draws.exponential(tally.random)


@inlined
def transfer(rules: Rules, tally: Tally, people: People, who: tuple[int, int], target: int) -> None:
    """Move someone to `target` at the clock's time. `who` is the person and, if known, the slot."""
    person, slot = who
    source = people.state[person]
    entry = rules.compartments[source]
    if entry.row >= 0:
        slot = people.slot[person] + 0 if slot == UNKNOWN_SLOT else slot
        last = people.members[entry.row, tally.counts[source] - 1]
        people.members[entry.row, slot] = last
        if entry.tracked:
            people.slot[last] = slot
    if entry.first_stay < entry.last_stay:
        dequeue(people, tally.clock[0], person)
    recount(tally, source, target)
    _enter(rules, tally, people, person, target, tally.counts[target] - 1)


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
def _enter(
    rules: Rules, tally: Tally, people: People, person: int, compartment: int, slot: int
) -> None:
    entry = rules.compartments[compartment]
    people.state[person] = compartment
    if entry.row >= 0:
        people.members[entry.row, slot] = person
        if entry.tracked:
            people.slot[person] = slot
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
