"""Both checkers accept khow's certificates in listed models, and reject the same mutations of them."""

import json
from collections import Counter
from random import Random

import generators
import pytest
from checkers import REJECTED, ROOT, VERIFIED, Question
from generators import PLANS, STRATEGIC, kind, mutants

EVIDENCE = ["plan", "forward", "backward", "set", "strategy"]
OTHER_LINES = ["khow", "action", "qed", "term atom", "term and", "term kh", "term knows", "term how"]


def certified(question):
    verdict, certificate = question.solve()
    assert question.agreed(certificate).certifies == verdict
    return verdict, certificate


@pytest.mark.parametrize(
    ("name", "formula", "at", "verdict"),
    [
        ("coin", "Kh(tails, heads)", None, "TRUE"),
        ("coin", "Kh(tails, heads) & Kh(true, heads)", None, "FALSE"),
        ("coin", "heads", "up", "TRUE"),
        ("coin", "heads", None, "FALSE"),
        ("fire", "Khm(fire, false, safe); ~Khw(safe, fire)", None, "TRUE"),
        ("vault", "Kh_ann(Kh_bob(open)); ~Kh_bob(open)", None, "TRUE"),
        ("vault", "Kh_bob(open)", None, "FALSE"),
        ("vault", "Kh_ann(open)", "l", "FALSE"),
        ("vault", "Kh_bob(open) & K_bob(left)", "l_red", "TRUE"),
    ],
)
def test_examples(tmp_path, name, formula, at, verdict):
    model = json.loads((ROOT / "examples" / f"{name}.json").read_text("utf-8"))
    assert certified(Question(tmp_path, formula, model=model, at=at))[0] == verdict


def random_formula(rng):
    return generators.statements(rng, rng.choice([PLANS, STRATEGIC + PLANS[3:]]), rng.choice([1, 2]))


def test_mutations(tmp_path):
    rng = Random(3)
    accepted, rejected = Counter(), Counter()
    quotas = Counter(dict.fromkeys(OTHER_LINES, 20) | dict.fromkeys(EVIDENCE, 120))
    for _ in range(120):
        at = rng.choice([None, None, "s1"])
        question = Question(tmp_path, random_formula(rng), model=generators.model(rng), at=at)
        verdict, certificate = certified(question)
        accepted.update([verdict, *map(kind, certificate.splitlines())])
        for changed, mutant in mutants(rng, certificate, quotas):
            answer = question.agreed(mutant)
            assert answer.certifies in (None, verdict)
            rejected[changed] += answer.status == REJECTED and answer.is_well_formed

    assert {"TRUE", "FALSE", *EVIDENCE, *OTHER_LINES} <= set(accepted)
    assert {"plan", "set", "strategy", "qed"} <= set(+rejected)


def test_changed_models(tmp_path):
    rng = Random(4)
    statuses = Counter()
    for _ in range(60):
        formula, model = random_formula(rng), generators.model(rng)
        _, certificate = Question(tmp_path, formula, model=model).solve()
        ids = [state["id"] for state in model["states"]]
        for _ in range(4):
            rng.choice(model["transitions"])[rng.choice(["from", "to"])] = rng.sample(ids, 2)
            rng.choice(model["states"])["props"] = rng.sample("pqo", rng.randint(0, 3))
            question = Question(tmp_path, formula, model=model)
            answer = question.agreed(certificate)
            assert answer.certifies in (None, question.solve()[0])
            statuses[answer.status] += 1
    assert min(statuses[VERIFIED], statuses[REJECTED]) >= 20


