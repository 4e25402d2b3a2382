"""The scenario file's `[groups]`."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from scenarios import limits
from scenarios.errors import InputError
from scenarios.values import (
    Each,
    Loaded,
    Names,
    Number,
    OneOrEach,
    Rows,
    Table,
    Written,
    as_list,
    number,
    numbers,
)


class Source(Table):
    """A file, and the part of it to read."""

    file: Loaded
    sheet: str | None = None
    column: str | None = None


_Matrix = list[Each] | str | Source
"""As a file may give one."""


def _matrix(value: Any) -> Rows | Source:
    if isinstance(value, dict):
        return Source.model_validate(value)
    if not isinstance(rows := as_list(value), list) or not rows:
        raise InputError(f"{value!r} is not a matrix. Give a file, or rows as in [[9, 4], [2, 8]].")
    return Rows(map(numbers, rows))


class Layer(Table):
    matrix: Annotated[Rows | Source, PlainValidator(_matrix, _Matrix)]
    weight: Number = 1


class WeightedSource(Source):
    """A short form of `Layer`, which is spelt out as its file is read."""

    weight: Number = 1


def _contacts(value: Any) -> Any:
    if not isinstance(value, dict) or "file" in value:
        return _matrix(value)
    return _Layers.model_validate({"layers": value}).layers


def _sizes(value: Any) -> Any:
    if not isinstance(value, dict):
        return numbers(value)
    if "file" in value:
        return Source.model_validate(value)
    return {str(name): number(size) for name, size in value.items()}


def _merge(value: Any) -> Any:
    return _Merged(groups=value).groups if isinstance(value, dict) else numbers(value)


class _Layers(Table):
    layers: dict[str, Layer] = Field(min_length=1, max_length=limits.LAYERS)


class _Merged(Table):
    groups: dict[str, Names]


_Sizes = Each | dict[str, Written] | Source
_Merge = Each | dict[str, Names]
_Contacts = Annotated[
    Rows | Source | dict[str, Layer],
    PlainValidator(_contacts, _Matrix | dict[str, list[Each] | str | Layer | WeightedSource]),
]


class Groups(Table):
    names: Names | None = None
    sizes: Annotated[_Sizes, PlainValidator(_sizes, _Sizes | str)]
    contacts: _Contacts | None = None
    reciprocal: bool = False
    bands: OneOrEach | None = None
    merge: Annotated[_Merge, PlainValidator(_merge, _Merge)] | None = None

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Groups) and self._text() == other._text())

    def __hash__(self) -> int:
        return hash(self._text())

    __slots__ = ("_known",)  # unlike a cached property, a slot does not pass to a changed copy

    def _text(self) -> str:
        if (text := getattr(self, "_known", None)) is None:
            object.__setattr__(self, "_known", text := repr(self))
        return text
