import pytest
from playwright.sync_api import expect

import epitwin
from benchmarks.app_browser import CHROMIUM, browser, server

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")
expect.set_options(timeout=60_000)

RING = {"network.kind": "small-world", "network.degree": 6, "network.rewire": 0.1}
SETTINGS = {"population": 120, "I": 30, "beta": 1, "days": 30} | RING


def test_a_network_has_its_sliders_and_only_the_twins_that_suit_it():
    line, blocked = " ".join(f"--set {key}={value}" for key, value in SETTINGS.items()), []
    row = epitwin.simulate("sir", 1, 2, overrides=SETTINGS | {"network.degree": 10}).frame.loc[0, 1]
    with (
        server(f"sir --seed 2 --model pair {line}") as (url, process),
        browser(url, blocked) as page,
    ):
        page.goto(url)
        day, twin = page.locator(".day"), page.locator(".v-select", has_text="ODE twin")
        page.get_by_role("button", name="Step").click()
        expect(day).to_contain_text("Day 1 of")
        page.locator('[data-key="network.degree"] .v-slider').click()  # half way to 20
        expect(day).to_have_text(f"Day 1 of 30: S {row.S}, I {row.I}, R {row.R}")
        twin.click()
        expect(page.get_by_role("option")).to_have_text(["classic", "structured", "pair"])
        page.keyboard.press("Escape")
        page.locator(".v-select", has_text="Scenario").click()
        page.get_by_role("option", name="sir", exact=True).click()
        expect(day).to_contain_text("Day 0 of 500")
        expect(twin).to_contain_text("classic")
    assert (blocked, process.stderr.read()) == ([], "")
