"""What `--vary` says: a key, and its values or its bounds."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from scenarios.errors import InputError
from scenarios.reading.documents import to_document
from scenarios.reading.overrides import full_key, read_value, split_settings
from scenarios.schema import Scenario

Vary: TypeAlias = Mapping[str, Any] | Iterable[str] | str | None
"""`{"beta": [0.1, 0.2], "gamma": "0.1:0.3:5"}`, or texts as `--vary` takes them."""

MOST_POINTS = 100_000
_WHOLE_KEYS = ("days", "population", "grid.width", "grid.height", "network.seed")
_RANGE = re.compile(r"([^:,\"']*):([^:,]*)(?::([^:,]*?))?(:?log)?")


@dataclass(frozen=True)
class Axis:
    key: str
    """As the user wrote it."""
    full_key: str
    text: str
    """The values as they would be typed."""

    @property
    def option(self) -> str:
        return f"{self.key}={self.text}"

    def values(self) -> list[Any]:
        """From `1,2,8`, `LOW:HIGH:COUNT` or `LOW:HIGH:COUNT:log`."""
        found = _RANGE.fullmatch(self.text)
        if not found:
            entries = _split(self.text)
            if not all(entries):
                raise self._error("the list has an empty entry. Write it as 1,2,8")
            return [read_value(entry) for entry in entries]
        count = (found[3] or "").strip()
        if not (count.isdecimal() and len(count) < 9 and int(count) <= MOST_POINTS):
            raise self._error(f"a range needs a count, up to {MOST_POINTS:,}, as in LOW:HIGH:5")
        if not int(count):
            raise self._error("the range is empty. Give a count of 1 or more")
        low, high = self._ends(found)
        if int(count) == 1 and low != high:
            raise self._error("one value cannot reach both ends. Give a count of 2 or more")
        return list(dict.fromkeys(self.at(share) for share in np.linspace(0, 1, int(count))))

    def check_bounds(self) -> None:
        """For designs that choose their own values: `LOW:HIGH` or `LOW:HIGH:log`."""
        found = _RANGE.fullmatch(self.text)
        if not found or found[3]:
            raise self._error("here the values are sampled. Give just the bounds, as LOW:HIGH")
        if len(set(self._ends(found))) == 1:
            raise self._error("the range is empty. Give a HIGH above LOW")

    def at(self, share: float) -> float:
        """The value that lies a share of the way through a range."""
        found = _RANGE.fullmatch(self.text)
        if not found:
            raise self._error("this is not a range. Write it as LOW:HIGH")
        low, high = self._ends(found)
        value = low * (high / low) ** share if found[4] else low + (high - low) * share
        value = float(f"{value:.12g}")  # 0.3, and not 0.30000000000000004
        whole = self.full_key in _WHOLE_KEYS or (value.is_integer() and abs(value) < 1e15)
        return round(value) if whole else value

    def _ends(self, found: re.Match[str]) -> tuple[float, float]:
        try:
            low, high = float(found[1]), float(found[2])
        except ValueError:
            low = high = math.nan
        if not math.isfinite(high - low):
            raise self._error("the ends of a range must be numbers, as in 0.1:0.5")
        if low > high:
            raise self._error("the range is empty, since LOW is above HIGH. Swap them")
        if found[4] and low <= 0:
            raise self._error("a log range cannot reach 0. Give a LOW above it")
        return low, high

    def _error(self, message: str) -> InputError:
        return InputError(f"--vary {self.option}: {message}.")


def read_axes(scenario: Scenario, vary: Vary, pairs_are_bounds: bool = False) -> list[Axis]:
    if isinstance(vary, Mapping):
        given = [(str(key), _typed(values, pairs_are_bounds)) for key, values in vary.items()]
    else:
        texts = [vary] if isinstance(vary, str) else vary or ()
        given = [pair for text in texts for pair in split_settings([text], "--vary").items()]
    axes = [Axis(key, resolve_key(scenario, key, "--vary"), text) for key, text in given]
    check_distinct([axis.full_key for axis in axes])
    return axes


def resolve_key(scenario: Scenario, key: str, where: str) -> str:
    try:
        return full_key(to_document(scenario), key)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def check_distinct(keys: list[str]) -> None:
    for index, key in enumerate(keys):
        if key in keys[:index]:
            raise InputError(f"{key} is varied twice. Give all its values in one place.")


def as_text(value: Any) -> str:
    """A value as it would be typed."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)} = {_as_toml(each)}" for key, each in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _as_toml(value: Any) -> str:
    return json.dumps(value) if isinstance(value, str) else as_text(value)


def _typed(values: Any, pairs_are_bounds: bool) -> str:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return as_text(values).strip()
    texts = [as_text(value) for value in values]
    return ":".join(texts) if pairs_are_bounds and len(texts) == 2 else ",".join(texts)


def _split(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    entries, depth = [""], 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth == 0:
            entries.append("")
        else:
            entries[-1] += token
    return [entry.strip() for entry in entries]
