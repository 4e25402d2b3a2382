import base64
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli
from epitwin.figures.scenes import RunScene
from epitwin.figures.style import colours
from scenarios.rules.triggers import Triggers

TOWN = {"grid.width": 30, "grid.height": 30, "I": 10, "days": 60}
SMALL = {"frames": 4, "width": 480, "seconds": 2}


def pictures(path):
    with Image.open(path) as gif:
        return [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]


def area(pixels, colour):
    return (pixels == np.round(255 * np.array(to_rgb(colour)))).all(axis=-1).sum()


def test_a_run_is_saved_read_back_and_shown():
    made = epitwin.animate("lattice", seed=1, overrides=TOWN, out="out", **SMALL)
    run = epitwin.simulate("lattice", 1, 1, overrides=TOWN).frame.loc[0]
    frames = pictures("out/animation.gif")
    assert [frame.shape[1] for frame in frames] == [480] * 4
    assert tuple(frames[0][0, 0]) == (255, 255, 255)
    for frame, day in zip(frames, (0, 20, 40, 60), strict=True):
        shown = np.array([area(frame[:, :190], colours(made.scenario)[name]) for name in "SIR"])
        assert shown / shown.sum() == pytest.approx(run.loc[day, [*"SIR"]] / 900, abs=0.03)
    saved = epitwin.read("out")
    assert isinstance(saved, epitwin.Animation)
    assert np.array_equal(saved.data("run.csv"), run)
    content = Path("out/animation.gif").read_bytes()
    assert base64.b64encode(content).decode() in saved._repr_html_()
    saved.save("again.gif")
    assert Path("again.gif").read_bytes() == content
    with pytest.raises(epitwin.InputError, match="--force"):
        epitwin.animate("lattice", seed=2, overrides=TOWN, out="out", **SMALL)


def test_a_well_mixed_run_shows_in_a_notebook_with_its_name_as_text_and_writes_nothing():
    settings = {"population": 500, "days": 30, "name": r"<b> $\nosuch$"}
    page = epitwin.animate("sir", seed=1, overrides=settings, **SMALL)._repr_html_()
    assert "data:image/gif" in page
    assert "<b>" not in page
    assert not list(Path().iterdir())


def test_vary_has_a_frame_and_a_solution_for_each_value():
    line = "animate sir --vary beta=0.1:0.3:3 --width 400 --seconds 3 --seed 1 --out out --json"
    summary = json.loads(CliRunner().invoke(cli, line.split()).stdout)
    assert summary["values"] == [0.1, 0.2, 0.3]
    assert "--seed has no effect" in summary["warnings"][0]
    with Image.open("out/animation.gif") as gif:
        delays = [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]
    assert delays == [1000, 1000, 2500]
    middle = epitwin.read("out").data("ode.csv").loc[1]
    assert np.allclose(middle, epitwin.solve("sir", overrides={"beta": 0.2}).frame)


def test_the_last_frame_is_laid_out_with_no_frame_before_it():
    figure = epitwin.animate("seimr", "c=1,6").figures()["last-frame.png"]()
    figure.draw_without_rendering()
    boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.legends)]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 6


def test_the_map_has_y_upwards():
    scenario = epitwin.load("lattice", TOWN)
    scene = RunScene(scenario, "classic", epitwin.solve(scenario).frame, 480)
    picture = np.zeros((30, 30), dtype=np.int8)
    picture[15:] = 1
    scene.show(np.array([[450, 450, 0, 0]]), picture)
    left = np.asarray(scene.frame())[:, :190]
    upper, lower = np.array_split(left, 2)
    assert area(upper, colours(scenario)["I"]) > 5 * area(lower, colours(scenario)["I"])


