"""How fast `hubs` plays and answers its sliders in the live view, as headless Chromium sees it.

    python benchmarks/app.py

For play, the clock runs from the click until the page shows the last of the 600 days. For a
slider, it runs in the browser, from letting go until the new picture has loaded.
"""

import sys
import time
from statistics import median

from app_browser import CHROMIUM, browser, go_to, server, slide
from playwright.sync_api import Page

LEAST_DAYS_A_SECOND, MOST_SECONDS = 10, 0.5
DAYS = 600
BETAS = (0.36, 0.24, 0.5, 0.32, 0.8, 0.42, 0.28)
"""As shares of the slider, which ends at 0.5."""
WATCH = """() => {
    window.pictures = 0;
    document.addEventListener("mouseup", event => window.let_go = event.timeStamp, true);
    document.addEventListener("load", event => {
        if (!event.target.closest(".view")) return;
        window.pictures++;
        window.waited = performance.now() - window.let_go;
    }, true);
}"""


def play(page: Page) -> float:
    start = time.perf_counter()
    page.get_by_role("button", name="▶").click()
    page.wait_for_function(
        f"document.querySelector('.day').textContent.startsWith('Day {DAYS} of')",
        polling=50,
        timeout=600_000,
    )
    seconds = time.perf_counter() - start
    frames = page.evaluate("window.pictures")
    print(f"{DAYS / seconds:.1f} simulated days a second (target: {LEAST_DAYS_A_SECOND} or more)")
    print(f"{frames / seconds:.1f} frames a second, with the page's default of a frame a day")
    return DAYS / seconds


def answer(page: Page, name: str, row: str, shares: tuple[float, ...], rest: bool = True) -> float:
    """Without a `rest`, each click comes while R0 is still being worked out."""
    seconds = []
    for share in shares:
        if rest:
            page.locator(".r0 i").wait_for(state="detached")
        before = page.evaluate("window.pictures")
        slide(page.locator(row), share)
        page.wait_for_function(f"window.pictures > {before}", polling=20)
        seconds.append(page.evaluate("window.waited") / 1000)
        page.locator(".messages.idle").wait_for()
    print(f"{name}: median {median(seconds):.2f} s, slowest of {len(shares)} {max(seconds):.2f} s")
    return median(seconds)


def main() -> None:
    if not CHROMIUM:
        sys.exit("This needs Chromium on the PATH.")
    with server("hubs --seed 2") as (url, _), browser(url, []) as page:
        page.goto(url)
        page.wait_for_function("document.querySelector('.view img')?.naturalWidth")
        page.evaluate(WATCH)
        speed, beta = play(page), '[data-key="parameters.beta"]'
        print(f"From a slider to the picture (target: about {MOST_SECONDS} s)")
        waits = [answer(page, "the day", ".days", (0.5, 0.1, 0.9, 0.3, 0.7, 0.2, 0.99))]
        for day in (0, 300, DAYS):
            go_to(page, day, DAYS)
            waits.append(answer(page, f"beta on day {day}", beta, BETAS))
        waits.append(answer(page, f"beta on day {DAYS}, with no rest", beta, BETAS, rest=False))
    sys.exit(speed < LEAST_DAYS_A_SECOND or max(waits) > MOST_SECONDS)


if __name__ == "__main__":
    main()
