"""Where the agents are run: settings within the bounds, and trial cuts in contacts."""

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
from scenarios.reading.documents import to_document
from scenarios.reading.loading import from_document
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario

TRAINING, VALIDATION, HELD_OUT = "training", "validation", "held out"
DEPTHS = (0.2, 0.7)
"""The least and the most of the contacts that a trial cut takes away."""

_MODEST = 0.15
_MOST_CORNERS = 8
_HELD_OUT = 4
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
    scenario: Scenario, axes: list[Axis], samples: int, cases: Array | None, seed: int
) -> list[Setting]:
    """The settings besides the middle one. Given its daily `cases`, about half get a cut."""
    random, count = np.random.default_rng(seed), len(axes)

    def latin(points: int) -> Array:
        return np.asarray(qmc.LatinHypercube(count, rng=random).random(points))

    def evenly(points: int) -> Array:
        """But for the middle, which trains."""
        steps = np.linspace(_INSIDE, 1 - _INSIDE, points + 1)
        return np.column_stack([random.permutation(np.delete(steps, points // 2)) for _ in axes])

    corners = np.array([*product((0.0, 1.0), repeat=count)] if 2**count <= _MOST_CORNERS else [])
    corners = corners if len(corners) else np.vstack([np.eye(count), 1 - np.eye(count)])
    checks = max(samples // 4, 2)
    found = _at(scenario, axes, TRAINING, corners)
    found += [] if cases is None else _cut(found, cases, random)
    inner = max(samples - checks - len(found) - 1, 2)
    for use, shares in (
        (TRAINING, _outwards(axes, latin(inner))),
        (VALIDATION, _outwards(axes, latin(checks))),
    ):
        plain = _at(scenario, axes, use, shares)
        cut = len(plain) * 2 // 3 if use == TRAINING else len(plain) // 2
        found += plain if cases is None else plain[cut:] + _cut(plain[:cut], cases, random)
    found += _at(scenario, axes, HELD_OUT, evenly(_HELD_OUT))
    if cases is not None:
        found += _cut(_at(scenario, axes, HELD_OUT, latin(2)), cases, random)
    return found


def with_cut(scenario: Scenario, cut: Cut) -> Scenario:
    name = "contacts_kept"
    while name in (*scenario.parameters, *scenario.compartments):
        name += "_"
    document = to_document(scenario)
    document.setdefault("parameters", {})[name] = 1
    for each, written in zip(scenario.transitions, document["transitions"], strict=True):
        if each.is_infection:
            written["rate"] = f"({each.rate}) * {name}"
    trial = {"start": cut.start, "end": cut.end, "scale": {name: 1 - cut.depth}}
    document.setdefault("interventions", []).append(trial)
    return from_document(document, scenario.origin)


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
    points = points_at(scenario, settings_at(axes, shares))
    return [Setting(use, point.settings, point.scenario) for point in points]


def _cut(settings: list[Setting], cases: Array, random: np.random.Generator) -> list[Setting]:
    """Each starts before most infections are over, and lasts for a part of the outbreak."""
    first, late, last = cases.cumsum().searchsorted(np.array([0.02, 0.6, 0.95]) * cases.sum())
    span = max(last - first, 10)
    lowest, highest = (max(first, 1), 0.1 * span, DEPTHS[0]), (late + 2, 0.5 * span, DEPTHS[1])
    draws = qmc.scale(qmc.LatinHypercube(3, rng=random).random(len(settings)), lowest, highest)
    cuts = [
        Cut(int(day), max(min(int(day + days), len(cases) - 1), int(day) + 1), round(depth, 2))
        for day, days, depth in draws.tolist()
    ]
    return [
        replace(each, scenario=with_cut(each.scenario, cut), cut=cut)
        for each, cut in zip(settings, cuts, strict=True)
    ]
