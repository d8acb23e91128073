import doctest
import pickle
import signal
import subprocess
import sys
import threading
from itertools import combinations
from pathlib import Path

import pytest

import khow
from khow import A, E, Kh, atom

ROOT = Path(__file__).parents[2]
p, q, r = map(atom, "pqr")


def pigeons(holes):
    """Unsatisfiable, and far too hard to finish."""
    homes = [" | ".join(f"x{bird}_{hole}" for hole in range(holes)) for bird in range(holes + 1)]
    pairs = list(combinations(range(holes + 1), 2))
    return "\n".join(homes + [f"~x{a}_{hole} | ~x{b}_{hole}" for hole in range(holes) for a, b in pairs])


def test_a_model_passes_check_and_shows_as_a_picture():
    formula = Kh(p, q) & E(p) & ~Kh(q, p)
    result = khow.sat(formula)
    assert (result.verdict, result.core) == ("SAT", None)
    assert result.plans == [{"formula": "Kh(p, q)", "plan": ["a1"]}]
    assert khow.check(result.model, formula).verdict == "TRUE"
    assert result.model._repr_svg_().startswith("<svg")
    assert khow.Model.read(result.model.format("dot")) == result.model
    assert pickle.loads(pickle.dumps((result, formula))) == (result, formula)


def test_a_refutation_has_a_core_an_explanation_and_a_proof():
    safe = ROOT / "examples/safe.khow"
    result = khow.sat(safe, proof=True)
    assert [statement["line"] for statement in result.core] == [4, 5, 8, 14]
    assert [step["rule"] for step in result.explanation] == ["step", "step", "clash"]
    assert khow.verify(safe, result.proof).verdict == "VERIFIED"
    assert khow.verify("Kh(lobby, office)", result.proof).verdict == "REJECTED"


@pytest.mark.parametrize("engine", ["lazy", "paper"])
def test_validity_with_premises(engine):
    given = [Kh(p, q), A(q >> r)]
    result = khow.valid("Kh(p, r)", given=given, proof=True, engine=engine)
    assert result.verdict == "VALID"
    assert khow.verify("Kh(p, r)", result.proof, given=given)
    assert khow.valid(Kh(p, r), engine=engine).verdict == "INVALID"


def test_check_runs_plans_and_warns():
    paper = ROOT / "examples/paper.dot"
    assert khow.check(paper, Kh(p, q), plan=["a", "b"]).run["state"] == "v"
    assert khow.check(paper.read_text(), "r", at="t").states == ["t", "v"]
    with pytest.warns(UserWarning, match="no state has"):
        assert not khow.check({"states": [{"id": 1}]}, "p")
    with pytest.raises(ValueError, match="no state `w`"):
        khow.check(paper, p, at="w")


def test_syntax_errors_have_their_place():
    for parse in (khow.sat, khow.parse, lambda text: p & text):
        with pytest.raises(khow.ParseError) as caught:
            parse("Kh(p, q)\nKh(q t)")
        assert (caught.value.line, caught.value.column) == (2, 6)


def test_formulas_print_and_nest():
    assert Kh(p & q & r, ~p | "x -> y").format() == "Kh(p & q & r, ~p | (x -> y))"
    assert Kh(p, "true")._repr_latex_() == r"$\mathsf{Kh}(p, \top)$"
    with pytest.raises(TypeError):
        bool(p)
    deep = q
    for _ in range(100_000):
        deep = Kh(p, deep)
    assert khow.sat(deep, evidence=False).verdict == "SAT"


def test_a_timeout_gives_unknown():
    result = khow.sat(pigeons(14), timeout=0.1)
    assert (result.verdict, result.stopped) == ("UNKNOWN", "timeout")
    with pytest.raises(ValueError):
        bool(result)


def test_another_thread_can_run_and_interrupt():
    formula = pigeons(14)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        khow.sat(formula, timeout=120)


