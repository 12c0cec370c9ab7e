"""Retakes the pictures of the office's pages from the demo's invented plants: python docs/pictures/screens_office.py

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
PICTURES = {"home": "/", "plant": "/plants/larch"}
COLOURS = 256  # so that each file stays small


@contextmanager
def demo_app():
    """Serve a new demo, and give the app's link."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*HYDROASSESS, "demo", folder], check=True, stdout=subprocess.DEVNULL)
        command = [*HYDROASSESS, "serve", "--no-browser", "--port", "0", "--db", Path(folder, "hydroassess.db")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
            try:
                yield re.search(r"http://\S+", server.stdout.readline())[0]
            finally:
                server.kill()


def main():
    with demo_app() as link, sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        home = link.partition("?")[0]
        browser = playwright.chromium.launch(executable_path=program)
        context = browser.new_context(base_url=home, viewport={"width": 1280, "height": 800})
        context.add_cookies([{"name": "assessor", "value": "Office", "url": home}])
        page = context.new_page()
        page.goto(link)
        for name, address in PICTURES.items():
            page.goto(address)
            expect(page.locator("[data-fill-from]")).to_have_count(0, timeout=300_000)
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            picture.quantize(COLOURS).save(HERE / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
