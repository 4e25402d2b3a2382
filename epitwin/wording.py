"""Names, numbers and lists as they appear in sentences and tables."""

import math
from collections.abc import Iterable, Mapping

MISSING = "–"
INDEX_NAMES = {"mu_star": "mean absolute effect μ*", "S1": "first order", "ST": "total order"}
SIDE_NAMES = {"ode": "ODE", "agents": "agents"}
_BOUNDLESS = 100
_QUANTITIES = {
    "peak": "peak prevalence",
    "peak_day": "day of the peak",
    "total": "total infections",
    "takeoff": "chance of takeoff",
}


def label(quantity: str) -> str:
    """A quantity in words, such as "peak prevalence" or "average S"."""
    return _QUANTITIES.get(quantity) or quantity.replace("_", " ", 1)


def curve_label(curve: str) -> str:
    from scenarios.expressions.parser import split_name  # brings NumPy, which --help does without

    name, group = split_name(curve)
    if name not in ("cumulative", "prevalence"):
        return curve
    return name.replace("cumulative", "cumulative infections") + (f" in {group}" if group else "")


def days(length: float) -> str:
    shown = number(abs(length), 2)
    return f"{shown} day{'' if shown == '1' else 's'}"


def number(value: float | None, digits: int = 4) -> str:
    """About `digits` significant figures, with thousands separators and all whole digits."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value != 0 and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float | None, signed: bool = False) -> str:
    """A share as a percentage that never rounds to 100% unless it is."""
    if share is None or not math.isfinite(share):
        return MISSING
    if 0.9995 <= share < 1 and not signed:
        return "over 99.9%"
    decimals = 1 if 0 < abs(share) < 0.0995 or 0.995 <= share < 1 else 0
    return f"{share:{'+' if signed else ''},.{decimals}%}"


def interval(low: float | None, high: float | None, digits: int = 4) -> str:
    if low is None and high is None:
        return MISSING
    return f"{number(low, digits)} to {number(high, digits)}"


def error_interval(low: float, high: float) -> str:
    """Of a share, whose upper end says nothing when runs are very few."""
    return f"{percent(low)} {f'to {percent(high)}' if high < _BOUNDLESS else 'or more'}"


def signed(value: float, scale: float) -> str:
    """A step with its sign. One that is rounding, beside a quantity of this scale, is 0."""
    if abs(value) <= 1e-6 * scale:
        return "0"
    return f"{'+' if value > 0 else '-'}{number(abs(value), 3)}"


def shown(value: str | float | None) -> str:
    """The value of a setting."""
    if isinstance(value, str):
        return value
    return MISSING if value is None or math.isnan(value) else f"{value:.6g}"


def settings(values: Mapping[str, str | float]) -> str:
    return ", ".join(f"{key}={shown(value)}" for key, value in values.items())


def listed(items: Iterable[str]) -> str:
    """Items joined as in "a, b and c"."""
    *rest, last = list(items) or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(1, round(seconds)), "second")


def size_on_disk(size: float) -> str:
    return f"{number(size / 1e9, 2)} GB" if size >= 1e9 else f"{number(max(size / 1e6, 0.1), 2)} MB"
