"""The one exception for bad input, and the phrases that its messages share."""

import difflib
import math
from collections.abc import Iterable, Sequence

_MOST_NAMES_LISTED = 20


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class ResumableError(InputError):
    """One whose cause can be removed without changing what was asked, so finished work is kept."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, and lists the choices."""
    choices = list(dict.fromkeys(known))
    if not choices:
        return "There are none to choose from."
    folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1)
    first = ", ".join(choices[:_MOST_NAMES_LISTED])
    more = ", ..." if len(choices) > _MOST_NAMES_LISTED else "."
    offer = f"Did you mean '{folded[nearest[0]]}'? " if nearest else ""
    return f"{offer}The choices are {first}{more}"


def listed(items: Sequence[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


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
    """A share, as 0.05 or "5%". A bare 5 is more likely a slip than 500%, and is refused."""
    in_percent = isinstance(value, str) and value.strip().endswith("%")
    try:
        number = float(str(value).strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"{option} is {value!r}. Give a share above 0, such as 0.05 or 5%.")
    if number >= 1 and not in_percent:
        raise InputError(
            f"{option} is {number:g}, which as a share is {100 * number:g}%. "
            f"Write {number:g}% or {number / 100:g}, or else {100 * number:g}% if that is meant."
        )
    return number / 100 if in_percent else number


def share_as_typed(share: float | None) -> float | str | None:
    """In a form that `check_share` takes."""
    return share if share is None or share < 1 else f"{100 * share:.15g}%"
