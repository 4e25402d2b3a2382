"""Exact quantiles across runs, however many there are."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from abm.batches.blocks import Tables

_VALUES_AT_ONCE = 2_000_000


def quantiles(
    blocks: Iterable[Tables], levels: Sequence[float], scratch: Path | None = None
) -> NDArray[np.float64]:
    """Quantiles of each column over all rows of all blocks, indexed [level, column].

    What does not fit in memory is written out by column, and read back a few columns at a time.
    """
    slabs = _slabs(blocks)
    first, second = next(slabs), next(slabs, None)
    if second is None:
        return np.asarray(np.quantile(first, levels, axis=1))
    columns, heights = len(first), []
    with tempfile.TemporaryFile(dir=scratch) as file:
        for slab in chain((first, second), slabs):
            heights.append(slab.shape[1])
            file.write(slab.data)
        found = np.empty((len(levels), columns))
        step = max(1, _VALUES_AT_ONCE // sum(heights))
        for start in range(0, columns, step):
            width, offset, parts = min(step, columns - start), 0, []
            for height in heights:
                file.seek(8 * (offset + start * height))
                parts.append(np.frombuffer(file.read(8 * width * height), np.int64))
                offset += columns * height
            values = np.hstack([part.reshape(width, -1) for part in parts])
            found[:, start : start + width] = np.quantile(values, levels, 1, overwrite_input=True)
    return found


def _slabs(blocks: Iterable[Tables]) -> Iterator[NDArray[np.int64]]:
    """Blocks gathered up to the memory allowed, and indexed [column, row]."""
    gathered: list[Tables] = []
    for block in chain(blocks, [None]):
        if gathered and (
            block is None or sum(part.size for part in gathered) > _VALUES_AT_ONCE / 2
        ):
            yield np.ascontiguousarray(np.concatenate(gathered).T, dtype=np.int64)
            gathered = []
        if block is not None and len(block):
            gathered.append(block)
