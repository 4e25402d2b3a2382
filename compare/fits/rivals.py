"""Other optima that fit as well as the best."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice

import numpy as np

from compare.fits.findings import Estimate
from compare.fits.intervals import Uncertainty
from compare.fits.search import Optimum, descend, finish
from compare.fits.unknowns import limits_of
from scenarios.errors import InputError
from scenarios.tables.numbers import Floats

_STEPS, _MOST_SWAPS = 30, 6
_APART = 0.01


def with_rivals(best: Optimum, judged: Callable[[Optimum], Uncertainty]) -> list[Uncertainty]:
    """The best, and then each optimum that is as good and lies outside the intervals so far."""
    found, problem = [judged(best)], best.problem
    for origin in (*best.others, *islice(_swapped(best), _MOST_SWAPS if best.others else 0)):
        if _known(origin, found) or not np.isfinite(problem.misfit(origin)):
            continue
        with np.errstate(all="ignore"), suppress(InputError):
            positions = descend(problem, origin, _STEPS, precision=1e-5).x
            if found[0].fits_as_well(positions) and not _known(positions, found):
                rival = finish(problem, positions)
                found += [] if _known(rival.positions, found) else [judged(rival)]
    return found


def spanning(estimates: Sequence[Estimate]) -> Estimate:
    """The first one's value, with an interval that holds those of all."""
    lows, highs = zip(*((each.low, each.high) for each in estimates), strict=True)
    return Estimate(estimates[0].value, min(lows), max(highs))


def _swapped(best: Optimum) -> Iterator[Floats]:
    """Stages in a row give nearly the same curve in either order, so rates are exchanged."""
    unknowns = best.problem.unknowns
    rates = [index for index, each in enumerate(unknowns) if each.logarithmic]
    pairs = sorted(combinations(rates, 2), key=lambda pair: np.ptp(best.positions[[*pair]]))
    for first, second in pairs:
        positions = best.positions.copy()
        positions[[first, second]] = positions[[second, first]]
        yield np.clip(positions, *limits_of(unknowns))


def _known(positions: Floats, found: Sequence[Uncertainty]) -> bool:
    near = _APART * np.array([each.size for each in found[0].unknowns])
    for each in found:
        ends = np.array([end.positions for pair in each.ends for end in pair])
        if ((ends.min(axis=0) - near <= positions) & (positions <= ends.max(axis=0) + near)).all():
            return True
    return False
