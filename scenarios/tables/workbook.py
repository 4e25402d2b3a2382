"""A sheet of an xlsx workbook as rows of text.

Calamine reads the values. It tells nothing of percent formats, errors and formulas that were never
worked out, so those few cells are looked up in the sheet's XML.
"""

import datetime
import html
import io
import re
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeAlias
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from scenarios import progress
from scenarios.errors import InputError, listed, suggest

Row: TypeAlias = tuple[str, ...]
Spot: TypeAlias = tuple[int, int]
"""A line, from 1, and a column, from 0."""

INDEX = "xl/workbook.xml"
UNSAVED = "is a formula with no saved value. Open the workbook in a spreadsheet, and save it again."
_LARGE = 3_000_000
_MOST_CELLS = 100_000_000
_PERCENT_FORMATS = {"9", "10"}  # those that are built in


class Sheet(NamedTuple):
    rows: dict[int, Row]
    """By line, but for the empty ones. A formula with no value is its text, such as =A2*2."""
    percents: frozenset[Spot]
    merged: frozenset[Spot]
    note: str | None
    one_of_several: bool = False


def as_text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float):
        # In this form, `numbers` knows it for a number that no decimal mark bears on.
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    return "" if value is None else str(value).strip()


class _Texts(dict[object, str]):
    """Each distinct value is spelt once. True and False pass for 1 and 0, so `_unseen` has them."""

    def __missing__(self, value: object) -> str:
        self[value] = text = as_text(value)
        return text


def read_sheet(content: bytes, path: Path, wanted: str | None) -> Sheet:
    """The sheet of that name, or else the longest that is not hidden."""
    if len(content) > _LARGE:
        progress.note(f"Opening {path}. A CSV file of this size is several times faster.")
    archive = zipfile.ZipFile(io.BytesIO(content))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
    hidden = [page.name for page in pages if page.visible != SheetVisibleEnum.Visible]
    titles = [page.name for page in pages if page.name not in hidden]
    if wanted is not None:
        names, hidden = titles + hidden, []
        if not (titles := [name for name in names if name.casefold() == wanted.casefold()]):
            raise InputError(f"{path}: there is no sheet '{wanted}'. {suggest(wanted, names)}")
    sheets = {title: _read(book, archive, title) for title in titles}
    title = max(sheets, key=lambda title: len(sheets[title].rows))
    notes = [f"Read the longest sheet, '{title}'; --sheet picks another."] * (len(titles) > 1)
    notes += [f"Hidden sheets are passed over: {listed(hidden)}."] * bool(hidden)
    return sheets[title]._replace(note=" ".join(notes) or None, one_of_several=len(titles) > 1)


def _read(book: CalamineWorkbook, archive: zipfile.ZipFile, title: str) -> Sheet:
    xml = _xml(archive, title)
    _check_size(xml)
    with ThreadPoolExecutor(1) as aside:  # Calamine releases the GIL
        parsed = aside.submit(book.get_sheet_by_name, title)
        unseen, percents = dict(_unseen(xml, archive)), _percents(xml, archive)
        del xml
    rows = _rows(page := parsed.result())

    def put(line: int, column: int, cell: str) -> None:
        row = rows.get(line, ())
        rows[line] = (*(row + ("",) * column)[:column], cell, *row[column + 1 :])

    for spot, cell in unseen.items():
        put(*spot, cell)
    rows = dict(sorted(rows.items())) if unseen else rows
    merged = {
        (line, left): (top + 1, left)
        for (top, left), (bottom, _) in page.merged_cell_ranges or ()
        if any(rows.get(top + 1, ())[left : left + 1])
        for line in range(top + 2, bottom + 2)
        if line in rows
    }
    for spot, (line, column) in merged.items():
        put(*spot, rows[line][column])
    percents |= {spot for spot, first in merged.items() if first in percents}
    return Sheet(rows, percents, frozenset(merged), None)


