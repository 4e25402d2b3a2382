"""A result's folder: claimed before the work starts, and filled once it is done.

Work in progress lives in `.unfinished/IDENTITY/`, which the same request finds again after a
crash. The finished files are made there too, and moved into place with `summary.json` last, so
an earlier result stays whole until its successor is ready.
"""

import json
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from filelock import FileLock, Timeout

from compare.results import files
from compare.results.request import Request
from compare.results.result import Result
from scenarios.errors import InputError, whole_number

Out: TypeAlias = str | os.PathLike[str] | bool | None
"""A folder; True for a new one under `results/`; None to write nothing."""

SomeResult = TypeVar("SomeResult", bound=Result)

UNFINISHED = ".unfinished"
_REQUEST = "request.json"
_LOCK = ".lock"
_STAGE = "stage"
_MOVING = "moving"
"""A mark that files of this request may already be in the folder."""
_DEFAULT_PARENT = Path("results")


class ResultWarning(UserWarning):
    """Something about a result that its reader should know. The summary lists these too."""


@dataclass(frozen=True)
class Job:
    """What a computation is given to work with."""

    seed: int
    """The seed asked for, or that of the work being resumed, or a new one."""
    workspace: Path | None = None
    """Where to keep finished pieces. It survives a crash, for the same request alone."""
    earlier: Path | None = None
    """The folder, if it holds a finished result of this request, whose runs can be reused."""


def produce(
    request: Request, out: Out, force: bool, compute: Callable[[Job], SomeResult]
) -> SomeResult:
    """Compute a result, and save it if `out` asks for that."""
    if request.options.get("seed") is not None:
        request = _with_seed(request, whole_number("seed", request.options["seed"], 0))
    if out is None or out is False:
        request = _seeded(request, [])
        result = _stamp(compute(Job(request.options.get("seed", 0))), request)
    else:
        folder = _default_folder(request) if out is True else Path(out).expanduser()
        with _claimed(folder, fresh=out is True):
            result = _produce_in(folder, request, force, compute)
    for warning in result.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=3)
    return result


def _produce_in(
    folder: Path, request: Request, force: bool, compute: Callable[[Job], SomeResult]
) -> SomeResult:
    finished = _read_json(folder / files.SUMMARY)
    begun = _begun(folder)
    request = _seeded(request, [*begun, finished])
    identity = request.identity
    same = finished.get("identity") == identity
    extends = same and not _has_more_runs(finished, request)
    resumes = any(record.get("identity") == identity for record in begun)
    if not force:
        if (finished and not extends) or (begun and not resumes):
            raise _occupied(folder, _difference(finished, request))
        if not resumes:
            _check_free(folder, [files.SUMMARY, files.SCENARIO, files.REPORT], finished)
    with _workspace(folder / UNFINISHED / identity, request, resumes) as workspace:
        job = Job(request.options.get("seed") or 0, workspace, folder if same else None)
        result = _stamp(compute(job), request)
        result.summary["files"] = files.manifest(result)
        if not (force or (workspace / _MOVING).exists()):
            _check_free(folder, list(result.summary["files"]), finished)
        _fill(folder, workspace, result, finished)
    return result


@contextmanager
def _workspace(path: Path, request: Request, resumes: bool) -> Iterator[Path]:
    """After a failure it stays only if it holds work that the same request could go on from."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        record = {"identity": request.identity, "seed": request.options.get("seed")}
        files.write_text(path / _REQUEST, files.to_json(record))
        yield path
    except BaseException as error:
        shutil.rmtree(path / _STAGE, ignore_errors=True)
        has_work = any(entry.name != _REQUEST for entry in path.glob("*"))
        if has_work and (resumes or not isinstance(error, InputError)):
            error.add_note("Finished work is kept: repeat the command to go on from there.")
        else:
            shutil.rmtree(path, ignore_errors=True)
        raise


def _fill(folder: Path, workspace: Path, result: Result, earlier: dict[str, Any]) -> None:
    from compare.results.reading import saved_frames

    stage = workspace / _STAGE
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    files.write_result(result, stage)
    (workspace / _MOVING).touch()
    (folder / files.SUMMARY).unlink(missing_ok=True)
    for name in set(earlier.get("files", ())) - set(result.summary["files"]):
        (folder / Path(name).name).unlink(missing_ok=True)
    for name in (*result.summary["files"], files.SUMMARY):
        (stage / name).replace(folder / name)
    saved = saved_frames(folder, result.summary)
    result.sources |= {name: saved[name] for name in saved if name.endswith(".parquet")}
    result.folder = folder
    shutil.rmtree(folder / UNFINISHED)


@contextmanager
def _claimed(folder: Path, fresh: bool) -> Iterator[None]:
    """Hold the folder's lock. Folders made here are removed again if nothing is put in them."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    made += [folder, _DEFAULT_PARENT] if fresh else []
    lock = FileLock(folder / _LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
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
        for path in (folder / UNFINISHED, *made):
            with suppress(OSError):
                path.rmdir()


def _default_folder(request: Request) -> Path:
    """A new folder, unless this very request was cut off in an earlier one."""
    name = re.sub(r"[^\w]+", "-", request.scenario.name if request.scenario else "")[:40]
    prefix = f"{name}-{request.command}".strip("-")
    for folder in sorted(_DEFAULT_PARENT.glob(f"{prefix}-*"), reverse=True):
        if _matching(request, _begun(folder)) and not _is_locked(folder):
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
        with FileLock(folder / _LOCK, blocking=False):
            return False
    except OSError:
        return True


def _seeded(request: Request, records: list[dict[str, Any]]) -> Request:
    if request.options.get("seed", 0) is not None:
        return request
    return _matching(request, records) or _with_seed(request, secrets.randbelow(2**32))


def _matching(request: Request, records: list[dict[str, Any]]) -> Request | None:
    """The request as one of the records holds it. One with no seed takes the record's."""
    for record in records:
        open_seed = request.options.get("seed", 0) is None
        candidate = _with_seed(request, record.get("seed")) if open_seed else request
        if candidate.identity == record.get("identity"):
            return candidate
    return None


def _with_seed(request: Request, seed: int | None) -> Request:
    return replace(request, options={**request.options, "seed": seed})


def _stamp(result: SomeResult, request: Request) -> SomeResult:
    result.stamp(request.header(), request.provenance)
    return result


def _has_more_runs(finished: dict[str, Any], request: Request) -> bool:
    earlier = finished.get("asked", {})
    return any(earlier[key] > (request.options.get(key) or 0) for key in earlier)


def _difference(finished: dict[str, Any], request: Request) -> str:
    if not finished:
        return "unfinished work on a different result"
    if finished.get("identity") == request.identity:
        return "a result with more runs"
    return "a different result (from another scenario, seed, option or version)"


def _check_free(folder: Path, names: list[str], finished: dict[str, Any]) -> None:
    ours = (*finished.get("files", ()), files.SUMMARY) if finished else ()
    for name in names:
        if name not in ours and (folder / name).exists():
            raise _occupied(folder, f"a file {name}")


def _occupied(folder: Path, content: str) -> InputError:
    return InputError(
        f"{folder}: this folder already holds {content}. "
        "Choose another --out, or add --force to replace it."
    )


def _begun(folder: Path) -> list[dict[str, Any]]:
    return [_read_json(path) for path in sorted(folder.glob(f"{UNFINISHED}/*/{_REQUEST}"))]


def _read_json(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and "identity" in record else {}
