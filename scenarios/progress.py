"""How long work reports on itself. Nothing is shown unless a listener is installed."""

import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Advance = Callable[[int], None]
Item = TypeVar("Item")

_LONG_SECONDS = 0.25

COMPILING = "Compiling for this machine: up to half a minute, once for each kind of scenario."


class Listener:
    """The silent listener. The command line installs one that draws."""

    def note(self, message: str) -> None:
        """Hear a passing remark, such as what is being waited for."""

    def reusing(self, runs: int) -> None:
        """Hear that so many runs were found finished."""

    def expecting(self, runs: int, seconds: float, disk_bytes: float) -> None:
        """Hear what a large batch is likely to cost."""

    def found(self, result: Any) -> None:
        """Hear of a result before its files are written, which may take seconds."""

    @contextmanager
    def task(self, description: str, total: int | None) -> Iterator[Advance]:
        """Follow one piece of work, which calls the function given with each count done."""
        yield lambda _: None


SILENT = Listener()
_listener = ContextVar("listener", default=SILENT)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def listener() -> Listener:
    return _listener.get()


def note(message: str) -> None:
    listener().note(message)


@contextmanager
def task(description: str, total: int | None) -> Iterator[Advance]:
    """Report on a piece of work. All inside it stays silent, so there is one bar at a time."""
    with _listener.get().task(description, total) as advance, listening(SILENT):
        yield advance


def if_long(description: str, items: Iterable[Item]) -> Iterator[Item]:
    """The items, with a report on those that are still to come after a quarter of a second."""
    rest, began = iter(items), time.monotonic()
    for done, item in enumerate(rest, 1):
        yield item
        if time.monotonic() - began > _LONG_SECONDS:
            total = len(items) if isinstance(items, Sized) else None
            with listener().task(description, total) as advance:
                advance(done)
                for later in rest:
                    yield later
                    advance(1)
