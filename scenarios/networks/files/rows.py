"""The lines of a text as columns of names and numbers, a block at a time."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from scenarios.errors import InputError
from scenarios.networks.files import streams
from scenarios.tables.cells import DECLARED, likely_delimiter

Texts: TypeAlias = Any
"""An Arrow array of strings."""
Row: TypeAlias = list[str]

_COMMENTS = ("#", "%")
_TOP = 200
# NetworkX ends each line with the edge's attributes.
_ATTRIBUTES = re.compile(r"(?m)\"?\{(?:'.*)?\}\"?[ \t]*$")
_WEIGHT = re.compile(r"'[Ww]eight': (?:np\.\w+\()?'?([^,})']*)")
_NUMBERED = re.compile(r"'([^']*)': (?:np\.\w+\()?\d")
_SPACED = re.compile(r"[^\s,;]+ +[^\s,;]+ +\d+(,\d+)?|[\d.]+([ \t]+[\d.]+)+")


class Block(NamedTuple):
    lines: Sequence[int]
    columns: list[Texts]


class Rows:
    """A file's rows, without comments and empty lines. `top` has those of its first block."""

    def __init__(self, path: Path) -> None:
        self.path, self._blocks = path, streams.blocks(path)
        self.has_weight_attributes = False
        self.other_attributes: set[str] = set()
        """Those with numbers."""
        self.commented: list[int] = []
        """The lines, among the rows, that would be rows but for their first character."""
        text, self._line = next(self._blocks), 1
        while next(_filled(text), None) is None and (later := next(self._blocks, None)):
            text, self._line = later, self._line + text.count("\n")
        self.is_two_sided = bool(re.match(r"% *bip\b", text))
        """As KONECT marks a bipartite network."""
        if declared := DECLARED.match(text):
            text = text[declared.end() :]
        sample = list(islice(_filled(text), _TOP))
        if not sample:
            raise InputError(f"{path}: the file is empty. Check that it is the right file.")
        self.has_attributes = bool(_ATTRIBUTES.search(sample[0]))
        sample = [_ATTRIBUTES.sub("1", line) for line in sample] if self.has_attributes else sample
        self.delimiter = declared[1] if declared else _delimiter(sample)
        self._first = text
        self.top = dict(self._split(self._rewritten(text), self._line))

    def comment_above(self, line: int) -> Row:
        """The words of the line before, if that is a comment."""
        before = ["", *self._first.split("\n", line - self._line)][-2]
        return re.findall(r"[^\s,;|#%]+", before) if before.startswith(_COMMENTS) else []

    def columns(self, wanted: Sequence[int], width: int, heading: int) -> Iterator[Block]:
        """Of the rows below the line of the heading, which files that were joined repeat."""
        *above, first = self._first.split("\n", max(heading - self._line + 1, 0))
        line = self._line + len(above)
        for text in chain([first], self._blocks):
            text = self._rewritten(text)
            if above:
                text = f"\n{text}".replace(f"\n{above[-1]}\n", "\n\n")[1:]
            count = text.count("\n")
            if plain := self._at_once(text, wanted, width, count):
                yield Block(range(line, line + count), plain)
            elif rows := dict(self._split(text, line, width)):
                cells = ([row[at] for row in rows.values()] for at in wanted)
                yield Block(list(rows), [pa.array(each, pa.string()) for each in cells])
            line += count

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def _rewritten(self, text: str) -> str:
        text = normalised(text)
        return _ATTRIBUTES.sub(self._weight, text) if self.has_attributes else text

    def _weight(self, attributes: re.Match[str]) -> str:
        found = _WEIGHT.search(attributes[0])
        self.has_weight_attributes |= bool(found)
        if not found:
            self.other_attributes.update(_NUMBERED.findall(attributes[0]))
        return found[1] if found else "1"

    def _at_once(self, text: str, wanted: Sequence[int], width: int, count: int) -> list[Texts]:
        """Arrow is many times faster. It gets the blocks that it reads just as `_split` would."""
        marks = [*_COMMENTS, *[' "'] * ('"' in text), *["\t"] * (self.delimiter == " ")]
        if any(mark in text for mark in marks):
            return []
        names = list(map(str, range(width)))
        with suppress(pa.ArrowInvalid):
            table = pyarrow.csv.read_csv(
                pa.py_buffer(text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            found = [pc.utf8_trim_whitespace(each.combine_chunks()) for each in table.columns]
            needed = found if self.delimiter == " " else [found[at] for at in wanted]
            if len(table) == count and all(pc.min(pc.binary_length(c)).as_py() for c in needed):
                return [found[at] for at in wanted]
        return []

    def _split(self, text: str, first: int, width: int = 0) -> Iterator[tuple[int, Row]]:
        for line, written in enumerate(text.split("\n"), first):
            if not written.lstrip().startswith(_COMMENTS):
                if any(row := self._cells(line, written)):
                    yield line, self._fitted(line, row, width) if width else row
            elif width and written[1:2].isalnum() and len(self._cells(line, written)) == width:
                self.commented.append(line)

    def _cells(self, line: int, written: str) -> Row:
        spaced = self.delimiter == " "
        if '"' not in written:
            if spaced:
                return written.partition(" #")[0].split()
            return [cell.strip() for cell in written.split(self.delimiter)]
        written = written.replace("\t", " ").strip() if spaced else written
        try:
            # A quotation mark that is left open takes in the line after.
            row = next(csv.reader([written, "\n"], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            row = ["\n"]
        if row[-1].endswith("\n"):
            raise self.error(line, "a quotation mark is never closed. Keep each row on one line.")
        return [cell.strip() for cell in row]

    def _fitted(self, line: int, row: Row, width: int) -> Row:
        if len(row) == width:
            return row
        if any(row[width:]) or (len(row) < width and (self.delimiter == " " or len(row) == 1)):
            raise self.error(
                line,
                f"the row has {len(row)} cell{'s' * (len(row) > 1)}, and others have {width}. Give "
                "every row as many, put names with a separator in quotes, and start remarks "
                "with #.",
            )
        return row + [""] * (width - len(row))


def normalised(text: str) -> str:
    """What looks the same is the same name."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


def first_blank(cells: Texts) -> int | None:
    at = pc.index(cells, "").as_py()
    return None if at < 0 else int(at)


def _filled(text: str) -> Iterator[str]:
    lines = (line[0].strip() for line in re.finditer(".+", text))
    return (line for line in lines if line and not line.startswith(_COMMENTS))


def _delimiter(sample: list[str]) -> str:
    """Numbers may be set apart by any blanks, and a weight after blanks may have a comma."""
    if all(map(_SPACED.fullmatch, sample[len(sample) > 1 :])):
        tabbed = all("\t" in line and "\t\t" not in line and " " not in line for line in sample[1:])
        return "\t" if tabbed and "\t" in sample[0] else " "
    return likely_delimiter("\n".join(sample))
