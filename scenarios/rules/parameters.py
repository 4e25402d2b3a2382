"""The values of parameters, and of the numbers that are written in terms of them."""

import math
from collections.abc import Container, Iterable
from copy import copy
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import suggest
from scenarios.expressions.parser import indexed, is_within_limits, names_in, parse, split_name
from scenarios.expressions.tree import Constant, Expression, Name, call, evaluate, substitute
from scenarios.rules.bands import bands_of
from scenarios.rules.courses import points
from scenarios.rules.dependence import is_by_group, listed_parameters, used_in, uses
from scenarios.rules.pools import check_length, group_index, pools_of
from scenarios.schema import Course, Scenario
from scenarios.values import Written


class Parameters:
    """A scenario's parameters from `time`, while the interventions with these indices hold."""

    def __init__(self, scenario: Scenario, active: Iterable[int] = (), time: float = 0.0) -> None:
        self.scenario, self.time = scenario, time
        self.active = tuple(sorted(active))
        self.group: int | None = None
        self.listed = listed_parameters(scenario)
        self.values: dict[str, float] = {"N": float(scenario.size)}
        """Those that are plain numbers. The others are worked out when they are used."""
        self._others: dict[tuple[str, int | None], Expression] = {}
        self._factors = _factors(scenario, self.active)
        for name in _order(scenario):
            written = scenario.parameters[name]
            if isinstance(written, Course) and written.between == "steps":
                written = evaluate(points(written).at(time), {})
            if name in self.listed or isinstance(written, Course | tuple):
                continue
            if all(used in self.values for used in names_in(written)):
                value = self.number(f"parameters.{name}", written)
                self.values[name] = value * self._factors.get(name, 1.0)

    def of_group(self, group: int) -> "Parameters":
        """The same, with each list standing for that group's value."""
        if not self.scenario.groups:
            return self
        view = copy(self)
        view.group = group
        return view

    def differs(self, written: Written | None) -> bool:
        """Whether a number has a value for each group."""
        return is_by_group(written, self.listed)

    def is_each(self, written: Written | None) -> bool:
        """Whether a number of people is each group's own, and not one for them all to share.

        An intervention that differs by group only scales each one's share.
        """
        return self.differs(written) and is_by_group(
            written, listed_parameters(self.scenario, False)
        )

    def every(self) -> dict[str, Any]:
        """N and each parameter at `time`, as a number or as a list by group."""

        def value(name: str, group: int | None) -> float:
            return float(evaluate(self._meaning(name, name, group), {"t": self.time}))

        groups = range(pools_of(self.scenario).width) if self.listed else ()
        return {
            name: [value(name, g) for g in groups] if name in self.listed else value(name, None)
            for name in ("N", *self.scenario.parameters)
        }

    def number(
        self, key: str, written: Written, least: float = -math.inf, most: float = math.inf
    ) -> float:
        """The value of a number that may use parameters alone, checked against its range."""
        if not isinstance(written, str):
            value = float(written)
        elif all(name in self.values for name in names_in(written)):
            value = float(evaluate(parse(written), self.values))
        elif isinstance(tree := self._resolved(key, written, self.group, ()), Constant):
            value = tree.value
        else:
            raise self.scenario.error(
                key,
                f'"{written}" changes along lines, as only a rate, per_day, moves, a test or an '
                'equation can. Let its table change in steps, by leaving out between = "lines".',
            )
        self._check_finite(key, written, value)
        if not least <= value <= most:
            span = f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
            sign = ", which is negative" if value < 0 <= least else ""
            raise self.error(
                key, f"it is {value:.10g}{sign}{self.behind(written)}", f"Give a value {span}"
            )
        return value

    def positive(self, key: str, written: Written) -> float:
        value = self.number(key, written)
        if value <= 0:
            raise self.error(key, f"it is {value:g}{self.behind(written)}", "Give a value above 0")
        return value

    def varying(self, key: str, written: Written) -> Expression:
        """A number that may also use `t` and counts, with the parameters' values put in."""
        return self._resolved(key, written, self.group, self._changing)

    def band_sizes(self) -> NDArray[np.float64]:
        """The people in each row of the contact matrices, scaled to N."""
        scenario, key = self.scenario, "groups.sizes"
        if scenario.groups is None:
            return np.array([float(scenario.size)])
        bands, fixed = bands_of(scenario.groups), self._unscaled
        for name in (name for size in bands.sizes for name in names_in(size)):
            if split_name(name)[0] in ("N", *scenario.parameters) and name not in fixed.values:
                raise scenario.error(key, f"'{name}' is not a plain number. Use one that is.")
        sizes = np.bincount(bands.band_of, [fixed.number(key, size, 0) for size in bands.sizes])
        if not 0 < sizes.sum() < math.inf:
            raise scenario.error(key, f"they come to {sizes.sum():g}. Give some group people.")
        return np.asarray(sizes * (scenario.size or 1) / sizes.sum())

    @cached_property
    def sizes(self) -> NDArray[np.float64]:
        """Of each group. With nobody there on day 0, they come to 1."""
        groups, sizes = self.scenario.groups, self.band_sizes()
        found = np.bincount(bands_of(groups).group_of, sizes) if groups else np.maximum(sizes, 1)
        return np.asarray(found, dtype=np.float64)

    def behind(self, written: Written) -> str:
        """A clause that gives the parameters in a number, and those that they come from."""
        given, used = self.scenario.parameters, used_in(self.scenario, [written])
        known = dict(self.values)
        for (name, group), tree in self._others.items():
            if group in (None, self.group) and isinstance(tree, Constant):
                known[name] = tree.value
        values = [f"{n} = {known[n]:.10g}" for n in used if n in given and n in known]
        return f", with {', '.join(values)}" if values else ""

    def error(self, key: str, cause: str, remedy: str) -> Exception:
        if self.group is not None:
            cause += f" for the group {pools_of(self.scenario).groups[self.group]}"
        if self.active:
            cause += f" under {' and '.join(f'interventions.{index}' for index in self.active)}"
        elif self.time:
            cause += f" from day {self.time:g}"
        return self.scenario.error(key, f"{cause}. {remedy}.")

    @property
    def _unscaled(self) -> "Parameters":
        return Parameters(self.scenario) if self.active or self.time else self

    @cached_property
    def _changing(self) -> set[str]:
        fixed = set() if self.scenario.is_open else {"N"}
        return {"t", *pools_of(self.scenario).spans} - fixed

    def _resolved(
        self, key: str, written: Written, group: int | None, kept: Container[str]
    ) -> Expression:
        names = {name: self._own(key, name, group) for name in names_in(written)}
        known = {n: self._meaning(key, own, group) for n, own in names.items() if own not in kept}
        counts = {name: Name(own) for name, own in names.items() if name not in known}
        tree = substitute(parse(written), known | counts)
        if not all(isinstance(n, Constant) for n in known.values()) and not is_within_limits(tree):
            raise self.scenario.error(key, "it uses tables along lines too often. Simplify it.")
        return tree

    def _own(self, key: str, name: str, group: int | None) -> str:
        """`N[]` is short for the group at hand."""
        if not name.endswith("[]"):
            return name
        if group is None:
            raise self.scenario.error(
                key, f"{name} is of one's own group, and there is none here. Name one."
            )
        return indexed(name[:-2], pools_of(self.scenario).groups[group])

    def _meaning(self, key: str, used: str, group: int | None) -> Expression:
        scenario, (name, label) = self.scenario, split_name(used)
        if label is not None:
            group = group_index(scenario, key, label)
            if name == "N":
                return Constant(float(self.sizes[group]) * bool(scenario.size))
        if name in self.values:
            return Constant(self.values[name])
        if name not in scenario.parameters:
            raise self._unknown(key, name)
        if name not in self.listed:
            group = None
        elif group is None:
            raise scenario.error(
                key,
                f"'{name}' has a value for each group, and this is one number for all. Name one "
                f"group's, as in {name}[{pools_of(scenario).groups[0]}].",
            )
        if (name, group) not in self._others:
            self._others[name, group] = self._definition(name, group)
        return self._others[name, group]

    def _definition(self, name: str, group: int | None) -> Expression:
        key, written = f"parameters.{name}", self.scenario.parameters[name]
        if isinstance(written, Course):
            tree = points(written).at(self.time)
        else:
            written = written[group or 0] if isinstance(written, tuple) else written
            tree = self._resolved(key, written, group, ())
            if isinstance(tree, Constant):
                self._check_finite(key, written, tree.value)
        if (factor := self._factors.get(name)) is None:
            return tree
        own = float(factor[group] if np.ndim(factor) else factor)
        return substitute(call("*", Constant(own), tree), {})

    def _check_finite(self, key: str, written: Written, value: float) -> None:
        if not math.isfinite(value):
            raise self.error(
                key,
                f'"{written}" is not finite (it gives {value}){self.behind(written)}',
                "Look for a division by zero, an overflow, or the log or root of a negative number",
            )

    def _unknown(self, key: str, name: str) -> Exception:
        scenario = self.scenario
        if name == "t" or name in scenario.compartments:
            return scenario.error(
                key,
                f"'{name}' changes during a run, so it cannot be used here. Only rate, "
                "per_day, moves, when, until and equations may use t and counts.",
            )
        known = (*scenario.parameters, *scenario.compartments, "N")
        return scenario.error(
            key, f"unknown name '{name}'. Define it in [parameters]. {suggest(name, known)}"
        )


