"""A table as it is shown."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    """Text to show, in a terminal or a page. The first column holds labels."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
