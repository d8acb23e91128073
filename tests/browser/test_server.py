"""The guards of `khow serve`, over plain HTTP."""

import http.client
import json
import socket
from urllib.parse import urlsplit

import pytest
from driving import ENDLESS, run, serve
from playwright.sync_api import expect


@pytest.fixture
def impatient_url():
    yield from serve("--timeout", "0.3")


def post(url, body, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    connection.request("POST", "/api/run", json.dumps(body), {"Content-Type": "application/json", **headers})
    response = connection.getresponse()
    return response.status, json.load(response)


def test_cancelling_frees_the_only_slot(page, url):
    run(page, ENDLESS, "Running…")
    assert any(post(url, {"mode": "sat", "formula": "p"})[0] == 503 for _ in range(1000))
    page.keyboard.press("Escape")
    expect(page.locator("#verdict")).to_have_text("Cancelled")
    assert any(post(url, {"mode": "sat", "formula": "p"})[0] == 200 for _ in range(60))


def test_foreign_and_oversized_requests_are_refused(url):
    task = {"mode": "sat", "formula": "p"}
    assert post(url, task, Origin=url.rstrip("/"))[0] == 200
    for header in ({"Host": "example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}):
        assert post(url, task, **header)[0] == 403
    assert post(url, task, **{"Content-Length": str(3 << 20)})[0] == 413


def test_a_request_has_a_time_limit(impatient_url):
    _, reply = post(impatient_url, {"mode": "sat", "formula": ENDLESS, "timeout": "3600"})
    assert reply["outcome"] == {"verdict": "UNKNOWN", "stopped": "timeout"}


def test_half_a_header_is_not_waited_for(url):
    with socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=120) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nHost:")
        assert b"200" not in connection.recv(1000)
