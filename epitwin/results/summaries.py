"""Findings as a JSON summary, and a summary as findings again.

A field's name is its key. The fields named in `spread` have no key of their own: their entries
stand beside the others. A field that is added later needs a default, for the folders that lack it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

Findings = TypeVar("Findings")

_fields: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def summarised(findings: object, *spread: str) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    for name, value in json_safe(findings).items():
        _merge(summary, value if name in spread else {name: value})
    return summary


def restored(kind: type[Findings], summary: Mapping[str, Any], *spread: str) -> Findings:
    """Keys that the findings do not have are passed over."""
    entries = {**summary, **dict.fromkeys(spread, summary)}
    fields = _fields(kind)
    return kind(**{name: _typed(fields[name], entries[name]) for name in fields if name in entries})


def json_safe(value: Any) -> Any:
    """Plain Python values alone. What is not finite becomes None, since JSON has no NaN."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | float | None):
        return None if isinstance(value, float) and not math.isfinite(value) else value
    if isinstance(value, Mapping):
        return {str(key): json_safe(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [json_safe(each) for each in value]
    return json_safe(vars(value)) if is_dataclass(value) else value


def _merge(summary: dict[str, Any], entries: Mapping[str, Any]) -> None:
    for key, value in entries.items():
        if isinstance(summary.get(key), dict):
            _merge(summary[key], value)
        else:
            summary[key] = value


def _typed(kind: Any, value: Any) -> Any:
    """Where a number was not finite, and so is null, it comes back as NaN."""
    origin, inner = get_origin(kind), get_args(kind)
    if value is None:
        return math.nan if kind is float else None
    if origin is UnionType:
        *others, last = (each for each in inner if each is not NoneType)
        return _typed(next((each for each in others if _could_be(each, value)), last), value)
    if origin is Mapping:
        return {key: _typed(inner[1], each) for key, each in value.items()}
    if origin is Sequence:
        return [_typed(inner[0], each) for each in value]
    if isinstance(kind, type) and is_dataclass(kind):
        return restored(kind, value)
    return tuple(value) if origin is tuple else value


def _could_be(kind: type, value: Any) -> bool:
    """Of several kinds of findings, the first whose keys are all there is taken."""
    return _fields(kind).keys() <= value.keys() if is_dataclass(kind) else True
