"""The live view's server and a headless browser, for its benchmark and its tests."""

import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Locator, Page, Route, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_FLAGS = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic "
    "--no-first-run"
)


@contextmanager
def server(
    arguments: str, folder: Path | None = None, environment: Mapping[str, str] | None = None
) -> Iterator[tuple[str, "subprocess.Popen[str]"]]:
    """The address and process of `epitwin app`. It is ended as by Ctrl-C."""
    command = [sys.executable, "-m", "epitwin", "app", "--no-open", "--port", "0"]
    process = subprocess.Popen(
        [*command, *arguments.split()],
        cwd=folder,
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        said = ""
        while not (found := re.search(r"live view is at (\S+)", said)):
            line = process.stderr.readline()
            if not line:
                raise RuntimeError(f"the server did not start:\n{said}")
            said += line
        yield found[1], process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait()


@contextmanager
def browser(url: str, blocked: list[str]) -> Iterator[Page]:
    """A tab that can reach `url` alone. Any other address is refused, and put in `blocked`."""

    def refuse(route: Route) -> None:
        blocked.append(route.request.url)
        route.abort()

    outside = re.compile(rf"^(?!(https?|ws){re.escape(url.removeprefix('http'))}/|blob:|data:)")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS.split())
        page = chromium.new_page(viewport={"width": 1366, "height": 768})
        page.route(outside, refuse)
        page.route_web_socket(outside, lambda socket: blocked.append(socket.url))
        try:
            yield page
        finally:
            chromium.close()


def slide(row: Locator, share: float) -> None:
    """Click a row's slider, this share of the way along."""
    slider = row.locator(".v-slider")
    box = slider.bounding_box()
    slider.click(
        position={"x": min(share * box["width"], box["width"] - 1), "y": box["height"] / 2}
    )


def go_to(page: Page, day: int, days: int) -> None:
    """A click can miss by a day or two, which the arrow keys make up."""
    slide(page.locator(".days"), day / days)
    thumb = page.locator(".days [role=slider]")
    reached = int(thumb.get_attribute("aria-valuenow"))
    way = 1 if day > reached else -1
    for each in range(reached, day + way, way):
        if each != reached:
            thumb.press("ArrowRight" if way > 0 else "ArrowLeft")
        page.locator(".day", has_text=f"Day {each:,} of").wait_for()
        page.locator(".messages.idle").wait_for()
