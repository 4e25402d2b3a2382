"""A saved folder back to its result."""

import json
import os
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

from epitwin.folders import checksums, files
from epitwin.folders.records import UNFINISHED
from epitwin.folders.request import FORMAT_VERSION
from epitwin.folders.saving import ResultWarning
from epitwin.results.result import Result
from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.schema import Scenario
from scenarios.text import decode
from scenarios.values import COPY

_CLASSES = {
    "analyse": ("epitwin.results.analysis", "Analysis"),
    "animate": ("epitwin.results.animation", "Animation"),
    "compare": ("epitwin.results.comparison", "Comparison"),
    "data": ("epitwin.results.series", "Series"),
    "explain": ("epitwin.results.explanation", "Explanation"),
    "fit": ("epitwin.results.fit", "Fit"),
    "learn": ("epitwin.results.learning", "Learning"),
    "run": ("epitwin.results.ensemble", "Ensemble"),
    "sensitivity": ("epitwin.results.sensitivity", "Sensitivity"),
    "solve": ("epitwin.results.solution", "Solution"),
    "sweep": ("epitwin.results.sweep", "Sweep"),
    "waves": ("epitwin.results.waves", "Waves"),
}


def read(folder: str | os.PathLike[str]) -> Any:
    """The result that a command saved in `folder`, of the class that its function returns."""
    path = Path(folder).expanduser()
    summary = _read_summary(path)
    _check_files(path, summary)
    module, name = _CLASSES[summary["command"]]
    kind: type[Result] = getattr(import_module(module), name)
    scenario = _scenario(path, summary) if files.SCENARIO in summary["files"] else None
    result = kind(summary, files.saved_frames(path, summary), scenario)
    result.folder = path
    return result


def _scenario(folder: Path, summary: dict[str, Any]) -> Scenario | None:
    try:
        return load(folder / files.SCENARIO)
    except InputError as error:
        # Some releases kept no copies of a scenario's files for a fit, which needs none to open.
        kept = any(name.startswith(COPY) and name in str(error) for name in summary["files"])
        if summary["command"] != "fit" or kept or COPY not in str(error):
            raise
        _warn(f"{error} The result is opened without its scenario.")
        return None


def _check_files(folder: Path, summary: dict[str, Any]) -> None:
    """A picture or a page that has changed gets a warning, since no number is read from it."""
    listing, sums = folder / checksums.CHECKSUMS, checksums.recorded(folder)
    files.check(folder / files.SUMMARY, sums.get(files.SUMMARY))
    if listing.name not in summary["files"]:
        return  # it never had checksums, and any file of that name is the user's
    if not listing.exists():
        _warn(f"{listing} is missing, so damage to this result would not be noticed.")
        return
    for name in (files.SUMMARY, *summary["files"]):
        path = folder / Path(name).name
        if name not in (*sums, listing.name):
            raise files.damaged(listing, f"it is damaged or cut short, and lacks {name}")
        if (
            name in (files.SUMMARY, files.SCENARIO)
            or name.startswith(COPY)
            or "index" in summary["files"][name]
        ):
            files.check(path, sums[name])
        elif path != listing and path.exists() and not checksums.is_intact(path, sums[name]):
            _warn(f"{path} is damaged or changed since this result was saved.")


def _warn(message: str) -> None:
    warnings.warn(message, ResultWarning, stacklevel=4)


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / files.SUMMARY
    if not path.is_file():
        if (folder / UNFINISHED).is_dir():
            raise InputError(f"{folder}: this result is unfinished. Run its command again.")
        raise InputError(f"{folder}: there is no {files.SUMMARY} here. Name a result folder.")
    try:
        summary: dict[str, Any] = json.loads(decode(path.read_bytes(), str(path)))
        newer = summary["format_version"] > FORMAT_VERSION
        known = newer or (summary["command"] in _CLASSES and isinstance(summary["files"], dict))
    except (ValueError, KeyError, TypeError):
        newer = known = False
    if not known:
        raise files.damaged(path, "it is not the summary of an epitwin result")
    if newer:
        raise InputError(
            f"{path}: format version {summary['format_version']} is newer than this epitwin, "
            f"which reads version {FORMAT_VERSION}. Upgrade epitwin."
        )
    return summary
