"""Stays that compete: which ends first, and when."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ode.system import Array
from scenarios.rules.stays import Stay

# Each stay is cut at the quantiles of these normal scores, so that long tails are resolved too.
_SCORES = np.linspace(-8, 8, 1601)


class Wins(NamedTuple):
    """The times at which one stay ends before all others, and the chance of each."""

    times: Array
    chances: Array


def race(stays: Sequence[Stay]) -> list[Wins]:
    """The shortest stay wins, and of equal ones the first, as with the agents."""
    edges = np.unique(np.concatenate([[0.0], *(_quantiles(stay) for stay in stays)]))
    middles = (edges[1:] + edges[:-1]) / 2
    outcomes = []
    for index, stay in enumerate(stays):
        times, chances = np.array([stay.mean]), np.ones(1)
        if stay.variance:
            times, chances = middles, -np.diff(_survival(stay, edges))
        for place, rival in enumerate(stays):
            if place != index:
                chances = chances * _survival(rival, times, or_equal=place > index)
        outcomes.append(Wins(times, chances))
    total = sum(wins.chances.sum() for wins in outcomes)
    return [Wins(times, chances / total) for times, chances in outcomes]


def _quantiles(stay: Stay) -> Array:
    if stay.family == "uniform":
        return np.linspace(stay.first, stay.second, len(_SCORES))
    if stay.family == "gamma":
        return np.asarray(stay.second * special.gammaincinv(stay.first, special.ndtr(_SCORES)))
    return np.exp(stay.first + stay.second * _SCORES)


def _survival(stay: Stay, times: Array, or_equal: bool = False) -> Array:
    """The chance that the stay is longer than each time."""
    if not stay.variance:
        return np.where(times <= stay.mean if or_equal else times < stay.mean, 1.0, 0.0)
    if stay.family == "uniform":
        return np.clip((stay.second - times) / (stay.second - stay.first), 0, 1)
    if stay.family == "gamma":
        return np.asarray(special.gammaincc(stay.first, times / stay.second))
    with np.errstate(divide="ignore"):
        return np.asarray(special.ndtr((stay.first - np.log(times)) / stay.second))
