"""The ends of stays, in a binary heap from which anyone can be taken early."""

import math

from abm.compiled.layout import People, Record
from scenarios.jit import inlined


@inlined
def first_due(people: People, clock: Record) -> float:
    return people.queue[0].time if clock.queued else math.inf


@inlined
def enqueue(people: People, clock: Record, time: float, person: int, stay: int) -> None:
    clock.queued += 1
    _rise(people, clock.queued - 1, time, person, stay)


@inlined
def dequeue(people: People, clock: Record, person: int) -> None:
    """Sink the hole to a leaf, then let the last entry rise from there, which is seldom far."""
    queue = people.queue
    clock.queued -= 1
    size, hole = clock.queued, people.rank[person] + 0
    if hole == size:
        return
    child = 2 * hole + 1
    while child < size:
        child += (child + 1 < size) & (queue[child + 1].time < queue[child].time)
        _shift(people, child, hole)
        hole, child = child, 2 * child + 1
    _rise(people, hole, queue[size].time, queue[size].person, queue[size].stay)


@inlined
def _rise(people: People, hole: int, time: float, person: int, stay: int) -> None:
    while hole > 0 and people.queue[(hole - 1) >> 1].time > time:
        _shift(people, (hole - 1) >> 1, hole)
        hole = (hole - 1) >> 1
    entry = people.queue[hole]
    entry.time, entry.person, entry.stay = time, person, stay
    people.rank[person] = hole


@inlined
def _shift(people: People, origin: int, hole: int) -> None:
    people.queue[hole] = people.queue[origin]
    people.rank[people.queue[hole].person] = hole
