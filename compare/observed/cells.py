"""A CSV, TSV or xlsx file as rows of text."""

import csv
import datetime
import io
import re
import statistics
import warnings
import zipfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from scenarios import progress
from scenarios.errors import InputError, suggest
from scenarios.reading.text import decode

LARGEST_FILE = 300_000_000
Row = tuple[str, ...]

# On a tie the comma comes last, because it may be a decimal mark or part of a name.
_DELIMITERS = "\t;|,"
_SAMPLE = 200
_LARGE_WORKBOOK = 3_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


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


def read_cells(content: bytes, path: Path, sheet: str | None) -> Cells:
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, path, sheet)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old or a locked Excel file. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path}: this is not an xlsx workbook. Leave out --sheet.")
    return _read_text(decode(content, str(path)), path)


def _read_text(text: str, path: Path) -> Cells:
    if re.match(r"\s*(<!doctype|<html|<\?xml|[{\[]\s*[{\"])", text[:1000], re.IGNORECASE):
        raise InputError(
            f"{path}: this is a web page, XML or JSON, not a table. Download the raw CSV file."
        )
    if declared := re.match(r'"?sep=(.)"?.*', text):  # Excel's way to state the delimiter
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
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


def _delimiter(text: str) -> str:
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


def _read_workbook(content: bytes, path: Path, sheet: str | None) -> Cells:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 3 * LARGEST_FILE:
                raise ValueError("it unpacks to too large a size")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if len(content) > _LARGE_WORKBOOK:
                progress.note(f"Opening {path}. A CSV file of this size is many times faster.")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            sheets = {}
            for page in book.worksheets:
                if sheet is None or page.title.casefold() == sheet.casefold():
                    page.reset_dimensions()  # some programs record them wrongly
                    rows = progress.if_long(
                        f"Rows of {page.title}", page.iter_rows(values_only=True)
                    )
                    sheets[page.title] = {
                        line: row
                        for line, values in enumerate(rows, 1)
                        if any(row := tuple(map(as_text, values)))
                    }
    except Exception as error:  # a damaged archive fails in zlib, XML or openpyxl, each its own way
        raise InputError(
            f"{path}: this is not a readable xlsx workbook ({error}). "
            "Unpack it if it is an archive, or save it again as xlsx or CSV."
        ) from None
    if not sheets:
        raise InputError(f"{path}: there is no sheet '{sheet}'. {suggest(str(sheet), titles)}")
    title = max(sheets, key=lambda title: len(sheets[title]))
    note = f"Read the longest sheet, '{title}'; --sheet picks another." if len(sheets) > 1 else None
    return Cells(list(sheets[title].values()), list(sheets[title]), None, note)


def as_text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    return "" if value is None else str(value).strip()
