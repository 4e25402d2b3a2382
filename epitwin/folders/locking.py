"""Choosing a folder, and keeping other commands out of it."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from epitwin.folders import records
from epitwin.folders.request import Request
from scenarios.errors import InputError

_LOCK = ".lock"
_DEFAULT_PARENT = Path("results")


@contextmanager
def claimed(folder: Path, fresh: bool) -> Iterator[None]:
    """Hold the folder's lock. Folders made here are removed again if nothing is put in them."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    made += [folder, _DEFAULT_PARENT] if fresh else []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = _lock(folder)
    except Timeout:
        raise InputError(
            f"{folder}: another command is writing to this folder. "
            "Wait for it to end, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: this cannot be used as a folder ({error.strerror}). Choose another --out."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
        for path in (folder / records.UNFINISHED, *made):
            with suppress(OSError):
                path.rmdir()


def default_folder(request: Request) -> Path:
    """A new folder, unless this very request was cut off in an earlier one."""
    name = re.sub(r"[^\w]+", "-", request.scenario.name if request.scenario else "")[:40]
    prefix = f"{name}-{request.command}".strip("-")
    for folder in sorted(_DEFAULT_PARENT.glob(f"{prefix}-*"), reverse=True):
        if records.matching(request, records.begun_in(folder)) and not _is_locked(folder):
            return folder
    stem = f"{prefix}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in count(1):
        folder = _DEFAULT_PARENT / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError:
            pass  # claiming it reports the cause
        break
    return folder


def _is_locked(folder: Path) -> bool:
    try:
        _lock(folder).release()
    except OSError:
        return True
    return False


def _lock(folder: Path) -> BaseFileLock:
    """Where a network's file system refuses locks, a file that names this process serves."""
    lock: BaseFileLock = FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        lock = SoftFileLock(folder / f"{_LOCK}-holder")
        lock.acquire(blocking=False)
    return lock
