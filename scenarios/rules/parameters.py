"""The values of parameters, and of the numbers that are written in terms of them."""

import math
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from scenarios.errors import suggest
from scenarios.expressions.parser import names_in, parse
from scenarios.expressions.tree import Expression, evaluate, substitute
from scenarios.schema import Scenario


class Parameters:
    """A scenario's parameters while the interventions with the indices in `active` hold."""

    def __init__(self, scenario: Scenario, active: Iterable[int] = ()) -> None:
        self.scenario = scenario
        self.active = tuple(sorted(active))
        self.values: dict[str, float] = {"N": float(scenario.size)}
        factors = _factors(scenario, self.active)
        for name in _order(scenario):
            value = self.number(f"parameters.{name}", scenario.parameters[name])
            self.values[name] = value * factors.get(name, 1.0)
        self.values = {name: self.values[name] for name in ("N", *scenario.parameters)}

    def number(
        self, key: str, written: float | str, least: float = -math.inf, most: float = math.inf
    ) -> float:
        """The value of a number that may use parameters alone, checked against its range."""
        if isinstance(written, str):
            self._check_names(key, written, ())
            value = float(evaluate(parse(written), self.values))
        else:
            value = float(written)
        if not math.isfinite(value):
            raise self.error(
                key,
                f'"{written}" is not finite (it gives {value}){self.behind(written)}',
                "Look for a division by zero, an overflow, or the log or root of a negative number",
            )
        if not least <= value <= most:
            span = f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
            sign = ", which is negative" if value < 0 <= least else ""
            raise self.error(
                key, f"it is {value:.10g}{sign}{self.behind(written)}", f"Give a value {span}"
            )
        return value

    def positive(self, key: str, written: float | str) -> float:
        value = self.number(key, written)
        if value <= 0:
            raise self.error(key, f"it is {value:g}{self.behind(written)}", "Give a value above 0")
        return value

    def varying(self, key: str, written: float | str) -> Expression:
        """A number that may also use `t` and counts, with the parameters' values put in."""
        self._check_names(key, written, ("t", *self.scenario.compartments))
        return substitute(parse(written), self.values)

    def behind(self, written: float | str) -> str:
        """A clause that gives the parameters in a number, and those that they come from."""
        given, used = self.scenario.parameters, list(names_in(written))
        for name in used:
            used += [each for each in names_in(given.get(name, 0)) if each not in used]
        values = [f"{name} = {self.values[name]:.10g}" for name in used if name in given]
        return f", with {', '.join(values)}" if values else ""

    def error(self, key: str, cause: str, remedy: str) -> Exception:
        during = " and ".join(f"interventions.{index}" for index in self.active)
        return self.scenario.error(key, f"{cause}{f' under {during}' if during else ''}. {remedy}.")

    def _check_names(self, key: str, written: float | str, also: tuple[str, ...]) -> None:
        for name in names_in(written):
            if name in self.values or name in also:
                continue
            if name == "t" or name in self.scenario.compartments:
                raise self.scenario.error(
                    key,
                    f"'{name}' changes during a run, so it cannot be used here. Only rate, "
                    "per_day, moves, when, until and equations may use t and counts.",
                )
            known = (*self.scenario.parameters, *also, "N")
            raise self.scenario.error(
                key, f"unknown name '{name}'. Define it in [parameters]. {suggest(name, known)}"
            )


def _factors(scenario: Scenario, active: tuple[int, ...]) -> Mapping[str, float]:
    """Factors come from unscaled parameters, and overlapping ones multiply."""
    factors: dict[str, float] = {}
    if active:
        unscaled = Parameters(scenario)
        for index in active:
            for name, written in scenario.interventions[index].scale.items():
                factor = unscaled.number(f"interventions.{index}.scale.{name}", written)
                factors[name] = factors.get(name, 1.0) * factor
    return factors


def _order(scenario: Scenario) -> list[str]:
    """Parameter names, each after those that it uses."""
    given = scenario.parameters
    derived = [name for name, written in given.items() if isinstance(written, str)]
    uses = {name: [used for used in names_in(given[name]) if used in derived] for name in derived}
    try:
        order = TopologicalSorter(uses).static_order() if any(uses.values()) else derived
        return [*(name for name in given if name not in uses), *order]
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise scenario.error(
            f"parameters.{cycle[0]}",
            f"the definition is circular: {' -> '.join(cycle)}. Give one of them a number.",
        ) from None
