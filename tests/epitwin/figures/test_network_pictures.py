from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex
from PIL import Image, ImageSequence

import epitwin
from epitwin.figures.style import colours

LARGE = {"population": 800, "I": 20, "beta": 0.3, "days": 30}
LARGE |= {"network": {"kind": "scale-free", "degree": 4}}
SMALL = LARGE | {"population": 60}
INFECTION = {"from": "S", "to": "I", "rate": 0.3, "contact": "I"}


def recovery(to):
    return {"from": "I", "to": to, "rate": 0.1}


def pictured(figure):
    return [axes for axes in figure.axes if axes.get_title("left").startswith("run ")]


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_small_network_is_redrawn_from_its_folder_in_the_compartments_colours(engine):
    made = epitwin.simulate("sir", 1, 1, overrides=SMALL, engine=engine, out="out")
    first, *_, last = pictured(epitwin.read("out").plot())
    edges, dots = last.collections
    shown = [to_hex(colour).upper() for colour in dots.get_facecolor()]
    counts = [shown.count(colours(made.scenario)[name]) for name in "SIR"]
    assert counts == made.frame.loc[(0, 30), [*"SIR"]].tolist()
    assert len(edges.get_segments()) == 60 * 4 / 2
    assert np.array_equal(first.collections[1].get_offsets(), dots.get_offsets())


def test_the_bars_of_a_large_network_add_up_to_the_first_cases_and_all_infections():
    made = epitwin.simulate("sir", 1, 1, overrides=LARGE, out="out")
    saved = epitwin.read("out")
    axes = pictured(saved.plot())[-1]
    people = [int(label.get_text().split("(")[1][:-1]) for label in axes.get_yticklabels()]
    solid = [[bar.get_width() * (bar.get_alpha() is None) for bar in s] for s in axes.containers]
    assert axes.get_xlabel().startswith("attack rate")
    assert np.sum(solid, axis=0) @ people == pytest.approx(20 + made.frame["incidence"].sum())
    assert len(saved.data("maps.parquet")) <= 3 * 8


@pytest.mark.parametrize(
    "change",
    [
        {"R": 100},
        {"transitions": [INFECTION, recovery("S")]},
        {"transitions": [INFECTION, recovery("R"), {"from": "S", "to": "R", "rate": 0.01}]},
    ],
)
def test_states_that_do_not_tell_who_was_infected_are_not_called_an_attack_rate(change):
    axes = pictured(epitwin.simulate("sir", 1, 1, overrides=LARGE | change).plot())[-1]
    assert axes.get_xlabel() == "share in each compartment"


@pytest.mark.parametrize("settings", [SMALL, LARGE])
def test_an_animation_moves_and_is_the_same_from_its_folder(settings):
    epitwin.animate("sir", seed=1, overrides=settings, frames=2, width=480, seconds=1, out="out")
    epitwin.read("out").save("again.gif")
    assert Path("again.gif").read_bytes() == Path("out/animation.gif").read_bytes()
    with Image.open("again.gif") as gif:
        first, last = (np.asarray(f.convert("RGB"))[40:, :190] for f in ImageSequence.Iterator(gif))
    assert (first != last).any(axis=-1).mean() > 0.01
