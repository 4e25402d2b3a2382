"""One tab in headless Chromium, on a server that is started beside a user's own ode.py."""

import os
import re

import psutil
import pytest
from playwright.sync_api import expect

import epitwin
from benchmarks.app_browser import CHROMIUM, browser, go_to, server, slide

pytestmark = [
    pytest.mark.slow,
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
RING = {"network.kind": "small-world", "network.degree": 6, "network.rewire": 0.1}
SETTINGS = {"population": 120, "I": 30, "beta": 1, "days": 30, "description": "<b>"} | RING
OWN, HUBS = epitwin.load("sir", SETTINGS), epitwin.load("hubs")


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    folder, hooks = tmp_path_factory.mktemp("own"), tmp_path_factory.mktemp("hooks")
    (folder / "ode.py").write_text("raise SystemExit('this file was run')")
    (hooks / "sitecustomize.py").write_text(NO_WAY_OUT)
    path = os.pathsep.join(filter(None, [str(hooks), os.environ.get("PYTHONPATH")]))
    line, blocked = " ".join(f"--set {key}={value}" for key, value in SETTINGS.items()), []
    with (
        server(f"sir --seed 2 {line}", folder, os.environ | {"PYTHONPATH": path}) as (url, process),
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
    """On day 0 of hubs."""
    if "of 600" not in tab.locator(".day").text_content():
        choose(tab, "Scenario", "hubs")
        expect(tab.locator(".day")).to_contain_text("of 600")
    settle(tab)
    if button(tab, "Undo changes").is_enabled():
        button(tab, "Undo changes").click()
        expect(button(tab, "Undo changes")).to_be_disabled()
        settle(tab)
    button(tab, "Reset").click()
    expect_counts(tab, HUBS, 0)
    return tab


def button(page, name):
    return page.get_by_role("button", name=name)


def row(page, key):
    return page.locator(f'[data-key="{key}"]')


def box(page, key):
    return row(page, key).locator(".v-text-field input")


def enter(page, key, text):
    box(page, key).fill(text)
    box(page, key).press("Enter")


def choose(page, label, option):
    page.locator(".v-select", has_text=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def picture(page):
    return page.locator(".view img").evaluate(
        "async image => new Uint8Array(await (await fetch(image.src)).arrayBuffer()).join()"
    )


def downloaded(page):
    with page.expect_download() as download:
        button(page, "Download scenario").click()
    return download.value


def expect_counts(page, scenario, day, seed=2):
    today = epitwin.simulate(scenario, 1, seed).frame.loc[0, day]
    counts = ", ".join(f"{name} {today[name]:,}" for name in scenario.compartments)
    expect(page.locator(".day")).to_have_text(f"Day {day} of {scenario.days}: {counts}")


def settle(page):
    expect(page.locator(".messages.busy")).to_have_count(0)


def test_a_day_is_the_same_by_steps_and_from_a_later_day(page):
    first, speed = picture(page), page.locator(".knob", has_text="Render Interval")
    slide(speed, 1)
    expect(speed).to_contain_text("100 days")
    button(page, "Step").click()
    expect_counts(page, HUBS, 100)
    expect(page.locator(".days")).to_contain_text("100 of 600")
    slide(speed, 0)
    expect(speed).to_contain_text("1 day")
    stepped = picture(page)
    go_to(page, 300, 600)
    expect_counts(page, HUBS, 300)
    go_to(page, 100, 600)
    assert picture(page) == stepped != first


def test_play_goes_on_from_the_slider_and_the_end_is_not_final(page):
    go_to(page, 595, 600)
    button(page, "▶").click()
    expect_counts(page, HUBS, 600)
    expect(button(page, "Step")).to_be_disabled()
    go_to(page, 200, 600)
    button(page, "▶").click()
    expect(page.locator(".day")).to_have_text(re.compile(r"^Day (20[1-9]|2[1-9]\d) of"))
    button(page, "❚❚").click()
    expect(button(page, "Step")).to_be_enabled()


def test_a_stays_slider_reruns_to_the_same_day_and_is_in_r0_and_the_download(page):
    key = "transitions.1.after.high"
    go_to(page, 60, 600)
    slide(row(page, key), 0.5)
    expect(box(page, key)).to_have_value(re.compile(r"^2[45]"))  # half of 50
    high = float(box(page, key).input_value())
    changed = epitwin.load("hubs", {key: box(page, key).input_value()})
    expect_counts(page, changed, 60)
    r0 = 0.1428 * (0.2 + 0.8 * 0.5) * (9 + high) / 2  # beta, the mean infectivity, the mean stay
    expect(page.locator(".r0")).to_contain_text(f"R0{r0:.4g} for the classic ODE")
    download = downloaded(page)
    assert (download.suggested_filename, epitwin.load(download.path())) == ("hubs.toml", changed)


def test_a_layers_slider_scales_a_weight_that_is_a_name(page):
    key = "groups.contacts.school.weight"
    choose(page, "Scenario", "ages")
    expect_counts(page, epitwin.load("ages"), 0)
    go_to(page, 20, 300)
    slide(row(page, key), 0.25)
    expect(box(page, key)).to_have_value(re.compile(r"^0\.\d+ \* \(open\)$"))
    changed = epitwin.load("ages", {key: box(page, key).input_value()})
    expect_counts(page, changed, 20)
    assert epitwin.load(downloaded(page).path()) == changed


def test_a_network_has_its_sliders_its_r0_and_only_the_twins_that_suit_it(page):
    choose(page, "Scenario", "sir (yours)")
    expect_counts(page, OWN, 0)
    expect(page.locator(".description")).to_have_text("<b>")
    twin = page.locator(".v-select", has_text="ODE twin")
    twin.click()
    expect(page.get_by_role("option")).to_have_text(["classic", "structured", "pair"])
    page.get_by_role("option", name="pair").click()
    go_to(page, 3, 30)
    slide(row(page, "network.degree"), 0.5)  # half way to 20
    changed = epitwin.load(OWN, {"network.degree": 10})
    expect_counts(page, changed, 3)
    r0 = epitwin.analyse(changed).summary["on_network"]["r0"]
    expect(page.locator(".r0")).to_contain_text(f"ignoring the network{r0:.4g} from the degrees")
    choose(page, "Scenario", "sir")
    expect_counts(page, epitwin.load("sir"), 0)
    expect(twin).to_contain_text("classic")


def test_an_invalid_setting_shows_a_message_and_the_page_lives_on(page):
    enter(page, "distancing.share", "2")
    expect(page.get_by_role("alert").filter(has_text="from 0 to 1")).to_be_visible()
    enter(page, "distancing.share", "<b>bold</b>")
    expect(page.locator(".messages")).to_contain_text("<b>bold</b>")
    go_to(page, 30, 600)
    expect_counts(page, HUBS, 30)
    enter(page, "distancing.share", "0")
    expect_counts(page, epitwin.load("hubs", {"distancing.share": 0}), 30)
    expect(page.locator(".messages")).to_have_text("")


def test_a_rate_that_turns_negative_stops_the_run_with_a_message(page):
    enter(page, "grid.moves", "where(I == 300, -1, 1)")  # the ODE is never at exactly 300
    expect(button(page, "Undo changes")).to_be_enabled()
    settle(page)
    slide(page.locator(".days"), 0.9)
    expect(page.locator(".view")).to_contain_text("grid.moves")


def test_the_verdict_of_compare_is_in_view_until_a_setting_changes(page):
    seed = page.get_by_label("Seed", exact=True)
    choose(page, "ODE twin", "structured")
    seed.fill("3")
    seed.press("Enter")
    go_to(page, 60, 600)
    expect_counts(page, HUBS, 60, seed=3)
    choose(page, "Runs", "20")
    choose(page, "Judge only", "R")
    page.keyboard.press("Escape")
    alone = picture(page)
    button(page, "Run ensemble").click()
    expected = epitwin.compare(HUBS, 20, 3, model="structured", judge=["R"])
    expect(page.locator(".sentence")).to_have_text(expected.sentences()[0])
    expect(page.locator(".evidence")).to_contain_text(expected.sentences()[1])
    assert picture(page) != alone
    go_to(page, 30, 600)
    expect(page.locator(".word")).to_contain_text(expected.verdict)
    for part in (".choices", ".verdict", ".view img", ".days", ".r0"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    choose(page, "ODE twin", "classic")
    seed.fill("2")
    seed.press("Enter")
    expect_counts(page, HUBS, 30)
    expect(page.locator(".word, .evidence")).to_have_count(0)
