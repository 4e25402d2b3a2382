"""A result's folder: claimed before the work starts, and filled once it is done.

Work in progress lives in `.unfinished/IDENTITY/`, which the same request finds again after a
crash. The finished files are made there too, and moved into place with `summary.json` last, so
an earlier result stays whole until its successor is ready.
"""

import os
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

from abm.batches.job import Job
from epitwin.folders import checksums, files, locking, records
from epitwin.folders.inputs import Inputs
from epitwin.folders.request import Request
from epitwin.results.result import RUNS, Result
from scenarios import progress
from scenarios.errors import InputError, ResumableError, whole_number
from scenarios.reading.cautions import cautions
from scenarios.schema import Scenario

Out: TypeAlias = str | os.PathLike[str] | bool | None
"""A folder; True for a new one under `results/`; None to write nothing."""

SomeResult = TypeVar("SomeResult", bound=Result)

_USUAL = [files.SUMMARY, files.SCENARIO, files.REPORT, checksums.CHECKSUMS]
_STAGE = "stage"
_MOVING = "moving"
"""A mark that files of this request may already be in the folder."""


class ResultWarning(UserWarning):
    """Something about a result that its reader should know. The summary lists these too."""


def produce(
    request: Request, out: Out, force: bool, compute: Callable[[Job], SomeResult]
) -> SomeResult:
    """Compute a result, and save it if `out` asks for that."""
    request = request.with_twins()
    if request.options.get("seed") is not None:
        request = records.with_seed(request, whole_number("seed", request.options["seed"], 0))
    if out is None or out is False:
        request = records.seeded(request, [])
        result = _stamp(compute(Job(request.options.get("seed", 0))), request)
    else:
        folder = locking.default_folder(request) if out is True else Path(out).expanduser()
        with locking.claimed(folder, fresh=out is True):
            result = _produce_in(folder, request.with_files(), force, compute)
    for warning in result.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=3)
    return result


def _produce_in(
    folder: Path, request: Request, force: bool, compute: Callable[[Job], SomeResult]
) -> SomeResult:
    inputs = Inputs(request, folder)
    inputs.check_in_advance()
    finished = records.read_record(folder / files.SUMMARY)
    begun = records.begun_in(folder)
    request = records.seeded(request, [*begun, finished])
    identity = request.identity
    same = finished.get("identity") == identity
    extends = same and not records.has_more_runs(finished, request)
    resumes = any(record.get("identity") == identity for record in begun)
    if not force:
        if (finished and not extends) or (begun and not resumes):
            raise records.occupied(folder, records.difference(finished, request))
        if not resumes:
            records.check_free(folder, _USUAL, finished)
    with _workspace(folder / records.UNFINISHED / identity, request, resumes) as workspace:
        job = Job(
            request.options.get("seed") or 0, workspace, _intact_runs(folder) if same else None
        )
        result = _stamp(compute(job), request)
        others = (*request.copies, checksums.CHECKSUMS)
        result.summary["files"] = files.manifest(result) | {name: {} for name in others}
        inputs.check([*result.summary["files"], files.SUMMARY])
        if not (force or (workspace / _MOVING).exists()):
            records.check_free(folder, list(result.summary["files"]), finished)
        progress.listener().found(result)
        outdated = {Path(name).name for name in finished.get("files", ())}
        outdated -= {*result.summary["files"], *filter(inputs.__contains__, outdated)}
        _fill(folder, workspace, result, request, outdated)
    return result


def _intact_runs(folder: Path) -> Path | None:
    path = folder / RUNS
    if checksums.is_intact(path, checksums.recorded(folder).get(RUNS)):
        return path
    if path.exists():
        progress.note(f"{path} does not match its checksum, so its runs are made again.")
    return None


@contextmanager
def _workspace(path: Path, request: Request, resumes: bool) -> Iterator[Path]:
    """After a failure it stays only if it holds work that the same request could go on from."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        record = {"identity": request.identity, "seed": request.options.get("seed")}
        files.write_text(path / records.REQUEST, files.to_json(record))
        yield path
    except BaseException as error:
        shutil.rmtree(path / _STAGE, ignore_errors=True)
        has_work = any(entry.name != records.REQUEST for entry in path.glob("*"))
        hopeless = isinstance(error, InputError) and not isinstance(error, ResumableError)
        if has_work and (resumes or not hopeless):
            error.add_note("Finished work is kept: repeat the command to go on from there.")
        else:
            shutil.rmtree(path, ignore_errors=True)
        raise


def _fill(
    folder: Path, workspace: Path, result: Result, request: Request, outdated: set[str]
) -> None:
    stage = workspace / _STAGE
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    for name, content in request.copies.items():
        files.write_copy(stage / name, content)
    files.write_result(result, stage)
    names = [name for name in result.summary["files"] if name != checksums.CHECKSUMS]
    files.write_text(stage / checksums.CHECKSUMS, checksums.listing(stage, [*names, files.SUMMARY]))
    (workspace / _MOVING).touch()
    (folder / files.SUMMARY).unlink(missing_ok=True)
    for name in outdated:
        (folder / name).unlink(missing_ok=True)
    for name in (*result.summary["files"], files.SUMMARY):
        (stage / name).replace(folder / name)
    saved = files.saved_frames(folder, result.summary)
    result.sources |= {name: saved[name] for name in saved if name.endswith(".parquet")}
    result.folder = folder
    shutil.rmtree(folder / records.UNFINISHED)


def _stamp(result: SomeResult, request: Request) -> SomeResult:
    remarks = [*(cautions(request.scenario) if request.scenario else ()), *request.remarks]
    result.stamp(request.header(), request.provenance, remarks)
    scenarios = [result.scenario, *request.points.values()] if result.has_scenario else []
    if any(each.network for each in scenarios):
        result.add_later(partial(_about_networks, result.scenario, request.points))
    return result


def _about_networks(scenario: Scenario, points: Mapping[str, Scenario]) -> dict[str, object]:
    from compare.network_facts import network_facts, varied_networks  # few scenarios need it

    varied = varied_networks(scenario, points)
    return {"network": network_facts(scenario)} | ({"networks": varied} if varied else {})
