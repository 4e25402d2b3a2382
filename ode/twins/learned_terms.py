"""The learned terms, compiled: from inputs to outputs. `learned` says what they are."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ode.system import Array
from scenarios.jit import inlined

SUSCEPTIBLE, INFECTED, OTHER = range(3)
ONE, SHARE, LEVEL, RATE, MOBILITY, STIRRING, OWN = range(7)
"""Places among the inputs. Those of the form start at `OWN`, and the settings follow them."""
USUAL_LEVEL, USUAL_RATE, SEASON = range(3)
MOST = 8.0
"""No output is further from 0."""
NOBODY = 1e-3
"""People, added to a count that divides."""


class Terms(NamedTuple):
    places: NDArray[np.int64]
    """[term]: its output, and the two inputs that it multiplies. An output's lie together."""
    coefficients: Array
    inputs: Array
    outputs: Array
    """The form's own come first."""
    sums: Array
    """[output]: its logarithm. Most never change, and their exponential is then not taken anew."""
    roles: NDArray[np.int64]
    """[pool]"""
    flows: NDArray[np.int64]
    """[flow]: the output that scales it or else -1, and whether it is an infection."""
    scales: Array
    people: Array
    """[role]"""


@inlined
def read_inputs(counts: Array, rates: Array, terms: Terms) -> None:
    """Those that both forms have."""
    people, scales, inputs = terms.people, terms.scales, terms.inputs
    people[SUSCEPTIBLE] = people[INFECTED] = people[OTHER] = 0.0
    for pool in range(len(terms.roles)):
        people[terms.roles[pool]] += max(counts[pool], 0.0)
    everyone = people[SUSCEPTIBLE] + people[INFECTED] + people[OTHER] + NOBODY
    rate, moves = 0.0, rates[len(terms.flows)]
    for flow in range(len(terms.flows)):
        rate += scales[SEASON] * rates[flow] * terms.flows[flow, 1]
    inputs[SHARE] = 1 - people[SUSCEPTIBLE] / everyone
    inputs[LEVEL] = people[INFECTED] / (people[INFECTED] + scales[USUAL_LEVEL] * everyone)
    inputs[RATE] = (rate - scales[USUAL_RATE]) / (rate + scales[USUAL_RATE])
    inputs[MOBILITY] = moves / (moves + 0.1 * scales[USUAL_RATE])
    inputs[STIRRING] = moves / (moves + 0.01 * scales[USUAL_RATE])


@inlined
def apply(rates: Array, terms: Terms) -> None:
    """Work out each output, as its exponential, and scale the rates by theirs."""
    inputs, outputs, places = terms.inputs, terms.outputs, terms.places
    total = 0.0
    for term in range(len(places)):
        output = places[term, 0]
        total += terms.coefficients[term] * (inputs[places[term, 1]] * inputs[places[term, 2]])
        if term + 1 == len(places) or places[term + 1, 0] != output:
            if total != terms.sums[output]:
                terms.sums[output], outputs[output] = total, math.exp(min(max(total, -MOST), MOST))
            total = 0.0
    for flow in range(len(terms.flows)):
        if terms.flows[flow, 0] >= 0:
            rates[flow] *= outputs[terms.flows[flow, 0]]


@inlined
def tilt(exposure: Array, at_large: float, partners: Array, factors: Array) -> None:
    """Share the exposure to neighbours anew among the groups of partner. Its mean stays."""
    before = after = 0.0
    for g in range(len(factors)):
        before += partners[g] * (exposure[g] - at_large)
        after += partners[g] * (exposure[g] - at_large) * factors[g]
    for g in range(len(factors) if after > 0 else 0):
        exposure[g] = at_large + (exposure[g] - at_large) * factors[g] * (before / after)
