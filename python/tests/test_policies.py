import json
import pickle
from pathlib import Path

import numpy
import pytest

import khow

EXAMPLES = Path(__file__).parents[2] / "examples"
CLINIC, ANGLER = (2 * [EXAMPLES / f"{name}.pddl"] for name in ("clinic", "angler"))


@pytest.mark.parametrize("infection", ["ague", "croup", "quinsy"])
@pytest.mark.parametrize("form", ["set", "truth", "mapping"])
def test_a_policy_is_executed(infection, form):
    run, actions = khow.plan(*CLINIC).policy.start(), []
    while not run.done:
        actions.append(run.action)
        seen = {
            "set": {f"grown({infection})"},
            "truth": run.action == f"(look-for {infection})",
            "mapping": {f"(GROWN {own})": own == infection for own in ["ague", "croup", "quinsy"]},
        }
        run.step(seen[form])
    assert [action for action in actions if "treat" in action] == [f"(treat {infection})"]
    with pytest.raises(ValueError, match="reached the goal"):
        run.step()


def looking_for_ague():
    run = pickle.loads(pickle.dumps(khow.plan(*CLINIC).policy)).start()
    assert run.step() == "(look-for ague)"
    return run


@pytest.mark.parametrize(
    ("observation", "message"),
    [
        ({"(grwon ague)"}, "did you mean 'grown'"),
        ({"(grown agu)"}, "did you mean 'ague'"),
        (["(grown)"], "with 1 arguments"),
        ("yes", "no predicate 'yes'"),
        ({"(grown ague)": "no"}, "expected True or False"),
        ({"(grown ague)": False, "(grwon croup)": True}, "no predicate"),
        ({"(grown ague)", "(not (grown ague))"}, "says both"),
        ([True], "expected an atom"),
        (0.5, "expected True or False"),
    ],
)
def test_an_observation_that_is_not_understood_is_an_error(observation, message):
    run = looking_for_ague()
    with pytest.raises((ValueError, TypeError), match=message):
        run.step(observation)
    assert run.action == "(look-for ague)"


@pytest.mark.parametrize("value", [True, False])
def test_numpy_booleans(value):
    expected = "(treat ague)" if value else "(look-for croup)"
    truth = numpy.bool_(value)
    assert looking_for_ague().step(truth) == looking_for_ague().step({"grown(ague)": truth}) == expected
    assert khow.plan(*ANGLER, fair=truth, proof=truth).verdict == ("SOLVABLE" if value else "UNSOLVABLE")
    with pytest.warns(UserWarning, match="Boolean"):
        assert bool(khow.sat(truth)) == bool(khow.sat(["p", truth])) == value


def test_an_observed_condition_follows_from_its_atoms():
    nodes = [{"action": "(look)", "next": [{"if": ["(or (p) (not (q a)))"], "to": 1}, {"if": [], "to": 2}]}]
    policy = khow.Policy([*nodes, {"action": "(yes)"}, {"action": "(no)"}])
    seen = [{"(p)", "(q a)"}, set(), {"(q a)"}, {"(p)": True}, {"(or (p) (not (q a)))": False}]
    assert [policy.start().step(own) for own in seen] == ["(yes)", "(yes)", "(no)", "(yes)", "(no)"]
    with pytest.raises(ValueError, match="must say"):
        policy.start().step({"(p)": False})
    with pytest.warns(UserWarning, match="no predicate 'pp'"):
        policy.start().step({"(pp)"})


def test_a_policy_to_validate_may_be_a_dictionary():
    policy = khow.plan(*CLINIC).policy
    for given in (json.loads(policy.to_json()), {"nodes": policy.nodes}, policy.nodes):
        assert khow.plan(*CLINIC, validate=given).verdict == "TRUE"
    assert khow.plan(*CLINIC, validate={"plan": ["(culture)"]}).verdict == "FALSE"
    with pytest.raises(ValueError, match="a dictionary to validate"):
        khow.plan(*CLINIC, validate={"(grown ague)": "(treat ague)"})


def test_a_path_may_be_a_string_everywhere(tmp_path):
    angler, safe, proof = str(ANGLER[0]), str(EXAMPLES / "safe.khow"), tmp_path / "safe.proof"
    assert khow.plan(angler, angler, fair=True, validate=str(EXAMPLES / "angler.json"))
    proof.write_text(khow.sat(safe, proof=True).proof)
    assert khow.verify(safe, str(proof))
    for call in (lambda: khow.sat("none.khow"), lambda: khow.plan("none.pddl", angler)):
        with pytest.raises(khow.ParseError, match="does not exist"):
            call()


def test_a_fair_policy_is_no_strong_one():
    policy = khow.plan(*ANGLER, fair=True).policy
    run = policy.start()
    assert run.step() == "(cast)"
    with pytest.raises(ValueError, match="caught"):
        run.step()
    assert khow.plan(*ANGLER, fair=True, validate=policy)
    assert khow.plan(*ANGLER, observable=True, validate=policy).run["ending"] == "loop"
    assert "--fair" in khow.plan(*ANGLER, observable=True).text


def test_the_logic_has_the_problems_agent():
    assert khow.check(CLINIC[0], "Kh_agent goal & ~K_agent ~has(ague)", domain=CLINIC[0])
    with pytest.warns(UserWarning, match="overrides `:observe`"):
        assert khow.check(CLINIC[0], "Kw_agent has(ague)", domain=CLINIC[0], observable=True)
