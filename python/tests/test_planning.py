import pickle
from pathlib import Path

import pytest

import khow

EXAMPLES = Path(__file__).parents[2] / "examples"
PILLS = EXAMPLES / "pills.pddl", EXAMPLES / "pills-3.pddl"
MOWER = EXAMPLES / "mower.pddl", EXAMPLES / "mower-5.pddl"


def test_a_plan_is_found_and_validated():
    found = khow.plan(*(path.read_text() for path in MOWER))
    assert found and pickle.loads(pickle.dumps(found)) == found
    assert khow.plan(*MOWER, validate=found.plan).verdict == "TRUE"
    assert khow.plan(*MOWER, validate=found.plan[:20]).run["ending"] == "missed"


def test_an_unsolvable_problem_has_its_states():
    result = khow.plan(EXAMPLES / "feeder.pddl", EXAMPLES / "feeder-two-bumps.pddl")
    assert not result and result.plan is None and len(result.initial_states) == 2


def test_formulas_are_checked_in_a_problem():
    assert khow.check(PILLS[1], "Khw(has(ague), goal)", domain=PILLS[0])
    assert not khow.check(PILLS[1], "Kh(init, goal)", domain=PILLS[0], plan=["(give red)"])
    assert khow.check(khow.reachable(*PILLS), "Kh(init, goal)")
    assert khow.check(MOWER[1], "Kh(init, goal)", domain=MOWER[0]).plans
    with pytest.raises(ValueError, match="too many states"):
        khow.reachable(*MOWER)


def test_bad_input_and_limits():
    with pytest.raises(khow.ParseError, match="Path"):
        khow.plan("pills.pddl", PILLS[1])
    with pytest.raises(khow.ParseError, match="<plan>:2:1"):
        khow.plan(*PILLS, validate=["(give red)", "(pray)"])
    assert khow.plan(*MOWER, timeout=0).verdict == "UNKNOWN"
