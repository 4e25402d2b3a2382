"""Reading a user's file as text, however it was saved."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NOT_WESTERN = re.compile("[\xa1-\xff]{4,12}")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Word the system's refusal of a file."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Check the path.") from None


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    with reading(path), path.open("rb") as file:
        content = file.read(limit + 1)
    if len(content) > limit:
        raise InputError(
            f"{path}: the file is larger than the limit of {limit / 1e6:g} MB. "
            "Check that it is the right file, or cut it down."
        )
    return content


def decode(content: bytes, source: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with no BOM and with plain newlines."""
    try:
        wide = wide_encoding(content)
        text = content.decode(wide) if wide else _decode_narrow(content, source)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(
            f"{source}: this is not a text file in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:1000]
    if start.count(0) > len(start) // 4:  # UTF-16 with no mark: every other byte is zero
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _decode_narrow(content: bytes, source: str) -> str:
    text = content.decode("utf-8", errors="surrogateescape")
    strays = 0 if text.isascii() else len(_STRAY_BYTE.findall(text))
    if not strays:
        return text
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * strays:
        # Mostly UTF-8, with something pasted in from a Windows program.
        return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252"), text)
    text = content.decode("cp1252")
    if garbled := _NOT_WESTERN.search(text):
        warnings.warn(
            f"{source} is not UTF-8, and was read as Windows-1252. Text such as '{garbled[0]}' may "
            "be in another code page. If so, save the file as UTF-8.",
            stacklevel=2,
        )
    return text
