"""The playground, in headless Chromium and over plain HTTP, against a server that these tests start."""

import http.client
import json
import os
import shutil
import socket
import subprocess
from itertools import combinations
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
KHOW = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug/khow"
ENDLESS = ";".join(
    ["|".join(f"x{bird}_{hole}" for hole in range(14)) for bird in range(15)]
    + [f"~(x{a}_{hole}&x{b}_{hole})" for a, b in combinations(range(15), 2) for hole in range(14)]
)
expect.set_options(timeout=30_000)


def serve(*options):
    with subprocess.Popen(
        [KHOW, "serve", "--port", "0", *options], stdout=subprocess.PIPE, text=True
    ) as server:
        yield server.stdout.readline().strip()
        server.kill()


@pytest.fixture(scope="module")
def url():
    yield from serve("--jobs", "1", "--timeout", "600")


@pytest.fixture
def impatient_url():
    yield from serve("--timeout", "0.3")


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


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


def run(page, text, verdict):
    page.fill("#formula", text)
    page.press("#formula", "Control+Enter")
    expect(page.locator("#verdict")).to_have_text(verdict)


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return Path(download.value.path())


def post(url, body, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    connection.request("POST", "/api/run", json.dumps(body), {"Content-Type": "application/json", **headers})
    response = connection.getresponse()
    return response.status, json.load(response)


def test_every_example_has_its_verdict(page):
    verdicts = "SAT UNSAT VALID INVALID TRUE FALSE TRUE VALID TRUE TRUE TRUE INVALID TRUE TRUE VALID"
    verdicts += " SOLVABLE SOLVABLE UNSOLVABLE SOLVABLE SOLVABLE SOLVABLE SOLVABLE"
    assert page.locator("#examples option").count() == 1 + len(verdicts.split())
    for index, verdict in enumerate(verdicts.split()):
        page.select_option("#examples", str(index))
        expect(page.locator("#verdict")).to_have_text(verdict)


def test_an_error_is_marked_in_place_while_typing(page):
    page.fill("#formula", "Kh(p, q)\nKh(𝔮 t)")
    expect(page.locator(".line:nth-child(2) mark.error")).to_have_text("t")
    expect(page.locator("#formula-messages")).to_contain_text("Line 2, column 6: expected")
    run(page, "p &", "Error")


def test_clashing_lines_are_lit_and_the_certificate_verifies(page):
    text = "Kh(p, q)\nE s\nKh(q,\n  r)\n~Kh(p, r)"
    run(page, text, "UNSAT")
    expect(page.locator(".line.clash")).to_have_text(["Kh(p, q)", "Kh(q,", "  r)", "~Kh(p, r)"])
    expect(page.locator("#evidence ol")).to_contain_text("line 3 gets from q to r")
    proof = downloaded(page, "Certificate")
    assert subprocess.check_output([KHOW, "verify", "-e", text, "--proof", proof]) == b"VERIFIED\n"


@pytest.mark.parametrize(("example", "verdict"), [("coin", "FALSE"), ("angler", "SOLVABLE")])
def test_any_verdict_has_a_certificate_that_the_page_checks(page, tmp_path, example, verdict):
    page.select_option("#examples", page.locator("option", has_text=example).get_attribute("value"))
    expect(page.locator("#verdict")).to_have_text(verdict)
    proof = downloaded(page, "Certificate")
    page.set_input_files("input.certificate", proof)
    expect(page.locator("#evidence")).to_contain_text(f"the certificate shows that the answer is {verdict}")
    (tmp_path / "cut.proof").write_text(proof.read_text().replace("qed", "#"))
    page.set_input_files("input.certificate", tmp_path / "cut.proof")
    expect(page.locator("#evidence")).to_contain_text("REJECTED at line")


def test_a_plan_is_stepped_through_by_keyboard(page):
    page.select_option("#examples", "4")
    page.get_by_role("button", name="Kh(true, dock)").press("Enter")
    for lit in (3, 2, 1, 1):
        expect(page.locator(".state.lit")).to_have_count(lit)
        page.keyboard.press("ArrowRight")
    expect(page.locator(".state.lit")).to_contain_text("dock")
    expect(page.locator(".stepper")).to_contain_text("The goal is reached")


def test_a_strategy_is_stepped_through_by_choosing_what_happens(page):
    page.select_option("#examples", label="A physician who tests first (a strategy)")
    page.get_by_role("button", name="Kh_doctor well").click()
    expect(page.locator(".state.lit")).to_have_count(2)
    for choice, said in [
        ("{positive}", "does antibiotic"),
        ("Back", "does test"),
        ("{negative}", "does antiviral"),
    ]:
        page.locator(".strategy").get_by_role("button", name=choice).click()
        expect(page.locator(".strategy p")).to_contain_text(said)
    page.keyboard.press("Enter")
    expect(page.locator(".strategy p")).to_contain_text("stops")
    expect(page.locator(".state.lit")).to_contain_text("well")


def test_the_model_downloads_in_each_format(page):
    for label, mark in [("JSON", '"states"'), ("DOT", "digraph"), ("SVG", "<svg"), ("TikZ", "tikzpicture")]:
        assert mark in downloaded(page, label).read_text()


def test_names_stay_text_and_a_link_carries_them(page, browser):
    text = 'Kh("<img src=x>", q); "<img src=x>" & ~q'
    run(page, text, "SAT")
    other = browser.new_page(viewport={"width": 360, "height": 700})
    other.goto(page.url)
    expect(other.locator(".picture")).to_contain_text("<img src=x>")
    expect(other.locator("#formula")).to_have_value(text)
    assert other.locator("img").count() == 0
    assert other.evaluate("document.documentElement.scrollWidth") <= 360
    other.close()


def choose(page, words):
    page.select_option("#examples", label=page.locator("#examples option", has_text=words).text_content())


def test_examples_can_be_undone(page):
    run(page, "mine & ~mine", "UNSAT")
    choose(page, "robot's room")
    choose(page, "doctor")
    expect(page.locator("#verdict")).to_have_text("SOLVABLE")
    page.click("#undo")
    expect(page.locator("#formula")).to_have_value("mine & ~mine")
    expect(page.locator("#undo")).to_be_hidden()


def test_the_marks_follow_edits_in_the_middle(page):
    run(page, "a\nb\n~b\nb\nc", "UNSAT")
    for text in ["a\nb\nb\nb\nb\nc", "a\nc", "x\na\nc\n", ""]:
        page.fill("#formula", text)
        assert page.locator("#formula-field .line").all_text_contents() == text.split("\n")
        assert page.locator(".line.clash").count() == 0


def test_a_found_model_carries_over(page):
    run(page, "Kh(here, there) & here & ~there", "SAT")
    page.get_by_label("True in a model?").check()
    run(page, "Kh(here, there) & ~Kh(there, here)", "TRUE")


def test_a_picture_zooms_and_follows_dark_mode(page):
    picture = page.locator(".picture svg")
    width = picture.bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert picture.bounding_box()["width"] > 1.3 * width
    page.get_by_role("button", name="Fit").click()
    assert picture.bounding_box()["width"] == width
    page.emulate_media(color_scheme="dark")
    expect(page.locator(".paper")).to_have_css("fill", "rgb(30, 35, 43)")


def test_the_note_about_the_link_goes_away(page):
    page.click("#share")
    expect(page.locator("#hint")).to_contain_text("The link is")
    expect(page.locator("#hint")).to_contain_text("Ctrl+Enter")


def test_classes_are_shown_and_weak_and_agents_plans_are_stepped_through(page):
    choose(page, "Two agents")
    expect(page.locator(".agents")).to_contain_text("(stairs | ramp | lift) call")
    page.get_by_role("button", name="Kh_ann(fire, safe)").click()
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".state.lit")).to_contain_text("outside")
    choose(page, "river")
    page.get_by_role("button", name="Khw(aboard, town)").click()
    page.get_by_role("button", name="Next").dblclick()
    expect(page.locator(".stepper")).to_contain_text("stopped in town")


