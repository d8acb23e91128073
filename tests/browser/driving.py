"""What the tests of the playground share."""

import os
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
KHOW = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug/khow"
ENDLESS = ";".join(
    ["|".join(f"x{bird}_{hole}" for hole in range(14)) for bird in range(15)]
    + [f"~(x{a}_{hole}&x{b}_{hole})" for a, b in combinations(range(15), 2) for hole in range(14)]
)
expect.set_options(timeout=30_000)


def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)))


def serve(*options):
    with subprocess.Popen(
        [KHOW, "serve", "--port", "0", *options], stdout=subprocess.PIPE, text=True
    ) as server:
        yield server.stdout.readline().strip()
        server.kill()


def run(page, text, verdict):
    page.fill("#formula", text)
    page.press("#formula", "Control+Enter")
    expect(page.locator("#verdict")).to_have_text(verdict)


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return Path(download.value.path())


def choose(page, words):
    page.select_option("#examples", label=page.locator("#examples option", has_text=words).text_content())
