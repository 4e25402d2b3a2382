"""A file that may be too large to hold, and may be zipped, gzipped or a workbook."""

import codecs
import csv
import gzip
import hashlib
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, cast

from scenarios import limits
from scenarios.errors import InputError, listed
from scenarios.tables.cells import GZIP, OLD_EXCEL, ZIP, read_cells
from scenarios.text import decode, read_bytes, reading, wide_encoding

BLOCK = 1 << 21
_ASIDE = re.compile(r"\.|readme|licen[cs]e", re.IGNORECASE)


def survey(path: Path) -> bytes:
    """A checksum. This quick pass meets damage, or a limit, before any slow work does."""
    found, size, lines = hashlib.sha256(), 0, 0
    try:
        with _opened(path) as stream:
            while block := stream.read(BLOCK):
                size, lines = size + len(block), lines + block.count(b"\n")
                _check_size(path, size)
                if lines > limits.EDGES + 1:
                    raise InputError(
                        f"{path}: it has more lines than the limit of {limits.EDGES:,} edges. "
                        "Add up repeated contacts first, or use a part of the network."
                    )
                found.update(block)
    except InputError:
        raise
    except Exception as error:  # damage shows in gzip, zipfile or zlib, in each its own way
        raise InputError(
            f"{path}: this is not a readable archive ({error}). Download it again, or unpack it."
        ) from None
    return found.digest()


def head(path: Path) -> str:
    """Its start, roughly, to tell its format by."""
    with _opened(path) as stream:
        start = stream.read(20_000)
    return start.decode(wide_encoding(start) or "utf-8", "ignore").lstrip("\ufeff")


def whole(path: Path, what: str) -> bytes:
    with _opened(path) as stream:
        content = stream.read(limits.GRAPH_BYTES + 1)
    if len(content) > limits.GRAPH_BYTES:
        raise InputError(
            f"{path}: it holds more than the limit of {limits.GRAPH_BYTES / 1e6:g} MB for {what}. "
            "Save it as an edge list in plain text, which may be far larger."
        )
    return content


def blocks(path: Path) -> Iterator[str]:
    """Its text, in whole lines."""
    with _opened(path) as stream:
        start = stream.read(BLOCK)
        if start.startswith((ZIP, OLD_EXCEL)):
            yield _sheet(path)
            return
        pieces, rest = _pieces(start, stream), b""
        if wide := wide_encoding(start):
            pieces = (text.encode() for text in codecs.iterdecode(pieces, wide, "replace"))
        for piece in pieces:
            rest += piece
            cut = rest.rfind(b"\n") + 1 or rest.rfind(b"\r") + 1
            if len(piece) >= BLOCK // 4 and cut:
                yield decode(rest[:cut], str(path))
                rest = rest[cut:]
            elif len(rest) > 4 * BLOCK:
                raise InputError(f"{path}: a line is megabytes long. Give each edge its own line.")
        yield decode(rest, str(path)).removesuffix("\n") + "\n"


def _pieces(start: bytes, stream: IO[bytes]) -> Iterator[bytes]:
    yield start
    yield from iter(lambda: stream.read(BLOCK), b"")


def _sheet(path: Path) -> str:
    cells, text = read_cells(read_bytes(path, limits.GRAPH_BYTES), path, None), io.StringIO()
    if cells.one_of_several:
        raise InputError(f"{path}: the workbook has several sheets. Save the right one as CSV.")
    rows = dict(zip(cells.lines, cells.rows, strict=True))
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [cell.replace("\n", " ") for cell in rows.get(line, ())]
        for line in range(1, max(rows, default=0) + 1)
    )
    return text.getvalue()


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        with reading(path):
            stream: IO[bytes] = stack.enter_context(path.open("rb"))
            _check_size(path, path.stat().st_size)
            start = stream.read(len(ZIP))
            stream.seek(0)
        if start.startswith(GZIP):
            stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
        elif start == ZIP:
            archive = zipfile.ZipFile(stream)
            _check_size(path, sum(member.file_size for member in archive.infolist()))
            if {"mimetype", "[Content_Types].xml"}.isdisjoint(archive.namelist()):
                stream = stack.enter_context(archive.open(_member(path, archive)))
            stream.seek(0)
        yield stream


def _member(path: Path, archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/")]
    found = [name for name in names if not _ASIDE.match(PurePosixPath(name).name)]
    if len(found) != 1:
        raise InputError(
            f"{path}: the archive holds {len(found)} files ({listed(found)}). Unpack it, and name "
            "the one to read."
        )
    return found[0]


def _check_size(path: Path, size: int) -> None:
    if size > limits.NETWORK_BYTES:
        raise InputError(
            f"{path}: unpacked, it is larger than the limit of {limits.NETWORK_BYTES / 1e9:g} GB. "
            "Check that it is the right file, or cut it down."
        )
