import numpy as np
import pandas as pd
import pytest

from compare.observed.fragments import find_fragments, group_waves
from compare.observed.inputs import File
from compare.observed.options import Source, Window
from compare.observed.reader import read_places
from scenarios.errors import InputError


def read(totals, window):
    dates = pd.date_range("2020-01-01", periods=len(totals))
    pd.DataFrame({"date": dates, "total": totals}).to_csv("data.csv", index=False)
    return read_places(Source(File("data.csv")), [None], window)[0]


TENS = [10, 20, 30, 40, 50, 60, 70, 80]
# Three slopes make the first wave, and two the second.
SLOPES = np.repeat([0.3, 0.05, 0.002, 0.06, 0.004], [20, 30, 60, 40, 50])
TWO_WAVES = 50 * np.exp(SLOPES.cumsum())


@pytest.mark.parametrize(
    ("window", "totals", "first_number", "first_day"),
    [
        (Window(), TENS, 1, 0),
        (Window(start_at=50, days="2:3"), [60, 70], 2, 0),
        (Window(days=(7, 8), first_day=4), [70, 80], 7, 4),
        (Window(days=":2"), [10, 20], 1, 0),
        (
            Window(start_at=50, days="1:2", from_date="2020-01-02", to_date="4 Jan 2020"),
            [20, 30, 40],
            1,
            0,
        ),
    ],
)
def test_days(window, totals, first_number, first_day):
    observed = read(TENS, window)
    assert list(observed.frame.cumulative) == totals
    assert set(observed.frame.new) == {10}
    assert (observed.day_numbers[0], observed.frame.index[0]) == (first_number, first_day)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start_at": 81}, "the most is 80.*--start-at"),
        ({"days": "1:9"}, "--days 1:9 is outside.*day 8"),
        ({"days": "5:2"}, "earlier comes first"),
        ({"days": "5"}, "two whole days"),
        ({"from_date": "2021-01-01"}, "2020-01-01 to 2020-01-08"),
        ({"to_date": "01/02/2020"}, "--to.*not a clear date"),
        ({"wave": 2}, "no wave 2"),
        ({"wave": 1, "breaks": [99]}, "--breaks"),
        ({"first_day": -1}, "--first-day"),
    ],
)
def test_bad_window(options, message):
    with pytest.raises(InputError, match=message):
        read(TENS, Window(**options))


def test_fragments_are_found_where_the_slope_changes():
    fragments = find_fragments(pd.Series(TWO_WAVES, index=range(1, 201)), None, "data")
    assert [f.last for f in fragments] == pytest.approx([20, 50, 110, 150, 200], abs=1)
    assert [f.slope for f in fragments] == pytest.approx([0.3, 0.05, 0.002, 0.06, 0.004])
    assert [len(wave) for wave in group_waves(fragments)] == [3, 2]


@pytest.mark.parametrize("breaks", [[21, 111], ["2020-01-21", "2020-04-20"]])
def test_a_later_wave_is_rebased(breaks):
    observed = read(TWO_WAVES, Window(wave=2, breaks=breaks))
    assert observed.frame.cumulative.to_numpy() == pytest.approx(TWO_WAVES[110:] - TWO_WAVES[109])
    assert observed.day_numbers[0] == 1
