"""Frames as CSV that is safe to open in a spreadsheet, and back."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

# A spreadsheet runs a cell that starts like a formula. A leading apostrophe keeps it text.
_NEEDS_GUARD = re.compile(r"['=+\-@\t\r]")


def to_csv(frame: pd.DataFrame) -> str:
    """CSV text in which no cell or heading can act as a formula."""
    flat = frame.reset_index() if index_names(frame) else frame.copy()
    for column in flat.select_dtypes(exclude=["number", "bool", "datetime"]):
        flat[column] = flat[column].astype(object).map(guarded)
    return str(flat.rename(columns=guarded).to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path, index: list[str], text: list[str]) -> pd.DataFrame:
    """The frame that `to_csv` wrote, given its index and its columns of text."""
    frame = pd.read_csv(
        path,
        dtype={guarded(column): str for column in text},
        keep_default_na=False,
        na_values=[""],
    ).rename(columns=_unguard)
    for column in text:
        if frame[column].notna().any():  # `map` would turn an empty column into numbers
            frame[column] = frame[column].map(_unguard)
    if "date" in frame and "date" not in text:
        frame["date"] = pd.to_datetime(frame["date"])
    return frame.set_index(index) if index else frame


def index_names(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.index.names if name is not None]


def text_columns(frame: pd.DataFrame) -> list[str]:
    flat = frame.reset_index() if index_names(frame) else frame
    return [name for name in flat if pd.api.types.infer_dtype(flat[name]) == "string"]


def guarded(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _NEEDS_GUARD.match(cell) else cell


def _unguard(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) else cell
