"""Retakes the pictures of the measures and the narrative from the demo: python docs/pictures/screens_reporting.py

It needs Chromium and Playwright.
"""

import io
import re
import shutil

from PIL import Image
from playwright.sync_api import expect, sync_playwright
from screens_office import COLOURS, HERE, demo_app

PATIENCE_MS = 300_000


def take(page, name):
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(HERE / f"{name}.png", optimize=True)


def main():
    with demo_app() as link, sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        home = link.partition("?")[0]
        browser = playwright.chromium.launch(executable_path=program)
        context = browser.new_context(base_url=home, viewport={"width": 1280, "height": 760})
        context.add_cookies([{"name": "assessor", "value": "Team lead", "url": home}])
        page = context.new_page()
        page.goto(link)
        page.goto("/plants/larch/work-plan")
        page.get_by_role("link", name="Open the plan for").first.click()
        steps = page.get_by_role("link", name="Back to the steps").get_attribute("href")

        page.goto(steps)
        page.get_by_role("link", name="Accept and price measures").click()
        expect(page.locator("#table tbody tr").first).to_be_visible(timeout=PATIENCE_MS)
        take(page, "measures")

        page.goto(steps)
        page.get_by_role("link", name="Write the assessment narrative").click()
        expect(page.frame_locator("#preview").get_by_role("heading").first).to_be_visible(timeout=PATIENCE_MS)
        # The demo's file opens with a comment for those who edit it as a file, and its lines are wrapped for that.
        text = page.locator("#text")
        plain = re.sub(r"(?<=\S)\n(?=[\w*])", " ", re.sub(r"(?s)<!--.*?-->", "", text.input_value())).strip()
        text.evaluate("(box, plain) => { box.value = plain; }", plain)
        take(page, "narrative")


if __name__ == "__main__":
    main()
