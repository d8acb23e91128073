"""What only the static site can get wrong: WebAssembly has 32 bits, and a browser little memory."""

import json
import subprocess

import pytest
from driving import KHOW, ROOT, chromium, run
from playwright.sync_api import expect

CASES = ROOT / "tests/product/cases"
EXAMPLES = ROOT / "examples"
ASK = """async (tasks) => {
  const { ask } = await import(new URL("backend.js", location.href));
  const replies = [];
  for (const task of tasks) replies.push(await ask(task, new AbortController().signal));
  return replies;
}"""


def cases(name):
    return [json.loads(line) for line in (CASES / name).read_text("utf-8").splitlines()]


def native(tmp_path, task):
    """What the command line answers to a task of the page."""
    for field, text in task.items():
        (tmp_path / field).write_bytes(text.encode())
    files = [field for field in ("model", "formula", "domain", "problem") if field in task]
    flags = [f"--{task['sight']}"] if "sight" in task else []
    command = [KHOW, task["mode"], "--json", *files, *flags]
    return json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).stdout)


def answer(reply):
    return reply.get("outcome") or reply.get("planning") or {"verdict": "ERROR"}


def shipped_tasks():
    texts = {path.name: path.read_text("utf-8") for path in EXAMPLES.iterdir() if path.is_file()}
    formulas = [text for name, text in texts.items() if name.endswith(".khow")]
    formulas += [case["text"] for case in cases("typed.jsonl")]
    tasks = [{"mode": "sat", "formula": formula} for formula in formulas]
    for case in cases("brought.jsonl") + cases("pddl.jsonl"):
        fields = {field: case[field] for field in ("formula", "model", "domain", "problem") if field in case}
        tasks.append({"mode": case.get("command", "plan"), **fields})
    for name in (name for name in texts if name.endswith(".pddl") and "(problem" in texts[name]):
        task = {
            "mode": "plan",
            "domain": texts[name.split("-")[0].removesuffix(".pddl") + ".pddl"],
            "problem": texts[name],
        }
        tasks += [
            task,
            *({**task, "sight": sight} for sight in ("observable", "fair") if "mower" not in name),
        ]
    return tasks


def test_the_verdicts_on_the_shipped_cases_are_the_native_ones(page, tmp_path):
    tasks = shipped_tasks()
    found = [answer(reply)["verdict"] for reply in page.evaluate(ASK, tasks)]
    assert found == [native(tmp_path, task)["verdict"] for task in tasks]
    assert set(found) == {
        "SAT",
        "UNSAT",
        "VALID",
        "INVALID",
        "TRUE",
        "FALSE",
        "SOLVABLE",
        "UNSOLVABLE",
        "ERROR",
    }


@pytest.mark.parametrize(
    "table", [CASES / "strategic.tsv", *sorted(ROOT.glob("crates/solver/tests/cases/*.tsv"))]
)
def test_the_verdicts_are_those_of_the_tables_that_test_the_native_engines(page, table):
    rows = [line.split("\t") for line in table.read_text("utf-8").splitlines()]
    replies = page.evaluate(ASK, [{"mode": "sat", "formula": row[1]} for row in rows])
    assert [answer(reply)["verdict"] for reply in replies] == [row[0] for row in rows]


def test_a_plan_for_a_random_sample_is_the_native_one_and_its_certificate_verifies(page, tmp_path):
    files = {"domain": "mower.pddl", "problem": "mower-5.pddl"}
    task = {"mode": "plan", **{field: (EXAMPLES / name).read_text() for field, name in files.items()}}
    [reply] = page.evaluate(ASK, [{**task, "want": "certificate"}])
    assert reply["planning"]["plan"] == native(tmp_path, task)["plan"]
    (tmp_path / "proof").write_text(reply["certificate"])
    command = [KHOW, "verify", "-q", "problem", "--domain", "domain", "--proof", "proof"]
    assert subprocess.check_output(command, cwd=tmp_path) == b"VERIFIED\n"


def test_a_count_past_32_bits_is_refused(page):
    nodes = " ".join(f"n{index}" for index in range(65_536))
    model = f"strict digraph {{ {{ {nodes} }} -> {{ {nodes} }} [label=a] }}"
    [reply] = page.evaluate(ASK, [{"mode": "check", "model": model, "formula": "true"}])
    assert "more edges than the limit" in reply["error"]["message"]


@pytest.fixture
def cramped(browser, url):
    """A page whose browser gives WebAssembly 32 MiB."""
    flags = ["--disable-quic", "--js-flags=--wasm-max-mem-pages=512"]
    own = browser.browser_type.launch(executable_path=chromium(), args=flags)
    page = own.new_page()
    page.goto(url)
    expect(page.locator("#verdict")).to_have_text("SAT")
    yield page
    own.close()


def test_running_out_of_memory_gives_a_message_and_the_page_lives_on(cramped):
    run(cramped, ";".join(f"Kh(p{step},p{step + 1})" for step in range(30_000)) + ";~Kh(p0,p30000)", "Error")
    expect(cramped.locator("#summary")).to_contain_text("ran out of memory")
    run(cramped, "p & ~p", "UNSAT")
