"""Retakes the pictures of a method's form and result from the invented demo: python docs/pictures/screens_methods.py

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
from playwright.sync_api import sync_playwright

HERE = Path(__file__).resolve().parent
HYDROASSESS = [sys.executable, "-m", "hydroassess_app"]
TYPED = {"Head": "210ft", "Design flow": "200m3/s", "Unit count": "4"}
COLOURS = 128  # so that each file stays small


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


def save(page, name):
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(HERE / name, optimize=True)


def main():
    with tempfile.TemporaryDirectory() as folder, demo_app(folder) as link, sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        home = link.partition("?")[0]
        browser = playwright.chromium.launch(executable_path=program)
        context = browser.new_context(base_url=home, viewport={"width": 1280, "height": 940})
        context.add_cookies([{"name": "assessor", "value": "Office", "url": home}])
        context.set_default_timeout(120_000)
        page = context.new_page()
        page.goto(link)

        page.goto("/methods/hydrology/potential")
        page.get_by_label("File", exact=True).set_input_files(Path(folder, "larch-flow.csv"))
        page.get_by_text("Columns: ").wait_for()
        for label, text in TYPED.items():
            page.get_by_label(label, exact=True).fill(text)
        page.get_by_label("Turbine", exact=True).select_option("francis")
        save(page, "method-form.png")

        page.get_by_role("button", name="Run", exact=True).click()
        page.wait_for_selector("#result")
        page.wait_for_load_state()
        save(page, "method-result.png")


if __name__ == "__main__":
    main()
