"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_BLANKS = frozenset(
    {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", ".", ".."}
)
# Spaces and apostrophes only ever group digits.
_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
# How a float of a workbook or a DataFrame is written. No choice of decimal mark bears on it.
_FLOAT = re.compile(r"-?\d\.\d{16}e[+-]\d+")
_OTHER = {".": ",", ",": "."}


def _pattern(mark: str) -> re.Pattern[str]:
    point, group = re.escape(mark), re.escape(_OTHER[mark])
    # Groups of two come before the last in India: 1,23,456.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER}


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def marks_for(cell: str) -> set[str]:
    """The decimal marks under which the cell is a number."""
    if _FLOAT.fullmatch(cell):
        return {*_OTHER}
    text = _plain(cell)
    return {mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)}


def is_marked(cell: str) -> bool:
    """Whether the cell is a number whose value depends on the decimal mark."""
    return ("." in cell or "," in cell) and not _FLOAT.fullmatch(cell) and bool(marks_for(cell))


def read_number(cell: str, mark: str) -> float | None:
    """The number in the cell; NaN for a blank, and None for anything else."""
    if is_blank(cell):
        return math.nan
    text, mark = _plain(cell), "." if _FLOAT.fullmatch(cell) else mark
    if not _PATTERNS[mark].fullmatch(text):
        return None
    number = float(text.replace(_OTHER[mark], "").replace(mark, "."))
    return number if math.isfinite(number) else None


def as_whole(cell: str) -> str:
    """A whole number such as 2020.0 or 202,401 as bare digits. Any other cell stays as it is."""
    if not cell.isdecimal():
        readings = [read_number(cell, mark) for mark in sorted(marks_for(cell))]
        wholes = [number for number in readings if number is not None and number.is_integer()]
        return str(int(min(wholes, key=abs))) if wholes else cell
    return cell if cell.isascii() else str(int(cell))


def as_percent(cell: str) -> str:
    """A workbook's fraction as the workbook shows it."""
    number = None if is_blank(cell) or is_marked(cell) else read_number(cell, ".")
    return cell if number is None else f"{100 * number:.12g}%"


def proven_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark that most of the cells with only one reading call for."""
    proofs = [marks.pop() for cell in cells if len(marks := marks_for(cell)) == 1]
    return max(_OTHER, key=proofs.count) if proofs else None


def likely_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark of a series of cells like 1.234, judged by their unmarked neighbours.

    Thousands taken for decimals jump a thousandfold wherever a marked cell meets an unmarked one.
    Daily counts can do that too, so a jump is never taken to show that they are decimals.
    """
    roughness = {}
    for mark in _OTHER:
        sizes = np.abs([number for cell in cells if (number := read_number(cell, mark))])
        roughness[mark] = float(np.abs(np.diff(np.log10(sizes[sizes > 0]))).sum())
    if abs(roughness["."] - roughness[","]) < 1:
        return None
    mark = min(roughness, key=roughness.__getitem__)
    return None if any(mark in cell and is_marked(cell) for cell in cells) else mark


def _plain(cell: str) -> str:
    return cell if cell.isdigit() else _GROUPING.sub("", cell.replace("−", "-").replace("．", "."))
