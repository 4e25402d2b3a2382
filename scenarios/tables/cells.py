"""A CSV, TSV or xlsx file as rows of text. It may be zipped or gzipped."""

import csv
import gzip
import io
import re
import statistics
import zipfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from scenarios.errors import InputError, listed
from scenarios.tables.workbook import INDEX, Row, Spot, read_sheet
from scenarios.text import decode

LARGEST_FILE = 300_000_000

# On a tie the comma comes last, because it may be a decimal mark or part of a name.
_DELIMITERS = "\t;|,"
_SAMPLE = 200
ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
_TABLES = (".csv", ".tsv", ".xlsx")
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
DECLARED = re.compile(r'"?sep=(.)"?.*')
"""Excel's way to state the delimiter."""


@dataclass(frozen=True)
class Cells:
    """The rows that are not empty, and the line of the file that each is on."""

    rows: list[Row]
    lines: list[int]
    delimiter: str | None
    """None for a workbook."""
    note: str | None = None
    numbered: str = "line"
    """What `lines` count: in a DataFrame, rows."""
    percents: frozenset[Spot] = frozenset()
    """The cells that a workbook shows as percentages. They hold the fraction: 0.05 for 5%."""
    merged: frozenset[Spot] = frozenset()
    """The cells that repeat the one above, with which they are merged."""
    one_of_several: bool = False
    """Whether a workbook has other sheets that could have been meant."""


def read_cells(content: bytes, path: Path, sheet: str | None) -> Cells:
    """`sheet` names a sheet of a workbook, or one of the files in a zip archive."""
    try:
        if content.startswith(GZIP):
            content = _unpacked(gzip.GzipFile(fileobj=io.BytesIO(content)))
        elif content.startswith(ZIP) and not _is_workbook(content):
            content, sheet = _unzipped(content, path, sheet)
        if content.startswith(ZIP) and _is_workbook(content):
            rows, percents, merged, note, several = read_sheet(content, path, sheet)
            return Cells([*rows.values()], [*rows], None, note, "line", percents, merged, several)
    except InputError:
        raise
    except Exception as error:  # damage shows in zlib, XML or Calamine, in each its own way
        raise InputError(
            f"{path}: this is not a readable xlsx workbook or archive ({error}). "
            "Download it again, or save it as xlsx or CSV."
        ) from None
    if content.startswith(OLD_EXCEL):
        raise InputError(f"{path}: this is an old or a locked Excel file. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path}: this is not an xlsx workbook. Leave out --sheet.")
    return _read_text(decode(content, str(path)), path)


def _read_text(text: str, path: Path) -> Cells:
    if re.match(r"\s*(<!doctype|<html|<\?xml|[{\[]\s*[{\"])", text[:1000], re.IGNORECASE):
        raise InputError(
            f"{path}: this is a web page, XML or JSON, not a table. Download the raw CSV file."
        )
    if declared := DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = likely_delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines, line = [], [], 1
    try:
        for cells in reader:
            row = tuple(map(str.strip, cells))
            if reader.line_num > line and _swallowed_rows(row, delimiter):
                raise csv.Error("a quotation mark is never closed")
            if any(row):
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: the row cannot be read ({error}). Check its quotation marks."
        ) from None
    return Cells(rows, lines, delimiter)


def _swallowed_rows(row: Row, delimiter: str) -> bool:
    """Whether a cell of several lines holds rows of the table, and not a remark."""
    return any(re.search(rf"\n.*\d{re.escape(delimiter)}.*\d", cell) for cell in row)


def likely_delimiter(text: str) -> str:
    """The delimiter that splits most lines, near the top, into several cells."""
    filled = (line for line in io.StringIO(text) if line.strip() and not line.startswith("#"))
    sample = [line[:20_000].strip(" \n") for line in islice(filled, _SAMPLE)]

    def split_lines(delimiter: str) -> int:
        return sum(len(next(csv.reader([line], delimiter=delimiter))) > 1 for line in sample)

    counts = {delimiter: split_lines(delimiter) for delimiter in _DELIMITERS}
    for delimiter, count in counts.items():
        if 2 * count > len(sample) or (count == max(counts.values()) and count > 1):
            return delimiter
    return " " if sample and statistics.median(len(s.split()) for s in sample) > 1 else ","


def _unpacked(stream: io.BufferedIOBase | IO[bytes]) -> bytes:
    if len(content := stream.read(LARGEST_FILE + 1)) > LARGEST_FILE:
        raise ValueError(f"it unpacks to more than {LARGEST_FILE / 1e6:g} MB")
    return content


def _is_workbook(content: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > 3 * LARGEST_FILE:
        raise ValueError("it unpacks to too large a size")
    if {"mimetype", "[Content_Types].xml"} & {*archive.namelist()}:
        archive.getinfo(INDEX)  # or it is a document of another kind
    return INDEX in archive.namelist()


def _unzipped(content: bytes, path: Path, sheet: str | None) -> tuple[bytes, str | None]:
    """The one table in the archive, and the sheet that is still to be picked."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    files = {name: PurePosixPath(name.casefold()) for name in archive.namelist() if name[-1] != "/"}
    files = {name: file for name, file in files.items() if not file.name.startswith(".")}
    wanted = (sheet or "").casefold()
    named = [name for name, file in files.items() if wanted in (str(file), file.name, file.stem)]
    found = named or [name for name, file in files.items() if file.suffix in _TABLES] or [*files]
    if len(found) != 1:
        raise InputError(
            f"{path}: the archive holds {len(found)} files ({listed(found)}). "
            "Choose one with --sheet, or unpack it."
        )
    return _unpacked(archive.open(found[0])), None if named else sheet
