"""The arrays that hold a regime's rules and a run's state.

Scalars live in arrays of one record, so that compiled code can change them in place. Indices
are unsigned, which spares each look-up the test for a negative index.

Counts are of the pools, then of the places outside for arrivals, on a network of the further lots
of each of those, and last one that is always 1.
"""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any


class Kind(IntEnum):
    OWN = 0
    """Each person in `source` has the hazard."""
    CONTACT = 1
    """Each person in `driver` tries to pass it on, to someone who may be in `source`."""
    MOVE = 2
    """Swaps whose rate varies. At a steady rate they are made in bulk instead."""
    AT_LARGE = 3
    """Each person in `source` has the rate times their group's force; see `mixing`."""
    NEAR = 4
    """Each person or lot in `driver` tries a neighbour, who has the rate of their own group."""
    ARRIVAL = 5
    EDGE = 6
    """As `CONTACT`, but each lot in `driver` tries an edge; see `edges`."""


class Family(IntEnum):
    UNIFORM, GAMMA, LOGNORMAL = range(3)


class Status(IntEnum):
    """Why compiled code handed control back."""

    BUSY, REACHED, TRIGGERED, BAD_RATE, CROWDED = range(5)


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


STREAM = _record(
    kind=np.uint8,
    infection=np.uint8,
    uses_counts=np.bool_,
    shared=np.bool_,  # doses: each person's hazard is the rate over the count of `source`
    source=np.uint32,
    # The stream's total rate is rate · scale · counts[driver] · counts[partner]. Where fewer
    # counts matter, these name the one that is always 1.
    driver=np.uint32,
    partner=np.uint32,
    scale=np.float64,
    rate=np.float64,
    program=np.int64,  # where the code of a rate that varies begins, or −1
    outcome=np.uint32,
    group=np.uint32,
    contact=np.uint32,  # its row in the arrays of `Mixing`
)
OUTCOME = _record(target=np.uint32, cumulative_share=np.float64)
STAY = _record(family=np.uint8, outcome=np.uint32, first=np.float64, second=np.float64)
POOL = _record(
    listed=np.bool_,  # people are picked from it by a list of its members
    tracked=np.bool_,  # members can also leave without being picked, so `slot` is kept
    held=np.bool_,  # its list of members or the queue must hear where they move to
    sparks=np.bool_,  # they are, or can become with no contact, someone who passes it on
    catches=np.bool_,  # likewise for someone who can be reached by contact
    first_stay=np.uint32,
    last_stay=np.uint32,
    stay_kind=np.uint32,  # a stay goes on through a move between two pools of one kind
)
SETTINGS = _record(
    mobile=np.bool_,
    wrap=np.bool_,
    varied=np.bool_,  # there are hubs, distancing or variation
    size=np.uint32,
    width=np.uint32,
    height=np.uint32,
    distancers=np.uint32,
    distancing_factor=np.float64,
    peak_factor=np.float64,  # the largest hub factor, times that of distancing if it is drawn late
    far=np.float64,
    swaps_a_day=np.float64,
)
CLOCK = _record(
    time=np.float64,
    day=np.int64,  # the next to be recorded
    work=np.int64,  # done since Python last had control
    window_end=np.float64,
    window_width=np.float64,
    stale=np.bool_,  # a count has left its window
    crowded=np.bool_,  # a list of members is full, or there is no place for an arrival
    shaken=np.bool_,  # the bounds on the forces have to be set again
    moving=np.bool_,  # contact is still possible, so places matter
    moved_until=np.float64,
    swaps_owed=np.float64,
    boost=np.float64,  # the most that traits and hubs can multiply a hazard of infection by
    loudest=np.float64,  # the largest of `People.infectivity`
    tickets=np.int64,  # in use
    turn=np.int64,  # in `picks`
    next_bits=np.uint64,  # of the next candidate; the lowest say which neighbour
    next_stream=np.uint32,
    next_slot=np.uint32,  # among the stream's drivers
    next_point=np.float64,  # the same with its fraction
    queued=np.int64,
    undecided=np.int64,  # people whose distancing has not been drawn yet
    distancers_left=np.int64,
    bad_stream=np.int64,
    bad_rate=np.float64,
)
CEILING = _record(
    rate=np.float64,
    bottom=np.float64,
    members_per_rate=np.float64,
    least_force=np.float64,
    most_force=np.float64,
)
LOAD = _record(total=np.float64, low=np.float64, high=np.float64)
BLOCK = _record(size=np.int64, inverse=np.float64)
CONTACT = _record(infection=np.bool_, heaviest=np.float64, highest_rate=np.float64)
NEWCOMERS = _record(
    variation=np.float64,
    superspreading=np.float64,
    distancing_share=np.float64,
    distancing_factor=np.float64,
)
NETWORK = _record(
    annealed=np.bool_,
    first_count=np.int64,  # of lots
    width=np.int64,  # of a lot in `partners`
    length=np.float64,  # of a lot, in weights
    reach=np.float64,  # the same, over s
    total=np.float64,  # of all stubs' weights
)
PICK = _record(bits=np.uint64, stream=np.int64, point=np.float64)
DUE = _record(time=np.float64, person=np.uint32, stay=np.uint32)


