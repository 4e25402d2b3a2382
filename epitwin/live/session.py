"""One browser tab's state, and the work that it sets going."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import solara
from mesa.visualization.utils import update_counter
from numpy.typing import NDArray

from abm.live import LiveModel
from epitwin.api.compare import compare
from epitwin.live.setups import Settings, Setup, Start
from epitwin.results.comparison import Comparison
from ode.twins.catalogue import suitable
from scenarios import progress
from scenarios.errors import InputError

_WAIT_SECONDS, _MOST_WAITS = 0.02, 250
_RECEIPT_SECONDS = 0.5
"""It is short, since a click on Step holds up the receipt that it waits for."""


class Shown(LiveModel):
    """The run on the page. SolaraViz resets it by calling this class with the session alone."""

    def __init__(self, session: "Session", setup: Setup | None = None) -> None:
        self.session = session
        self.setup: Setup = setup or session.run.peek().setup
        self.fault = ""
        self._stepping = threading.Lock()
        super().__init__(self.setup.scenario, self.setup.seed)

    def step(self) -> None:
        self.session.wait_for_frame()
        run = self.session.run.peek()  # another may have taken this one's place by now
        if not self.session.dragging:
            run.go_on(1)

    def go_on(self, days: int, check: Callable[[], None] = lambda: None) -> None:
        with self._stepping:  # a click may come before the thread that plays has stopped
            try:
                self.advance_to(self.day + days, check)
            except InputError as error:
                self.fault, self.running = str(error), False

    def today(self) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """The table and the picture of one day, though another thread may be playing."""
        with self._stepping:
            return self.table, self.picture()


class Session:
    def __init__(self, start: Start) -> None:
        self.choices = start.choices
        self.settings = solara.reactive(start.setup.settings)
        self.run: solara.Reactive[Shown] = solara.reactive(Shown(self, start.setup))
        """Always of the last settings that were valid."""
        self.judge = solara.reactive(list(start.judge))
        self.runs = solara.reactive(100)
        self.problem = solara.reactive("")
        self.busy = solara.reactive(False)
        self.sought: solara.Reactive[int | None] = solara.reactive(None)
        """The day that was asked for, until it is on show."""
        self.dragging = False
        """Play waits while the day's slider is held, so as not to pull it away."""
        self.restarts = solara.reactive(0)
        """SolaraViz keeps its buttons off once a run has ended. A new count renews them."""
        self._judged: solara.Reactive[tuple[Setup, Comparison] | None] = solara.reactive(None)
        self.runs_done: solara.Reactive[int | None] = solara.reactive(None)
        """None unless an ensemble is under way."""
        self.drawn = 0
        """The last of SolaraViz's updates that the page has drawn."""
        self.received = threading.Event()
        """Clear while the browser owes a receipt for its frames."""
        self._requests = 0
        self._swapping = threading.RLock()
        self._ensemble_stopped = threading.Event()

    @property
    def ensemble(self) -> Comparison | None:
        """That of the settings on show, if they have one."""
        judged = self._judged.value
        return judged[1] if judged and judged[0] is self.run.value.setup else None

    def wait_for_frame(self) -> None:
        """SolaraViz plays on while another thread draws. Solara takes that for an endless loop."""
        for _ in range(_MOST_WAITS):
            if self.drawn >= update_counter.peek() and not (self.busy.peek() or self.dragging):
                break
            time.sleep(_WAIT_SECONDS)
        self.received.wait(_RECEIPT_SECONDS)
        self.received.set()

    def choose(self, choice: str) -> None:
        settings, twins = self.settings.peek(), suitable(self.choices[choice])
        if choice != settings.choice:
            self.judge.value = []
        model = settings.model if settings.model in twins else twins[0]
        self.apply(replace(settings, choice=choice, model=model, changes={}))

    def change(self, keys: tuple[str, ...], text: str) -> None:
        settings = self.settings.peek()
        self.apply(replace(settings, changes={**settings.changes, **dict.fromkeys(keys, text)}))

    def apply(self, settings: Settings) -> None:
        """Show the same day under new settings."""
        if settings != self.settings.peek():
            self._request(settings, self.sought.peek())

    def seek(self, day: int) -> None:
        self._request(self.settings.peek(), day)

    def start_ensemble(self, runs: int) -> None:
        self.stop_ensemble()
        self._ensemble_stopped = stopped = threading.Event()
        self.runs_done.value = 0
        _in_background(lambda: self._compare(self.run.peek().setup, runs, stopped))

    def stop_ensemble(self) -> None:
        self._ensemble_stopped.set()
        self.runs_done.value = None

    def _request(self, settings: Settings, day: int | None) -> None:
        """A later request overtakes unfinished work."""
        with self._swapping:
            self._requests = request = self._requests + 1
            # Each is rendered as it is set, and a slider would jump back if `busy` came first.
            self.sought.value, self.settings.value, self.busy.value = day, settings, True

        def check() -> None:
            if self._requests != request:
                raise CancelledError

        _in_background(lambda: self._rerun(settings, day, check))

    def _rerun(self, settings: Settings, day: int | None, check: Callable[[], None]) -> None:
        """A run cannot go backwards, so any day is reached from day 0."""
        earlier, run, problem = self.run.peek(), None, ""
        try:
            if settings != earlier.setup.settings:
                run = Shown(self, Setup.of(settings, self.choices[settings.choice]))
                if settings.choice == earlier.setup.settings.choice:
                    run.advance_to(self.run.peek().day if day is None else day, check)
        except (InputError, MemoryError) as error:
            run, problem = None, str(error) or "These settings need more memory than is free."
        if run is None and day is not None:
            run = Shown(self)
            run.go_on(day, check)
        with self._swapping:
            check()
            if run:
                self._show(run)
            self.problem.value, self.sought.value, self.busy.value = problem, None, False

    def _show(self, run: Shown) -> None:
        earlier, self.run.value = self.run.peek(), run
        if run.setup is not earlier.setup:
            self.stop_ensemble()
            self._judged.value = None
        if run.running and not earlier.running:
            self.restarts.value += 1

    def _compare(self, setup: Setup, runs: int, stopped: threading.Event) -> None:
        result, judge = None, self.judge.peek() or None
        try:
            with progress.listening(_Counter(self.runs_done, stopped)):
                result = compare(
                    setup.scenario, runs, setup.seed, model=setup.settings.model, judge=judge
                )
            _ = result.bands  # worked out here, and not while the page is drawn
        except InputError as error:
            self.problem.value = str(error)
        finally:
            with self._swapping:
                if not stopped.is_set():
                    self._judged.value = None if result is None else (setup, result)
                    self.runs_done.value = None


class _Counter(progress.Listener):
    def __init__(self, done: solara.Reactive[int | None], stopped: threading.Event) -> None:
        self.done, self.stopped = done, stopped

    @contextmanager
    def task(self, description: str, total: int | None) -> Iterator[progress.Advance]:
        def advance(runs: int) -> None:
            if self.stopped.is_set():
                raise CancelledError
            self.done.value = (self.done.peek() or 0) + runs

        yield advance


def _in_background(work: Callable[[], None]) -> None:
    def run() -> None:
        with suppress(CancelledError):
            work()

    threading.Thread(target=run, daemon=True).start()