class Task:
    """One modality from p to q, with each kind of evidence written by brute force, be it true or not."""

    def __init__(self, model, operator):
        places = {state["id"]: place for place, state in enumerate(model["states"])}
        self.states = frozenset(places.values())
        self.start, self.goal, mid = (
            frozenset(places[state["id"]] for state in model["states"] if atom in state["props"])
            for atom in "pqo"
        )
        self.keeps = mid if operator == "khm" else self.states
        self.excused = self.goal if operator == "khw" else frozenset()
        self.actions = sorted({block["action"] for block in model["transitions"]})
        self.steps = {
            (places[source], self.actions.index(block["action"]) + 1, places[target])
            for block in model["transitions"]
            for source in block["from"]
            for target in block["to"]
        }

    def image(self, states, action):
        return frozenset(
            target for source, label, target in self.steps if source in states and label == action
        )

    def works(self, state, action):
        return self.image({state}, action) or state in self.excused

    def closure(self, first, successors):
        """The sets that are reached from the first, and for each its pairs."""
        sets, pairs = [first], []
        for states in sets:
            found = dict(successors(states))
            sets += [new for new in dict.fromkeys(found.values()) if new not in sets]
            pairs.append([(action, sets.index(new)) for action, new in found.items()])
        return sets, pairs

    def onward(self, states):
        for action in range(1, len(self.actions) + 1):
            if all(self.works(state, action) for state in states):
                yield action, self.image(states, action)

    def back(self, states):
        for action in range(1, len(self.actions) + 1):
            able = (state for state in self.keeps if self.works(state, action))
            yield action, frozenset(state for state in able if self.image({state}, action) <= states)

    def shortest_plan(self):
        queue, seen = [(self.start, [])], set()
        for states, plan in queue:
            if states <= self.goal:
                return plan
            if states not in seen and (not plan or states <= self.keeps):
                seen.add(states)
                queue += [(new, [*plan, action]) for action, new in self.onward(states)]
        return None

    def ranks(self):
        """How many states each state can be reached from."""
        sources = [{state} for state in sorted(self.states)]
        for source, _, target in sorted(self.steps) * len(self.states):
            sources[target] |= sources[source]
        return [len(found) for found in sources]

    def evidence(self, rng):
        def links(pairs):
            return " ".join(f"{action} {number}" for action, number in pairs)

        def family(sets, pairs):
            rows = zip(sets, pairs, strict=True)
            return "".join(
                f"\nset {' '.join(map(str, sorted(states)))} : {links(own)}" for states, own in rows
            )

        plan = self.shortest_plan()
        guess = rng.choices(range(1, len(self.actions) + 1), k=rng.randint(0, 3))
        yield "plan", f"plan {' '.join(map(str, guess if plan is None else plan))}"

        sets, pairs = self.closure(
            self.start,
            lambda states: self.onward(states) if states <= self.keeps or states == self.start else [],
        )
        yield "forward", f"forward {len(sets)} : {links(pairs[0])}{family(sets, pairs)}"

        sets, pairs = self.closure(self.goal, self.back)
        yield "backward", f"backward {len(sets)} : 0{family(sets, pairs)}"
        yield "uphill", f"ranks {' '.join(map(str, self.ranks()))}\nuphill"


@pytest.mark.parametrize("operator", ["kh", "khm", "khw"])
def test_each_kind_of_evidence_against_brute_force(tmp_path, operator):
    rng = Random(operator)
    atoms = "poq" if operator == "khm" else "pq"
    seen = Counter()
    quotas = Counter(plan=40, forward=40, backward=40, set=160, ranks=40)
    for _ in range(50):
        model = generators.model(rng)
        task = Task(model, operator)
        is_true = task.shortest_plan() is not None
        question = Question(tmp_path, f"{operator.capitalize()}({', '.join(atoms)})", model=model)
        preamble = [
            "khow evaluation 1",
            *(f'action {number} "{name}"' for number, name in enumerate(task.actions, 1)),
            *(f'term {number} atom "{name}"' for number, name in enumerate(atoms, 1)),
            f"term {len(atoms) + 1} {operator} {' '.join('123'[: len(atoms)])}",
        ]
        for name, evidence in task.evidence(rng):
            certificate = "\n".join([*preamble, evidence, "qed TRUE" if name == "plan" else "qed FALSE"])
            is_accepted = question.agreed(certificate).status == VERIFIED
            is_honest = is_true == (name == "plan")
            # Ranks cannot show every false modality.
            assert is_accepted == is_honest or (name == "uphill" and is_honest)
            seen[name, is_accepted] += 1
            for _, mutant in mutants(rng, certificate, quotas) if is_accepted else []:
                question.agreed(mutant)
    assert len(seen) == 8


def test_only_khow_rejects_a_needless_constant(tmp_path):
    question = Question(tmp_path, "p", model={"states": [{"id": "s", "props": ["p"]}]})
    certificate = 'khow evaluation 1\nterm 1 true\nterm 2 atom "p"\nqed TRUE\n'
    assert question.ask_khow(certificate).status == REJECTED
    assert question.ask_proved(certificate).certifies == "TRUE"
