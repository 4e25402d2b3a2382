"""Retake the manual's picture of the live view.

python benchmarks/app_picture.py
"""

import io
from pathlib import Path

from app_browser import browser, go_to, server
from PIL import Image

from epitwin.figures.films import with_palette

with server("hubs --seed 2") as (url, _), browser(url, []) as page:
    page.goto(url)
    go_to(page, 245, 600)
    page.get_by_role("button", name="Run ensemble").click()
    page.locator(".word").wait_for(timeout=600_000)
    page.locator(".r0 i").wait_for(state="detached")
    page.locator(".sentence").click()  # takes the focus off the button
    page.locator(".view img").evaluate("image => image.decode()")
    shot = Image.open(io.BytesIO(page.screenshot(animations="disabled")))
with_palette(shot).save(Path(__file__).parents[1] / "docs" / "images" / "app.png", optimize=True)
