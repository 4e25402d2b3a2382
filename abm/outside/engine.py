"""What a batch asks of agents from elsewhere, and a user's code made to give it."""

import contextlib
import random
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from abm.outside.functions import read_frame
from abm.outside.records import Records, Run, daily, without_a_rate
from abm.outside.reporters import Ties
from abm.subclasses import is_library_file
from scenarios.errors import InputError, ResumableError
from scenarios.rules.outside import arguments
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario

_SEEDS = 2**31
_STRIDE = 1_327_217_885
"""Odd, so that the runs of one batch never share a seed."""
_ONE_AT_A_TIME = threading.Lock()


class ModelError(ResumableError):
    """The user's own code failed. The runs before it are sound, and are kept."""


class Stopped(BaseException):
    """The batch was called off."""


class Outside(Protocol):
    def run(self, scenario: Scenario, seed: int, run: int, check: Callable[[], None]) -> Run: ...


@dataclass(frozen=True)
class Finished:
    """Runs that were made already."""

    runs: Sequence[Run]
    settings: Sequence[tuple[dict[str, float], range]] = ()
    """The values of the keys in which they differ, each with its runs."""

    def run(self, scenario: Scenario, seed: int, run: int, check: Callable[[], None]) -> Run:
        return self.runs[run]


@dataclass(frozen=True)
class Code:
    """A Mesa model's class, or a function."""

    code: Any
    name: str
    ties: Ties | None = None
    """Settled on a trial run, so that all runs are read alike."""
    late: bool = False

    def run(self, scenario: Scenario, seed: int, run: int, check: Callable[[], None]) -> Run:
        records, ties = self.records(scenario, seed_of(seed, run), check)
        return daily(scenario, records, self.ties or ties, records.spacing)

    def given(self, scenario: Scenario) -> dict[str, Any]:
        """What reaches the user's code of a scenario."""
        own = (
            {}
            if isinstance(self.code, type)
            else Parameters(scenario).every() | {"N": scenario.size}
        )
        return own | arguments(scenario)

    def timed(self, scenario: Scenario) -> "Code":
        """With the moment at which a Mesa model collects found out."""
        if not isinstance(self.code, type):
            return self
        from abm.outside.mesa_models import collects_late

        with self._trying(0):
            return replace(self, late=collects_late(self.code, scenario))

    def records(
        self, scenario: Scenario, seed: int, check: Callable[[], None] = lambda: None
    ) -> tuple[Records, Ties]:
        with self._trying(seed):
            if isinstance(self.code, type):
                from abm.outside.mesa_models import run_model

                records, ties = run_model(self.code, scenario, seed, self.late, check)
            else:
                records, ties = read_frame(
                    self.code(self.given(scenario), seed), self.name, scenario
                )
        return records, without_a_rate(scenario, records, ties)

    @contextmanager
    def _trying(self, seed: int) -> Iterator[None]:
        try:
            with _seeded(seed):
                yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise ModelError(
                f"{self.name} failed with the seed {seed}{_place(error)}: {type(error).__name__}: "
                f"{str(error).rstrip('.')}. Mend it, or check the scenario's [agents] arguments."
            ) from error


def seed_of(seed: int, run: int) -> int:
    """One whole number that any simulator takes."""
    start = int(np.random.SeedSequence(seed).generate_state(1)[0])
    return (start + _STRIDE * run) % _SEEDS


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Many models draw from the global generators too, as NetworkX does unless told otherwise.

    These get streams of their own, or they would repeat the draws of the model's.
    """
    first, second = np.random.SeedSequence(seed, spawn_key=(1,)).generate_state(2).tolist()
    with _ONE_AT_A_TIME:
        before = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(first)
        np.random.seed(second)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])  # noqa: NPY002


def _place(error: BaseException) -> str:
    """The innermost line of the user's own, or else of any code that is not ours."""
    ours = str(Path(__file__).parent)
    raised = [error, *filter(None, [error.__cause__])]
    every = [frame for each in raised for frame in traceback.extract_tb(each.__traceback__)]
    frames = [each for each in every if not each.filename.startswith((ours, contextlib.__file__))]
    chosen = [frame for frame in frames if not is_library_file(frame.filename)] or frames
    return f", in {chosen[-1].filename}, line {chosen[-1].lineno}" if chosen else ""
