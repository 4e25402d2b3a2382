"""The one exception for bad input, and the phrases that its messages share."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real

_MOST_NAMES_LISTED = 20


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, and lists the choices."""
    choices = list(dict.fromkeys(known))
    if not choices:
        return "There are none to choose from."
    folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1)
    listed = ", ".join(choices[:_MOST_NAMES_LISTED])
    more = ", ..." if len(choices) > _MOST_NAMES_LISTED else "."
    offer = f"Did you mean '{folded[nearest[0]]}'? " if nearest else ""
    return f"{offer}The choices are {listed}{more}"


def choose(option: str, value: str, known: Iterable[str]) -> str:
    """Return `value` if it is one of the choices for `option`."""
    choices = list(known)
    if value not in choices:
        raise InputError(f"Unknown {option} '{value}'. {suggest(str(value), choices)}")
    return value


def whole_number(option: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as an int if it is a whole number in the range for `option`."""
    if not isinstance(value, bool) and hasattr(value, "__index__"):
        number: int = value.__index__()
        if least <= number and (most is None or number <= most):
            return number
    span = f"{least:,} or more" if most is None else f"from {least:,} to {most:,}"
    raise InputError(f"{option} is {value!r}. Give a whole number, {span}.")


def missing_extra(feature: str, extra: str) -> InputError:
    """The error for a feature whose optional packages are not installed."""
    return InputError(
        f"{feature} needs the '{extra}' extra, which is not installed. "
        f'Run: pip install "epitwin[{extra}]" (in a clone: pip install ".[{extra}]").'
    )


def check_share(option: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise InputError(f"{option} is {value!r}. Give a share above 0, such as 0.05 for 5%.")
