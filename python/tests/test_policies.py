from pathlib import Path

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
    assert khow.check(CLINIC[0], "K_agent has(ague) | K_agent ~has(ague)", domain=CLINIC[0], observable=True)
