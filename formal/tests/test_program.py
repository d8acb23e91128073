"""What khow-proved refuses to read, and how it copes with size."""

import json
import resource
from random import Random

import pytest
from checkers import REFUSED, ROOT, VERIFIED, Question, proved, write

PLAIN = 'khow plain 1\n1 atom "p"\n2 knows 1 "ann"\nstatement 2\n'
MODEL = {"states": [{"id": 1, "props": ["p"]}, "t"], "indistinguishable": {"ann": []}, "initial": "1"}
CERTIFICATE = 'khow evaluation 1\nterm 1 atom "p"\nterm 2 knows 1 "ann"\nqed TRUE\n'


def evaluated(folder, *more, formula=PLAIN, model=MODEL):
    listing = write(folder / "model.json", model if isinstance(model, str) else json.dumps(model))
    proof = write(folder / "proof", CERTIFICATE)
    return proved(write(folder / "formula", formula), "--in", listing, "--proof", proof, *more)


def assert_refused(done, reason):
    assert (done.returncode, done.stdout) == (REFUSED, "")
    assert done.stderr.startswith("error: ") and reason in done.stderr


def test_the_unchanged_inputs_are_verified(tmp_path):
    done = evaluated(tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (
        VERIFIED,
        "VERIFIED\nThe proof certifies TRUE.\n",
        "",
    )


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (MODEL | {"states": []}, "at least one state"),
        (MODEL | {"states": [1, "1"]}, "is repeated"),
        (MODEL | {"states": [1.0]}, "expected a name"),
        (MODEL | {"states": [{"id": 1, "prop": ["p"]}]}, "unknown key"),
        (MODEL | {"initial": "u"}, "not declared"),
        (MODEL | {"transitions": [{"from": "t", "action": "a", "to": ["u"]}]}, "not declared"),
        (MODEL | {"transitions": [{"from": "t", "to": "t"}]}, 'the key "action"'),
        (MODEL | {"indistinguishable": {"ann": [[1, "t"], ["t"]]}}, "two classes"),
        (MODEL | {"indistinguishable": {"ann": [1, "t"]}}, "expected a list"),
        (MODEL | {"indistinguishable": {"bob": []}}, 'no agent "ann"'),
        (MODEL | {"controls": {"Ann": []}}, 'no agent "Ann"'),
        ('{"states": [1], "states": [2]}', "key is repeated"),
        ("digraph { s -> t }", "model.json"),
        ("", "model.json"),
        pytest.param("[" * 1_000_000, "model.json", id="deep"),
    ],
)
def test_doubtful_models_are_refused(tmp_path, model, reason):
    assert_refused(evaluated(tmp_path, model=model), reason)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("K_ann p", "khow fmt --to plain"),
        (PLAIN.replace("knows 1", "knows 2"), "line 3: only earlier"),
        (PLAIN.replace("knows 1", "knows -1"), "line 3: expected a number"),
        (PLAIN.replace("2 knows", "3 knows"), "line 3: the lines of each kind"),
        (PLAIN.replace("statement 2", "statement 0"), "line 4: only earlier"),
        (PLAIN.replace('"p"', "p"), "line 2: expected a name"),
        (PLAIN.replace("knows 1", "agent 1 1"), "binary Kh"),
    ],
)
def test_doubtful_formulas_are_refused(tmp_path, formula, reason):
    assert_refused(evaluated(tmp_path, formula=formula), reason)


@pytest.mark.parametrize("more", [["--valid"], ["--at"], ["--at", "1", "--at", "t"], ["--json"], ["other"]])
def test_bad_usage(tmp_path, more):
    assert_refused(evaluated(tmp_path, *more), "usage:")


def test_what_cannot_be_found_or_decoded(tmp_path):
    assert_refused(evaluated(tmp_path, "--at", "u"), "not declared")
    assert_refused(proved(tmp_path / "formula", "--proof", tmp_path / "missing"), "missing")
    (tmp_path / "proof").write_text(CERTIFICATE, "utf-16")
    assert_refused(proved(tmp_path / "formula", "--proof", tmp_path / "proof"), "UTF-16")


def test_a_stored_plain_form():
    stored = ROOT / "tests/product/stored/version-3"
    assert (
        proved(stored / "axioms.plain", "--valid", "--proof", stored / "axioms.proof").returncode == VERIFIED
    )


def test_an_atom_that_no_state_has_gets_a_warning(tmp_path):
    done = evaluated(tmp_path, model=MODEL | {"states": [{"id": 1, "props": ["P"]}]})
    assert 'no state has the atom "p"' in done.stderr
    assert done.stdout.startswith("REJECTED")


def assert_verified_in_a_small_stack(question):
    """The stack has 256 KiB, so a recursion as deep as the input would overflow it."""
    verdict, certificate = question.solve()
    answer = question.ask_proved(
        certificate, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_STACK, (256 << 10, 256 << 10))
    )
    assert answer.certifies == verdict


def test_a_long_chain(tmp_path):
    lines = [f"Kh(p{i} | r{i}, p{i + 1} & q{i})" for i in range(10_000)] + ["~Kh(p0, p10000)"]
    Random(5).shuffle(lines)
    assert_verified_in_a_small_stack(Question(tmp_path, "\n".join(lines)))


def test_wide_and_deep_formulas(tmp_path):
    atoms = [f"p{i}" for i in range(30_000)]
    assert_verified_in_a_small_stack(Question(tmp_path, f"{' | '.join(atoms)}\n~{' & ~'.join(atoms)}"))
    assert_verified_in_a_small_stack(
        Question(tmp_path, f"{'(q & ' * 30_000}p{')' * 30_000} -> p", valid=True)
    )


def line_of_states(count, blocks):
    props = {0: ["p"], count - 1: ["q"]}
    return {
        "states": [{"id": place, "props": props.get(place, [])} for place in range(count)],
        "transitions": blocks
        + [{"from": place, "action": "on", "to": place + 1} for place in range(count - 1)],
        "indistinguishable": {"ann": [], "bob": [list(range(count - 1))]},
    }


@pytest.mark.parametrize("formula", ["Kh(p, q); ~Kh(p, p & q); ~Khw(~p, p)", "Kh_ann(q); Kh_bob(q) -> q"])
def test_a_dense_model(tmp_path, formula):
    everything = list(range(3_000))
    model = line_of_states(3_000, [{"from": everything, "action": "toss", "to": everything}])
    assert_verified_in_a_small_stack(Question(tmp_path, formula, model=model))


def test_a_long_model(tmp_path):
    assert_verified_in_a_small_stack(
        Question(tmp_path, "Kh(q, p) | K_bob(~q) | A ~p", model=line_of_states(30_000, []))
    )
