"""Each kind of file in a result folder, written whole or not at all."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from epitwin.folders import checksums
from epitwin.report.spreadsheets import index_names, read_csv, text_columns, to_csv
from epitwin.results.result import Result
from ode.twins.catalogue import named
from scenarios.errors import InputError
from scenarios.files import whole_file
from scenarios.reading.loading import to_toml
from scenarios.values import Loaded

SUMMARY = "summary.json"
SCENARIO = "scenario.toml"
REPORT = "report.html"


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_copy(path: Path, content: str | Loaded) -> None:
    with whole_file(path) as scratch, scratch.open("wb") as file:
        file.writelines(_pieces(content))


def holds(path: Path, content: str | Loaded) -> bool:
    with path.open("rb") as file:
        return all(file.read(len(each)) == each for each in _pieces(content)) and not file.read(1)


def _pieces(content: str | Loaded) -> Iterable[bytes]:
    return [content.encode()] if isinstance(content, str) else content.pieces()


def to_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def manifest(result: Result) -> dict[str, dict[str, list[str]]]:
    """The files that a result's folder holds, with what it takes to read each frame back."""
    files: dict[str, dict[str, list[str]]] = {SCENARIO: {}} if result.has_scenario else {}
    for name, frame in result.sources.items():
        index = index_names(frame) if isinstance(frame, pd.DataFrame) else frame.index
        files[name] = {"index": index}
        if name.endswith(".csv"):
            files[name]["text"] = text_columns(result.data(name))
    files |= {name: {} for name in (*result.figures(), *result.attachments())}
    return files | ({REPORT: {}} if result.has_report else {})


def write_result(result: Result, folder: Path) -> None:
    """Write every file of the manifest, and the summary."""
    if result.has_scenario:
        write_text(folder / SCENARIO, to_toml(result.scenario, copies=True))
    for name, frame in result.sources.items():
        if name.endswith(".csv"):
            write_text(folder / name, to_csv(result.data(name)))
            continue
        with whole_file(folder / name) as scratch:
            if isinstance(frame, pd.DataFrame):
                flat = frame.reset_index(drop=not index_names(frame))
                scratch.write_bytes(flat.to_parquet(index=False))
            else:
                frame.write(scratch)
    drawn = []
    for name, draw in result.figures().items():
        drawn.append((figure := draw(), picture := figure.to_png()))
        with whole_file(folder / name) as scratch:
            scratch.write_bytes(picture)
    for name, write in result.attachments().items():
        with whole_file(folder / name) as scratch:
            write(scratch)
    if result.has_report:
        from epitwin.figures.charts import chart, sheet
        from epitwin.report.page import report

        scenario = result.scenario if result.has_scenario else None
        model = result.twin_name()
        if copy := result.summary.get("learned_twins", {}).get(model):
            model = named((result.folder or folder) / Path(copy).name)
        sheets, others = [sheet(*each) for each in drawn], list(map(chart, result.other_panels()))
        write_text(folder / REPORT, report(result, scenario, model, sheets, others))
    write_text(folder / SUMMARY, to_json(result.summary))


@dataclass(frozen=True)
class SavedFrame:
    path: Path
    index: list[str]
    text: list[str]
    checksum: str | None

    def load(self) -> pd.DataFrame:
        check(self.path, self.checksum)  # another command may have filled the folder meanwhile
        try:
            if self.path.suffix == ".csv":
                return read_csv(self.path, self.index, self.text)
            with self.path.open("rb") as file:
                frame = pd.read_parquet(file)
            return frame.set_index(self.index) if self.index else frame
        except (OSError, ValueError, KeyError) as error:
            raise damaged(self.path, f"it cannot be read ({error})") from None

    def write(self, path: Path) -> None:
        shutil.copyfile(self.path, path)


def saved_frames(folder: Path, summary: dict[str, Any]) -> dict[str, SavedFrame]:
    sums = checksums.recorded(folder)
    return {
        name: SavedFrame(
            (folder / Path(name).name).resolve(),
            entry["index"],
            entry.get("text", []),
            sums.get(name),
        )
        for name, entry in summary["files"].items()
        if "index" in entry
    }


def check(path: Path, checksum: str | None) -> None:
    """Refuse a file that is there, and does not have the checksum recorded for it."""
    if checksum and path.exists() and not checksums.is_intact(path, checksum):
        raise damaged(path, "it is damaged, cut short or changed since this result was saved")


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}. Restore it, or run its command again with --force.")
