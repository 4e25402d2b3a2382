"""Reading a user's file as text, however it was saved."""

import codecs
from pathlib import Path

from scenarios.errors import InputError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Check the path.") from None
    if len(content) > limit:
        raise InputError(
            f"{path}: the file is larger than the limit of {limit / 1e6:g} MB. "
            "Check that it is the right file, or cut it down."
        )
    return content


def decode(content: bytes, source: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with no BOM and with plain newlines."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{source}: this is not a text file. Save it as UTF-8 text.")


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    start = content[:1000]
    if start.count(0) > len(start) // 4:  # UTF-16 with no mark: every other byte is zero
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be",)
    return ("utf-8", "cp1252")
