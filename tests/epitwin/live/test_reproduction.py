import pytest

import epitwin
from epitwin.live.reproduction import readings


@pytest.mark.parametrize(("name", "also"), [("hubs", "yearly"), ("malaria", "cycle")])
def test_the_figures_are_those_of_analyse(name, also):
    summary = epitwin.analyse(name).summary
    figures = [float(figure) for figure, _ in readings(epitwin.load(name))]
    assert figures == pytest.approx([summary["r0"], summary[also]["r0"]], rel=5e-4)


def test_the_slow_figure_for_a_whole_year_can_be_given_up():
    def check():
        raise TimeoutError

    found = readings(epitwin.load("hubs"), check)
    next(found)
    with pytest.raises(TimeoutError):
        next(found)


@pytest.mark.parametrize(
    ("changes", "figure"),
    [({"gamma": 0}, "infinite"), ({"transitions.0.contact": None}, "none"), ({"beta": 0}, "0")],
)
def test_an_r0_that_is_no_ordinary_number_is_named(changes, figure):
    assert [each for each, _ in readings(epitwin.load("sir", changes))] == [figure]
