"""Certificates from `check` and `plan`."""

from pathlib import Path

import pytest

import khow

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_verdict_in_a_model_is_certified_for_that_state_alone():
    model, formula = EXAMPLES / "river.dot", khow.atom("home") & khow.Khm("home", "dry", "town")
    result = khow.check(model, formula, proof=True)
    assert khow.verify(formula, result.proof, model=model).certifies == result.verdict == "TRUE"
    assert "another verdict" in khow.verify(formula, result.proof, model=model, at="town").rejection["reason"]
    assert khow.check(model, formula).proof is None


def test_a_verdict_in_a_problem_is_certified():
    clinic, formula = EXAMPLES / "clinic.pddl", "K_agent has(ague)"
    result = khow.check(clinic, formula, domain=clinic, proof=True)
    assert khow.verify(formula, result.proof, model=clinic, domain=clinic).certifies == "FALSE"


def test_a_planning_verdict_is_certified_for_its_sight():
    angler = EXAMPLES / "angler.pddl"
    for sight, other, verdict in [("fair", "observable", "SOLVABLE"), ("observable", "fair", "UNSOLVABLE")]:
        proof = khow.plan(angler, angler, proof=True, **{sight: True}).proof
        assert khow.verify(angler, proof, domain=angler, **{sight: True}).certifies == verdict
        assert khow.verify(angler, proof, domain=angler, **{other: True}).verdict == "REJECTED"


@pytest.mark.parametrize("options", [{"at": "s"}, {"fair": True}, {"valid": True, "model": "digraph { s }"}])
def test_options_that_do_not_apply_are_refused(options):
    with pytest.raises(ValueError):
        khow.verify("p", "khow refutation 1", **options)


def test_a_given_plan_has_no_certificate():
    with pytest.raises(ValueError, match="just executed"):
        khow.check(EXAMPLES / "coin.json", "Kh(tails, heads)", plan="turn", proof=True)


def test_the_plain_form_numbers_each_subformula_once():
    assert khow.parse("p & ~p").format("plain") == 'khow plain 1\n1 atom "p"\n2 not 1\n3 and 1 2\nstatement 3'


def test_a_file_name_in_place_of_a_proof_gets_a_warning():
    with pytest.warns(UserWarning, match="pathlib.Path"):
        assert khow.verify("p & ~p", "own.proof").verdict == "REJECTED"
