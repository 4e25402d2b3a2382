"""Where the agents are run: settings within the bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, cycle, product
from typing import Any

import numpy as np
from scipy.stats import qmc

from abm.outside.engine import Code
from compare.sweeps.design import points_at, settings_at
from compare.sweeps.values import Axis, read_axes
from ode.system import Array
from ode.twins.learned_scope import structure_of
from scenarios.errors import InputError
from scenarios.expressions.parser import names_in
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario

TRAINING, VALIDATION, HELD_OUT = "training", "validation", "held out"

_MODEST = 0.15
_MOST_CORNERS = 8
_HELD_OUT, _HELD_OUT_CUTS = 4, 2
_PROBES, _MOST_PROBES = 32, 300
_FEWEST_SPARE = 3
_TIED = 0.1
"""Of the correlations' least eigenvalue. For two keys, that is a correlation past 0.9."""
_INSIDE = 0.01
"""Held-out settings come this near to the bounds, where training settings lie."""


@dataclass(frozen=True)
class Cut:
    """Every rate of infection is lower by the share `depth`, from `start` until `end`."""

    start: int
    end: int
    depth: float


@dataclass(frozen=True)
class Setting:
    use: str
    values: Mapping[str, Any]
    scenario: Scenario
    cut: Cut | None = None
    runs: range | None = None
    """If they were made already."""
    shares: tuple[float, ...] = ()
    """Where it lies along each key's range."""
    trial: tuple[float, ...] = ()
    """If it is to have a cut: where the start, the length and the depth lie in their ranges."""


def usual_axes(scenario: Scenario) -> list[Axis]:
    """A modest range round the first rate of infection, or the first parameter in it."""
    at, rate = next((at, t.rate) for at, t in enumerate(scenario.transitions) if t.is_infection)
    numbers = Parameters(scenario).values
    named: list[tuple[str, object]] = [
        (name, numbers.get(name)) for name in names_in(rate or 0) if name != "N"
    ]
    for key, value in named or [(f"transitions.{at}.rate", rate)]:
        if isinstance(value, int | float) and value > 0:
            low, high = value * (1 - _MODEST), value * (1 + _MODEST)
            return read_axes(scenario, f"{key}={low:.4g}:{high:.4g}")
    raise scenario.error(
        f"transitions.{at}.rate",
        "it has no plain number above 0 to vary. Give bounds, as --vary KEY=LOW:HIGH.",
    )


def middle(scenario: Scenario, axes: list[Axis]) -> Setting:
    return _at(scenario, axes, TRAINING, np.full((1, len(axes)), 0.5))[0]


def check_bounds(middle: Setting, axes: list[Axis], code: Code | None) -> None:
    """Each key must change nothing of the structure, and must reach any outside agents."""
    for axis, share in product(axes, (0, 1)):
        (point,) = points_at(middle.scenario, [{axis.key: axis.at(share)}])
        if axis.full_key == "days" or structure_of(point.scenario) != structure_of(middle.scenario):
            raise InputError(f"--vary {axis.option}: one twin cannot span that. Leave it out.")
        if code and code.given(point.scenario) == code.given(middle.scenario):
            raise InputError(
                f"{axis.key} never reaches {code.name}, so its runs would be the same at every "
                "value. Use it in the scenario's [agents] arguments, or --vary another key."
            )


