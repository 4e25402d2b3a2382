"""What the name of a column says about the time that it holds."""

import re

_UNITS = {"day": 1.0, "week": 7.0, "hour": 1 / 24, "month": 365.25 / 12, "year": 365.25}
_IN_UNITS = re.compile(rf"(?:current|sim|elapsed)?(?:time|t)?(?:in)?({'|'.join(_UNITS)})s?")
_STEPS = ("step", "steps", "t", "time", "times", "tick", "ticks", "timestep", "ti", "timevec")
_DATES = ("date", "datetime", "timestamp")


def unit_of(name: str) -> float | None:
    """The days in one of its units, if the name has one."""
    found = _IN_UNITS.fullmatch(_letters(name))
    return _UNITS[found[1]] if found else None


def time_columns(names: list[str], step_given: bool) -> list[str]:
    """The likeliest first. If the scenario gives the length of a step, steps come first."""
    steps = [name for word in _STEPS for name in names if _letters(name) == word]
    in_units = sorted(filter(unit_of, names), key=lambda name: unit_of(name) != 1)
    dates = [name for name in names if _letters(name) in _DATES]
    return [*steps, *in_units, *dates] if step_given else [*in_units, *steps, *dates]


def days_in(name: str, step: float | None) -> float:
    unit = unit_of(name)
    return 1.0 if unit == 1 else step or unit or 1.0


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
