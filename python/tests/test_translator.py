"""The PDDL reader and grounder against Fast Downward's translator, on random classical problems.

The planner and the validator both trust them, so only an outside reader can show a fault there.
"""

import os
import random

import pytest
from fast_downward.translate import main, normalize, options, pddl_parser

import khow

PARENTS = {"ball": "toy", "cube": "toy", "toy": "thing", "room": "thing", "thing": "object"}
CONSTANTS = {"b1": "ball", "r1": "room"}
OBJECTS = {"c1": "cube", "r2": "room"}
PREDICATES = {
    "p": [],
    "q": [],
    "held": ["toy"],
    "lit": ["thing"],
    "door": ["room", "room"],
    "odd": ["object"],
}
CHANGING = ["p", "q", "held", "lit"]
# Each derived predicate may have those of its own stratum positively, and earlier ones with either sign.
STRATA = [{"near": ["thing", "thing"], "warm": ["thing"]}, {"calm": [], "safe": ["toy"]}]
SIGNATURES = PREDICATES | STRATA[0] | STRATA[1]


def is_within(kind, wanted):
    return kind == wanted or kind in PARENTS and is_within(PARENTS[kind], wanted)


def typed(names):
    return " ".join(f"{name} - {kind}" for name, kind in names.items())


class Writer:
    """Writes the whole dialect that both read. `scope` has the type of each name."""

    def __init__(self, seed, has_rules):
        self.rng = random.Random(seed)
        self.variables = 0
        self.has_rules = has_rules
        self.declared = list(SIGNATURES if has_rules else PREDICATES)

    def term(self, scope, wanted):
        names = [name for name, kind in scope.items() if is_within(kind, wanted)]
        return self.rng.choice(names + 3 * [name for name in names if name[0] == "?"])

    def atom(self, scope, predicates):
        name = self.rng.choice(predicates)
        return f"({' '.join([name, *(self.term(scope, kind) for kind in SIGNATURES[name])])})"

    def literal(self, scope, predicates):
        atom = self.atom(scope, predicates)
        atom = atom.upper() if self.rng.random() < 0.1 else atom
        return atom if self.rng.random() < 0.6 else f"(not {atom})"

    def declare(self, scope, count):
        self.variables += count
        new = {f"?v{self.variables - index}": self.rng.choice([*PARENTS, "object"]) for index in range(count)}
        return "(" + " ".join(f"{name} - {kind}" for name, kind in new.items()) + ")", scope | new

    def condition(self, scope, depth, predicates=None):
        words = ["and", "or", "imply", "not", "forall", "exists"]
        word = self.rng.choice(["literal"] * 4 + ["="] + (words if depth else []))
        if word == "literal":
            return self.literal(scope, predicates or self.declared)
        if word == "=":
            return f"(not (= {self.term(scope, 'object')} {self.term(scope, 'object')}))"
        if word in ("forall", "exists"):
            variables, inner = self.declare(scope, 1)
            return f"({word} {variables} {self.condition(inner, depth - 1, predicates)})"
        parts = [self.condition(scope, depth - 1, predicates) for _ in range(1 + (word != "not"))]
        return f"({word} {' '.join(parts)})"

    def rules(self):
        earlier = list(PREDICATES)
        for stratum in STRATA:
            for name, kinds in stratum.items():
                head = {f"?h{index}": kind for index, kind in enumerate(kinds)}
                scope = CONSTANTS | head
                variables, inner = self.declare(scope, 1)
                recursive = " ".join(self.atom(inner, list(stratum)) for _ in range(self.rng.randint(1, 2)))
                step = f"(exists {variables} (and {self.condition(inner, 1, earlier)} {recursive}))"
                for body in self.condition(scope, 1, earlier), step:
                    yield f"(:derived ({name} {typed(head)}) {body})"
            earlier += stratum

    def effect(self, scope, depth):
        word = self.rng.choice(["literal"] * 2 + (["and", "when", "when", "forall"] if depth else []))
        if word == "literal":
            return self.literal(scope, CHANGING)
        if word == "forall":
            variables, inner = self.declare(scope, 1)
            return f"(forall {variables} {self.effect(inner, depth - 1)})"
        first = self.condition(scope, 1) if word == "when" else self.effect(scope, depth - 1)
        return f"({word} {first} {self.effect(scope, depth - 1)})"

    def action(self):
        parameters, scope = self.declare(CONSTANTS, self.rng.randrange(3))
        cost = self.rng.choice(["2", f"(toll {self.term(scope, 'thing')})"])
        effects = f"(and {self.effect(scope, 2)} {self.effect(scope, 2)} (increase (total-cost) {cost}))"
        name = f"act{self.rng.randrange(8)}"
        return f"(:action {name} :parameters {parameters} :precondition {self.condition(scope, 2)} :effect {effects})"

    def files(self):
        def declaration(name):
            kinds = (kind.replace("thing", "(either toy room)") for kind in SIGNATURES[name])
            return f"({name} {' '.join(f'?x{index} - {kind}' for index, kind in enumerate(kinds))})"

        domain = f"""(define (domain d) (:requirements :adl :action-costs) (:types {typed(PARENTS)})
            (:constants {typed(CONSTANTS)}) (:predicates {" ".join(map(declaration, self.declared))})
            (:functions (total-cost) (toll ?x - thing)) {" ".join(self.rules() if self.has_rules else [])}
            {" ".join(self.action() for _ in range(5))})"""
        scope = CONSTANTS | OBJECTS
        facts = sorted({self.literal(scope, list(PREDICATES)).lower() for _ in range(10)})
        facts = [fact for fact in facts if not fact.startswith("(not")]
        tolls = [f"(= (toll {name}) 1)" for name in scope if self.rng.random() < 0.8]
        goal = [self.literal(scope, CHANGING) for _ in range(3)] + [self.condition(scope, 2)]
        problem = f"""(define (problem p) (:domain d) (:objects {typed(OBJECTS)})
            (:init (= (total-cost) 0) {" ".join(facts + tolls)}) (:goal (and {" ".join(goal)}))
            (:metric minimize (total-cost)))"""
        return domain, problem