def spread(
    scenario: Scenario, axes: list[Axis], samples: int, cuts: bool, seed: int
) -> list[Setting]:
    """The settings besides the middle one. With `cuts`, about half await one, and come last."""
    random, count = np.random.default_rng(seed), len(axes)

    def latin(points: int, sides: int = count) -> Array:
        return np.asarray(qmc.LatinHypercube(sides, rng=random).random(points))

    def evenly(points: int) -> Array:
        """But for the middle, which trains."""
        steps = np.linspace(_INSIDE, 1 - _INSIDE, points + 1)
        return np.column_stack([random.permutation(np.delete(steps, points // 2)) for _ in axes])

    def to_cut(use: str, shares: Array) -> list[Setting]:
        pairs = zip(_at(scenario, axes, use, shares), latin(len(shares), 3).tolist(), strict=True)
        return [replace(each, trial=tuple(trial)) for each, trial in pairs]

    corners = np.array([*product((0.0, 1.0), repeat=count)] if 2**count <= _MOST_CORNERS else [])
    corners = corners if len(corners) else np.vstack([np.eye(count), 1 - np.eye(count)])
    checks = max(samples // 4, 2)
    inner = max(samples - checks - len(corners) * (1 + cuts) - 1, 2)
    plain, later = _at(scenario, axes, TRAINING, corners), to_cut(TRAINING, corners) * cuts
    for use, points, cut in ((TRAINING, inner, inner * 2 // 3), (VALIDATION, checks, checks // 2)):
        plain += _at(scenario, axes, use, _outwards(axes, latin(points - cut * cuts)))
        later += to_cut(use, _outwards(axes, latin(cut))) * cuts
    plain += _at(scenario, axes, HELD_OUT, evenly(_HELD_OUT))
    return plain + later + to_cut(HELD_OUT, latin(_HELD_OUT_CUTS)) * cuts


def probes(scenario: Scenario, axes: list[Axis], use: str, seed: int) -> list[Setting]:
    """Many settings at which to solve the twin alone. Some lie on a bound, and none on a corner."""
    count = min(_PROBES * len(axes) ** 2, _MOST_PROBES)
    random = np.random.default_rng([seed, use == HELD_OUT, 1])
    shares = np.asarray(qmc.LatinHypercube(len(axes), rng=random).random(count))
    shares = _outwards(axes, (1.2 * shares - 0.1).clip(0, 1))
    return _at(scenario, axes, use, shares[(shares % 1 > 0).any(axis=1)])


def shared_out(scenario: Scenario, made: Sequence[tuple[dict[str, float], range]]) -> list[Setting]:
    """Settings that were run already, in order of their values. Those at the bounds train."""
    values = np.array([list(each.values()) for each, _ in made])
    needed = (
        {*values.argmin(axis=0).tolist(), *values.argmax(axis=0).tolist()} if values.size else ()
    )
    if len(spare := [at for at in range(len(made)) if at not in needed]) < _FEWEST_SPARE:
        raise InputError(
            f"--runs-from: these runs are of {len(made)} setting{'s' * (len(made) > 1)}, and learn "
            f"needs {_FEWEST_SPARE} besides those at the bounds: to fit, to choose and to judge. "
            "Add more, with a column named after each key of the scenario that they vary."
        )
    _check_apart(list(made[0][0]), values)
    uses = dict(zip(spare, cycle((HELD_OUT, TRAINING, VALIDATION, TRAINING)), strict=False))
    points = points_at(scenario, [each for each, _ in made])
    return [
        Setting(uses.get(at, TRAINING), point.settings, point.scenario, runs=made[at][1])
        for at, point in enumerate(points)
    ]


def _check_apart(keys: list[str], values: Array) -> None:
    """A twin is used anywhere within its bounds, so the settings must not lie along a line."""
    varied = np.ptp(values, axis=0) > 0
    if varied.sum() > 1 and np.linalg.eigvalsh(np.corrcoef(values[:, varied].T))[0] < _TIED:
        raise InputError(
            f"--runs-from: {', '.join(compress(keys, varied))} move together in these runs, so a "
            "twin could not tell their effects apart. Add settings in which they differ apart. Or "
            "write one as a formula of the others in the scenario, and remove its column."
        )


def _outwards(axes: list[Axis], shares: Array) -> Array:
    """Towards the bounds, where a fit has the least to go on. From 0, the first few moves or far
    contacts make the most difference, so those lie closer still."""
    from_zero = [axis.at(0) == 0 for axis in axes]
    return np.where(from_zero, shares**2.5, (1 - np.cos(np.pi * shares)) / 2)


def _at(scenario: Scenario, axes: list[Axis], use: str, shares: Array) -> list[Setting]:
    points = zip(points_at(scenario, settings_at(axes, shares)), shares.tolist(), strict=True)
    return [Setting(use, each.settings, each.scenario, shares=tuple(at)) for each, at in points]
