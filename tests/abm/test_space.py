"""The rules of the grid, and of traits that differ, against theory.

People in I stay there, so someone in S escapes with the chance exp(−hazard · time), averaged over
where everyone was placed.
"""

from itertools import product

import numpy as np
import pytest
from scipy import linalg, stats

from tests.abm.support import assert_mean, flow, frame_of, on_day, scenario_of

DAYS = 2


@pytest.fixture(params=[("compiled", 400), ("mesa", 25)], ids=lambda pair: pair[0])
def escaped(request):
    """The share of S that is left in each run."""
    engine, runs = request.param

    def simulate(grid, ill, rate, more_runs=1, infection=True, **tables):
        transitions = [flow("S", "A", rate=rate, contact="I", infection=infection)]
        scenario = scenario_of({"S": "rest", "I": ill, "A": 0}, transitions, DAYS, **tables, **grid)
        frame = frame_of(scenario, engine, runs * more_runs)
        return on_day(frame, DAYS)["S"] / (scenario.size - ill)

    return simulate


def grid(width=20, height=20, **more):
    return {"grid": {"width": width, "height": height, **more}}


def escape(near, dose, size=400, ill=80):
    """With `near` neighbours, each of whom gives this integrated hazard if ill."""
    count = np.arange(near + 1)
    return stats.hypergeom.pmf(count, size - 1, ill, near) @ np.exp(-np.multiply.outer(count, dose))


@pytest.mark.parametrize(("neighbours", "other"), [(4, 8), (8, 4)])
def test_neighbours(escaped, neighbours, other):
    shares = escaped(grid(neighbours=neighbours), 80, 12)
    assert_mean(shares, escape(neighbours, 24 / neighbours), escape(other, 24 / other))


def test_the_divisor_stays_at_an_edge(escaped):
    expected = (4 * escape(3, 0.75) + 396 * escape(5, 0.75)) / 400
    assert_mean(escaped(grid(200, 2, wrap=False), 80, 3), expected, escape(5, 6 / 5))


def test_wrapping_can_reach_a_cell_twice(escaped):
    """In one column, three steps lead up, three lead down, and two lead back to the same cell."""
    assert_mean(escaped(grid(1, 400), 80, 2), escape(2, 1.5), escape(2, 0.5))


def test_far_contacts(escaped):
    shares = escaped(grid(neighbours=4, far_contacts=0.25), 80, 8)
    assert_mean(shares, escape(4, 3) * np.exp(-0.8), escape(4, 4))


def hub_field(width, height, hubs, wrap):
    field = np.ones((width, height))
    for x, y, hub in product(range(width), range(height), hubs):
        dx, dy = abs(x - hub["x"]), abs(y - hub["y"])
        if wrap:
            dx, dy = min(dx, width - dx), min(dy, height - dy)
        field[x, y] += hub["strength"] * np.exp(-(dx**2 + dy**2) / (2 * hub["radius"] ** 2))
    return (field / field.mean()).ravel()


HUBS = [
    {"x": 39, "y": 0, "radius": 4, "strength": 60},
    {"x": 3, "y": 9, "radius": 1, "strength": 9},
]


@pytest.mark.parametrize("wrap", [True, False])
def test_hubs(escaped, wrap):
    shares = escaped(grid(40, 10, wrap=wrap, far_contacts=1), 80, 5, hubs=HUBS)
    assert_mean(shares, np.exp(-2 * hub_field(40, 10, HUBS, wrap)).mean(), np.exp(-2))


def test_alarm_ignores_hubs(escaped):
    shares = escaped(grid(40, 10, far_contacts=1), 80, 5, infection=False, hubs=HUBS)
    assert_mean(shares, np.exp(-2), np.exp(-2 * hub_field(40, 10, HUBS, True)).mean())


def escape_on_the_move(hazards, moves, days=DAYS):
    """Each person swaps at the rate `moves`, to any other cell (Feynman and Kac's formula)."""
    size = len(hazards)
    hops = moves * (1 - size * np.eye(size)) / (size - 1)
    return linalg.expm(days * (hops - np.diag(hazards))).sum() / size


STOP_AT_ONE = {"parameters": {"m": 3}, "interventions": [{"start": 1, "scale": {"m": 0}}]}


