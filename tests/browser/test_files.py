"""Files that are opened in the playground, or dropped on it."""

import pytest
from driving import ROOT, choose, downloaded, run
from playwright.sync_api import expect

EXAMPLES = ROOT / "examples"


def open_text(page, name, text, encoding="utf-8"):
    page.set_input_files("#files", {"name": name, "mimeType": "text/plain", "buffer": text.encode(encoding)})


def test_files_open_where_they_belong(page, tmp_path):
    page.set_input_files("#files", [EXAMPLES / "pills-3.pddl", EXAMPLES / "pills.pddl"])
    expect(page.locator("#verdict")).to_have_text("SOLVABLE")
    page.set_input_files("#files", downloaded(page, "Certificate"))
    expect(page.locator("#verdict")).to_have_text("VERIFIED")
    (tmp_path / "mine.plan").write_text("(give red)")
    page.set_input_files("#files", tmp_path / "mine.plan")
    expect(page.locator("#verdict")).to_have_text("FALSE")

    (tmp_path / "wide.txt").write_text("Kh(true, dock) & ¬é", "utf-16")
    page.set_input_files("#files", [tmp_path / "wide.txt", EXAMPLES / "robot.dot"])
    expect(page.locator("#verdict")).to_have_text("TRUE")
    expect(page.locator("#formula")).to_have_value("Kh(true, dock) & ¬é")
    (tmp_path / "mixed.khow").write_bytes("é".encode() + " & ~é".encode("cp1252"))
    page.set_input_files("#files", tmp_path / "mixed.khow")
    expect(page.locator("#summary")).to_contain_text("mixes UTF-8")


def test_a_file_that_is_dropped_on_the_premises_stays_there(page):
    page.get_by_label("Valid?").check()
    run(page, "Kh(street, office)", "INVALID")
    carry = (
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'a.khow')); return data }"
    )
    data = page.evaluate_handle(carry, (EXAMPLES / "building.khow").read_text())
    page.dispatch_event("#given-field label", "drop", {"dataTransfer": data})
    expect(page.locator("#verdict")).to_have_text("VALID")


def test_premises_have_a_button_of_their_own(page):
    page.get_by_label("Valid?").check()
    run(page, "Kh(street, office)", "INVALID")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Open premises").click()
    chooser.value.set_files(EXAMPLES / "building.khow")
    expect(page.locator("#summary")).to_have_text("The formula follows from the premises.")


@pytest.mark.parametrize(
    ("example", "name", "text", "field"),
    [
        ("angler", "answer.txt", "(bait)\n(cast)\n(cook)", "plan"),
        ("angler", "planets.txt", "mars & ~venus", "formula"),
        ("angler", "plant.dot", "digraph { seed -> tree [label=grow] }", "model"),
        ("angler", "own.txt", "(define ; mine\n(domain own))", "domain"),
        ("angler", "own.pddl", "(defin (problem own) (:goal (fed)))", "problem"),
        ("robot's room", "plan.txt", "east\neast\nwest", "steps"),
        ("bank", "answer.txt", "(rain)", "formula"),
    ],
)
def test_a_file_is_known_by_its_content_and_by_what_is_shown(page, example, name, text, field):
    choose(page, example)
    open_text(page, name, text)
    expect(page.locator(f"#{field}")).to_have_value(text)
    expect(page.locator(f"#{field}")).to_be_visible()


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_needs_no_mark(page, encoding):
    open_text(page, "box.khow", "□p ∧ ¬p", encoding)
    expect(page.locator("#verdict")).to_have_text("UNSAT")


def test_a_guessed_encoding_gets_a_note(page):
    open_text(page, "old.khow", "é & ¬é", "cp1252")
    expect(page.locator("#verdict")).to_have_text("UNSAT")
    expect(page.locator("#evidence")).to_contain_text("read as Windows-1252")


def test_another_domain_does_not_inherit_what_the_agent_of_an_example_sees(page):
    choose(page, "angler")
    page.set_input_files("#files", [EXAMPLES / "feeder.pddl", EXAMPLES / "feeder-two-bumps.pddl"])
    expect(page.locator("#verdict")).to_have_text("UNSOLVABLE")


def test_a_certificate_does_not_seem_to_vouch_for_a_plan_that_was_tried(page):
    choose(page, "no laboratory")
    expect(page.locator("#verdict")).to_have_text("SOLVABLE")
    proof = downloaded(page, "Certificate")
    open_text(page, "mine.plan", "(give red)")
    expect(page.locator("#verdict")).to_have_text("FALSE")
    page.set_input_files("#files", proof)
    expect(page.locator("#verdict")).to_have_text("VERIFIED")
    expect(page.locator("#plan")).to_be_hidden()