def test_a_plan_is_edited_validated_and_its_states_opened(page):
    choose(page, "doctor")
    assert downloaded(page, "Download the plan").read_text().count("give") == 2
    page.get_by_role("button", name="Edit the plan").click()
    expect(page.locator("#verdict")).to_have_text("TRUE")
    page.fill("#plan", "(give red) (give white)")
    page.click("#run")
    expect(page.locator("#evidence")).to_contain_text("needs (not (upset))")
    page.get_by_role("button", name="Open its states").click()
    expect(page.locator(".picture")).to_contain_text("has(ague)")


def test_a_policy_is_stepped_through_by_choosing_what_is_seen(page):
    choose(page, "angler")
    expect(page.locator(".program")).to_contain_text("goto")
    for choice, said in [
        ("Next", "(cast)"),
        ("Otherwise", "(bait)"),
        ("Back", "(cast)"),
        ("(caught)", "(cook)"),
    ]:
        page.locator(".policy").get_by_role("button", name=choice).click()
        expect(page.locator(".policy p")).to_contain_text(said)
    assert "<svg" in downloaded(page, "Download its picture").read_text()
    page.get_by_role("button", name="Edit the policy").click()
    expect(page.locator("#verdict")).to_have_text("TRUE")
    page.select_option("#sight", "observable")
    page.click("#run")
    expect(page.locator("#evidence")).to_contain_text("The policy loops")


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
    _, reply = post(impatient_url, {"mode": "sat", "formula": ENDLESS})
    assert reply["outcome"] == {"verdict": "UNKNOWN", "stopped": "timeout"}


def test_half_a_header_is_not_waited_for(url):
    with socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=120) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nHost:")
        assert b"200" not in connection.recv(1000)
