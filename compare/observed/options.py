"""What to read and how, and which days of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from compare.observed.dates import DATE_ORDERS, Date
from compare.observed.headings import MEASURES
from compare.observed.inputs import Input
from compare.observed.periods import UNITS
from scenarios.errors import InputError, choose, whole_number

LINE_LIST = "line-list"
KINDS = ("daily", "cumulative", LINE_LIST)
DECIMAL_MARKS = (".", ",")
# Where the study of waves starts counting days: below it, counts are too noisy to take logs of.
USUAL_START_AT = 50


@dataclass(frozen=True)
class Source:
    """Data and how to read them. Whatever is left out is worked out from the data."""

    data: Input
    place: str | None = None
    column: str | None = None
    """The column of cases behind `cumulative` and `new`."""
    names: Sequence[str] | None = None
    """The names of the columns of a file with no header."""
    kind: str | None = None
    """One of `KINDS`, or several such as "cumulative,recovered=daily"."""
    date_order: str | None = None
    decimal: str | None = None
    deaths: Input | None = None
    recovered: Input | None = None
    sheet: str | None = None
    warning: str | None = None
    """What the data are known to lack."""
    time: str | None = None
    """The column of times, or several such as "year,week", or "rows"."""
    time_unit: str | None = None
    """One of `UNITS`, or a number of days."""
    total: str | None = None
    """The part of a place that is the total of the others, or "none"."""

    def __post_init__(self) -> None:
        for option, value, known in (
            ("--date-order", self.date_order, DATE_ORDERS),
            ("--decimal", self.decimal, DECIMAL_MARKS),
        ):
            if value is not None:
                choose(option, value, known)
        for entry in items(self.kind):
            measure, _, kind = map(str.strip, entry.rpartition("="))
            choose("--kind", measure or "cases", MEASURES)
            choose("--kind", kind, KINDS if measure in ("", "cases") else KINDS[:2])
        unit = self.time_unit
        if unit is not None and not (unit.isdecimal() and 0 < int(unit) <= 366):
            choose("--time-unit", unit, (*UNITS, "a number of days up to 366"))

    def kind_for(self, measure: str) -> str | None:
        """The kind that the user gave for a measure, or else for all."""
        entries = (entry.replace(" ", "").rpartition("=") for entry in items(self.kind))
        kinds = {name: kind for name, _, kind in entries}
        return kinds.get(measure) or kinds.get("")

    @property
    def inputs(self) -> dict[str, Input]:
        """By the measure that each holds."""
        given = {"cases": self.data, "deaths": self.deaths, "recovered": self.recovered}
        return {measure: each for measure, each in given.items() if each is not None}


@dataclass(frozen=True)
class Window:
    """Which days to take. Day 1 is the first with `start_at` cumulative cases, or the first row."""

    start_at: float | None = None
    days: str | tuple[int, int] | None = None
    """`"A:B"` or `(A, B)`, inclusive. Either end of the text may be left out."""
    from_date: Date | None = None
    to_date: Date | None = None
    wave: int | None = None
    breaks: Sequence[int | Date] | None = None
    """The days or dates that start a new fragment, where waves are set by hand."""
    first_day: int | None = None
    """The model day of the first row taken: 0, or what the file's day column says."""

    def __post_init__(self) -> None:
        if self.start_at is not None and not self.start_at >= 0:
            raise InputError(f"--start-at is {self.start_at}. Give a number of cases, 0 or more.")
        if self.wave is not None:
            whole_number("--wave", self.wave, 1)
        if self.first_day is not None:
            whole_number("--first-day", self.first_day, 0)
        self.day_range()

    @property
    def dated(self) -> bool:
        return self.from_date is not None or self.to_date is not None

    def day_range(self, option: str = "--days") -> tuple[int, int | None]:
        """The first and last day asked for; None for no last day."""
        if self.days is None:
            return 1, None
        text = span_text(self.days)
        try:
            low, high = (int(end) if end.strip() else None for end in text.split(":"))
        except ValueError:
            raise InputError(f"{option} is '{text}'. Give two whole days, such as 1:34.") from None
        first = 1 if low is None else low
        if first < 1 or (high is not None and high < first):
            raise InputError(
                f"{option} is '{text}'. Days count from 1, and the earlier comes first, as in 1:34."
            )
        return first, high


def items(given: str | Iterable[Any] | None) -> list[str]:
    """The entries of an option that takes a list, or text with commas, or a list of such texts."""
    texts = [given] if isinstance(given, str) else [] if given is None else given
    return [entry.strip() for text in texts for entry in str(text).split(",") if entry.strip()]


def span_text(span: str | Iterable[float | None]) -> str:
    """A pair such as (1, 34) as it would be typed, 1:34."""
    return (
        span if isinstance(span, str) else ":".join("" if end is None else str(end) for end in span)
    )
