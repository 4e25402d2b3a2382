"""People's numbers, which follow from their names alone: shorter names first, then by character.

That puts whole numbers in their own order.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from scenarios.networks.files.rows import Texts

AT_ONCE = 1 << 18
_DIGITS = 9
_SPARSEST = 4
_MOST_COMPARED = 1_000_000


class Names(Sequence[str]):
    """A tuple of them would take six times the memory."""

    def __init__(self, texts: Texts) -> None:
        self.texts = texts

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, at: Any) -> Any:
        return Names(self.texts[at]) if isinstance(at, slice) else self.texts[at].as_py()

    def __iter__(self) -> Iterator[str]:
        for part in parts(len(self)):
            yield from self.texts[part].to_pylist()


def parts(count: int) -> Iterator[slice]:
    return (slice(start, min(start + AT_ONCE, count)) for start in range(0, count, AT_ONCE))


def order_of(names: Texts) -> NDArray[np.uint64]:
    table = pa.table({"length": pc.binary_length(names), "name": names})
    return np.asarray(pc.sort_indices(table, [("length", "ascending"), ("name", "ascending")]))


def loosely(names: Texts) -> Texts:
    return pc.replace_substring_regex(pc.utf8_lower(pc.utf8_normalize(names, "NFKC")), r"\.0*$", "")


def near_twins(source: str, names: Texts, what: str) -> list[str]:
    """A remark, if two differ only as Ann and ANN do, or 7 and 7.0."""
    if len(names) > _MOST_COMPARED or pc.all(pc.ascii_is_decimal(names)).as_py():
        return []
    codes = loosely(names).dictionary_encode().indices.to_numpy()
    twins = np.flatnonzero(codes == np.bincount(codes).argmax())
    return [
        f"{source}: '{names[twins[0]]}' and '{names[other]}' are taken as two {what}. If they are "
        "one, spell each name in one way throughout."
        for other in twins[1:2]
    ]


class Numbering:
    """Gathers names. While all are whole numbers, as they are usually spelt, each takes 4 bytes."""

    def __init__(self) -> None:
        self._wholes, self._texts = bytearray(), list[Texts]()

    def add(self, names: Texts) -> None:
        if self._texts or not _are_wholes(names):
            self._texts.append(names)
        else:
            self._wholes += pc.cast(names, pa.int32()).to_numpy().data

    def finish(self) -> tuple[Texts, NDArray[np.int32]]:
        """The distinct names in order, and the number of each that was added."""
        wholes, texts = np.frombuffer(self._wholes, np.int32), self._texts
        self._wholes, self._texts = bytearray(), []
        if not texts and wholes.max(initial=0) < _SPARSEST * len(wholes):
            seen = np.zeros(wholes.max() + 1, dtype=np.bool_)
            for part in parts(len(wholes)):
                seen[wholes[part]] = True
            numbers = np.cumsum(seen, dtype=np.int32) - 1
            for part in parts(len(wholes)):
                wholes[part] = numbers[wholes[part]]
            return pa.array(np.flatnonzero(seen)).cast(pa.string()), wholes
        texts[:0] = [pa.array(wholes[part]).cast(pa.string()) for part in parts(len(wholes))]
        coded = pa.chunked_array(texts, pa.string()).dictionary_encode().chunks
        del wholes, texts
        order = order_of(names := coded[-1].dictionary)
        numbers = np.argsort(order).astype(np.int32)
        return names.take(order), np.concatenate([numbers[c.indices.to_numpy()] for c in coded])


def _are_wholes(names: Texts) -> bool:
    lengths = pc.binary_length(names)
    padded = pc.and_(pc.starts_with(names, "0"), pc.greater(lengths, 1))
    return bool(
        pc.all(pc.ascii_is_decimal(names)).as_py()
        and pc.max(lengths).as_py() <= _DIGITS
        and not pc.any(padded).as_py()
    )