def test_the_documented_sessions(monkeypatch):
    monkeypatch.chdir(ROOT)
    for outcome in (doctest.testmod(khow), doctest.testfile(str(ROOT / "docs/python.md"), False)):
        assert outcome.attempted > 0 and outcome.failed == 0


def test_the_shift_operator_keeps_its_meaning_and_the_result_shows_it():
    result = khow.valid(Kh(p, q) & Kh(q, r) >> Kh(p, r))
    assert result.verdict == "INVALID"
    assert "read as: Kh(p, q) & (Kh(q, r) -> Kh(p, r))" in repr(result)
    assert khow.valid((Kh(p, q) & Kh(q, r)).implies(Kh(p, r))).verdict == "VALID"


def test_items_of_a_list_are_known_by_position():
    assert [statement["line"] for statement in khow.sat([p & q, ~p, r]).core] == [1, 2]
    with pytest.raises(khow.ParseError, match="<item 2>:1:4"):
        khow.sat([p, "q &"])
    with pytest.raises(TypeError, match="item 2"):
        khow.sat([p, 3])
    with pytest.warns(UserWarning, match="item 2.*Kh"):
        khow.sat(["p", "Kn(p, q)"])
    with pytest.warns(UserWarning, match="item 1.*letter case"):
        khow.sat(["Door", "~door"])
    with pytest.raises(khow.ParseError, match="Path"):
        khow.sat("safe.khow")


def test_a_formula_with_an_exponential_text_can_be_hashed_and_solved():
    def tower():
        formula = p
        for _ in range(60):
            formula = Kh(formula, ~formula)
        return formula

    assert len({tower(), tower(), ~tower()}) == 2
    assert hash(khow.parse("p & q & r")) == hash(p & q & r) and khow.parse("p & q & r") == p & q & r
    assert len(repr(tower())) < 2000
    assert khow.sat([tower(), ~tower()]).verdict == "UNSAT"
    with pytest.raises(ValueError, match="too long"):
        tower().format()


def test_the_package_has_the_command():
    for command in [[sys.executable, "-m", "khow"], [Path(sys.executable).with_name("khow")]]:
        ran = subprocess.run(
            [*command, "sat", "-q", "--exit-code", "-e", "p & ~p"], capture_output=True, check=False
        )
        assert (ran.stdout.strip(), ran.returncode) == (b"UNSAT", 20)


def test_the_variants_are_built_decided_and_checked():
    assert khow.valid((Kh(p, q, agent="ann") & khow.Khw(q, r)).implies(khow.Khw(p, r)))
    assert not khow.valid(khow.Khm(p, r, q).implies(khow.Khm(p, "false", q)))
    found = khow.sat([Kh(p, q, agent=1), E(p), ~Kh(p, p, agent=1)])
    assert found.plans[0]["class"] == 0 and khow.check(found.model, "Kh_1(p, q)")
    fire = ROOT / "examples/fire.json"
    verdicts = [khow.check(fire, Kh("fire", "safe", agent="ann", budget=b)).verdict for b in (5, [4.5])]
    assert verdicts == ["TRUE", "FALSE"]


def test_what_python_would_misread_gets_a_warning_or_an_error():
    for slip in (lambda: khow.sat([p != q, p, q]), lambda: khow.valid(p == q), lambda: Kh(p != q, r)):
        with pytest.warns(UserWarning, match="Python Boolean"):
            slip()
    for formula in ([atom("p₁"), "~p₁"], atom("\\alpha") & "!\\alpha", Kh(p, q, agent="a₁") & "~Kh_a₁(p, q)"):
        with pytest.warns(UserWarning, match="respelled"):
            assert khow.sat(formula)
    with pytest.warns(UserWarning, match="did you mean `Kh"):
        p & khow.parse("Kn(p, q)")
    with pytest.raises(TypeError, match="dictionary"):
        khow.sat({"p": False})
    with pytest.raises(TypeError, match="proof=True"):
        khow.verify("p & ~p", khow.sat("p & ~p").proof)
