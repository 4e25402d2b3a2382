import io
import shutil
import subprocess

import matplotlib as mpl
import pytest
from matplotlib.font_manager import fontManager

from epitwin.figures import fonts, style


@pytest.mark.filterwarnings("error")  # Matplotlib warns of each box that it draws
def test_chinese_is_drawn_with_a_font_that_is_newer_than_the_cache(monkeypatch, caplog):
    listing = ["fc-list", ":charset=6b66 6c49:scalable=true"]
    if not (shutil.which("fc-list") and subprocess.check_output(listing)):
        pytest.skip("no font for Chinese is installed")
    bundled = [each for each in fontManager.ttflist if mpl.get_data_path() in str(each.fname)]
    monkeypatch.setattr(fontManager, "ttflist", bundled)
    fonts._fallbacks.cache_clear()
    before, figure = dict(mpl.rcParams), style.new_figure(3, 2, "武汉")
    axes = figure.add_subplot()
    style.name_ticks(axes.yaxis, ["汉"], 1)
    axes.set_title("汉", weight="bold")
    axes.legend(axes.plot([0, 1]), ["武"])
    figure.savefig(io.BytesIO(), format="png")
    fonts._fallbacks.cache_clear()
    assert dict(mpl.rcParams) == before
    assert not caplog.records


def test_a_character_that_no_font_has_is_named():
    with pytest.warns(UserWarning, match=r"No installed font .* \(U\+10FFFD\)"):
        style.new_figure(3, 2, "\U0010fffd").to_png()


def test_latin_and_greek_look_for_no_font(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", pytest.fail)
    style.new_figure(3, 2, style.plain("_Zürich – β\nà")).to_png()
