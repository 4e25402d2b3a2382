"""One tab in headless Chromium, on a server that is started beside a user's own ode.py."""

import os
import re

import psutil
import pytest
from playwright.sync_api import expect

import epitwin
from benchmarks.app_browser import CHROMIUM, browser, server

pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH"),
]
expect.set_options(timeout=60_000)

# The server's own way out is shut too. A try is reported, and fails the tests.
NO_WAY_OUT = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        print("tried to reach", arguments, file=sys.stderr)
        raise OSError("refused")

sys.addaudithook(refuse)
"""
SETTINGS = {"days": 30, "I": 200}


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    folder, hooks = tmp_path_factory.mktemp("own"), tmp_path_factory.mktemp("hooks")
    (folder / "ode.py").write_text("raise SystemExit('this file was run')")
    (hooks / "sitecustomize.py").write_text(NO_WAY_OUT)
    environment, blocked = os.environ | {"PYTHONPATH": str(hooks)}, []
    with (
        server("hubs --seed 2 --set days=30 --set I=200", folder, environment) as (url, process),
        browser(url, blocked) as page,
    ):
        (child,) = psutil.Process(process.pid).children()
        assert {each.laddr.ip for each in child.net_connections()} == {"127.0.0.1"}
        assert page.request.get(f"{url}/_solara/cdn/absent@1/absent.js").status == 404
        assert page.request.get(url, headers={"Origin": "http://other.test"}).status == 403
        page.goto(url)
        yield page
    assert blocked == []
    assert (process.returncode, process.stderr.read()) == (0, "")
    assert not child.is_running()


@pytest.fixture
def page(tab):
    yield tab
    if button(tab, "Undo changes").is_enabled():
        button(tab, "Undo changes").click()
        expect(button(tab, "Undo changes")).to_be_disabled()
    settle(tab)
    button(tab, "Reset").click()
    expect_day(tab, 0)


def button(page, name):
    return page.get_by_role("button", name=name)


def box(page, key):
    return page.locator(f'[data-key="{key}"] .v-text-field input')


def enter(page, key, text):
    box(page, key).fill(text)
    box(page, key).press("Enter")


def choose(page, label, option):
    page.locator(".v-select", has_text=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def expect_day(page, day):
    expect(page.locator(".day")).to_have_text(re.compile(f"^Day {day} of"))


def expect_counts(page, scenario, day, seed=2):
    row = epitwin.simulate(scenario, 1, seed).frame.loc[0, day]
    counts = ", ".join(f"{name} {row[name]:,}" for name in scenario.compartments)
    expect(page.locator(".day")).to_have_text(f"Day {day} of {scenario.days}: {counts}")


def settle(page):
    expect(page.locator(".messages.busy")).to_have_count(0)


def test_it_loads_and_steps(page):
    expect_day(page, 0)
    first = page.locator(".view img").screenshot()
    button(page, "Step").click()
    expect_counts(page, epitwin.load("hubs", SETTINGS), 1)
    assert page.locator(".view img").screenshot() != first


def test_it_plays_to_the_end_and_another_scenario_can_then_be_stepped(page):
    button(page, "▶").click()
    expect_counts(page, epitwin.load("hubs", SETTINGS), 30)
    choose(page, "Scenario", "sir")
    expect(page.locator(".day")).to_contain_text("Day 0 of 500")
    button(page, "Step").click()
    expect_counts(page, epitwin.load("sir"), 1)
    button(page, "▶").click()
    expect_day(page, r"\d\d")
    button(page, "❚❚").click()
    expect(button(page, "Step")).to_be_enabled()
    choose(page, "Scenario", "hubs (yours)")
    expect(page.locator(".day")).to_contain_text("Day 0 of 30:")


def test_a_slider_reruns_to_the_same_day_and_is_in_the_download(page):
    button(page, "Step").click()
    expect_day(page, 1)
    page.locator('[data-key="parameters.beta"] .v-slider').click()
    expect(box(page, "parameters.beta")).to_have_value(re.compile(r"^0\.2[45]"))  # half of 0.5
    changed = epitwin.load("hubs", SETTINGS | {"beta": box(page, "parameters.beta").input_value()})
    expect_counts(page, changed, 1)
    with page.expect_download() as download:
        button(page, "Download scenario").click()
    assert download.value.suggested_filename == "hubs.toml"
    assert epitwin.load(download.value.path()) == changed


def test_an_invalid_setting_shows_a_message_and_the_page_lives_on(page):
    enter(page, "distancing.share", "2")
    expect(page.get_by_role("alert").filter(has_text="from 0 to 1")).to_be_visible()
    enter(page, "distancing.share", "<b>bold</b>")
    expect(page.locator(".messages")).to_contain_text("<b>bold</b>")
    button(page, "Step").click()
    expect_counts(page, epitwin.load("hubs", SETTINGS), 1)
    enter(page, "distancing.share", "0")
    expect_counts(page, epitwin.load("hubs", SETTINGS | {"distancing.share": 0}), 1)
    expect(page.locator(".messages")).to_have_text("")


def test_a_rate_that_turns_negative_stops_the_run_with_a_message(page):
    enter(page, "grid.moves", "where(I == 300, -1, 1)")  # the ODE is never at exactly 300
    expect(button(page, "Undo changes")).to_be_enabled()
    settle(page)
    button(page, "▶").click()
    expect(page.locator(".view")).to_contain_text("grid.moves")


def test_the_ensemble_gives_the_verdict_of_compare_until_a_setting_changes(page):
    choose(page, "ODE twin", "structured")
    page.get_by_label("Seed", exact=True).fill("3")
    page.get_by_label("Seed", exact=True).press("Enter")
    page.wait_for_timeout(200)
    settle(page)
    button(page, "Step").click()
    scenario = epitwin.load("hubs", SETTINGS)
    expect_counts(page, scenario, 1, seed=3)
    choose(page, "Runs", "20")
    alone = page.locator(".view img").get_attribute("src")
    button(page, "Run ensemble").click()
    expected = epitwin.compare(scenario, 20, 3, model="structured")
    expect(page.locator(".verdict")).to_contain_text(expected.sentences()[0])
    expect(page.locator(".view img")).not_to_have_attribute("src", alone)
    choose(page, "ODE twin", "classic")
    page.get_by_label("Seed", exact=True).fill("2")
    page.get_by_label("Seed", exact=True).press("Enter")
    expect(page.locator(".verdict")).to_have_count(0)


def test_the_verdict_can_be_limited_to_some_curves(page):
    choose(page, "Runs", "20")
    choose(page, "Judge only", "V")
    page.keyboard.press("Escape")
    button(page, "Run ensemble").click()
    expect(page.locator(".verdict")).to_contain_text("on V (the only curve judged)")
