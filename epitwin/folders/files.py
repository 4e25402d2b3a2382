"""Each kind of file in a result folder, written whole or not at all."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from epitwin.results.result import LazyFrame, Result
from scenarios.reading.loading import to_toml

SUMMARY = "summary.json"
SCENARIO = "scenario.toml"
REPORT = "report.html"

# A spreadsheet runs a cell that starts like a formula. A leading apostrophe keeps it text.
_NEEDS_GUARD = re.compile(r"['=+\-@\t\r]")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch path to write to, which becomes `path` only once it is complete and on disk."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def to_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def to_csv(frame: pd.DataFrame) -> str:
    """CSV text in which no cell or heading can act as a formula."""
    flat = frame.reset_index() if index_names(frame) else frame.copy()
    for column in flat.select_dtypes(exclude=["number", "bool", "datetime"]):
        flat[column] = flat[column].astype(object).map(_guard)
    return str(flat.rename(columns=_guard).to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path, index: list[str], text: list[str]) -> pd.DataFrame:
    """The frame that `to_csv` wrote, given its index and its columns of text."""
    frame = pd.read_csv(
        path,
        dtype={_guard(column): str for column in text},
        keep_default_na=False,
        na_values=[""],
    ).rename(columns=_unguard)
    for column in text:
        if frame[column].notna().any():  # `map` would turn an empty column into numbers
            frame[column] = frame[column].map(_unguard)
    if "date" in frame and "date" not in text:
        frame["date"] = pd.to_datetime(frame["date"])
    return frame.set_index(index) if index else frame


def index_names(frame: pd.DataFrame | LazyFrame) -> list[str]:
    names = frame.index.names if isinstance(frame, pd.DataFrame) else frame.index
    return [name for name in names if name is not None]


def manifest(result: Result) -> dict[str, dict[str, list[str]]]:
    """The files that a result's folder holds, with what it takes to read each frame back."""
    files: dict[str, dict[str, list[str]]] = {SCENARIO: {}} if result.has_scenario else {}
    for name, frame in result.sources.items():
        files[name] = {"index": index_names(frame)}
        if name.endswith(".csv"):
            files[name]["text"] = _text_columns(result.data(name))
    files |= {name: {} for name in (*result.figures(), *result.attachments())}
    return files | ({REPORT: {}} if result.has_report else {})


def write_result(result: Result, folder: Path) -> None:
    """Write every file of the manifest, and the summary."""
    if result.has_scenario:
        write_text(folder / SCENARIO, to_toml(result.scenario))
    for name, frame in result.sources.items():
        if name.endswith(".csv"):
            write_text(folder / name, to_csv(result.data(name)))
            continue
        with whole_file(folder / name) as scratch:
            if isinstance(frame, pd.DataFrame):
                frame.reset_index(drop=not index_names(frame)).to_parquet(scratch, index=False)
            else:
                frame.write(scratch)
    pictures = {name: draw().to_png() for name, draw in result.figures().items()}
    for name, picture in pictures.items():
        with whole_file(folder / name) as scratch:
            scratch.write_bytes(picture)
    for name, write in result.attachments().items():
        with whole_file(folder / name) as scratch:
            write(scratch)
    if result.has_report:
        from epitwin.report.page import report

        write_text(folder / REPORT, report(result, pictures))
    write_text(folder / SUMMARY, to_json(result.summary))


def _text_columns(frame: pd.DataFrame) -> list[str]:
    flat = frame.reset_index() if index_names(frame) else frame
    return [name for name in flat if pd.api.types.infer_dtype(flat[name]) == "string"]


def _guard(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _NEEDS_GUARD.match(cell) else cell


def _unguard(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) else cell
