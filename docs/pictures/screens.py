"""Retakes the manual's pictures of the app, from the demo's invented plants: python docs/pictures/screens.py

It needs Chromium and Playwright.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

HERE = Path(__file__).resolve().parent
HYDROASSESS = [sys.executable, "-m", "hydroassess_app"]
WIDTH = 1280
COLOURS = 256  # so that each file stays small
PATIENCE_MS = 300_000


@contextmanager
def demo_app(folder):
    """Make the demo in this folder, serve it, and give the app's link."""
    subprocess.run([*HYDROASSESS, "demo", folder], check=True, stdout=subprocess.DEVNULL)
    command = [*HYDROASSESS, "serve", "--no-browser", "--port", "0", "--db", Path(folder, "hydroassess.db")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def save(page, name, height=800):
    page.set_viewport_size({"width": WIDTH, "height": height})
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(HERE / f"{name}.png", optimize=True)


def run_form(page):
    page.get_by_role("button", name="Run", exact=True).click()
    page.wait_for_selector("#result")
    page.wait_for_load_state()


def office(page):
    for name, address in {"home": "/", "plant": "/plants/larch"}.items():
        page.goto(address)
        expect(page.locator("[data-fill-from]")).to_have_count(0, timeout=PATIENCE_MS)
        save(page, name)


def method(page, folder):
    page.goto("/methods/hydrology/potential")
    page.get_by_label("File", exact=True).set_input_files(Path(folder, "larch-flow.csv"))
    page.get_by_text("Columns: ").wait_for()
    for label, text in {"Head": "210ft", "Design flow": "200m3/s", "Unit count": "4"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("Turbine", exact=True).select_option("francis")
    save(page, "method-form", height=940)
    run_form(page)
    save(page, "method-result", height=940)


def reporting(page):
    page.goto("/plants/larch/work-plan")
    page.get_by_role("link", name="Open the plan for").first.click()
    steps = page.get_by_role("link", name="Back to the steps").get_attribute("href")

    page.goto(steps)
    page.get_by_role("link", name="Accept and price measures").click()
    expect(page.locator("#table tbody tr").first).to_be_visible(timeout=PATIENCE_MS)
    save(page, "measures", height=760)

    page.goto(steps)
    page.get_by_role("link", name="Write the assessment narrative").click()
    expect(page.frame_locator("#preview").get_by_role("heading").first).to_be_visible(timeout=PATIENCE_MS)
    # The demo's file opens with a comment, and its lines are wrapped for those who edit it as a file.
    text = page.locator("#text")
    plain = re.sub(r"(?<=\S)\n(?=[\w*])", " ", re.sub(r"(?s)<!--.*?-->", "", text.input_value())).strip()
    text.evaluate("(box, plain) => { box.value = plain; }", plain)
    save(page, "narrative", height=760)


def programs(page):
    page.goto("/programs")
    save(page, "programs", height=940)
    page.get_by_role("link", name="Fleet estimates").click()
    run_form(page)
    save(page, "fleet-estimate", height=460)


def main():
    with tempfile.TemporaryDirectory() as folder, demo_app(folder) as link, sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        home = link.partition("?")[0]
        context = playwright.chromium.launch(executable_path=program).new_context(base_url=home)
        context.add_cookies([{"name": "assessor", "value": "Office", "url": home}])
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.set_viewport_size({"width": WIDTH, "height": 800})
        page.goto(link)
        office(page)
        reporting(page)
        method(page, folder)
        programs(page)


if __name__ == "__main__":
    main()
