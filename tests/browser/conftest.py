"""The page comes from `khow serve`; or if KHOW_SITE names the static site's folder, from a plain web host."""

import os
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from driving import chromium, serve
from playwright.sync_api import expect, sync_playwright

SITE = os.environ.get("KHOW_SITE")
collect_ignore = ["test_server.py" if SITE else "test_site.py"]


class PlainHost(SimpleHTTPRequestHandler):
    def guess_type(self, path):
        # Not every host knows WebAssembly's type.
        return "application/octet-stream" if path.endswith(".wasm") else super().guess_type(path)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def url():
    if not SITE:
        yield from serve("--jobs", "1", "--timeout", "600")
        return
    site = Path(SITE).resolve()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(PlainHost, directory=site.parent)) as host:
        Thread(target=host.serve_forever).start()
        yield f"http://127.0.0.1:{host.server_port}/{site.name}/"
        host.shutdown()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=["--disable-quic"])


@pytest.fixture
def page(browser, url):
    page = browser.new_page()
    troubles = []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("request", lambda request: request.url.startswith((url, "blob:")) or troubles.append(request.url))
    page.goto(url)
    expect(page.locator("#verdict")).to_have_text("SAT")
    yield page
    page.close()
    assert not troubles
