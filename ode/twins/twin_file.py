"""`twin.json`: a learned twin as data. docs/reference/learning.md has the format."""

import json
import re
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ode.system import Array
from scenarios import limits
from scenarios.errors import InputError
from scenarios.files import digest
from scenarios.text import decode, read_bytes

FILE, VERSION = "twin.json", 1
MEMORY, CLOSURE = "memory", "closure"
_SHARED = ("c", "i", "r", "v", "u")
INPUTS = {
    MEMORY: (*_SHARED, "m1", "m2", "m3"),
    CLOSURE: (*_SHARED, "II", "IO", "SI", "SO", "OS", "e"),
}
OUTPUTS = {
    MEMORY: tuple(f"{letter}{at}" for at in (1, 2, 3) for letter in "ABCD"),
    CLOSURE: ("TI", "TO"),
}
"""Besides these, `F0` scales the first transition, and so on."""

_Positive = Annotated[float, Field(gt=0)]


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Form(_Data):
    """The learned terms. `learned` says what they mean."""

    kind: Literal["memory", "closure"]
    stages: Annotated[int, Field(ge=1, le=100)]
    shaped: bool
    closed: Annotated[float, Field(ge=0, le=1)]
    level: _Positive
    rate: _Positive
    settings: dict[str, tuple[float, float]]
    terms: dict[str, dict[str, float]]
    """For each output, the coefficient of each term, such as "1", "c" or "c*m1"."""

    @property
    def coefficients(self) -> Array:
        return np.array([each for terms in self.terms.values() for each in terms.values()])

    def with_coefficients(self, values: Array) -> "Form":
        given = iter(values.tolist())
        terms = {name: {term: next(given) for term in each} for name, each in self.terms.items()}
        return self.model_copy(update={"terms": terms})

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        inputs = {"1", *INPUTS[self.kind], *(f"z{at + 1}" for at in range(len(self.settings)))}
        for output, terms in self.terms.items():
            if output not in OUTPUTS[self.kind] and not re.fullmatch(r"F\d+", output):
                raise ValueError(f"there is no output {output}")
            for term in terms:
                if not inputs.issuperset(factors_of(term)):
                    raise ValueError(f"there is no term {term}")
        if any(low >= high for low, high in self.settings.values()):
            raise ValueError("a setting has no range")
        return self


class Cuts(_Data):
    """The trial cuts in contacts that a twin was trained on."""

    depths: tuple[float, float]
    takeoff: tuple[int, int] | None
    """If they waited for takeoff: its earliest and its latest day within the bounds."""
    eased: bool
    """Whether some were made shallower, since they left the outbreak's return to chance."""


class Twin(_Data):
    scenario: str
    engine: str
    verdict: Literal["agrees", "undecided", "differs"]
    """The worst at the held-out settings, or `differs` if it did at any other."""
    judged: tuple[str, ...] | None
    tolerance: _Positive
    structure: dict[str, str]
    seen: dict[str, tuple[float, float] | str]
    cuts: Cuts | None
    counted: float
    """The least share of the runs that counted, at any held-out setting."""
    higher_peak: float
    """The most by which the median run's own peak was above the twin's there, as a share."""
    form: Form | Literal["classic", "structured", "pair", "households"]

    @property
    def checksum(self) -> str:
        """Of the values, so that another layout or other line ends do no harm."""
        order = [] if isinstance(self.form, str) else [*self.form.settings]  # which z is which
        return digest(json.dumps([self.model_dump(mode="json"), order], sort_keys=True).encode())

    def to_json(self) -> str:
        content = {"format_version": VERSION, "checksum": self.checksum}
        return json.dumps(content | self.model_dump(mode="json"), indent=2) + "\n"


def factors_of(term: str) -> tuple[str, str]:
    first, _, second = term.partition("*")
    return first, second or "1"


def read_twin(path: Path) -> Twin:
    if not path.is_file():
        raise InputError(
            f"{path}: there is no such file. Name a folder that epitwin learn wrote, or if that "
            "was stopped, run its command again to finish it."
        )
    text = decode(read_bytes(path, limits.FILE_BYTES), str(path))
    try:
        content = json.loads(text)
        version, checksum = content.pop("format_version"), content.pop("checksum", None)
        newer = version > VERSION
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise _damaged(path, "it is cut short, or is no learned twin") from None
    if newer:
        raise InputError(
            f"{path}: format version {version} is newer than this epitwin, which reads version "
            f"{VERSION}. Upgrade epitwin."
        )
    try:
        twin = Twin.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = first["loc"][0] if first["loc"] else "its content"
        raise _damaged(path, f"it is no learned twin ({place}: {first['msg']})") from None
    if checksum != twin.checksum:
        raise _damaged(path, "it is damaged or changed, and does not match its checksum")
    return twin


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}. Restore it, or run epitwin learn again.")
