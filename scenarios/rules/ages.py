"""Ages as publishers label them: `7`, `5-9`, `5 to 9`, `75+`, `under 5`."""

import re
from collections.abc import Sequence
from itertools import pairwise

OLDEST = 120
_BAND = re.compile(
    r"(?:ages?d?|x|y)?[\s_(]*(?P<under>under|less than|<=?)?[\s>=≥]*(?P<first>\d+(?:\.\d+)?)"
    r"(?:\s*(?:[-–—_ ]|to)\s*(?P<last>\d+)?\)?)?"
    r"(?:[\s_]*(?:\+|plus|and|or|&|over|older|above|more|years?|yrs?|y|old))*"
)


def first_ages(labels: Sequence[str] | None) -> list[float] | None:
    """The age at which each starts, or None unless they are all bands that start apart."""
    found = [_band(label) for label in labels or ()]
    ages = [0.0 if each["under"] else float(each["first"]) for each in found if each]
    whole: list[float] = [int(age) if age.is_integer() else age for age in ages]
    return whole if found and len(set(ages)) == len(found) else None


def misnamed(names: Sequence[str], ages: Sequence[float], oldest: float) -> str | None:
    """A name of other ages than its group, given each group's first age and the oldest."""
    for name, first, following in zip(names, ages, [*ages[1:], None], strict=True):
        if (found := _band(name)) and found["last"]:
            last = int(found["last"])
            ends = last >= oldest if following is None else last in (following - 1, following)
            if not (ends and float(found["first"]) == first):
                return name
    return None


def overlapping(labels: Sequence[str]) -> tuple[str, str] | None:
    """Two that are bands of age, and share more than an end."""
    bands = []
    for label in labels:
        found = _band(label)
        if found and (found["last"] or label.endswith("+")):
            bands.append((float(found["first"]), float(found["last"] or "inf"), label))
    ordered = sorted(band for band in bands if band[0] < band[1] and band[0] <= OLDEST)
    return next(((a[2], b[2]) for a, b in pairwise(ordered) if b[0] < a[1]), None)


def band_names(ages: Sequence[float]) -> tuple[str, ...]:
    def name(first: float, following: float) -> str:
        last = following if first % 1 or following % 1 else following - 1
        return f"{first:g}" if last == first else f"{first:g}-{last:g}"

    return (*(name(*pair) for pair in pairwise(ages)), f"{ages[-1]:g}+")


def interval_name(label: str) -> str:
    """R's `[5,10)` as 5-9, and `[75,Inf)` as 75+. In any other label, a comma becomes a space."""
    if found := re.fullmatch(r"X(\d+)\.(\d*)", label):  # a heading that R has made a name of
        return f"{found[1]}-{found[2]}" if found[2] else f"{found[1]}+"
    if found := re.fullmatch(r"\[(\d+), ?(\d+|Inf)([\])])", label):
        first, last, end = found.groups()
        following = [] if last == "Inf" else [int(last) + (end == "]")]
        return band_names([int(first), *following])[0]
    return " ".join(re.sub(r"[\[\],]", " ", label).split())


def is_generic(labels: Sequence[str] | None) -> bool:
    """Whether they only number the rows, as pandas and R do, or there are none."""
    return counts_up([re.sub("^[VX]", "", label) for label in labels or ()], 1)


def counts_up(cells: Sequence[str], first: int = 0) -> bool:
    """Whether they number the rows or columns, from 0 as pandas does or else from `first`."""
    return any(list(cells) == [str(at + one) for at in range(len(cells))] for one in {0, first})


def _band(label: str) -> re.Match[str] | None:
    return _BAND.fullmatch(label.strip().casefold())
