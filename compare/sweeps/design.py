"""The points of a sweep: which settings, in which order, and which is the baseline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from compare.sweeps.point_file import read_points
from compare.sweeps.values import MOST_POINTS, Axis, as_text, check_distinct, resolve_key
from scenarios import progress
from scenarios.errors import InputError, choose, whole_number
from scenarios.expressions.parser import split_name
from scenarios.reading.documents import files_of, to_document
from scenarios.reading.loading import from_document
from scenarios.reading.overrides import for_each_group, group_place, read_value
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario
from scenarios.values import Loaded

GRID, ONE_AT_A_TIME, LATIN = DESIGNS = ("grid", "one-at-a-time", "latin")
DEFAULT_SAMPLES = 20


@dataclass(frozen=True)
class Point:
    settings: dict[str, Any]
    """The value of every varied key here."""
    scenario: Scenario
    varied: str = ""
    """One at a time: the key that differs from the scenario."""


@dataclass(frozen=True)
class Design:
    scenario: Scenario
    axes: list[Axis]
    kind: str = GRID
    samples: int | None = None
    file: Path | None = None
    baseline: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        choose("design", self.kind, DESIGNS)
        if not (self.axes or self.file):
            raise InputError("There is nothing to sweep. Add --vary KEY=1,2,8 or --points FILE.")
        if self.file and self.kind != GRID:
            raise InputError(f"--points does not go with --design {self.kind}. Leave one out.")
        if self.samples is not None and self.kind != LATIN:
            raise InputError("--samples is for a Latin hypercube. Add --design latin.")

    def points(self, seed: int) -> list[Point]:
        """Every point is loaded here, so an invalid one is refused before anything runs."""
        if self.kind == LATIN:
            return points_at(self.scenario, self._latin(seed))
        return self._listed

    def listed(self) -> dict[str, Scenario]:
        """The points that are known before a seed is, by their settings."""
        return (
            {} if self.kind == LATIN else {describe(p.settings): p.scenario for p in self._listed}
        )

    def files(self) -> list[Loaded]:
        """Those that any point names. A Latin hypercube varies numbers alone."""
        points = () if self.kind == LATIN else self._listed
        named = (p for p in points if any(isinstance(v, str | dict) for v in p.settings.values()))
        return list(
            {file.copy: file for point in named for file in files_of(point.scenario)}.values()
        )

    @cached_property
    def _listed(self) -> list[Point]:
        if self.kind == ONE_AT_A_TIME:
            return self._one_at_a_time()
        return points_at(self.scenario, self._grid())

    def baseline_index(self, points: list[Point]) -> int:
        """The first point that has the baseline's values: with none given, the first of all."""
        keys = {resolve_key(self.scenario, key, "--vary"): key for key in points[0].settings}
        wanted = {
            keys.get(resolve_key(self.scenario, key, "--baseline")): read_value(as_text(value))
            for key, value in self.baseline.items()
        }
        for index, point in enumerate(points):
            if all(key and point.settings[key] == value for key, value in wanted.items()):
                return index
        raise InputError(
            f"--baseline {describe(self.baseline)} is not one of the points. "
            "Give values that --vary lists."
        )

    def _grid(self) -> list[dict[str, Any]]:
        groups = [[{axis.key: value} for value in axis.values()] for axis in self.axes]
        if self.file:
            keys, rows = read_points(self.scenario, self.file)
            full = [resolve_key(self.scenario, key, str(self.file)) for key in keys]
            check_distinct([*full, *(axis.full_key for axis in self.axes)])
            groups.insert(0, [dict(zip(keys, values, strict=True)) for _, values in rows])
        check_size(math.prod(map(len, groups)))
        return [
            {key: value for part in parts for key, value in part.items()}
            for parts in product(*groups)
        ]

    def _latin(self, seed: int) -> list[dict[str, Any]]:
        samples = DEFAULT_SAMPLES if self.samples is None else self.samples
        samples = whole_number("samples", samples, 1, MOST_POINTS)
        for axis in self.axes:
            axis.check_bounds()
        shares = qmc.LatinHypercube(len(self.axes), rng=np.random.default_rng(seed)).random(samples)
        return settings_at(self.axes, shares)

    def _one_at_a_time(self) -> list[Point]:
        document, groups = to_document(self.scenario), pools_of(self.scenario).groups
        usual = {axis.key: _look_up(document, axis.full_key, groups) for axis in self.axes}
        changes = [{a.key: v} for a in self.axes for v in a.values() if v != usual[a.key]]
        check_size(len(changes) + 1)
        return [Point(usual, self.scenario)] + [
            Point(usual | point.settings, point.scenario, varied=next(iter(point.settings)))
            for point in points_at(self.scenario, changes)
        ]


def settings_at(axes: list[Axis], shares: Any) -> list[dict[str, Any]]:
    """The settings at each row of `shares`, which are points in the unit cube."""
    return [{a.key: a.at(share) for a, share in zip(axes, row, strict=True)} for row in shares]


def points_at(scenario: Scenario, settings: list[dict[str, Any]]) -> list[Point]:
    document, points = to_document(scenario), []
    for each in progress.if_long("Checking points", settings):
        changed = from_document(document, scenario.origin, each, f" with {describe(each)}")
        if pools_of(changed).columns != pools_of(scenario).columns:
            key = "groups" if changed.columns == scenario.columns else "compartments"
            raise changed.error(key, "they differ between points. Sweep them apart.")
        points.append(Point(each, changed))
    return points


def check_size(points: int) -> None:
    if points > MOST_POINTS:
        raise InputError(
            f"That makes {points:,} points, and the limit is {MOST_POINTS:,}. "
            "Use fewer values, or sample them with --design latin."
        )


def describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={as_text(value)}" for key, value in settings.items())


def _look_up(node: Any, key: str, groups: Sequence[str]) -> Any:
    if (name := split_name(key))[1] is not None and key.count(".", 0, key.index("[")) == 1:
        each = for_each_group(_look_up(node, name[0], groups), groups, key.startswith("comp"))
        return each[group_place(key, name[1], groups)] if each else None
    for step in key.split("."):
        if isinstance(node, list):
            node = {str(index): entry for index, entry in enumerate(node)}
        node = node.get(step) if isinstance(node, dict) else None
    return node
