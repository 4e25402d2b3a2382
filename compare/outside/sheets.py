"""A file or a DataFrame as columns of numbers, or of text that is stored once for each value."""

import glob
import io
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from compare.observed.table import Table, find_table
from compare.outside import behaviour_space
from scenarios.errors import InputError
from scenarios.progress import Advance
from scenarios.tables import numbers
from scenarios.tables.cells import Cells, read_cells
from scenarios.tables.workbook import as_text
from scenarios.text import decode, read_bytes

_LARGEST_FILE = 4_000_000_000
_SAMPLE_BYTES = 300_000
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
_OWN_RUNS = "runs.parquet"


@dataclass(frozen=True)
class Sheet:
    name: str
    frame: pd.DataFrame
    settings: Sequence[str] = ()
    """The columns that its layout marks as such."""
    notes: Sequence[str] = ()


def is_ours(path: Path) -> bool:
    """Whether it is the file of runs in a result folder."""
    return path.name == _OWN_RUNS and path.is_file() and path.with_name("summary.json").is_file()


def files_in(given: str | os.PathLike[str]) -> list[Path]:
    """A file; a folder's tables, or its runs if it is a result of ours; or a pattern's files."""
    path = Path(given).expanduser()
    if is_ours(path / _OWN_RUNS):
        return [path / _OWN_RUNS]
    if path.is_dir():
        found = [each for each in path.iterdir() if each.suffix.lower() in _ENDINGS]
    elif path.exists() or not glob.has_magic(str(path)):
        return [path]
    else:
        found = list(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    # The other names are those of hidden files, and of the locks that Excel leaves.
    found = [each for each in found if each.is_file() and not each.name.startswith((".", "~$"))]
    if not found:
        raise InputError(f"--runs-from {given}: there is no CSV, xlsx or Parquet file there.")
    return sorted(found, key=lambda each: (len(str(each)), each))


def from_frame(frame: pd.DataFrame, name: str) -> Sheet:
    if frame.empty or frame.columns.nlevels > 1:
        raise InputError(f"{name}: give it a row for each run and step, and one name a column.")
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    flat = frame.reset_index(levels) if levels else frame
    if isinstance(flat.index, pd.DatetimeIndex):
        flat = flat.rename_axis("date").reset_index(allow_duplicates=True)
    columns = [_compact(column) for _, column in flat.reset_index(drop=True).items()]
    return Sheet(name, _joined([str(each).strip() for each in flat.columns], columns))


def from_file(path: Path, sheet: str | None, advance: Advance) -> Sheet:
    """`advance` is told of the bytes that have been read."""
    content = read_bytes(path, _LARGEST_FILE)
    if content.startswith(b"PAR1"):
        try:
            frame = pd.read_parquet(io.BytesIO(content))
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: this Parquet file cannot be read ({error}).") from None
        advance(len(content))
        return from_frame(frame, str(path))
    if sheet is None and len(content) > 4 * _SAMPLE_BYTES and not content.startswith(b"PK"):
        with suppress(pa.ArrowException, InputError):  # the full reader will cope, or say why
            return _in_bulk(content, path, advance)
    cells = read_cells(content, path, sheet)
    table, settings = _table(cells, path)
    columns = [pd.Series(pd.Categorical(each)) for each in zip(*table.rows, strict=True)]
    advance(len(content))
    return Sheet(str(path), _joined(table.header, columns), settings, table.notes)


def decimal_mark(frame: pd.DataFrame) -> str:
    """Counts are whole, so 1.234 or 1,234 is over a thousand unless other cells show otherwise."""
    cells = [cell for _, column in frame.items() for cell in _texts(column) if not cell.isdigit()]
    return numbers.proven_mark(cells[:10_000]) or ("," if any("." in c for c in cells) else ".")


def as_numbers(column: pd.Series, mark: str) -> tuple[numbers.Floats, int | None]:
    """With NaN for what is no number; and the first row whose cell is not merely blank, if any."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return column.to_numpy(np.float64, na_value=np.nan), None
    read = [float(c) if c.isdecimal() else numbers.read_number(c, mark) for c in _texts(column)]
    codes = column.cat.codes.to_numpy()
    wrong = np.flatnonzero(np.array([each is None for each in read])[codes])
    return np.array(read, dtype=np.float64)[codes], int(wrong[0]) if wrong.size else None


def _texts(column: pd.Series) -> list[str]:
    return column.cat.categories.tolist() if isinstance(column.dtype, pd.CategoricalDtype) else []


def _table(cells: Cells, path: Path) -> tuple[Table, Sequence[str]]:
    if found := behaviour_space.table_in(cells, path):
        return found
    table = find_table(cells, path, None)
    if not table.has_header:
        raise InputError(f"{path}: the file has no header. Add a first row that names its columns.")
    return table, ()


def _in_bulk(content: bytes, path: Path, advance: Advance) -> Sheet:
    """The full reader finds the layout from the two ends, and Arrow reads the rows between."""
    plain = content.isascii() and b"\0" not in content[:1000] and b"\n" in content[:_SAMPLE_BYTES]
    text = content if plain else decode(content, str(path)).encode()
    head = text[: text.rfind(b"\n", 0, _SAMPLE_BYTES) + 1]
    tail = text[text.find(b"\n", len(text) - _SAMPLE_BYTES) + 1 :]
    cells = read_cells(head + tail, path, None)
    table, settings = _table(cells, path)
    skipped = cells.lines[cells.lines.index(table.lines[0]) :] != table.lines
    if skipped or table.delimiter in (None, " "):
        raise InputError("not a plain table")
    names = [str(index) for index in range(len(table.header))]
    stream = io.BytesIO(text)
    reader = csv.open_csv(
        stream,
        csv.ReadOptions(skip_rows=table.lines[0] - 1, column_names=names, block_size=1 << 22),
        csv.ParseOptions(delimiter=table.delimiter),
        csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
        ),
    )
    read = pa.Table.from_batches(list(_followed(reader, stream, len(content) / len(text), advance)))
    columns = [_stripped(each.to_pandas()) for each in read.unify_dictionaries().columns]
    if any(cell in ("", table.header[0]) or cell[0] == "#" for cell in _texts(columns[0])):
        raise InputError("not a plain table")
    return Sheet(str(path), _joined(table.header, columns), settings, table.notes)


def _followed(
    reader: Iterator[pa.RecordBatch], stream: io.BytesIO, scale: float, advance: Advance
) -> Iterator[pa.RecordBatch]:
    told = 0
    for batch in reader:
        reached = int(stream.tell() * scale)
        advance(reached - told)
        told = reached
        yield batch


def _stripped(column: pd.Series) -> pd.Series:
    cells = pd.Categorical(column.cat.categories.str.strip())
    return pd.Series(cells.take(column.cat.codes.to_numpy()))


def _compact(column: pd.Series) -> pd.Series:
    if pd.api.types.is_timedelta64_dtype(column):
        return column / pd.Timedelta(days=1)
    if pd.api.types.is_datetime64_any_dtype(column):
        return pd.Series(pd.Categorical(column.dt.strftime("%Y-%m-%d %H:%M:%S").fillna("")))
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return column
    return pd.Series(pd.Categorical([as_text(cell) for cell in column.astype(object).fillna("")]))


def _joined(header: Sequence[str], columns: Sequence[pd.Series]) -> pd.DataFrame:
    """A heading that comes again is numbered, so that the user can tell which is which."""
    names = [
        f"{name} ({at + 1})" if header.count(name) > 1 else name for at, name in enumerate(header)
    ]
    return pd.DataFrame(dict(zip(names, columns, strict=True)), copy=False)
