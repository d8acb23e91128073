"""Both checkers accept khow's refutations, and reject the same mutations of them, at the same line."""

from collections import Counter
from random import Random

import pytest
from checkers import REFUSED, REJECTED, ROOT, VERIFIED, Question, khow
from generators import AGENTS, PLANS, STRATEGIC, kind, mutants, statements

STORED = ROOT / "tests/product/stored"
JUSTIFICATIONS = "input def rup empty step void nowhere weaken through last one forget truth stay know then"
TERMS = "true atom and iff kh khm khw agent knows how"
KINDS = {*JUSTIFICATIONS.split(), *(f"term {operator}" for operator in TERMS.split())}

# The rules that random statements seldom need.
RARE = [
    "Kh(p, q); Kh(q | o, r); ~Kh(p, r)",
    "Khm(p, o, q & o); Khm(q, o, r); ~Khm(p, o, r)",
    "Kh(p, q); Khw(q | o, r); ~Khw(p, r)",
    "Khm(p, o, q); ~Khm(p, false, q); ~Kh(p, o)",
    "Kh_ann(p); A (p -> q); ~Kh_ann(q)",
    "Kh_ann(Kh_ann(p) & K_bob(q)); ~Kh_ann(p)",
]


def read(path):
    return path.read_text("utf-8")


def certified(question, verdict):
    found, certificate = question.solve()
    assert (found, question.agreed(certificate).certifies) == (verdict, verdict)


@pytest.mark.parametrize(
    ("formula", "proof"),
    [
        ("version-1/safe.khow", "version-1/safe.proof"),
        ("version-2/mix.khow", "version-2/mix.proof"),
        ("version-2/rules.khow", "version-2/rules.proof"),
        ("version-2/rules-latex.khow", "version-2/rules.proof"),
        ("version-2/rules-unicode.khow", "version-2/rules.proof"),
    ],
)
def test_stored_certificates(tmp_path, formula, proof):
    assert Question(tmp_path, read(STORED / formula)).agreed(read(STORED / proof)).certifies == "UNSAT"


def test_the_stored_certificate_of_a_list(tmp_path):
    certificate = read(STORED / "version-1/list.proof")
    assert Question(tmp_path, "p & q; ~p; r").agreed(certificate).certifies == "UNSAT"


@pytest.mark.parametrize(
    ("box", "denial"),
    [("A", "Kh(s & {}, g); ~Kh(s, g)"), ("K_ann", "~K_ann({})"), ("K_ann K_bob", "~K_ann K_bob({})")],
)
def test_too_many_cases_to_refute_one_by_one(tmp_path, box, denial):
    choices = [f"{box} x{i} | {box} y{i}" for i in range(30)]
    needs = " & ".join(f"(x{i} | y{i})" for i in range(30))
    certified(Question(tmp_path, "; ".join([*choices, denial.format(needs)])), "UNSAT")


def test_examples(tmp_path):
    def example(name):
        return read(ROOT / "examples" / f"{name}.khow")

    certified(Question(tmp_path, example("safe")), "UNSAT")
    for name in ["wang", "pasted", "strategic-axioms"]:
        certified(Question(tmp_path, example(name), valid=True), "VALID")
    certified(Question(tmp_path, "Kh(street, office)", valid=True, given=example("building")), "VALID")


def test_strategic_cases(tmp_path):
    cases = [line.split("\t") for line in read(ROOT / "tests/product/cases/strategic.tsv").splitlines()]
    unsatisfiable = [formula for verdict, formula in cases if verdict == "UNSAT"]
    assert len(unsatisfiable) >= 600
    for formula in unsatisfiable:
        certified(Question(tmp_path, formula), "UNSAT")


def random_questions(rng, folder):
    for formula in RARE * 12:
        yield Question(folder, formula)
    for modalities in [PLANS, PLANS + AGENTS, PLANS[1:2], STRATEGIC + PLANS[3:]] * 20:
        yield Question(folder, statements(rng, modalities, 6))
        goals, premises = statements(rng, modalities, rng.choice([1, 2])), statements(rng, modalities, 4)
        yield Question(folder, goals, valid=True, given=premises)


def test_mutations(tmp_path):
    rng = Random(1)
    accepted, rejected = Counter(), Counter()
    quotas = Counter(dict.fromkeys(KINDS, 20) | dict.fromkeys(JUSTIFICATIONS.split(), 80))
    for question in random_questions(rng, tmp_path):
        verdict, certificate = question.solve()
        if verdict in ("SAT", "INVALID"):
            continue
        assert question.agreed(certificate).certifies == verdict
        accepted.update(map(kind, certificate.splitlines()))
        for changed, mutant in mutants(rng, certificate, quotas):
            answer = question.agreed(mutant)
            rejected[changed] += answer.status == REJECTED and answer.is_well_formed
            accepted["mutant"] += answer.status == VERIFIED and mutant != certificate

    assert KINDS <= set(accepted)
    assert KINDS - {"term true"} <= set(+rejected)
    assert accepted["mutant"] >= 20


