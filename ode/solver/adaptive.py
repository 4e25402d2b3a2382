"""The adaptive method: LSODA, which turns to a stiff method by itself when it needs one.

A whole segment is one call of SciPy's `odeint`. Any doubt sends it to `stepwise`, which is
slower but sees each accepted step, and so can tell a trial value from a real fault.
"""

import math
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ode.solver import explicit, stepwise
from ode.solver.segments import HUGE, RELATIVE_TOLERANCE, Path, Segment
from ode.system import Array

_MOST_CALLS, _CALLS_A_DAY = 200_000, 50
_TOO_CLOSE = 1e-13
_MOST_KEPT = 2_000_000
_CLUSTER_DAYS = 20

# Failure is read from the result. A filter set around each call would not be thread-safe.
warnings.filterwarnings("ignore", category=ODEintWarning, module=r"ode\.")


class _DoubtError(Exception):
    pass


def solve(segment: Segment, times: Array) -> tuple[Array, Path]:
    """The states at `times`, and the path for any other times."""
    if not segment.problem.rates.switches:
        try:
            states, nodes = explicit.at_once(segment, times) or _at_once(segment, times)
        except _DoubtError:
            pass
        else:
            if states.size > _MOST_KEPT:
                return states, Path(nodes, lambda wanted: solve(segment, wanted)[0])
            return states, Path(nodes, partial(_fill_in, segment, times, states))
    path = stepwise.solve(segment)
    return path.at(times), path


def _fill_in(segment: Segment, times: Array, states: Array, wanted: Array) -> Array:
    """Look up the times that are known, and solve each cluster of others from the one before it."""
    times, states = np.append(segment.start, times), np.vstack((segment.state, states))
    latest = times.searchsorted(wanted, "right") - 1
    found, new = states[latest], np.flatnonzero(times[latest] != wanted)
    if new.size:
        for cluster in np.split(new, np.flatnonzero(np.diff(wanted[new]) > _CLUSTER_DAYS) + 1):
            rows, known = slice(cluster[0], cluster[-1] + 1), latest[cluster[0]]
            part = replace(
                segment, start=times[known], end=wanted[cluster[-1]], state=states[known]
            )
            found[rows] = solve(part, wanted[rows])[0]
    return found


def _at_once(segment: Segment, times: Array) -> tuple[Array, list[float]]:
    derivative, longest = segment.begin(), segment.problem.longest_step
    nodes: list[float] = []
    most_calls = _MOST_CALLS + _CALLS_A_DAY * int(segment.end - segment.start)

    # Being Python, this is also where Ctrl-C is noticed.
    def counted(time: float, state: Array) -> Array:
        nodes.append(time)
        if len(nodes) > most_calls:
            raise _DoubtError
        return derivative(time, state)

    # LSODA refuses a first output within rounding of the start.
    early = int(times.searchsorted(segment.start + _TOO_CLOSE * max(segment.start, 1), "right"))
    if early == len(times):
        return np.tile(segment.state, (early, 1)), nodes
    states, report = odeint(
        counted,
        segment.state,
        np.concatenate((np.full(early + 1, segment.start), times[early:])),
        rtol=RELATIVE_TOLERANCE,
        atol=segment.tolerances,
        tcrit=[segment.end],
        hmax=longest if math.isfinite(longest) else 0.0,
        mxstep=most_calls,
        mxhnil=1,
        ml=segment.bands,
        mu=segment.bands,
        tfirst=True,
        full_output=True,
    )
    solved = report["message"] == "Integration successful."
    if not solved or segment.problem.rates.suspect or not np.abs(states[-1]).max() < HUGE:
        raise _DoubtError
    return states[1:], nodes
