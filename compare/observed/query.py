"""All that a command asks of the data, and how that is recorded in its result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from compare.observed.cells import LARGEST_FILE
from compare.observed.options import USUAL_START_AT, Source, Window, span_text
from compare.observed.reader import CASES, Observed, read_places
from epitwin.folders.request import digest
from scenarios.errors import InputError, whole_number
from scenarios.reading.text import read_bytes


@dataclass(frozen=True)
class Query:
    source: Source
    window: Window
    place: str | Sequence[str] | None = None
    population: float | Sequence[float] | None = None
    """One for all places, or one for each."""

    @property
    def places(self) -> list[str | None]:
        if not self.place:
            return [None]
        return [self.place] if isinstance(self.place, str) else [*self.place]

    @property
    def populations(self) -> list[int | None]:
        asked = self.population
        given = asked if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
        sizes = [None if size is None else _people(size) for size in given] or [None]
        if len(sizes) not in (1, len(self.places)):
            raise InputError(
                f"There are {len(sizes)} --population for {len(self.places)} --place. "
                "Give one for each place, in the same order."
            )
        return sizes * (len(self.places) // len(sizes))

    def from_usual_start(self) -> "Query":
        """With day 1 at the usual number of cases, unless another was asked for."""
        if self.window.start_at is not None:
            return self
        return replace(self, window=replace(self.window, start_at=USUAL_START_AT))

    def read(self, wanted: Sequence[str] = CASES) -> list[Observed]:
        found = read_places(self.source, self.places, self.window, wanted)
        if len({observed.place for observed in found}) < len(found):
            raise InputError(f"{self.source.path}: --place names one place twice. Give each once.")
        if (
            len(found) > 1
            and isinstance(self.populations[0], int)
            and len({*self.populations}) == 1
        ):
            found[0].warnings.append(
                "One --population serves all places. Repeat it to give each its own."
            )
        return found

    def options(self) -> dict[str, Any]:
        """The options as they would be typed."""
        places = {"place": self.places, "population": self.populations}
        return typed_options(self.source, self.window) | places


def typed_options(source: Source, window: Window) -> dict[str, Any]:
    """The options behind a source and a window, for a `Request`."""
    return {
        "place": source.place,
        "column": source.column,
        "columns": ",".join(source.names or ()) or None,
        "kind": source.kind,
        "date_order": source.date_order,
        "decimal": source.decimal,
        "deaths": source.deaths,
        "recovered": source.recovered,
        "sheet": source.sheet,
        "start_at": window.start_at,
        "days": window.days and span_text(window.days),
        "from": window.from_date,
        "to": window.to_date,
        "wave": window.wave,
        "breaks": ",".join(map(str, window.breaks or ())) or None,
        "first_day": window.first_day,
    }


def fingerprints(source: Source) -> list[str]:
    """A hash of each file, so that a result of changed data counts as a different one."""
    paths = filter(None, (source.path, source.deaths, source.recovered))
    return [digest(read_bytes(Path(path).expanduser(), LARGEST_FILE)) for path in paths]


def gathered(remarks: Iterable[tuple[str | None, Sequence[str]]]) -> list[str]:
    """Remarks about several places or models. Those that not all share say whose they are."""
    groups = list(remarks)
    return list(
        dict.fromkeys(
            remark if all(remark in others for _, others in groups) else f"{name}: {remark}"
            for name, own in groups
            for remark in own
        )
    )


def remarks_of(found: Sequence[Observed]) -> dict[str, list[str]]:
    """The reader's notes and warnings, for a summary."""
    return {
        "notes": gathered((observed.place, observed.notes) for observed in found),
        "warnings": gathered((observed.place, observed.warnings) for observed in found),
    }


def _people(size: float) -> int:
    whole = int(size) if isinstance(size, float) and size.is_integer() else size
    return whole_number("--population", whole, 1)