def test_a_certificate_does_not_serve_a_satisfiable_formula(tmp_path):
    rng = Random(2)
    tried = 0
    for modalities in [PLANS + AGENTS, STRATEGIC] * 30:
        lines = statements(rng, modalities, 6).splitlines()
        verdict, certificate = Question(tmp_path, "\n".join(lines)).solve()
        for index in range(len(lines)) if verdict == "UNSAT" else []:
            changed = "\n".join([*lines[:index], f"~({lines[index]})", *lines[index + 1 :]])
            if khow("sat", "-q", "-e", changed).stdout == "SAT\n":
                assert Question(tmp_path, changed).agreed(certificate).status == REJECTED
                tried += 1
    assert tried >= 20


PREAMBLE = """khow refutation 3
term 1 atom "p"
term 2 atom "q"
term 3 true
term 4 knows 1 "a"
term 5 how 1 "a"
term 6 how 2 "a"
term 7 how 2 "b"
term 8 knows 2 "a"
term 9 kh -1 -3
term 10 and 4 7
term 11 and 4 -9
1 1 : input
"""


@pytest.mark.parametrize(
    ("premise", "conclusion", "is_right"),
    [
        ("1 : rup 1", "9 : empty 9 2", False),
        ("1 : rup 1", "4 : know 4 2", False),
        ("1 -1 : rup", "9 -1 : empty 9 2", False),
        ("1 -1 : rup", "4 -1 : know 4 2", False),
        ("1 -4 11 : truth 4", "4 -4 11 : know 4 2", True),
        ("1 -4 10 : truth 4", "4 -4 10 : know 4 2", False),
        ("1 -4 7 : truth 4", "4 -4 7 : know 4 2", False),
        ("-4 5 9 : stay 4 5", "-5 5 9 : then 5 2", True),
        ("-4 5 9 : stay 4 5", "-5 5 : then 5 2", False),
        ("-4 5 6 : stay 4 5", "-5 5 6 : then 5 2", False),
        ("-4 5 7 : stay 4 5", "-5 5 7 : then 5 2", False),
        ("-4 5 8 : stay 4 5", "-5 5 8 : then 5 2", False),
        ("-4 1 : truth 4", "-5 1 : then 5 2", False),
        ("-4 4 : rup", "-5 4 : then 5 2", False),
    ],
)
def test_side_conditions(tmp_path, premise, conclusion, is_right):
    """No step is empty, so a right conclusion puts the rejection off until `qed`."""
    answer = Question(tmp_path, "p; Kh_a(q); Kh_b(q)").agreed(f"{PREAMBLE}2 {premise}\n3 {conclusion}\nqed\n")
    assert (answer.status, answer.line) == (REJECTED, PREAMBLE.count("\n") + 2 + is_right)


CLASH = 'khow refutation 1\nterm 1 atom "p"\n1 1 : input\n2 -1 : input\n3 : rup 1 2\nqed\n'


@pytest.mark.parametrize(
    ("certificate", "status"),
    [
        (CLASH.replace("\n", "\r\n"), VERIFIED),
        (CLASH.replace("\n", "\r"), VERIFIED),
        ("\ufeff" + CLASH.replace("\n", "\n\n  # a remark\n\t"), VERIFIED),
        (CLASH.rstrip(), VERIFIED),
        ("", REJECTED),
        ("\n" + CLASH, REJECTED),
        (CLASH.replace("qed", ""), REJECTED),
        (CLASH + "qed", REJECTED),
        (CLASH.replace("qed", "4 1 : input\nqed"), REJECTED),
        (CLASH.replace("rup 1 2", "rup 1 2 3"), REJECTED),
        (CLASH.replace("2 -1", "3 -1"), REJECTED),
        (CLASH.replace("1 1 :", "term 2 khw 1 1\n1 1 :"), REJECTED),
        (CLASH.replace("1 1 :", "term 2 not 1\n1 1 :"), REJECTED),
        (CLASH.replace("1 1 :", 'term 2 atom "q"\n1 1 :'), REJECTED),
        (CLASH.replace("refutation 1", "refutation 4"), REFUSED),
    ],
)
def test_the_format(tmp_path, certificate, status):
    assert Question(tmp_path, "p; ~p").agreed(certificate).status == status


@pytest.mark.parametrize(
    ("formula", "certificate"),
    [
        (read(STORED / "version-1/styled.khow"), read(STORED / "version-1/styled.proof")),
        ("p; ~p", CLASH.replace("1 1 :", "term 2 kh 1 1 :\n1 1 :")),
    ],
    ids=["an atom in styled letters", "a colon after a term"],
)
def test_what_only_khow_reads(tmp_path, formula, certificate):
    question = Question(tmp_path, formula)
    assert question.ask_khow(certificate).status == VERIFIED
    assert question.ask_proved(certificate).status == REJECTED
