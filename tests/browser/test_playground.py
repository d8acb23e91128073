"""The playground in headless Chromium, with either back end."""

import re
import subprocess

import pytest
from driving import ENDLESS, KHOW, choose, downloaded, run
from playwright.sync_api import expect

SCREENS = [{"width": 1366, "height": 768}, {"width": 390, "height": 760}]


def test_every_example_has_its_verdict(page):
    verdicts = "SAT UNSAT VALID INVALID TRUE FALSE TRUE VALID TRUE TRUE TRUE INVALID TRUE TRUE TRUE VALID"
    verdicts += " SOLVABLE SOLVABLE UNSOLVABLE SOLVABLE SOLVABLE SOLVABLE SOLVABLE SOLVABLE SOLVABLE TRUE"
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
    expect(page.locator("#evidence")).to_contain_text(
        f"VERIFIED. The certificate shows that the answer is {verdict}"
    )
    (tmp_path / "cut.proof").write_text(proof.read_text().replace("qed", "#"))
    page.set_input_files("input.certificate", tmp_path / "cut.proof")
    expect(page.locator("#evidence")).to_contain_text("REJECTED. At line")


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


def test_a_found_model_replaces_only_an_earlier_found_one(page, tmp_path):
    (tmp_path / "mine.khow").write_text("Kh(p, q); p & ~q")
    page.set_input_files("#files", tmp_path / "mine.khow")
    expect(page.locator("#model")).to_have_value(re.compile('"p"'))
    choose(page, "robot's room")
    page.get_by_label("Valid?").check()
    run(page, "Kh(true, dock)", "INVALID")
    page.get_by_label("True in a model?").check()
    run(page, "Kh(true, dock)", "TRUE")


def test_a_found_model_is_checked_in_the_same_syntax(page, url):
    page.goto(f"{url}#mode=sat&syntax=khsat&formula=~(p %26 q | r) %26 r %26 ~p")
    expect(page.locator("#syntax")).to_be_visible()
    page.get_by_role("button", name="Check formulas in this model").click()
    expect(page.locator("#verdict")).to_have_text("TRUE")


def test_a_next_question_that_differs_says_so(page):
    choose(page, "angler")
    expect(page.locator("#summary")).to_contain_text("may try again")
    page.get_by_role("button", name="Check formulas in it").click()
    expect(page.locator("#evidence")).to_contain_text("may not count on trying again")
    choose(page, "clinic with")
    page.get_by_role("button", name="Edit the policy").click()
    expect(page.locator("#verdict")).to_have_text("TRUE")
    page.get_by_role("button", name="Check formulas in it").click()
    expect(page.locator("#formula")).to_have_value("Kh_agent goal")


@pytest.mark.parametrize("setting", ["mode=validity", "mode=plan&sight=Fair"])
def test_a_link_with_an_unknown_setting_gets_no_verdict(page, url, setting):
    page.goto(f"{url}#{setting}&formula=p")
    expect(page.locator("#summary")).to_contain_text("which this page does not know")


def test_a_reload_keeps_hidden_fields_and_an_input_too_long_for_a_link(page):
    long = "# " + "é" * 200_000 + "\np & ~p"
    run(page, long, "UNSAT")
    page.click("#share")
    expect(page.locator("#hint")).to_contain_text("too long for a link")
    page.get_by_label("A plan?").check()
    page.click("#run")
    page.reload()
    expect(page.get_by_label("A plan?")).to_be_checked()
    expect(page.locator("#formula")).to_have_value(long)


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


def test_a_run_is_cancelled_or_runs_out_of_time_and_the_page_goes_on(page):
    run(page, ENDLESS, "Running…")
    page.click("#cancel")
    expect(page.locator("#verdict")).to_have_text("Cancelled")
    page.select_option("#timeout", "1")
    page.click("#run")
    expect(page.locator("#evidence")).to_contain_text("the time limit was reached")
    run(page, "p", "SAT")


def test_a_link_of_an_earlier_release_opens(page, url):
    model = "digraph+%7B+a+-%3E+b+%5Blabel%3D%22go+%2F+ok%22%5D+%7D"
    page.goto(f"{url}#mode=check&formula=Kh%28a%2C+b%29&model={model}&labels=outputs")
    expect(page.get_by_role("button", name="Kh(a, b)")).to_have_text("Kh(a, b): go")


def test_the_text_has_colours_and_brackets_are_matched(page):
    page.fill("#formula", 'Kh(p, "(") # )\n  & (q')
    expect(page.locator("#formula-field .modality")).to_have_text("Kh")
    expect(page.locator("#formula-field .comment")).to_have_text("# )")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".bracket.lonely")).to_have_count(1)
    page.locator("#formula").evaluate("area => area.setSelectionRange(3, 3)")
    expect(page.locator(".bracket:not(.lonely)")).to_have_text(["(", ")"])


def test_an_error_far_down_is_brought_into_view(page):
    run(page, "p\n" * 300 + "q r" + "\np" * 300, "Error")
    expect(page.locator("mark.error")).to_be_in_viewport()


@pytest.mark.parametrize("screen", SCREENS)
def test_the_verdict_and_run_and_a_picture_that_is_stepped_through_stay_in_view(page, screen):
    page.set_viewport_size(screen)
    for example, verdict in [("bank", "UNSAT"), ("mower", "SOLVABLE"), ("river", "TRUE")]:
        choose(page, example)
        expect(page.locator("#verdict")).to_have_text(verdict)
        for part in ("#verdict", "#run"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Khw(aboard, town)").click()
    page.get_by_role("button", name="Next").click()
    page.locator("#evidence").evaluate("pane => pane.scrollTo(0, pane.scrollHeight)")
    for part in ("#verdict", ".picture", ".stepper"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.95)
    assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"]


def test_a_format_that_cannot_be_had_says_why(page):
    page.get_by_label("True in a model?").check()
    steps = "; ".join(
        f"a_rather_long_name_{at} -> a_rather_long_name_{at + 1} [label=on]" for at in range(45)
    )
    page.fill("#model", f"digraph {{ {steps} }}")
    run(page, "true", "TRUE")
    expect(page.get_by_role("button", name="TikZ")).to_be_disabled()
    expect(page.locator("#evidence")).to_contain_text("No TikZ: ")


def test_each_command_of_the_manual_opens_with_its_verdict(page, url):
    page.goto(url + "manual/index.html")
    commands = []
    for chapter in page.locator("nav a").evaluate_all("links => links.map((link) => link.href)"):
        page.goto(chapter)
        shown = "links => links.map((link) => [link.href, link.nextSibling.textContent, link.parentNode.nextSibling?.textContent ?? ''])"
        commands += page.locator("a.try").evaluate_all(shown)
    verdicts = [
        (link, re.search(r"^(SAT|UNSAT|(IN)?VALID|TRUE|FALSE|(UN)?SOLVABLE)$", output, re.MULTILINE))
        for link, _, output in commands
    ]
    assert sum(bool(found) for _, found in verdicts) > 30
    for link, found in filter(lambda pair: pair[1], verdicts):
        page.goto("about:blank")
        page.goto(link)
        expect(page.locator("#verdict")).to_have_text(found[0])


def test_the_help_leads_into_the_manual(page):
    links = page.locator("a[href^=manual]").evaluate_all("links => links.map((link) => link.href)")
    assert len(links) > 5
    for link in links:
        page.goto(link)
        expect(page.locator(":target" if "#" in link else "main h1")).to_be_visible()