class Rules(NamedTuple):
    """One regime. Runs share it and never change it."""

    settings: Records
    pools: Records
    streams: Records
    outcomes: Records
    stays: Records
    code: Records
    triggers: NDArray[np.int64]
    offsets: NDArray[np.int64]
    hub: NDArray[np.float32]


class Tally(NamedTuple):
    """The part of a run's state that does not grow with the population."""

    clock: Records
    random: NDArray[np.uint64]
    picks: Records
    """Draws made early, in a large population; see `prefetch`."""
    counts: NDArray[np.int64]
    incidence: NDArray[np.int64]
    """By group, since the last day recorded."""
    fewest: NDArray[np.int64]
    most: NDArray[np.int64]
    ceilings: Records
    tops: NDArray[np.float64]
    """The running sum of the streams' ceilings."""
    stack: NDArray[np.float64]
    table: NDArray[np.int64]


class People(NamedTuple):
    """Arrays by person. Those that a scenario has no use for are empty.

    On a grid or a network, person k is whoever is in place k, so that a contact looks at one
    place in memory.
    """

    state: NDArray[Any]
    """Each one's pool: 8 bits, or 16 with `Mixing`."""
    members: NDArray[np.uint32]
    starts: NDArray[np.uint64]
    """Where each count's list is in `members`, and then their end."""
    slot: NDArray[np.uint32]
    """Where each person, and each further lot, is in its list."""
    susceptibility: NDArray[np.float32]
    infectivity: NDArray[np.float32]
    mass: NDArray[np.float64]
    """The sum of `infectivity` in each pool."""
    tickets: NDArray[np.uint32]
    """Well-mixed people, each about as many times as they are susceptible."""
    distancing: NDArray[np.uint8]
    queue: Records
    rank: NDArray[np.uint32]
    """Where each person is in `queue`."""


class Edges(NamedTuple):
    """For a network. Without one, its code is not compiled. Runs share it."""

    settings: Records
    starts: NDArray[np.int32]
    others: NDArray[np.int32]
    sums: NDArray[np.float64]
    """[stub]: the running sum of weights. Empty if they are all 1."""
    firsts: NDArray[np.int32]
    """[person]: the number of their second lot, and then the number of all lots."""
    several: NDArray[np.uint8]
    """A bit for each person, set if they have one. It is small enough to stay in the cache."""
    owners: NDArray[np.int32]
    """[lot]"""
    partners: NDArray[np.int32]
    """Each lot's neighbours, filled out with NOBODY. Empty if weighted or annealed."""


class Mixing(NamedTuple):
    """For groups, an open population or superspreading. Without them, its code is not compiled.

    A *contact* is a transition that has `contact`. The first six are a regime's.
    """

    matrix: NDArray[np.float64]
    transposed: NDArray[np.float64]
    weights: NDArray[np.float64]
    """[contact, pool]"""
    takers: NDArray[np.int64]
    """[contact, pool]: its stream at large, or −1."""
    block: NDArray[np.uint32]
    """[pool]. Outside is a last block of its own."""
    newcomers: Records
    contacts: Records
    blocks: Records
    loads: Records
    """[contact, block]: the sum of weight · infectivity, and the bounds on its mean."""
    means: NDArray[np.float64]
    """[contact, block]"""
    forces: NDArray[np.float64]
    """[contact, least or most, block]"""
