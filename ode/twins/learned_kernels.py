"""The two learned forms, compiled, and fixed steps of them for fitting."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ode.rates import RATES, update
from ode.system import Array
from ode.twins.learned_terms import (
    INFECTED,
    NOBODY,
    OTHER,
    OWN,
    SUSCEPTIBLE,
    Terms,
    apply,
    read_inputs,
)
from ode.twins.links import count_pools, follow
from ode.twins.pair_closure import Scratch, Tables, derive
from scenarios.jit import compiled, inlined, kernel

MEMORIES = 3
_NODES, _WEIGHTS = (0.0, 0.5, 0.5, 1.0, 0.0), (1 / 6, 1 / 3, 1 / 3, 1 / 6)


class Linked(NamedTuple):
    """The memory form while a regime holds."""

    starts: NDArray[np.int64]
    links: NDArray[Any]
    packed: Array


class Paired(NamedTuple):
    """The closure form while a regime holds."""

    tables: Tables
    scratch: Scratch
    pools: NDArray[np.int64]
    """[kind]"""
    roles: NDArray[np.int64]
    """[group]"""
    pairs: Array
    """[role, role]"""


class Shared(NamedTuple):
    code: NDArray[Any]
    work: Array
    terms: Terms


@kernel
def slope(
    time: float,
    state: Array,
    shared: Shared,
    linked: Linked | None,
    paired: Paired | None,
    change: Array,
) -> None:
    """One form is None, and Numba leaves its branch out."""
    if linked is not None:
        _remember(time, state, shared, linked, change)
    if paired is not None:
        _close(time, state, shared, paired, change)


@inlined
def _remember(time: float, state: Array, shared: Shared, form: Linked, change: Array) -> None:
    terms, rates, starts = shared.terms, shared.work[RATES], form.starts
    first = len(state) - MEMORIES
    count_pools(state, starts, change)  # `change` is free so far
    update(time, change, shared.code, shared.work)
    read_inputs(change, rates, terms)
    for each in range(MEMORIES):
        terms.inputs[OWN + each] = state[first + each]
    apply(rates, terms)
    follow(state, shared.work, starts, form.links, form.packed, change)
    cases = growth = 0.0
    for group in range(starts[-1], first):
        cases += change[group]
    for pool in range(len(terms.roles)):
        if terms.roles[pool] == INFECTED:
            for kind in range(starts[pool], starts[pool + 1]):
                growth += change[kind]
    ill, well = terms.people[INFECTED] + NOBODY, terms.people[SUSCEPTIBLE] + NOBODY
    cases, moves = max(cases, 0.0), rates[len(terms.flows)]
    for each in range(MEMORIES):
        weights, memory = terms.outputs[4 * each :], state[first + each]
        gain = weights[0] * cases / ill + weights[1] * cases / well
        loss = weights[2] * max(cases - growth, 0.0) / ill + weights[3] * moves
        change[first + each] = gain * (1 - memory) - loss * memory


@compiled
def _close(time: float, state: Array, shared: Shared, form: Paired, change: Array) -> None:
    terms, tables, pairs = shared.terms, form.tables, form.pairs
    rates, groups = shared.work[RATES, : len(terms.flows) + 1], len(form.roles)
    for pool in range(len(terms.roles)):  # `change` is free so far
        change[pool] = 0.0
    for role in range(3):
        pairs[role, SUSCEPTIBLE] = pairs[role, INFECTED] = pairs[role, OTHER] = 0.0
    for level in range(len(tables.hubs)):
        for x in range(len(form.pools)):
            for g in range(groups):
                people = state[(level * len(form.pools) + x) * groups + g]
                change[form.pools[x]] += people
                pairs[terms.roles[form.pools[x]], form.roles[g]] += max(people, 0.0)
    update(time, change, shared.code, shared.work)
    read_inputs(change, rates, terms)
    inputs = terms.inputs[OWN:]
    inputs[0] = _beside(pairs, INFECTED, INFECTED)
    inputs[1] = _beside(pairs, INFECTED, OTHER)
    inputs[2] = _beside(pairs, SUSCEPTIBLE, INFECTED)
    inputs[3] = _beside(pairs, SUSCEPTIBLE, OTHER)
    inputs[4] = _beside(pairs, OTHER, SUSCEPTIBLE)
    edge = pairs[SUSCEPTIBLE, INFECTED]
    inputs[5] = edge / (edge + pairs[SUSCEPTIBLE, OTHER] + NOBODY)
    apply(rates, terms)
    for g in range(groups):
        form.scratch.tilt[g] = terms.outputs[form.roles[g] - 1] if form.roles[g] else 1.0
    derive(state, rates, tables, form.scratch, change)


@inlined
def _beside(pairs: Array, role: int, partner: int) -> float:
    people = pairs[role, SUSCEPTIBLE] + pairs[role, INFECTED] + pairs[role, OTHER]
    return float(pairs[role, partner] / (people + NOBODY))


@kernel
def march(
    times: Array,
    variants: Array,
    states: Array,
    shared: Shared,
    linked: Linked | None,
    paired: Paired | None,
    room: Array,
) -> None:
    """A Runge-Kutta step from each time to the next, with each row of coefficients in turn.

    `states` is indexed [time, variant, state] and has the first time's. `room` has two rows.
    """
    trial, change, coefficients = room[0], room[1], shared.terms.coefficients
    for variant in range(len(variants)):
        for term in range(len(coefficients)):
            coefficients[term] = variants[variant, term]
        for at in range(len(times) - 1):
            before, after = states[at, variant], states[at + 1, variant]
            step = times[at + 1] - times[at]
            for index in range(len(trial)):
                after[index] = trial[index] = before[index]
            for stage in range(4):
                slope(times[at] + _NODES[stage] * step, trial, shared, linked, paired, change)
                ahead, weight = _NODES[stage + 1] * step, _WEIGHTS[stage] * step
                for index in range(len(trial)):
                    after[index] += weight * change[index]
                    trial[index] = before[index] + ahead * change[index]
