"""Files that a crash leaves whole or not at all, and whose later damage is noticed."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def whole_file(path: Path, sync: bool = True) -> Iterator[Path]:
    """A scratch path to write to, which becomes `path` only once it is complete and on disk."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield scratch
        if sync:
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def write_sealed(path: Path, content: bytes) -> Path:
    """Write a file with its checksum put before the suffix of its name, and return that path."""
    sealed = path.with_suffix(f".{digest(content)}{path.suffix}")
    with whole_file(sealed, sync=False) as scratch:  # the seal shows what a power cut does
        scratch.write_bytes(content)
    return sealed


def read_sealed(path: Path) -> bytes | None:
    """What `write_sealed` wrote, or None if it is gone or has changed."""
    with suppress(OSError):
        content = path.read_bytes()
        if path.stem.endswith(f".{digest(content)}"):
            return content
    return None