def _factors(scenario: Scenario, active: tuple[int, ...]) -> dict[str, Any]:
    """Factors come from unscaled parameters, and overlapping ones multiply."""
    factors: dict[str, Any] = {}
    if active:
        unscaled = Parameters(scenario)
        for index in active:
            for scaled, written in scenario.interventions[index].scale.items():
                name, label = split_name(scaled)
                factor = _factor(unscaled, f"interventions.{index}.scale.{scaled}", written, label)
                factors[name] = factors.get(name, 1.0) * factor
    return factors


def _factor(unscaled: Parameters, key: str, written: Any, label: str | None) -> Any:
    """A number, or an array by group."""
    scenario, width = unscaled.scenario, pools_of(unscaled.scenario).width
    if isinstance(written, tuple):
        check_length(scenario, key, written)
    elif label is None and not unscaled.differs(written):
        return unscaled.number(key, written)
    each = written if isinstance(written, tuple) else (written,) * width
    factors = np.ones(width)
    for group in range(width) if label is None else [group_index(scenario, key, label)]:
        factors[group] = unscaled.of_group(group).number(key, each[group])
    return factors


def _order(scenario: Scenario) -> list[str]:
    """Parameter names, each after those that it uses."""
    given = scenario.parameters
    derived = [name for name, written in given.items() if isinstance(written, str | tuple)]
    needs = {name: [used for used in uses(given[name]) if used in derived] for name in derived}
    try:
        order = TopologicalSorter(needs).static_order() if any(needs.values()) else derived
        return [*(name for name in given if name not in needs), *order]
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise scenario.error(
            f"parameters.{cycle[0]}",
            f"the definition is circular: {' -> '.join(cycle)}. Give one of them a number.",
        ) from None
