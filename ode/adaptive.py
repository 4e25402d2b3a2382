"""The adaptive method: LSODA, which turns to a stiff method by itself when it needs one.

A whole leg is one call of SciPy's `odeint`. Any doubt sends the leg to `stepping`, which is
slower but sees each accepted step, and so can tell a trial value from a real fault.
"""

import math
import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ode import stepping
from ode.legs import HUGE, RELATIVE_TOLERANCE, Leg, Path
from ode.system import Array

_MOST_CALLS, _CALLS_A_DAY = 200_000, 50
_TOO_CLOSE = 1e-13

# Failure is read from the result. A filter set around each call would not be thread-safe.
warnings.filterwarnings("ignore", category=ODEintWarning, module=r"ode\.")


class _DoubtError(Exception):
    pass


def solve(leg: Leg, times: Array) -> tuple[Array, Path]:
    """The states at `times`, and the path for any other times."""
    if not leg.problem.rates.switches:
        try:
            states, nodes = _at_once(leg, times)
        except _DoubtError:
            pass
        else:
            return states, Path(nodes, lambda others: solve(leg, others)[0])
    path = stepping.solve(leg)
    return path.at(times), path


def _at_once(leg: Leg, times: Array) -> tuple[Array, list[float]]:
    derivative, longest = leg.begin(), leg.problem.longest_step
    nodes: list[float] = []
    most_calls = _MOST_CALLS + _CALLS_A_DAY * int(leg.end - leg.start)

    # Being Python, this is also where Ctrl-C is noticed.
    def counted(time: float, state: Array) -> Array:
        nodes.append(time)
        if len(nodes) > most_calls:
            raise _DoubtError
        return derivative(time, state)

    # LSODA refuses a first output within rounding of the start.
    early = int(times.searchsorted(leg.start + _TOO_CLOSE * max(leg.start, 1), "right"))
    if early == len(times):
        return np.tile(leg.state, (early, 1)), nodes
    states, report = odeint(
        counted,
        leg.state,
        np.concatenate((np.full(early + 1, leg.start), times[early:])),
        rtol=RELATIVE_TOLERANCE,
        atol=leg.tolerances,
        tcrit=[leg.end],
        hmax=longest if math.isfinite(longest) else 0.0,
        mxstep=most_calls,
        mxhnil=1,
        tfirst=True,
        full_output=True,
    )
    solved = report["message"] == "Integration successful."
    if not solved or leg.problem.rates.suspect or not np.abs(states[-1]).max() < HUGE:
        raise _DoubtError
    return states[1:], nodes
