"""One report in headless Chromium, at the width of a phone."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import epitwin
from benchmarks.app_browser import CHROMIUM, browser

NAMES = ["</script>", "<b>$x$</b>", "%{y}&amp;"]
SETTINGS = {"population": 300, "I": 30, "days": 10, "groups.sizes": [1] * 3, "groups.names": NAMES}


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")
def test_the_charts_are_drawn_from_the_file_alone_and_names_stay_text():
    result = epitwin.compare("sir", 3, 1, overrides=SETTINGS, out=Path("out").resolve())
    url, blocked, errors = (result.folder / "report.html").as_uri(), [], []
    with browser(url, blocked) as page:
        page.unroute_all()
        page.route(lambda asked: asked != url, lambda r: (blocked.append(r.request.url), r.abort()))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.set_viewport_size({"width": 360, "height": 400})
        page.goto(url)
        expect(page.locator("td.verdict").first).to_contain_text("undecided")
        cell = page.locator("td.verdict").first.bounding_box()
        assert cell["x"] + cell["width"] <= 360 >= page.evaluate("document.body.scrollWidth")
        assert not page.locator(".chart").last.inner_html()  # it is far below

        rates = page.locator("figure", has_text="Attack rate")
        rates.scroll_into_view_if_needed()
        expect(rates.locator(".ytick")).to_have_text(NAMES)
        curves = page.locator("figure", has_text="Prevalence, agents' mean")
        curves.scroll_into_view_if_needed()
        curves.locator(".nsewdrag").hover(position={"x": 2, "y": 50}, force=True)
        for name in NAMES:  # 10 of each group's 100 are ill on day 0
            expect(curves.locator(".hoverlayer")).to_contain_text(f"{name}: classic ODE : 10%")
        expect(page.locator(".findings.undecided")).to_have_css("border-top-style", "dashed")
    assert not blocked + errors
