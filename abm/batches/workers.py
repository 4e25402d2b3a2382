"""Where blocks run: on threads, in processes, or on a Dask cluster. The runs are the same."""

import pickle
import signal
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Any

from abm import subclasses
from abm.batches.blocks import Block, Done, run_block
from abm.batches.cluster import CONNECT_SECONDS, connect
from abm.engines import Engine
from abm.memory import usable_memory
from abm.outside.engine import Finished, Stopped
from scenarios.errors import missing_extra

_IDLE_SECONDS = 20
# Below this many bytes of Mesa agents in all, starting processes takes longer than the runs.
_WORTH_PROCESSES = 3e8
_WORTH_SECONDS = 6


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Block], Future[Done]]
    count: Callable[[], int]
    """How many blocks run at once. A cluster may grow or shrink."""


@contextmanager
def workers(
    engine: Engine, jobs: int | None, scheduler: Any, bytes_a_run: int, runs: int
) -> Iterator[Workers]:
    """Workers for a batch. Leaving the context calls off whatever they have not finished."""
    if isinstance(engine.outside, Finished):
        place = _threads(1)
    elif scheduler is not None:
        place = _cluster(scheduler, not engine.is_own)
    else:
        count = min(runs, _jobs(jobs), usable_memory() // max(bytes_a_run, 1))
        brief = bytes_a_run * runs < _WORTH_PROCESSES and engine.seconds * runs < _WORTH_SECONDS
        if engine.code and jobs is None and brief:
            count = 1
        # The compiled engine releases the GIL; Mesa models hold it.
        place = _processes(count) if engine.code and count > 1 else _threads(max(count, 1))
    with place as ready:
        yield ready


def _jobs(jobs: int | None) -> int:
    if jobs is not None:
        return jobs
    from loky import cpu_count

    return int(cpu_count())


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    stop = threading.Event()

    def check() -> None:
        if stop.is_set():
            raise Stopped

    pool = ThreadPoolExecutor(count, "epitwin")
    try:
        yield Workers(lambda block: pool.submit(run_block, block, check), lambda: count)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    """Loky never imports the user's script again, so that needs no main guard."""
    from loky import get_reusable_executor

    pool = get_reusable_executor(count, timeout=_IDLE_SECONDS, initializer=_ignore_ctrl_c)
    try:
        yield Workers(lambda block: pool.submit(_run_packed, _pack(block)), lambda: count)
    except BaseException as error:
        pool.shutdown(kill_workers=True)
        if isinstance(error, BrokenExecutor):
            raise OSError("a worker process died, perhaps for lack of memory") from error
        raise


@contextmanager
def _cluster(scheduler: Any, sends_code: bool) -> Iterator[Workers]:
    """Dask runs a block again elsewhere if its worker is lost."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    own = not isinstance(scheduler, distributed.Client)
    client = connect(scheduler) if own else scheduler
    pool = client.get_executor(pure=False)
    python = _python() if sends_code else None
    try:
        found = client.run(sysconfig.get_python_version, on_error="ignore") if python else {}
        for address, theirs in found.items():
            _check_python(python, theirs, f"The worker at {address}")
        yield Workers(
            lambda block: pool.submit(_run_packed, _pack(block), python),
            lambda: sum(client.nthreads().values()),
        )
    except distributed.KilledWorker as error:
        raise OSError(
            f"the same runs ended {error.allowed_failures + 1} workers in turn, the last at "
            f"{error.last_worker.address}. See their logs, and if they ran out of memory, give "
            "each more of it or fewer threads"
        ) from None
    except BaseException as error:
        if client.status != "running" and isinstance(error, Exception):
            raise OSError("the connection to the scheduler was lost") from error
        raise
    finally:
        if client.status == "running":
            pool.shutdown(wait=False)
        if own:
            client.close(timeout=CONNECT_SECONDS)


def _pack(block: Block) -> bytes:
    return subclasses.pack(block, block.engine.code)


def _python() -> str:
    return sysconfig.get_python_version()


def _check_python(needed: str | None, found: str, worker: str) -> None:
    """A user's code travels as bytecode, which would crash another Python."""
    if needed not in (None, found):
        raise OSError(
            f"{worker} has Python {found}, and cannot run a model sent from Python {needed}. "
            "Use the same Python everywhere"
        )


def _run_packed(packed: bytes, python: str | None = None) -> Done:
    _check_python(python, _python(), "A worker that joined")
    with redirect_stdout(sys.stderr):  # what a user's model prints must not land in the JSON
        return run_block(pickle.loads(packed))


def _ignore_ctrl_c() -> None:
    """The terminal sends it to every process. The parent alone decides what to do."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