def _rows(page: CalamineSheet) -> dict[int, Row]:
    if page.start is None or page.end is None:
        return {}
    margin, text = ("",) * page.start[1], _Texts({0: "0", 1: "1"}).__getitem__
    lines, rows = enumerate(page.iter_rows(), 1), {}
    for _ in progress.if_long(f"Thousands of rows of {page.name}", range(0, page.end[0] + 1, 1000)):
        for line, values in islice(lines, 1000):
            if any(row := tuple(map(text, values))):
                rows[line] = margin + row
    return rows


def _elements(archive: zipfile.ZipFile, name: str, path: str) -> list[ElementTree.Element]:
    found = name in archive.namelist()
    return ElementTree.fromstring(archive.read(name)).findall(path) if found else []


def _xml(archive: zipfile.ZipFile, title: str) -> bytes:
    """The sheet's XML, with no prefix on its tags."""
    (sheet,) = (e for e in _elements(archive, INDEX, "{*}sheets/*") if e.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "*")
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if prefix := re.search(rb"<(\w+:)worksheet", xml[:1000]):
        return xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    return xml


def _percents(xml: bytes, archive: zipfile.ZipFile) -> frozenset[Spot]:
    styles = "|".join(_percent_styles(archive)).encode()
    styled = re.finditer(rb' s="(?:%b)"' % styles, xml) if styles else ()
    return frozenset(_spot(tag) for each in styled if (tag := _cell_tag(xml, each.start())))


def _percent_styles(archive: zipfile.ZipFile) -> list[str]:
    formats = _PERCENT_FORMATS | {
        each.attrib["numFmtId"]
        for each in _elements(archive, "xl/styles.xml", "{*}numFmts/*")
        # A sign in quotation marks, or after a backslash, is mere text.
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", each.get("formatCode", ""))
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/*")
    return [str(at) for at, style in enumerate(styles) if style.get("numFmtId") in formats]


def _unseen(xml: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[Spot, str]]:
    """True and False; and errors and formulas with no value, which would pass for blanks."""
    for cell in re.finditer(rb' t="[be]"[^>]*>\s*(?:<f[^>]*/>|<f[^<]*</f>)?\s*<v>([^<]+)', xml):
        value = cell[1].decode()
        yield _spot(_cell_tag(xml, cell.start())), {"0": "False", "1": "True"}.get(value, value)
    # A program that cannot work formulas out may store 0, and ask the spreadsheet to do so.
    pending = _elements(archive, INDEX, "{*}calcPr[@fullCalcOnLoad='1']")
    value = rb"(?!0<)[^<]" if pending else rb"[^<]"
    for formula in re.finditer(rb"<f(?: [^>]*)?(?:/>|>([^<]*)</f>)(?!\s*<v>%b)" % value, xml):
        tag = _cell_tag(xml, xml.rfind(b"<c", 0, formula.start()) + 1)
        if b't="str"' not in tag:  # whose value may well be empty text
            yield _spot(tag), "=" + html.unescape((formula[1] or b"").decode())


def _cell_tag(xml: bytes, inside: int) -> bytes:
    """The tag round a position, if it is a cell's."""
    tag = xml[xml.rfind(b"<", 0, inside) : xml.find(b">", inside)]
    return tag if tag.startswith((b"<c ", b"<c>")) else b""


def _spot(tag: bytes) -> Spot:
    if not (address := re.search(rb' r="([A-Z]+)(\d+)"', tag)):
        raise ValueError("a cell has no address")
    return int(address[2]), _column(address[1])


@lru_cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _check_size(xml: bytes) -> None:
    """Calamine sets memory aside for every cell up to the farthest, even the empty ones."""
    end = xml.rfind(b"<c ", 0, max(xml.rfind(b"</c>"), 0))
    last = re.search(rb' r="[A-Z]+(\d+)"', _cell_tag(xml, end + 1))
    far = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml))
    if last and int(last[1]) * max(map(_column, far), default=0) > _MOST_CELLS:
        raise ValueError("it has a value far outside its table")
