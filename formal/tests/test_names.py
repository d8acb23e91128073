"""khow respells some names, and khow-proved does not. So it must refuse each model in which that could matter."""

import json
import sys
import unicodedata
from collections import Counter
from random import Random

import pytest
from checkers import REFUSED, VERIFIED, Question, khow, proved, write

# The members of a group are spellings that khow may take for each other.
ALIKE = [
    ["p", "𝑝", "ｐ"], ["é", "e\u0301"], ["Å", "\u212b", "A\u030a"], ["fi", "ﬁ"], ["_1", "₁"], ["'", "ʹ", "ʼ"],
    ["φ", "ϕ"], ["μ", "µ"], ["한", "\u1112\u1161\u11ab"], ["門"], ["क्ष"], ["🙂"], [" ", ""], ["-"],
]  # fmt: skip
COMMAS = [",", ", ", " ,\t", ",\u00a0", ",\u200b"]


def spellings(rng):
    """Two names that differ at most in how their parts are spelled."""
    word, first, second = ([ALIKE[0], *rng.choices(ALIKE, k=rng.randrange(2))] for _ in range(3))
    groups = word + ([["("], *first, COMMAS, *second, [")"]] if rng.random() < 0.4 else [])
    return [
        "".join(group[0] if rng.random() < 0.7 else rng.choice(group) for group in groups) for _ in range(2)
    ]


def test_no_generated_name_gets_a_verdict_that_khow_denies(tmp_path):
    rng, statuses = Random(6), Counter()
    for _ in range(300):
        asked, listed = spellings(rng)
        model = {"states": [{"id": "s", "props": [listed]}, {"id": "t", "props": [listed]}], "initial": "s"}
        quoted = "".join(f"\\u{{{ord(letter):x}}}" for letter in asked)
        question = Question(tmp_path, f'"{quoted}"', model=model)
        verdict, certificate = question.solve()
        opposite = certificate.replace(f"qed {verdict}", "qed TRUE" if verdict == "FALSE" else "qed FALSE")
        answer = question.ask_proved(certificate)
        assert answer.status == REFUSED or answer.certifies == verdict, question.text
        assert question.ask_proved(opposite).status != VERIFIED, question.text
        statuses[answer.certifies] += 1
    assert statuses["TRUE"] >= 50 and statuses[None] >= 50, statuses


def test_each_character_that_khow_respells_is_refused(tmp_path):
    """khow's own printer shows them: it quotes a word that would not read back, and writes each in composed form."""
    letters = [
        chr(code) for code in range(0x80, sys.maxunicode + 1) if unicodedata.category(chr(code))[0] in "LMN"
    ]
    letters = [letter for letter in letters if unicodedata.decomposition(letter) or letter in "ʹʼ"]
    quoted = khow("fmt", write(tmp_path / "quoted", "\n".join(f'"x{letter}"' for letter in letters))).stdout
    words = [f"x{letter}" for letter in letters]
    printed = [line.removesuffix(";") for line in quoted.splitlines()]
    respelled = [
        word for word, text in zip(words, printed, strict=True) if text != word and word[1].isalnum()
    ]
    assert len(respelled) > 2000

    formula = write(tmp_path / "formula", "khow plain 1\n1 true\nstatement 1\n")
    proof = write(tmp_path / "proof", "khow evaluation 1\nterm 1 true\nqed TRUE\n")
    for word in ["x", *respelled]:
        listing = write(tmp_path / "model.json", json.dumps({"states": [{"id": "s", "props": [word]}]}))
        assert proved(formula, "--in", listing, "--proof", proof).returncode == (
            VERIFIED if word == "x" else REFUSED
        ), word


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (b'{"states": ["s"], "indistinguishable": {"e\\u0301": []}}', "normalise"),
        ('{"states": ["s"], "comment": "é"}'.encode("cp1252"), "UTF-8"),
        (b'{"states": ["0", "-0"], "initial": -0}', "ambiguous"),
    ],
)
def test_other_names_that_khow_reads_otherwise(tmp_path, model, reason):
    (tmp_path / "model.json").write_bytes(model)
    formula = write(tmp_path / "formula", "khow plain 1\n1 true\nstatement 1\n")
    done = proved(formula, "--in", tmp_path / "model.json", "--proof", formula)
    assert done.returncode == REFUSED and reason in done.stderr


def test_an_unnamed_agent_is_the_only_one(tmp_path):
    model = {
        "states": ["s", {"id": "t", "props": ["p"]}],
        "transitions": [{"from": "s", "action": "go", "to": "t"}],
        "indistinguishable": {"ann": []},
    }
    for controls, verdict in [(["go"], "TRUE"), ([], "FALSE")]:
        question = Question(tmp_path, "Kh p & Kw p", model=model | {"controls": {"ann": controls}})
        assert question.agreed(question.solve()[1]).certifies == verdict
