"""The adaptive solver against hand-written `solve_ivp` code of the same accuracy.

    python benchmarks/solver.py [SCENARIO ...]

The peer is given every advantage: plain floats, restarts at its known switches, and
whichever of RK45, DOP853 and LSODA is fastest at the loosest tolerance that matches epitwin's
error. Error is the largest daily gap to DOP853 at 1e-13, over the compartment's peak.
Times are the least CPU time of several calls, with the scenario loaded and kernels compiled.
The last four columns say how many times faster epitwin is.
"""

import sys
import time
import timeit
import warnings
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

import epitwin
from ode.solver.integration import integrate
from scenarios.rules.initial import initial_values

METHODS = ("RK45", "DOP853", "LSODA")
RHO = 0.25 * 0.05 / 0.2
KAPPA = 0.7 * 0.2 * 0.05 * (0.25 * 0.7 + 0.05 * 0.3) / (0.25**2 * 0.7 + 0.05**2 * 0.3)


def sir(beta, gamma, size):
    def derivative(t, y):
        s, i, _ = y.tolist()
        new = beta * s * i / size
        return [-new, new - gamma * i, gamma * i]

    return derivative


def sirv(beta, size, vaccination):
    def derivative(t, y):
        s, i, _, _ = y.tolist()
        new, doses = beta * s * i / size, vaccination * max(0, (t - 150) / 400) * s
        return [-new - doses, new - i / 14, i / 14, doses]

    return derivative


def opengl(beta):
    def derivative(t, y):
        s, i, _, _ = y.tolist()
        new, doses = beta * s * i / 9e4, 0.43 * max(0, t - 92) if s else 0
        return [-new - doses, new - i / 17, i / 17, doses]

    derivative.runs_out = True
    return derivative


def seimr(t, y):
    s, e, i, m, _ = y.tolist()
    new = 0.8 * s * i / 10_010
    return [-new, new - 0.125 * e, 0.125 * e - 0.1 * i, 0.1 * i - 0.2 * m, 0.2 * m]


def stress(linear, square):
    def derivative(t, y):
        ignorant, resisting, exhausted, i, _ = y.tolist()
        share = i / 1e5
        force, alarm = 0.297 * share, (linear + square * share) * share * ignorant
        return [
            exhausted / 100 - force * ignorant - alarm,
            alarm - resisting / 50,
            resisting / 50 - (force + 0.01) * exhausted,
            force * (ignorant + exhausted) - 0.1 * i,
            0.1 * i,
        ]

    return derivative


def hospital(t, y):
    s, i0, ip, im, r, hs, hm, hp, hr, _ = y.tolist()
    new, ward, admitted = 2e-6 * s * (i0 + im), 2e-6 * hs * hm, 1e-4 * (i0 + im)
    return [
        -new - 1e-4 * s + 0.2 * hs,
        new - (0.0151 + KAPPA) * i0,
        0.006 * i0 - (RHO + 0.0101) * ip,
        0.009 * i0 - (RHO + 1e-4) * im,
        KAPPA * i0 + RHO * (ip + im) - 1e-4 * r + 0.2 * (hm + hr) + 0.05 * hp,
        1e-4 * s - ward - 0.225 * hs,
        0.6 * admitted + ward - 0.225 * hm,
        0.4 * admitted + 0.01 * ip - 0.0751 * hp,
        1e-4 * r - 0.225 * hr,
        1e-4 * ip + 0.025 * (hs + hm + hr) + 0.0251 * hp,
    ]


def hospital_printed(t, y):
    s, i0, ip, im, r, hs, hm, hp, hr = y.tolist()
    return [
        -0.2 * (i0 + im) - 1e-4 * s + 0.2 * hs,
        0.2 * s * im + i0 * (0.2 * s - KAPPA - 0.0031),
        0.006 * i0 - (0.0101 + RHO) * ip,
        0.009 * i0 - (1e-4 + RHO) * im,
        -1e-4 * r + RHO * (im + ip) + KAPPA * i0 + 0.2 * (hm + hr) + 0.05 * hp,
        1e-4 * s - (0.225 + 0.2 * hm) * hs,
        6e-5 * i0 - 0.22506 * hm + 0.2 * hs * hm,
        0.01 * ip + 4e-5 * (im + i0) - 0.0752 * hp,
        1e-4 * r - 0.225 * hr,
    ]


