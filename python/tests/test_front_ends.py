"""The package and the command line give the same answers to the same inputs."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import khow

ROOT = Path(__file__).parents[2]
CASES = json.loads((ROOT / "tests/product/cases/plans.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def command(*arguments, given=""):
    ran = subprocess.run(
        [sys.executable, "-m", "khow", *map(str, arguments), "--json"],
        input=given,
        capture_output=True,
        text=True,
        check=False,
    )
    return json.loads(ran.stdout)


@pytest.mark.parametrize("case", CASES["plans"], ids=range(len(CASES["plans"])))
def test_a_plan_for_a_problem(case, tmp_path):
    domain, problem, plan = CASES["domain"], CASES["problem"], case["plan"]
    both = tmp_path / "both.pddl"
    both.write_text(domain + problem)
    checked = khow.check(problem, "Kh(init, goal)", domain=domain, plan=plan)
    typed = command("check", both, "--domain", both, "-e", "Kh(init, goal)", f"--plan={plan}")
    assert checked.run == typed["run"]
    assert {
        checked.verdict,
        typed["verdict"],
        khow.plan(domain, problem, validate=plan).verdict,
        khow.check(khow.reachable(domain, problem), "Kh(init, goal)", plan=plan).verdict,
        command("plan", both, both, "--validate", "-", given=plan)["verdict"],
    } == {case["verdict"]}


@pytest.mark.parametrize(
    "plan", ["walk walk walk", "walk, walk,walk", "walk; walk", '"wade" wade', "", "fly"]
)
def test_a_plan_in_a_model(plan):
    river = ROOT / "examples/river.dot"
    typed = command("check", river, "-e", "Kh(home, town)", "--plan", plan)
    checked = khow.check(river, "Kh(home, town)", plan=plan)
    assert (checked.verdict, checked.run) == (typed["verdict"], typed["run"])


def test_a_found_plan_works_in_the_listed_model():
    files = ROOT / "examples/pills.pddl", ROOT / "examples/pills-3.pddl"
    assert khow.check(khow.reachable(*files), "Kh(init, goal)", plan=khow.plan(*files).plan)
    with pytest.raises(ValueError, match="at one state"):
        khow.check(khow.reachable(*files), "Kh(init, goal)", plan=[], at="s0")
    with pytest.raises(TypeError, match="order"):
        khow.plan(*files, validate={"(give red)"})
