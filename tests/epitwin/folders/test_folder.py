import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import epitwin
from epitwin.folders.files import write_result

SMALL = epitwin.load("sir", {"population": 300, "I": 10, "days": 30})


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def test_a_folder_reads_back_whole_and_its_scenario_repeats_the_result():
    result = epitwin.compare(SMALL, 5, out="out")
    saved = epitwin.read("out")
    wanted = "summary.json scenario.toml runs.parquet ode.csv bands.csv comparison.png report.html"
    assert {Path("out", name) for name in wanted.split()} <= contents("out").keys()
    assert saved.summary == result.summary == json.loads(Path("out/summary.json").read_text())
    assert (type(saved), saved.scenario) == (epitwin.Comparison, SMALL)
    again = epitwin.compare("out/scenario.toml", 5, saved.summary["seed"])
    for name in saved.sources:
        pd.testing.assert_frame_equal(saved.data(name), again.data(name), check_exact=True)
    assert saved.sentences() == again.sentences()


def test_a_different_result_needs_force_and_other_files_are_left_alone():
    epitwin.solve(SMALL, out="out")
    Path("out/notes.txt").write_text("mine")
    before = contents("out")
    with pytest.raises(epitwin.InputError, match="different result.*--force"):
        epitwin.simulate(SMALL, 2, 1, out="out")
    failing = epitwin.load(SMALL, {"transitions.1.rate": "1.5 - R"})
    with pytest.raises(epitwin.InputError, match="negative"):
        epitwin.simulate(failing, 2, 1, out="out", force=True)
    assert contents("out") == before
    epitwin.simulate(SMALL, 2, 1, out="out", force=True)
    assert Path("out/notes.txt").read_text() == "mine"
    assert not Path("out/ode.csv").exists()


@pytest.mark.parametrize("name", ["scenario.toml", "summary.json", "ode.csv"])
def test_a_users_own_file_is_never_overwritten(name):
    Path(name).write_text("mine")
    for _ in range(2):
        with pytest.raises(epitwin.InputError, match=f"holds a file {name}"):
            epitwin.solve(SMALL, out=".")
    assert Path(name).read_text() == "mine"


def test_a_stop_before_any_work_is_done_leaves_nothing(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("epitwin.figures.style.Figure.to_png", interrupt)
    with pytest.raises(KeyboardInterrupt):
        epitwin.solve(SMALL, out="out")
    assert not contents(".")


def test_reading_what_is_not_a_result():
    with pytest.raises(epitwin.InputError, match="no summary.json"):
        epitwin.read(".")
    for text, message in (("[1", "not the summary"), ('{"format_version": 2}', "Upgrade")):
        Path("summary.json").write_text(text)
        with pytest.raises(epitwin.InputError, match=message):
            epitwin.read(".")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_keeps_text_as_text():
    name = r"_<script>alert(1)</script> $\frac{$ & {{ 7*7 }}"
    result = epitwin.compare(SMALL, 5, 9, overrides={"name": name, "description": name}, out="out")
    page = Page(Path("out/report.html").read_text(encoding="utf-8"))
    assert "<script>alert" not in Path("out/report.html").read_text(encoding="utf-8")
    write_result(result, Path())
    assert Path("report.html").read_bytes() == Path("out/report.html").read_bytes()
    assert "script" not in Page(result._repr_html_()).tags
    assert page.links
    assert all(link.startswith("data:image/png") for link in page.links)
    parts = (
        name,
        result.sentences()[0],
        "95% interval",
        "dS/dt",
        "[parameters]",
        "--seed 9",
        "numba",
    )
    assert re.search(".*".join(map(re.escape, parts)), page.text, re.DOTALL)
    assert result.plot().get_suptitle().startswith("\u200b_<script>alert(1)</script> \\$")