def lockdown(end, cut):
    return {0: sir(0.25, 0.05, 1e6), 30: sir(0.25 * cut, 0.05, 1e6), end: sir(0.25, 0.05, 1e6)}


def seasons(year, low_days, years, low, high):
    starts = {k * year: low for k in range(years)}
    return starts | {k * year + low_days: high for k in range(years)}


# For each built-in, the derivative that holds from each day.
PEERS = {
    "sir": {0: sir(0.1428, 1 / 14, 1e5)},
    "sirv": dict.fromkeys((0, 150), sirv(0.1428, 1e6, 0.01)),
    "lattice": {0: sir(0.3, 0.1, 9e4)},
    "hubs": seasons(200, 400 / 3, 3, sirv(0.08568, 9e4, 0.001), sirv(0.12852, 9e4, 0.001)),
    "opengl": seasons(100, 66, 5, opengl(0.08), opengl(0.16)),
    "seimr": {0: seimr},
    "lockdown": lockdown(210, 0.4),
    "exit-strategy": lockdown(150, 0.25),
    "stress": {0: stress(1, 0)},
    "crowd": {0: stress(0, 50)},
    "hospital": {0: hospital},
    "hospital-printed": {0: hospital_printed},
}


def emptied(t, y):
    return y[0]


emptied.terminal = True


def by_hand(pieces, initial, days, method, tolerance):
    rows, state = [initial[None]], initial
    floor = tolerance * initial[initial > 0].min()
    for start, end in pairwise([*sorted(pieces), days]):
        times = np.unique([*range(int(start) + 1, int(end) + 1), end])
        solve = partial(solve_ivp, pieces[start], method=method, rtol=tolerance, atol=floor)
        event = emptied if state[0] and hasattr(pieces[start], "runs_out") else None
        result = solve((start, end), state, t_eval=times, events=event)
        if result.status == 1:
            rows.append(result.y.T[result.t % 1 == 0])
            day, state = result.t_events[0][0], [0, *result.y_events[0][0][1:]]
            result = solve((day, end), state, t_eval=times[times > day])
        rows.append(result.y.T[result.t % 1 == 0])
        state = result.y[:, -1]
    return np.concatenate(rows)


def milliseconds(calls):
    """The calls take turns, so that a slow spell of the machine falls on all alike."""
    timers = {name: timeit.Timer(call, timer=time.process_time) for name, call in calls.items()}
    rounds = [{name: min(t.repeat(3, 1)) for name, t in timers.items()} for _ in range(15)]
    return {name: 1000 * min(each[name] for each in rounds) for name in calls}


def measure(name):
    scenario = epitwin.load(name)
    initial = np.array(list(initial_values(scenario).values()))
    peer = partial(by_hand, PEERS[name], initial, scenario.days)
    exact = peer("DOP853", 1e-13)

    def error(values):
        return (np.abs(values - exact) / np.abs(exact).max(axis=0)).max()

    ours = error(integrate(scenario).values[:, :-1])
    if ours > 1e-6:
        raise SystemExit(f"{name}: the hand-written equations are not this scenario's.")
    calls = {
        "curves": partial(integrate, scenario),
        "frame": lambda: epitwin.solve(scenario).frame,
        "summary": lambda: epitwin.solve(scenario).summary,
    }
    for method in METHODS:
        tolerances = (10 ** (-k / 2) for k in range(12, 26))
        if tolerance := next((t for t in tolerances if error(peer(method, t)) <= ours), None):
            calls[method] = partial(peer, method, tolerance)
    times = milliseconds(calls)
    best = min(times.keys() & METHODS, key=times.get)
    ratios = " | ".join(f"{times[best] / times[each]:.1f}" for each in list(calls)[:3])
    print(
        f"| `{name}` | {ours:.0e} | {times[best]:.1f} ({best}) | {ratios} "
        f"| {times['RK45'] / times['curves']:.1f} |"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", epitwin.ResultWarning)
    print(
        "| scenario | error | best `solve_ivp` (ms) | in fits and sweeps | `solve().frame` "
        "| `solve().summary` | in fits and sweeps, against RK45 |\n" + "| --- " * 7 + "|"
    )
    for name in sys.argv[1:] or PEERS:
        measure(name)
