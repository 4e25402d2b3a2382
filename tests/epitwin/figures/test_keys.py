"""Every line of every figure can be told from the others, and has a name that the reader sees."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex

import epitwin
from epitwin.figures import style
from epitwin.figures.charts import chart
from epitwin.figures.maps import draw_map

SAMPLES = Path(__file__).parents[2] / "samples" / "v1"
SMALL = {"population": 200, "I": 10, "days": 12, "beta": 0.5}
BUNDLES = {"single runs", "straight fragments"}
TWO = {"beta": [0.3, 0.5], "gamma": [0.1, 0.2]}


def places():
    rows = (f"2020-03-0{day},P{k},{day * (k + 1)}" for k in range(10) for day in range(1, 6))
    Path("cases.csv").write_text("\n".join(["date,country,cumulative_cases", *rows]))
    return epitwin.data("cases.csv", place=[f"P{k}" for k in range(10)])


def swept(vary, **options):
    return epitwin.sweep("sir", vary, 2, 1, overrides=SMALL, **options)


RESULTS = {
    **{
        name: lambda name=name: epitwin.read(SAMPLES / name)
        for name in ("analyse", "compare", "explain", "fit", "learn", "run", "solve", "waves")
    },
    "groups": lambda: epitwin.compare("ages", 2, 1, overrides={"days": 5}),
    "places": places,
    "three keys": lambda: swept(TWO | {"I": [5, 9]}),
    "many values": lambda: swept({"beta": "0.2:0.6:13", "gamma": [0.1, 0.2]}, only="ode"),
    "latin": lambda: swept(
        {"beta": "0.2:0.6", "gamma": "0.1:0.2"}, design="latin", samples=13, only="ode"
    ),
}


def look(line):
    colour, dashes = to_hex(line.get_color()), line._unscaled_dash_pattern[1] or ()
    return colour, tuple(dashes), line.get_marker(), line.get_linewidth()


@pytest.mark.parametrize("name", RESULTS)
def test_every_line_is_identified(name):
    checked = 0
    for draw in RESULTS[name]().figures().values():
        figure = draw()
        legends = filter(None, [*figure.legends, *(axes.get_legend() for axes in figure.axes)])
        shown = {text.get_text() for legend in legends for text in legend.get_texts()}
        scales = {axes.get_ylabel() for axes in figure.axes if axes.get_label() == "<colorbar>"}
        for axes in figure.axes:
            lines = [line for line in axes.lines if line.get_linestyle() != "None"]
            alone = [line for line in lines if line.get_label() not in BUNDLES]
            assert max(Counter(map(look, alone)).values(), default=1) == 1
            for label in (line.get_label() for line in lines):
                setting, _, side = label.partition(": ")
                keyed = setting in shown or setting.partition("=")[0] in scales
                assert label in shown or (keyed and side in shown), label
                checked += 1
    assert checked


def test_shading_is_its_swatch_and_keeps_its_colour_on_any_ground():
    scenario, inks = (
        epitwin.load(
            "hubs", {"interventions": [{"start": 150, "end": 300, "scale": {"beta": 0.5}}]}
        ),
        [],
    )
    for ground in ("white", "#fdf0ee"):
        figure = style.new_figure(2, 1.5)
        axes = figure.add_subplot(facecolor=ground)
        for drawn, swatch in zip(axes.collections, style.shade(axes, scenario), strict=True):
            assert drawn.get_hatch() == swatch.get_hatch()
            assert tuple(drawn.get_edgecolor()[0]) == swatch.get_edgecolor()
            assert not drawn.get_facecolor().size and not swatch.get_facecolor()[3]
        assert len({each.get_hatch() for each in axes.collections}) == 2
        figure.set_dpi(200)
        figure.canvas.draw()
        inks.append(
            Counter(map(bytes, np.asarray(figure.canvas.buffer_rgba())[::2].reshape(-1, 4)))
        )
    for each in (style.SEASON, style.INTERVENTION):
        assert all(found[bytes.fromhex(each["edgecolor"][1:] + "ff")] > 100 for found in inks)


@pytest.mark.parametrize(("wrap", "centres"), [(True, {(2, 75), (302, 75)}), (False, {(2, 75)})])
def test_a_hub_at_the_edge_comes_round_a_torus(wrap, centres):
    scenario = epitwin.load("hubs", {"hubs.0.x": 2, "grid.wrap": wrap})
    axes = style.new_figure(3, 3).add_subplot()
    draw_map(axes, scenario, np.zeros((2, 2), int))
    assert {each.center for each in axes.patches} == centres | {(225, 90), (150, 225)}


def test_a_cell_that_has_no_tick_keeps_its_name_in_the_report():
    axes = style.new_figure(3, 2).add_subplot()
    axes.imshow([[1, 2, 3]])
    style.name_ticks(axes.xaxis, ["a", "b", "c"], 2)
    across = chart(axes)["plot"]["layout"]["xaxis"]
    assert (across["tickvals"], across["labelalias"]["1"]) == ([0, 2], "b")


def test_the_response_is_of_the_curves_that_were_judged():
    result = swept({"beta": [0.3, 0.5]}, judge="R")
    error, highest = result.plot("response").axes
    assert list(error.lines[0].get_ydata()) == list(result.frame["worst_error"])
    # R only grows, so it is highest at the end.
    assert highest.lines[0].get_ydata() == pytest.approx(result.frame["final_R_agents"])


def test_compartments_in_any_language_are_coloured_by_their_part():
    text = epitwin.show("seimr")
    for old, new in zip("SEI", "易潜染", strict=True):
        text = re.sub(rf"\b{old}\b", new, text)
    Path("mine.toml").write_text(text, encoding="utf-8")
    ours, usual = (style.colours(epitwin.load(each)) for each in ("mine.toml", "seimr"))
    assert [*ours.values()] == [*usual.values()]
