"""The audit of axioms passes honest proofs, and fails for each way of assuming more."""

import sys

import pytest
from checkers import ROOT, run

HONEST = """From Coq Require Import Classical.
(* Not (* even *) an Axiom is Admitted here. *)
Theorem claim (P : Prop) : P \\/ ~ P. Proof. apply classic. Qed.
"""
CHOICE = """From Coq Require Import IndefiniteDescription.
Theorem chosen : True.
Proof. now destruct (constructive_indefinite_description _ (ex_intro _ 0 (eq_refl 0))). Qed.
"""


def audited(build, **texts):
    theories = build / "theories"
    theories.mkdir()
    for module, text in ({"Other": "", "Examples": HONEST, "Theorems": HONEST} | texts).items():
        (theories / f"{module}.v").write_text(text)
        compiled = run("coqc", "-Q", theories, "Khow", theories / f"{module}.v")
        assert compiled.returncode == 0, compiled.stderr
    return run(sys.executable, ROOT / "formal/audit.py", build)


def test_honest_proofs_pass(tmp_path):
    done = audited(tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Theorems.v: 1 claims, which assume Classical_Prop.classic\n" in done.stdout


@pytest.mark.parametrize(
    ("texts", "fault"),
    [
        ({"Other": "Lemma hole : False. Proof. admit. Admitted."}, "Other.v has `Admitted`"),
        ({"Other": "Axiom hole : False."}, "Other.v has `Axiom`"),
        ({"Other": "Parameter hole : False."}, "Other.v has `Parameter`"),
        ({"Other": "Unset Guard Checking."}, "Other.v has `Unset Guard Checking`"),
        ({"Other": 'Require Extraction. Extract Constant negb => "not".'}, "Other.v has `Extract Constant`"),
        ({"Theorems": HONEST + CHOICE}, "Theorems.chosen assumes IndefiniteDescription."),
        ({"Examples": CHOICE}, "Examples.chosen assumes IndefiniteDescription."),
        (
            {"Theorems": "Variable hole : False. Theorem all : False. exact hole. Qed."},
            "Theorems.all assumes",
        ),
        ({"Theorems": ""}, "Theorems.v claims nothing"),
    ],
)
def test_more_assumptions_fail(tmp_path, texts, fault):
    done = audited(tmp_path, **texts)
    assert done.returncode == 1
    assert fault in done.stderr
