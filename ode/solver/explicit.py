"""Dormand and Prince's (1980) method, compiled, for the memory form of a learned twin.

That form is so cheap that calls from Python would take most of a solve. If it proves stiff, or
gives no number, the segment is left to LSODA.
"""

import numpy as np
from scipy.integrate import RK45

from ode.solver.segments import RELATIVE_TOLERANCE, Segment
from ode.system import Array
from ode.twins.learned import Slope
from ode.twins.learned_kernels import Linked, Shared, slope
from scenarios.jit import inlined, kernel

_MOST_STEPS, _STEPS_A_DAY = 500, 20
_TOLERANCE = 10 * RELATIVE_TOLERANCE
"""It bounds the error of the fourth order, and the step that is kept is of the fifth."""
_STAGES = 7
_NODES, _ERRORS = np.append(RK45.C, 1), np.array(RK45.E)
_WEIGHTS = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])
_STATE, _TRIAL, _ALLOWED = range(_STAGES, _STAGES + 3)


def at_once(segment: Segment, times: Array) -> tuple[Array, Array] | None:
    """The states at `times`, and the times visited. None if it is not for this method."""
    derivative = segment.begin()
    if not (isinstance(derivative, Slope) and derivative.linked):
        return None
    states, room = (np.zeros((rows, len(segment.state))) for rows in (len(times), _ALLOWED + 1))
    room[_STATE], room[_ALLOWED] = segment.state, segment.tolerances
    most = _MOST_STEPS + len(times) + _STEPS_A_DAY * int(segment.end - segment.start)
    nodes, longest = np.full(most, segment.start), min(segment.problem.longest_step, 1e9)
    times = np.array(times, dtype=np.float64)
    steps = _solve(times, longest, derivative.shared, derivative.linked, room, nodes, states)
    return (states, nodes[:steps]) if steps and not segment.problem.rates.suspect else None


@kernel
def _solve(
    times: Array,
    longest: float,
    shared: Shared,
    form: Linked,
    room: Array,
    nodes: Array,
    states: Array,
) -> int:
    """`room` has each stage's slope, and then the rows named above. It returns 0 if it fails."""
    time, wanted, count = nodes[0], 0.01, 1
    slope(time, room[_STATE], shared, form, None, room[0])
    for at in range(len(times)):
        while time < times[at]:
            if count == len(nodes):
                return 0
            step = min(wanted, longest, times[at] - time)
            error = _try(time, step, shared, form, room)
            if error <= 1:
                time = times[at] if step == times[at] - time else time + step
                for index in range(room.shape[1]):
                    room[_STATE, index], room[0, index] = room[_TRIAL, index], room[6, index]
            if not error <= 1 or step == wanted:  # one that was cut short says little
                wanted = step * (min(0.9 * (error + 1e-9) ** -0.2, 5) if error < 1e3 else 0.2)
            nodes[count], count = time, count + 1
        for index in range(room.shape[1]):
            states[at, index] = room[_STATE, index]
    return count


@inlined
def _try(time: float, step: float, shared: Shared, form: Linked, room: Array) -> float:
    """One step, into the row `_TRIAL`. It returns the error, as a share of what is allowed."""
    state, trial, squares = room[_STATE], room[_TRIAL], 0.0
    for stage in range(1, _STAGES):
        for index in range(len(state)):
            trial[index] = state[index]
        for earlier in range(stage):
            weight = step * _WEIGHTS[stage, earlier]
            for index in range(len(state)):
                trial[index] += weight * room[earlier, index]
        slope(time + _NODES[stage] * step, trial, shared, form, None, room[stage])
    for index in range(len(state)):
        error, size = 0.0, max(abs(state[index]), abs(trial[index]))
        for stage in range(_STAGES):
            error += _ERRORS[stage] * room[stage, index]
        squares += (step * error / (room[_ALLOWED, index] + _TOLERANCE * size)) ** 2
    return float((squares / len(state)) ** 0.5)