@pytest.mark.slow
@pytest.mark.parametrize("moves", [1.5, "1.5 + 0 * t", "7.5 * I / N"])
def test_moves_carry_people_through_hubs(escaped, moves):
    hazards = 2 * hub_field(40, 10, HUBS, True)
    shares = escaped(grid(40, 10, far_contacts=1, moves=moves), 80, 10, hubs=HUBS)
    assert_mean(shares, escape_on_the_move(hazards, 1.5), escape_on_the_move(hazards, 0.75))


@pytest.mark.slow
@pytest.mark.parametrize(("moves", "tables"), [("m", STOP_AT_ONE), ("where(t < 1, 3, 0)", {})])
def test_moves_that_stop(escaped, moves, tables):
    hazards = 2 * hub_field(40, 10, HUBS, True)
    hops = 3 * (1 - 400 * np.eye(400)) / 399
    expected = (linalg.expm(hops - np.diag(hazards)) @ np.exp(-hazards)).mean()
    shares = escaped(grid(40, 10, far_contacts=1, moves=moves), 80, 10, hubs=HUBS, **tables)
    assert_mean(shares, expected, escape_on_the_move(hazards, 3))


def test_a_burst_of_moves_brings_new_neighbours(escaped):
    """After ten swaps each, the second day's neighbours are as good as independent of the first."""
    burst = "where(t >= 1 and t < 1.0001, 1e5, 0)"
    shares = escaped(grid(neighbours=4, moves=burst), 80, 8)
    assert_mean(shares, escape(4, 2) ** 2, escape(4, 4))


def test_distancing_lowers_what_people_give_and_stays_with_them(escaped):
    """Half of the people give nothing, so it is as if a hypergeometric number were ill."""
    givers = np.arange(81)
    chances = stats.hypergeom.pmf(givers, 400, 200, 80)
    expected = chances @ [escape(4, 6, ill=count) for count in givers]
    shares = escaped(grid(neighbours=4), 80, 12, distancing={"share": 0.5, "factor": 0})
    assert_mean(shares, expected, escape(4, 3))


def test_susceptibility_travels_with_the_person(escaped):
    shares = escaped(grid(far_contacts=1, moves=3), 80, 5, variation={"susceptibility": 1})
    assert_mean(shares, 1 / (1 + 2), np.exp(-2))


@pytest.mark.slow
@pytest.mark.parametrize("people", [{"population": 2}, grid(2, 1, far_contacts=1)])
def test_exactly_the_share_distances(escaped, people):
    """Of two people, 0.7 rounds to one. It is the ill one in half of the runs."""
    shares = escaped(people, 1, 50, more_runs=12, distancing={"share": 0.7, "factor": 0})
    assert_mean(shares, 0.5, 0.7)


@pytest.mark.parametrize(("engine", "runs"), [("compiled", 2000), ("mesa", 150)])
@pytest.mark.parametrize("people", [{"population": 1}, grid(1, 1, far_contacts=0.5, moves=1)])
def test_ones_own_weight_is_in_the_sum_over_all(engine, runs, people):
    transitions = [flow("S", "A", rate=1, contact="S")]
    frame = frame_of(scenario_of({"S": 1, "A": 0}, transitions, 1, **people), engine, runs)
    assert_mean(on_day(frame, 1)["S"], np.exp(-0.5 if "grid" in people else -1), 1)


@pytest.mark.parametrize("variation", [0.7, 3])
def test_susceptibility_among_the_well_mixed(escaped, variation):
    """The Laplace transform of the gamma distribution, at a dose of 2."""
    shares = escaped({"population": 400}, 80, 5, variation={"susceptibility": variation})
    assert_mean(shares, (1 + 2 * variation**2) ** -(variation**-2), np.exp(-2))


def test_alarm_ignores_susceptibility(escaped):
    shares = escaped({"population": 400}, 80, 5, infection=False, variation={"susceptibility": 3})
    assert_mean(shares, np.exp(-2), 19 ** (-1 / 9))


def test_a_rare_hazard_among_people_who_move():
    flows = [flow("S", "A", rate="0.2 * t"), flow("A", "I", rate=0, contact="I")]
    scenario = scenario_of({"S": "rest", "I": 80, "A": 0}, flows, DAYS, **grid(moves=3))
    left = on_day(frame_of(scenario, "compiled", 100), DAYS)["S"] / 320
    assert_mean(left, np.exp(-0.4), np.exp(-0.4 * 320 / 400))
