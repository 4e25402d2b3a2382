"""A folder's checksums, in a file that `sha256sum -c` also reads.

They are not in the summary, which is the same for a seed however its runs fell into row groups.
"""

import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from scenarios.errors import InputError
from scenarios.text import decode

CHECKSUMS = "checksums.txt"
_TEXT = (".csv", ".json", ".toml", ".html")


def listing(folder: Path, names: Iterable[str]) -> str:
    return "".join(f"{checksum(folder / name)}  {name}\n" for name in names)


def recorded(folder: Path) -> dict[str, str]:
    """By file name. There are none if the file is missing, and fewer if it is damaged."""
    with suppress(OSError, InputError):
        text = decode((folder / CHECKSUMS).read_bytes(), CHECKSUMS)
        return {name: each for each, name in re.findall(r"(?m)^(\w{64})  (.+)$", text)}
    return {}


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_intact(path: Path, expected: str | None) -> bool:
    """Text is still intact once git or an editor has changed its line ends or its encoding."""
    with suppress(OSError, InputError):
        return checksum(path) == expected or (
            path.suffix in _TEXT
            and hashlib.sha256(decode(path.read_bytes(), str(path)).encode()).hexdigest()
            == expected
        )
    return False
