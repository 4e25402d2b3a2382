"""What may be written for a key: numbers, people, names, lists and files."""

import re
import sys
from collections.abc import Iterator
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import Annotated, Any, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from scenarios import limits
from scenarios.errors import InputError
from scenarios.expressions.parser import parse
from scenarios.files import digest

REST = "rest"
COPY = "input-"
"""How the names of the copies in a result folder start."""


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)


def copy_name(path: Path, checksum: str) -> str:
    stem = re.sub(rf"^{COPY}|-[0-9a-f]{{12}}$|[^\w-]", "", path.stem)[:60]
    return f"{COPY}{stem}-{checksum[:12]}.csv"


class Loaded:
    """What was read from a file. Two are equal if they hold the same, however they were saved."""

    def __init__(
        self,
        path: Path,
        part: tuple[str | None, str | None],
        labels: tuple[str, ...] | None,
        values: NDArray[np.float64],
        text: str,
        remark: str | None = None,
    ) -> None:
        self.path, self.labels, self.values, self.remark = path, labels, values, remark
        self.part = part
        """The sheet and the column that were asked for."""
        self.text = text
        """All that was read and no more, as plain CSV."""
        self.copy = copy_name(path, digest(text.encode()))

    @property
    def is_in_memory(self) -> bool:
        """Whether it came from Python, and so has no file but its copy."""
        return not self.path.is_absolute()

    def pieces(self) -> Iterator[bytes]:
        """The content of its copy."""
        yield self.text.encode()

    def __repr__(self) -> str:
        return self.copy

    def __deepcopy__(self, _: Any) -> "Loaded":
        return self


class Rows(tuple[tuple[float | str, ...], ...]):
    """A matrix that is typed in. Scenarios are compared by their repr, so it keeps its own."""

    @cached_property
    def _shown(self) -> str:
        return super().__repr__()

    def __repr__(self) -> str:
        return self._shown


def number(value: Any) -> float | str:
    if isinstance(value, str):
        parse(value)
        return value
    if isinstance(value, list | tuple):
        raise InputError(
            "a list does not fit here. Give a number, or an expression in quotes. A value for "
            "each group goes in [parameters], and is then used by its name."
        )
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{value!r} is not a number. Give a number, or an expression in quotes.")
    if not abs(cast(float, value)) <= sys.float_info.max:
        raise InputError("the value is not finite. Give an ordinary number.")
    return int(value) if isinstance(value, Integral) else float(value)


def numbers(value: Any) -> tuple[float | str, ...]:
    value = as_list(value)
    if not (isinstance(value, list) and value):
        raise InputError(f"{value!r} is not a list of numbers. Write one as [1, 2, 3].")
    return tuple(map(number, value))


def one_or_each(value: Any) -> float | str | tuple[float | str, ...]:
    return numbers(value) if isinstance(as_list(value), list) else number(value)


def as_list(value: Any) -> Any:
    """Tuples and arrays as lists. Anything else stays as it is."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


def _people(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(group): _count(each) for group, each in value.items()}
    value = as_list(value)
    return tuple(map(_count, value)) if isinstance(value, list) else _count(value)


def _count(value: Any) -> float | str:
    if not isinstance(value, str):
        return number(value)
    if value.strip().casefold() == REST:
        return REST
    parse(value.strip().removesuffix("%"))
    return value.strip()


def whole(least: int, most: int) -> PlainValidator:
    def check(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
            raise InputError(f"{value!r} is not a whole number. Give one, with no quotes.")
        count = int(cast(float, value))
        if not least <= count <= most:
            raise InputError(f"{count:,} is past the limit. Give {least:,} to {most:,}.")
        return count

    return PlainValidator(check, Annotated[int, Field(ge=least, le=most)])


def _weighted(value: Any) -> Any:
    """A name, or a list of names, is short for a table in which each has the weight 1."""
    listed = [value] if isinstance(value, str) else value
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        return value
    if len(set(listed)) < len(listed):
        raise InputError("a compartment is named twice. Name it once, or give a table of weights.")
    return dict.fromkeys(listed, 1)


def _names(value: Any) -> tuple[str, ...]:
    listed = [value] if isinstance(value, str) else as_list(value)
    if not (isinstance(listed, list) and listed and all(isinstance(n, str) for n in listed)):
        raise InputError(f"{value!r} names nothing. Give a name in quotes, or a list of names.")
    return tuple(listed)


Written = float | str
Each = tuple[Written, ...]
_Counts = Written | Each | dict[str, Written]
# A validator's second argument is what a file may hold there, for the JSON Schema.
Number = Annotated[Written, PlainValidator(number, Written)]
Numbers = Annotated[Each, PlainValidator(numbers, Each)]
OneOrEach = Annotated[Written | Each, PlainValidator(one_or_each, Written | Each)]
People = Annotated[_Counts, PlainValidator(_people, _Counts)]
Names = Annotated[tuple[str, ...], PlainValidator(_names, str | list[str])]
Side = Annotated[int, whole(1, limits.CELLS)]
Weights = Annotated[
    dict[str, Number],
    Field(min_length=1),
    BeforeValidator(_weighted, str | list[str] | dict[str, Written]),
]
