"""All that a command asks of the data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from compare.observed.options import USUAL_START_AT, Source, Window
from compare.observed.reader import CASES, Observed, read_places
from compare.observed.remarks import Remarks
from scenarios.errors import InputError, whole_number


@dataclass(frozen=True)
class Query:
    source: Source
    window: Window
    place: str | Sequence[str] | None = None
    population: float | Sequence[float | None] | None = None
    """One for all places, or one for each."""
    days_fixed: bool = False
    """Whether `data` has chosen the days already, counting from the first row."""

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
        start_at = 0 if self.days_fixed else USUAL_START_AT
        return replace(self, window=replace(self.window, start_at=start_at))

    def read(self, wanted: Sequence[str] = CASES) -> list[Observed]:
        found = read_places(self.source, self.places, self.window, wanted)
        if len({observed.place for observed in found}) < len(found):
            raise InputError(f"{self.source.data}: --place names one place twice. Give each once.")
        if (
            len(found) > 1
            and isinstance(self.populations[0], int)
            and len({*self.populations}) == 1
        ):
            found[0].warnings.append(
                "One --population serves all places. Repeat it to give each its own."
            )
        if self.days_fixed and self.window.start_at == 0:
            for each in filter(_starts_early, found):
                each.warnings.append(
                    "These are the days that epitwin.data chose, with day 1 at the first row. To "
                    f"count from {USUAL_START_AT} cases, as is usual here, give it "
                    f"start_at={USUAL_START_AT}."
                )
        return found


def _starts_early(observed: Observed) -> bool:
    """Whether the table's first row has fewer cases than the usual day 1."""
    totals = observed.earlier if len(observed.earlier) else observed.frame["cumulative"]
    return bool(totals.iloc[0] < USUAL_START_AT)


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


def remarks_of(found: Sequence[Observed]) -> Remarks:
    return Remarks(
        gathered((observed.place, observed.notes) for observed in found),
        gathered((observed.place, observed.warnings) for observed in found),
    )


def _people(size: float) -> int:
    whole = int(size) if isinstance(size, float) and size.is_integer() else size
    return whole_number("--population", whole, 1)
