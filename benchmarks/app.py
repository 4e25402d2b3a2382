"""How fast `hubs` plays in the live view, as headless Chromium sees it.

    python benchmarks/app.py

The clock runs from the click on Play until the page shows the last of the 600 days.
"""

import sys
import time

from app_browser import CHROMIUM, browser, server

TARGET = 10
DAYS = 600
COUNT_FRAMES = """() => {
    window.frames_shown = 0;
    document.addEventListener("load", () => window.frames_shown++, true);
}"""


def main() -> None:
    if not CHROMIUM:
        sys.exit("This needs Chromium on the PATH.")
    with server("hubs --seed 2") as (url, _), browser(url, []) as page:
        page.goto(url)
        page.locator(".view img").wait_for()
        page.evaluate(COUNT_FRAMES)
        start = time.perf_counter()
        page.get_by_role("button", name="▶").click()
        page.wait_for_function(
            f"document.querySelector('.day').textContent.startsWith('Day {DAYS} of')",
            polling=50,
            timeout=600_000,
        )
        seconds = time.perf_counter() - start
        frames = page.evaluate("window.frames_shown")
    print(f"{DAYS / seconds:.1f} simulated days a second (target: {TARGET} or more)")
    print(f"{frames / seconds:.1f} frames a second, with the page's default of a frame a day")
    sys.exit(DAYS / seconds < TARGET)


if __name__ == "__main__":
    main()
