from functools import cache

import numpy as np
import pandas as pd
import pytest

from compare.observed.fragments import find_fragments


@pytest.mark.parametrize("seed", range(12))
def test_the_split_is_the_best_of_all(seed):
    """Against every split into fragments of 14 days or more, each fitted by NumPy."""
    random, size = np.random.default_rng(seed), 70
    logs = np.cumsum(np.repeat(random.uniform(0, 0.1, 7), 10) * random.uniform(0.5, 1.5, size))

    @cache
    def cost(start, end):
        return np.polyfit(np.arange(start, end), logs[start:end], 1, full=True)[1][0] + 0.004

    def totals(start):
        yield cost(start, size)
        for end in range(start + 14, size - 13):
            yield from (cost(start, end) + rest for rest in totals(end))

    found = find_fragments(pd.Series(np.exp(logs)), None, "cases")
    assert sum(cost(each.first, each.last + 1) for each in found) == pytest.approx(min(totals(0)))