def test_the_seasons_shade_is_the_colour_of_its_swatch():
    scenario = epitwin.load("sir", {"season": {"year": 500, "high": 0.5, "factor": 0.1}})
    scene = RunScene(scenario, "classic", epitwin.solve(scenario).frame, 1280)
    scene.show(np.array([[9, 1, 0, 0]]), None)
    pixels = np.asarray(scene.frame())[::-1].astype(int)

    def darkest(box, low, high):
        (left, bottom), (right, top) = (box.p0 + box.size * np.array([low, high])).astype(int)
        return pixels[bottom:top, left:right].min(axis=(0, 1))

    panel, swatch = scene.panels["I"].bbox, scene.figure.legends[0].get_patches()[-1]
    shade = darkest(panel, (0.6, 0.96), (0.9, 0.99))
    assert shade == pytest.approx(
        darkest(swatch.get_window_extent(), (0.2, 0.2), (0.8, 0.8)), abs=3
    )
    assert shade.max() < 250 < darkest(panel, (0.02, 0.96), (0.05, 0.99)).min()


def test_a_frame_owes_nothing_to_the_settings_and_days_shown_before():
    old, new = (epitwin.load("lockdown", {"beta": beta}) for beta in (0.1, 0.3))
    fresh = RunScene(new, "classic", epitwin.solve(new).frame, 480)
    used = RunScene(old, "classic", epitwin.solve(old).frame, 480)
    table = epitwin.simulate(new, 1, 1).frame.to_numpy()
    used.show(table, None)
    used.frame()
    used.set_twin(new, "classic", epitwin.solve(new).frame, None)
    used.show(np.full_like(table, new.size), None)
    used.frame()
    for scene in (fresh, used):
        scene.show(table[:20], None)
    assert used.frame().tobytes() == fresh.frame().tobytes()


def test_a_run_is_shaded_by_its_own_triggers():
    rule = {"when": "I > 10", "until": "I < 5", "scale": {"beta": 0.5}}
    triggers = Triggers(epitwin.load("sir", {"interventions": [rule]}))
    table = np.array([[90, sick, 0, 0] for sick in (1, 11, 7, 4, 7, 12, 9, 8)])
    assert triggers.spans(table) == [(1, 3), (5, 7)]
    assert triggers.spans(table[:3]) == [(1, 2)]


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="ffmpeg is not installed")
def test_an_mp4_has_every_frame():
    epitwin.animate("sir", "beta=0.1:0.3:5", format="mp4", width=401, out="out")
    probe = "ffprobe -v error -of json -show_streams out/animation.mp4"
    (stream,) = json.loads(subprocess.check_output(probe.split()))["streams"]
    assert (stream["nb_frames"], float(stream["duration"])) == ("5", 10)


def test_a_failing_ffmpeg_is_quoted(monkeypatch):
    Path("ffmpeg").write_text("#!/bin/sh\necho no encoder >&2\nexit 1\n")
    Path("ffmpeg").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    with pytest.raises(epitwin.InputError, match="no encoder"):
        epitwin.animate("sir", "beta=0.1,0.2", width=400).save("film.mp4")
    assert [path.name for path in Path().iterdir()] == ["ffmpeg"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sir --format mp4", "needs the program ffmpeg"),
        ("sir --format avi", "gif, mp4"),
        ("sir --frames 1", "from 2 to 1,000"),
        ("sir --seconds nan", "seconds is nan"),
        ("sir --seconds 1", "from 2.02 to 600"),
        ("sir --width 10", "width is 10"),
        ("sir --model clasic", "Did you mean 'classic'"),
        ("sir --vary beta=0.2", "2 to 1,000 values"),
        ("sir --vary beta=0:1:3 --vary gamma=0:1:3", "one key"),
        ("sir --vary beta=-1:1:3", "With beta=-1"),
        ("hospital-printed", "Add --vary"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(line, message, monkeypatch):
    monkeypatch.setenv("PATH", "")
    done = CliRunner().invoke(cli, ["animate", *line.split()])
    assert done.exit_code == 2
    assert message in done.stderr
    assert not list(Path().iterdir())
