"""Lengths of stay: the distributions that `after` names."""

import math
from dataclasses import dataclass
from typing import Literal

from scenarios.rules.parameters import Parameters
from scenarios.schema import After

_KEYS = {
    "fixed": ("days",),
    "uniform": ("low", "high"),
    "gamma": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "exponential": ("mean",),
}
SHORTEST, _LONGEST = 1e-9, 1e15
"""A stay with a shorter mean ends at once. For an ODE, which needs a rate, it is this long."""


@dataclass(frozen=True)
class Stay:
    """A distribution with its usual two parameters.

    | family | first | second |
    | --- | --- | --- |
    | uniform (a fixed stay has no width) | low | high |
    | gamma (an exponential stay has shape 1) | shape | scale |
    | lognormal | mean of the log | sd of the log |
    """

    family: Literal["uniform", "gamma", "lognormal"]
    first: float
    second: float
    mean: float
    variance: float

    @property
    def is_exponential(self) -> bool:
        return self.family == "gamma" and self.first == 1


def resolve_stay(key: str, after: After, parameters: Parameters) -> Stay:
    wanted = _KEYS[after.dist]
    given = {name: value for name, value in after if name != "dist" and value is not None}
    if set(given) != set(wanted):
        raise parameters.scenario.error(
            key,
            f"a {after.dist} stay takes {' and '.join(wanted)}, but this has "
            f"{' and '.join(given) or 'nothing'}. Give it just those keys.",
        )

    def value(name: str, least: float = 0) -> float:
        return parameters.number(f"{key}.{name}", given[name], least, _LONGEST)

    if after.dist == "fixed":
        return _uniform(value("days"), value("days"))
    if after.dist == "uniform":
        return _uniform(value("low"), value("high", value("low")))
    mean = value("mean")
    sd = mean if after.dist == "exponential" else value("sd")
    if sd <= mean * 1e-12 or mean < SHORTEST:
        return _uniform(mean, mean)
    if after.dist == "lognormal":
        spread = math.log1p((sd / mean) ** 2)
        return Stay("lognormal", math.log(mean) - spread / 2, math.sqrt(spread), mean, sd**2)
    return Stay("gamma", (mean / sd) ** 2, sd * (sd / mean), mean, sd**2)


def _uniform(low: float, high: float) -> Stay:
    low, high = (low, high) if high >= SHORTEST else (0.0, 0.0)
    return Stay("uniform", low, high, (low + high) / 2, (high - low) ** 2 / 12)
