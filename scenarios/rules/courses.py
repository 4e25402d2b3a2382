"""Parameters that follow a table over time. Before its first day and after its last, they hold."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from scenarios import limits
from scenarios.expressions.tree import Constant, Expression, Name, call
from scenarios.schema import Course, Scenario


class Points(NamedTuple):
    days: Sequence[float]
    values: Sequence[float]
    lines: bool

    def at(self, time: float) -> Expression:
        """What holds from `time` until the next of the days."""
        days, values, after = self.days, self.values, bisect_right(self.days, time)
        before = max(after - 1, 0)
        if not (self.lines and 0 < after < len(days)) or values[after] == values[before]:
            return Constant(float(values[before]))
        # As a blend of its ends, a line down to 0 cannot round to below it.
        span = days[after] - days[before]
        left = call("-", Constant(float(days[after])), Name("t"))
        gone = call("-", Name("t"), Constant(float(days[before])))
        first, last = (Constant(values[end] / span) for end in (before, after))
        return call("+", call("*", first, left), call("*", last, gone))


def points(course: Course) -> Points:
    days, values = course.file.values.T if course.file else (course.days, course.values)
    return Points(days, values, course.between == "lines")  # type: ignore[arg-type]


def courses(scenario: Scenario) -> dict[str, Points]:
    return {n: points(each) for n, each in scenario.parameters.items() if isinstance(each, Course)}


def check_courses(scenario: Scenario) -> None:
    for name, course in scenario.parameters.items():
        if isinstance(course, Course) and (fault := _fault(course)):
            where = f"{course.file.path.name}: " if course.file else ""
            raise scenario.error(f"parameters.{name}", where + fault)


def _fault(course: Course) -> str | None:
    typed = [each for each in (course.days, course.values) if each]
    if len(typed) != (0 if course.file else 2):
        return "a table over time has days and values, or else a file. Give one or the other."
    days, values, _ = points(course)
    if len(days) != len(values):
        return f"it has {len(days)} days and {len(values)} values. Give a value for each day."
    if len(days) > limits.TABLE_ROWS:
        return f"it has more days than the limit of {limits.TABLE_ROWS:,}. Use fewer."
    if any(isinstance(each, str) for listed in typed for each in listed):
        return "a table over time takes no expressions. Give plain numbers, and multiply by it."
    for before, after in pairwise(days):
        if after <= before:
            return f"day {after:g} comes after day {before:g}. Give each day once, in order."
    return None