def with_far_goal(domain, problem):
    """Random goals are seldom reached, so this one is the last state that khow lists."""
    atoms = (
        atom.replace(")", "").replace("(", " ")
        for atom in khow.reachable(domain, problem)["states"][-1]["props"]
    )
    goal = " ".join(f"({atom})" for atom in atoms if atom.split()[0] in CHANGING)
    return problem[: problem.index("(:goal")] + f"(:goal (and {goal})) (:metric minimize (total-cost)))"


def translated(domain, problem):
    options.set_options([str(domain), str(problem), "--keep-unimportant-variables"])
    task = pddl_parser.open(domain_filename=str(domain), problem_filename=str(problem))
    normalize.normalize(task)
    return main.pddl_to_sas(task)


def explored(task):
    """How many states can be reached, and the least length of a plan."""
    layers = task.variables.axiom_layers

    def holds(facts, state):
        return all(state[variable] == value for variable, value in facts)

    def closed(state):
        state = [
            value if layer < 0 else first
            for value, first, layer in zip(state, task.init.values, layers, strict=True)
        ]
        for layer in range(max(layers) + 1):
            axioms = [axiom for axiom in task.axioms if layers[axiom.effect[0]] == layer]
            while due := [a for a in axioms if holds(a.condition, state) and not holds([a.effect], state)]:
                state[due[0].effect[0]] = due[0].effect[1]
        return tuple(state)

    depths = {closed(task.init.values): 0}
    for state in (queue := list(depths)):
        for operator in task.operators:
            needed = [(variable, old) for variable, old, _, _ in operator.pre_post if old >= 0]
            if holds(operator.prevail + needed, state):
                changes = {
                    variable: new for variable, _, new, when in operator.pre_post if holds(when, state)
                }
                successor = closed([changes.get(variable, value) for variable, value in enumerate(state)])
                if successor not in depths:
                    depths[successor] = depths[state] + 1
                    queue.append(successor)
    return len(depths), min(
        (depths[state] for state in depths if holds(task.goal.pairs, state)), default=None
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("has_rules", [False, True])
def test_reachable_states_and_least_lengths_agree(tmp_path, has_rules):
    files = tmp_path / "domain.pddl", tmp_path / "problem.pddl"
    lengths = []
    for seed in range(300 * int(os.environ.get("KHOW_TEST_SCALE", "1"))):
        domain, problem = Writer(seed, has_rules).files()
        for path, text in zip(
            files, (domain, with_far_goal(domain, problem) if seed % 3 else problem), strict=True
        ):
            path.write_text(text)
        task = translated(*files)
        states, least = explored(task)
        plan = khow.plan(*files, shortest=True).plan
        assert (None if plan is None else len(plan)) == least, seed
        # The translator answers a trivial problem with a stand-in.
        if task.operators:
            assert len(khow.reachable(*files)["states"]) == states, seed
        assert plan is None or khow.plan(*files, validate=plan), seed
        lengths.append(least)
    assert lengths.count(None) > 30 and sum(length > 1 for length in lengths if length) > 30
