"""From matrices and populations as they are published to a scenario's groups.

The rows of the matrix are *bands*. Sizes that are finer are summed into them, and bands may then
be merged into fewer groups.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.errors import InputError, listed, suggest
from scenarios.groups import Groups, Layer, Source
from scenarios.rules.ages import OLDEST, band_names, first_ages, is_generic, misnamed
from scenarios.values import Rows, Written

Labels: TypeAlias = tuple[str, ...]
Indices: TypeAlias = NDArray[np.int64]

_USUAL_WIDTH, _USUAL_COUNTS = 5, range(14, 22)


@dataclass(frozen=True, eq=False)
class Matrix:
    key: str
    layer: Layer
    order: Indices
    """The row of each band."""


@dataclass(frozen=True, eq=False)
class Bands:
    names: Labels
    """Of the groups."""
    sizes: Sequence[Written]
    band_of: Indices
    """For each of `sizes`."""
    group_of: Indices
    """For each band."""
    matrices: Sequence[Matrix]
    assumed: str | None
    """A warning, if the ages of the bands had to be assumed, or are unlikely."""


@lru_cache(maxsize=16)
def bands_of(groups: Groups) -> Bands:
    sizes, size_labels, size_key = _sizes(groups)
    layers = _layers(groups)
    labelled = {key: labels for key, layer in layers.items() if (labels := _labels(layer.matrix))}
    count = _rows(layers) or len(sizes)
    own = size_labels if len(sizes) == count and not is_generic(size_labels) else None
    named = groups.names if len(groups.names or ()) == count and not groups.merge else None
    found = own or next(iter(labelled.values()), None)
    if named and found and set(named) == set(found):
        found = named
    elif found and (ages := first_ages(found)) and ages != sorted(ages):
        if (len(sizes) == count and not own) or (named and not first_ages(named)):
            raise InputError(
                f"groups: the file's bands are not in order of age ({listed(found)}), so which "
                "has which name or size is unclear. Sort the file, or use its labels for both."
            )
        found = tuple(label for _, label in sorted(zip(ages, found, strict=True)))
    if named and found and not _may_rename(found, named):
        raise _mismatch(size_key if own else next(iter(labelled)), found, named)
    ages, assumed = _stated_ages(groups, count) or first_ages(found) or first_ages(named), None
    if len(sizes) == count:
        band_of = np.argsort(_order(size_key, own, found, count))
    else:
        if ages is None and count in _USUAL_COUNTS and len(sizes) > _USUAL_WIDTH * (count - 1):
            ages = [_USUAL_WIDTH * band for band in range(count)]
            assumed = (
                f"{next(iter(layers))}: the matrix does not say its ages, so its {count} rows are "
                f"taken as bands of {_USUAL_WIDTH} years, the last {ages[-1]}+. Write "
                f"bands = {_USUAL_WIDTH} under [groups] to confirm that, or list each first age."
            )
        band_of = _summed_into(size_key, size_labels, len(sizes), ages, (next(iter(layers)), count))
    if ages and ages[-1] > OLDEST and not isinstance(groups.bands, tuple | None):
        assumed = (
            f"groups.bands: with a width of {groups.bands}, the last of the {count} rows starts at "
            f"the age of {ages[-1]:g}. If they are single years, write bands = 1. If those ages "
            "are meant, list each first age."
        )
    labels = found or (band_names(ages) if ages else tuple(map(str, range(count))))
    names, group_of = _merged(groups, named or labels, ages)
    _check_names(names)
    if ages and groups.names and not isinstance(groups.merge, dict):
        starts = [ages[int(np.argmax(group_of == group))] for group in range(len(names))]
        oldest = max(first_ages(size_labels) or ages) if len(sizes) > count else ages[-1]
        if wrong := misnamed(names, starts, oldest):
            raise InputError(
                f"groups.names: the group '{wrong}' would hold the ages "
                f"{band_names(starts)[names.index(wrong)]}. Name bands that leave no age out."
            )
    matrices = [
        Matrix(key, layer, _order(key, labelled.get(key), found, count))
        for key, layer in layers.items()
    ]
    return Bands(names, sizes, band_of, group_of, matrices, assumed)


def _sizes(groups: Groups) -> tuple[Sequence[Written], Labels | None, str]:
    sizes, key = groups.sizes, "groups.sizes"
    if isinstance(sizes, Source):
        return sizes.file.values.tolist(), sizes.file.labels, _in_file(key, sizes)
    if isinstance(sizes, dict):
        return list(sizes.values()), tuple(sizes), key
    return sizes, None, key


def _layers(groups: Groups) -> dict[str, Layer]:
    """By their place in the scenario, for messages."""
    key, contacts = "groups.contacts", groups.contacts
    if isinstance(contacts, dict):
        return {_in_file(f"{key}.{name}", each.matrix): each for name, each in contacts.items()}
    if contacts is None:
        return {}
    return {_in_file(key, contacts): Layer.model_construct(matrix=contacts, weight=1)}


def _in_file(key: str, given: Rows | Source) -> str:
    return f"{key}: {given.file.path.name}" if isinstance(given, Source) else key


def _labels(matrix: Rows | Source) -> Labels | None:
    labels = matrix.file.labels if isinstance(matrix, Source) else None
    return None if is_generic(labels) else labels


def _rows(layers: dict[str, Layer]) -> int:
    """How many every matrix has."""
    count = 0
    for key, layer in layers.items():
        rows = layer.matrix.file.values if isinstance(layer.matrix, Source) else layer.matrix
        if widths := [len(row) for row in rows if len(row) != len(rows)]:
            raise InputError(
                f"{key}: the matrix is not square: it has {len(rows)} rows, and a row of "
                f"{widths[0]} numbers. Give a row and a column for each group."
            )
        if count and len(rows) != count:
            raise InputError(
                f"{key}: the matrix has {len(rows)} rows, and the layer before it {count}. "
                "Give all layers the same groups."
            )
        count = len(rows)
    return count


def _may_rename(labels: Labels, names: Labels) -> bool:
    """Bands of age may be given names in words, or in another spelling."""
    ages = first_ages(labels)
    return labels == names or (ages is not None and first_ages(names) in (None, ages))


def _order(key: str, labels: Labels | None, wanted: Labels | None, count: int) -> Indices:
    """Where each band is among some labels."""
    if labels is None or wanted is None:
        return np.arange(count)
    for own, others in ((labels, wanted), (first_ages(labels), first_ages(wanted))):
        if own and others and set(own) == set(others) and len(set(own)) == count:
            return np.array([list[object](own).index(each) for each in others])
    if (first_ages(labels) is None) != (first_ages(wanted) is None):
        return np.arange(count)  # one has ages, and the other names for them
    raise _mismatch(key, labels, wanted)


def _mismatch(key: str, labels: Labels, names: Labels) -> InputError:
    return InputError(
        f"{key}: its labels ({listed(labels)}) do not match the groups ({listed(names)}). "
        "Use the same names, once each, in any order."
    )


def _stated_ages(groups: Groups, count: int) -> list[float] | None:
    if groups.bands is None:
        return None
    if isinstance(groups.bands, tuple):
        ages = _rising("groups.bands", groups.bands)
    else:
        width = _rising("groups.bands", (0, groups.bands))[1]
        ages = [width * band for band in range(count)]
    if len(ages) != count:
        raise InputError(
            f"groups.bands: it has {len(ages)} ages, for {count} bands. Give the first age of "
            "each row of the matrix, or one width for all. To make fewer groups, use merge."
        )
    return ages


def _rising(key: str, written: Sequence[Written]) -> list[float]:
    ages = [age for age in written if not isinstance(age, str)]
    if len(ages) < len(written) or any(a >= b for a, b in pairwise(ages)):
        raise InputError(
            f"{key}: these are not rising ages. Give plain numbers, as in [0, 20, 65]."
        )
    return ages


def _summed_into(
    key: str, labels: Labels | None, sizes: int, ages: list[float] | None, matrix: tuple[str, int]
) -> Indices:
    own, (matrix_key, count) = first_ages(labels), matrix
    if sizes < count or own is None or ages is None:
        raise InputError(
            f"{key}: there are {sizes} sizes, which does not match the {count} rows of the matrix "
            f"({matrix_key}). Give a size for each row. Or label the sizes with finer ages, and "
            "give the first age of each row, as in bands = [0, 20, 65]."
        )
    return _within(key, own, ages, "The sizes")


def _within(key: str, fine: Sequence[float], coarse: Sequence[float], what: str) -> Indices:
    if cuts := sorted({*coarse, min(fine)} - {*fine}.intersection(coarse)):
        raise InputError(
            f"{key}: age {cuts[0]:g} starts a band on one side only. {what} start at "
            f"{listed(sorted(fine))}, and are to be summed into {listed(coarse)}. "
            "Use ages at which both are cut."
        )
    return np.searchsorted(coarse, fine, "right") - 1


def _merged(groups: Groups, labels: Labels, ages: list[float] | None) -> tuple[Labels, Indices]:
    """The groups' names, and each band's group."""
    merge, names = groups.merge, groups.names
    if isinstance(merge, dict):
        found, group_of = tuple(merge), _listed_in(merge, labels)
    elif merge or (names and len(names) < len(labels) and first_ages(names)):
        key = "groups.merge" if merge else "groups.names"
        coarse = _rising(key, merge or first_ages(names) or ())
        if ages is None:
            raise InputError(
                f"{key}: the ages of the {len(labels)} bands are not known, so they cannot be "
                "merged. Give their width, as in bands = 5, or the first age of each."
            )
        found, group_of = band_names(coarse), _within(key, ages, coarse, "The bands")
    else:
        found, group_of = labels, np.arange(len(labels))
    if names and len(names) != len(found):
        what = "merge" if merge else "contacts" if groups.contacts else "sizes"
        raise InputError(
            f"groups.names: there are {len(names)} names, which does not match the {len(found)} "
            f"groups of groups.{what}. Give a name for each, or join bands with merge."
        )
    return names or found, group_of


def _listed_in(merge: dict[str, Labels], labels: Labels) -> Indices:
    members = [(label, group) for group, each in enumerate(merge.values()) for label in each]
    for label in (*(label for label, _ in members), *labels):
        if label not in labels:
            raise InputError(f"groups.merge: unknown band '{label}'. {suggest(label, labels)}")
        if (times := sum(label == each for each, _ in members)) != 1:
            raise InputError(
                f"groups.merge: '{label}' is there {times} times. List each band once."
            )
    return np.array([dict(members)[label] for label in labels])


def _check_names(names: Labels) -> None:
    if not 0 < len(names) <= limits.GROUPS:
        raise InputError(
            f"groups: there are {len(names)} groups, and the limit is {limits.GROUPS}. "
            "Join some with merge."
        )
    for name in names:
        if names.count(name) > 1 or not re.fullmatch(r"(?![\s'\"])[^\[\],=\n]+(?<![\s'\"])", name):
            raise InputError(
                f"groups.names: '{name}' cannot name a group. Give each a name of its own, "
                "with no brackets, commas or =, and no space or quote at either end."
            )
