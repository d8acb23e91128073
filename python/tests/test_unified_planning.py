"""khow in unified-planning, against that library's own validator, and against a plain listing of states."""

import doctest
import functools
import importlib
import io
import itertools
import random
import subprocess
import sys
from collections import Counter, OrderedDict
from pathlib import Path

import pytest
import unified_planning
import unified_planning.shortcuts as up
from unified_planning.engines import FailedValidationReason as Reason
from unified_planning.engines import LogLevel, SequentialPlanValidator
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines import ValidationResultStatus as Validity
from unified_planning.environment import Environment
from unified_planning.exceptions import UPNoSuitableEngineAvailableException
from unified_planning.io import PDDLReader
from unified_planning.model import ContingentProblem, SensingAction
from unified_planning.plans import ContingentPlan, ContingentPlanNode, SequentialPlan, TimeTriggeredPlan
from unified_planning.test.examples import get_example_problems, multi_agent

from khow import Planning
from khow.unified_planning import KhowEngine, KhowOptimalEngine, _pddl, _query, register

ROOT = Path(__file__).parents[2]
LIBRARY = Path(unified_planning.__file__).parent
pytestmark = pytest.mark.filterwarnings(
    "ignore:We cannot establish", "ignore:khow cannot validate", "ignore:'parseString' deprecated"
)


def solve(problem, name="khow", params=None, **options):
    with up.OneshotPlanner(name=name, params=params) as planner:
        return planner.solve(problem, **options)


def validate(problem, plan, **params):
    with up.PlanValidator(name="khow", params=params) as validator:
        return validator.validate(problem, plan)


def log(result, level=None):
    return "\n".join(entry.message for entry in result.log_messages if level in (None, entry.level))


def python(program, folder):
    (folder / "program.py").write_text(program)
    command = [sys.executable, folder / "program.py"]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.strip()


class Listing:
    """The meaning of a problem, with a state as the set of its true atoms. It knows nothing of PDDL."""

    def __init__(self, problem):
        self.problem = problem
        self.moves = {}

    def bindings(self, variables):
        for objects in itertools.product(*(self.problem.objects(own.type) for own in variables)):
            yield dict(zip(variables, objects, strict=True))

    def term(self, node, bound):
        if node.is_object_exp():
            return node.object()
        return bound[node.parameter() if node.is_parameter_exp() else node.variable()]

    def atom(self, node, bound):
        return node.fluent().name, *(self.term(argument, bound).name for argument in node.args)

    def holds(self, node, state, bound):
        if node.is_fluent_exp():
            return self.atom(node, bound) in state
        if node.is_bool_constant():
            return node.is_true()
        if node.is_equals():
            return self.term(node.arg(0), bound) == self.term(node.arg(1), bound)
        if node.is_exists() or node.is_forall():
            cases = (self.holds(node.arg(0), state, bound | own) for own in self.bindings(node.variables()))
            return any(cases) if node.is_exists() else all(cases)
        values = [self.holds(argument, state, bound) for argument in node.args]
        if node.is_implies() or node.is_iff():
            return values[0] == values[1] or (node.is_implies() and values[1])
        return any(values) if node.is_or() else all(values) != node.is_not()

    def starts(self):
        problem = self.problem
        hidden = {self.atom(own.arg(0) if own.is_not() else own, {}) for own in problem.hidden_fluents}
        values = problem.clone().initial_values
        known = {self.atom(atom, {}) for atom, value in values.items() if value.is_true()} - hidden
        for chosen in itertools.product([False, True], repeat=len(hidden)):
            state = frozenset(known.union(itertools.compress(sorted(hidden), chosen)))
            ones = [sum(self.holds(own, state, {}) for own in row) for row in problem.oneof_constraints]
            somes = [any(self.holds(own, state, {}) for own in row) for row in problem.or_constraints]
            if set(ones) <= {1} and all(somes):
                yield state

    def steps(self):
        return [
            own(*bound.values()) for own in self.problem.actions for bound in self.bindings(own.parameters)
        ]

    def move(self, state, step):
        """The next state and what is seen there, or None."""
        key = state, step.action.name, step.actual_parameters
        if key not in self.moves:
            self.moves[key] = self.execute(state, step.action, step.actual_parameters)
        return self.moves[key]

    def execute(self, state, action, arguments):
        bound = {own: argument.object() for own, argument in zip(action.parameters, arguments, strict=True)}
        if not all(self.holds(own, state, bound) for own in action.preconditions):
            return None
        changes = {True: set(), False: set()}
        for effect in action.effects:
            for inner in (bound | own for own in self.bindings(effect.forall)):
                if self.holds(effect.condition, state, inner):
                    changes[self.holds(effect.value, state, inner)].add(self.atom(effect.fluent, inner))
        after = state - changes[False] | changes[True]
        return after, tuple(self.holds(own, after, bound) for own in getattr(action, "observed_fluents", []))

    def is_goal(self, state):
        return all(self.holds(goal, state, {}) for goal in self.problem.goals)

    def fault(self, plan, state):
        """How the run from this state fails, as a reason and a step; or None."""
        node, visited = plan.root_node, set()
        while node is not None:
            if (id(node), state) in visited:
                return Reason.UNSATISFIED_GOALS, None
            visited.add((id(node), state))
            move = self.move(state, node.action_instance)
            if move is None:
                return Reason.INAPPLICABLE_ACTION, node.action_instance
            state = move[0]
            node = next((child for seen, child in node.children if self.fits(seen, state)), None)
        return None if self.is_goal(state) else (Reason.UNSATISFIED_GOALS, None)

    def fits(self, observation, state):
        return all(self.holds(atom, state, {}) == value.is_true() for atom, value in observation.items())

    def faults(self, plan):
        return {self.fault(plan, state) for state in self.starts()} - {None}

    def depth(self):
        """The least length of a plan's longest run, or None if there is no plan."""
        steps, first = self.steps(), frozenset(self.starts())
        choices, waiting = {}, [first]
        while waiting:
            belief = waiting.pop()
            if belief in choices:
                continue
            choices[belief] = []
            for moves in ([self.move(state, step) for state in belief] for step in steps):
                if None not in moves:
                    parts = {frozenset(after for after, own in moves if own == seen) for _, seen in moves}
                    choices[belief].append(parts)
                    waiting.extend(parts)

        won = {belief for belief in choices if all(map(self.is_goal, belief))}
        for depth in itertools.count():
            if first in won:
                return depth
            more = {belief for belief, own in choices.items() if any(parts <= won for parts in own)} - won
            if not more:
                return None
            won |= more


class Generator:
    """Small problems with every supported feature, and with names that PDDL could not hold."""

    NAMES = (
        "object", "Object", "and", "AND", "not", "oneof", "?x", "a b", "(", ";", "-", "=", "é", "1", "",
        "f0", "o1", "a7", "t9", "foreign", "goal", "init", "a\nb",
    )  # fmt: skip

    def __init__(self, seed, is_contingent):
        self.random = random.Random(seed)
        names = iter(self.random.sample(self.NAMES, len(self.NAMES)))
        self.problem = ContingentProblem() if is_contingent else up.Problem()
        self.top = up.UserType(next(names))
        self.sub = up.UserType(next(names), self.top)
        self.types = [self.top, self.top, self.sub]
        if is_contingent:
            # The library's validator drops unused variables, which is wrong for a type with no objects.
            self.types.append(up.UserType(next(names), self.top))
        self.problem.add_object(next(names), self.top)
        self.problem.add_object(next(names), self.sub)

        for signature in [{}, {}, {"x": self.top}, {"x": self.sub}]:
            fluent = up.Fluent(next(names), up.BoolType(), **signature)
            self.problem.add_fluent(fluent, default_initial_value=self.chance(0.3))
        self.start(is_contingent)
        for index in range(5):
            self.action(next(names), is_contingent and index < seed % 3)
        if is_contingent and seed % 3 and self.problem.hidden_fluents:
            self.dilemma(names)
            return
        for _ in range(self.random.choice([0, 1, 2, 2, 2, 3, 3, 3])):
            self.problem.add_goal(self.condition([], self.random.choice([0, 0, 2])))

    def dilemma(self, names):
        """A goal to which the way depends on what is hidden, since chance alone seldom calls for a branch."""
        problem = self.problem
        hidden = [own for row in problem.or_constraints + problem.oneof_constraints for own in row]
        first, second = (own.arg(0) if own.is_not() else own for own in self.random.choices(hidden, k=2))
        for atom in (first, second):
            if self.chance(0.8):
                self.random.choice(list(problem.sensing_actions)).add_observed_fluent(atom)

        done = problem.add_fluent(next(names), default_initial_value=False)
        problem.add_goal(done)
        for case in (first & second, first & ~second, ~first):
            finish = up.InstantaneousAction(next(names))
            finish.add_precondition(case)
            finish.add_effect(done, True)
            problem.add_action(finish)

    def chance(self, probability):
        return self.random.random() < probability

    def term(self, kind, scope):
        fitting = [own for own in [*scope, *scope, *self.problem.all_objects] if kind.is_compatible(own.type)]
        return self.random.choice(fitting)

    def atom(self, scope):
        fluent = self.random.choice(self.problem.fluents)
        return fluent(*(self.term(own.type, scope) for own in fluent.signature))

    def literal(self, scope):
        return up.Not(self.atom(scope)) if self.chance(0.4) else self.atom(scope)

    def variable(self):
        return up.Variable(self.random.choice("xX"), self.random.choice(self.types))

    def condition(self, scope, depth):
        choice = self.random.randrange(12) if depth else 11
        if choice < 4:
            connective = [up.And, up.Or, up.Implies, up.Iff][choice]
            return connective(self.condition(scope, depth - 1), self.condition(scope, depth - 1))
        if choice < 7:
            variable = self.variable()
            quantifier = self.random.choice([up.Exists, up.Forall])
            return quantifier(self.condition([*scope, variable], depth - 1), variable)
        if choice == 7:
            return up.Not(self.condition(scope, depth - 1))
        if choice == 8:
            return up.Equals(self.term(self.top, scope), self.term(self.top, scope))
        return up.Bool(self.chance(0.5)) if self.chance(0.03) else self.literal(scope)

    def start(self, is_contingent):
        problem, hidden = self.problem, set()
        for _ in range(self.random.choice([0, 1, 2, 2, 3]) if is_contingent else 0):
            members = list(dict.fromkeys(self.literal([]) for _ in range(self.random.randint(1, 3))))
            if self.chance(0.4):
                members = members[:1]
                problem.add_unknown_initial_constraint(members[0])
            elif self.chance(0.5):
                problem.add_or_initial_constraint(members)
            else:
                problem.add_oneof_initial_constraint(members)
            hidden.update(own.arg(0) if own.is_not() else own for own in members)
        for atom in (self.atom([]) for _ in range(2)):
            if atom not in hidden:
                problem.set_initial_value(atom, self.chance(0.5))

    def action(self, name, senses):
        signature = OrderedDict((own, self.random.choice(self.types)) for own in "xX" if self.chance(0.4))
        action = (SensingAction if senses else up.InstantaneousAction)(name, signature)
        scope = action.parameters
        if self.chance(0.2 if senses else 0.8):
            action.add_precondition(self.condition(scope, self.random.choice([0, 0, 2])))
        for _ in range(self.random.choice([0, 0, 1] if senses else [1, 1, 2, 3])):
            variables = [self.variable()] if self.chance(0.3) else []
            inner = [*scope, *variables]
            value = self.condition(inner, 1) if self.chance(0.15) else self.chance(0.6)
            condition = self.condition(inner, 1) if self.chance(0.25) else True
            action.add_effect(self.atom(inner), value, condition, variables)
        if senses:
            action.add_observed_fluents(self.atom(scope) for _ in range(self.random.randint(1, 3)))
        self.problem.add_action(action)


def nodes_of(plan):
    nodes = [plan.root_node] if plan.root_node is not None else []
    for node in nodes:
        nodes.extend(
            {id(own): own for _, own in node.children if all(own is not old for old in nodes)}.values()
        )
    return nodes


def chain(steps):
    node = None
    for step in reversed(steps):
        node, child = ContingentPlanNode(step), node
        if child is not None:
            node.add_child({}, child)
    return ContingentPlan(node)


def mutated(plan, steps, chance):
    """A copy in which some branches are dropped, redirected or negated, and some steps are others."""
    nodes = nodes_of(plan)
    copies = {id(node): ContingentPlanNode(node.action_instance) for node in nodes}
    for node in nodes:
        if not any(seen for seen, _ in node.children) and chance.random() < 0.15:
            copies[id(node)] = ContingentPlanNode(chance.choice(steps))
    for node in nodes:
        for seen, child in node.children:
            seen = {atom: up.Bool(value.is_true() != (chance.random() < 0.1)) for atom, value in seen.items()}
            if chance.random() < 0.9:
                copies[id(node)].add_child(
                    seen, copies[id(chance.choice(nodes) if chance.random() < 0.1 else child)]
                )
    return ContingentPlan(copies[id(nodes[0])] if nodes else None)


def assert_judged_as_listed(listing, plan, as_contingent=None):
    faults = listing.faults(as_contingent or plan)
    result = validate(listing.problem, plan)
    assert result.status == (Validity.INVALID if faults else Validity.VALID), log(result)
    assert not faults or ((result.reason, result.inapplicable_action) in faults and log(result))
    return result.reason


def assert_judged_as_by_the_library(problem, plan):
    expected, result = SequentialPlanValidator().validate(problem, plan), validate(problem, plan)
    assert (result.status, result.reason) == (expected.status, expected.reason), log(result)
    assert result.inapplicable_action is expected.inapplicable_action
    assert problem.kind.has_actions_cost() or result.metric_evaluations == expected.metric_evaluations
    return result.reason


def check_contingent(seed):
    """Returns the kinds of case that came up."""
    problem, chance = Generator(seed, is_contingent=True).problem, random.Random(seed)
    listing, result = Listing(problem), solve(problem)
    if not any(True for _ in listing.starts()):
        assert result.status == Status.UNSUPPORTED_PROBLEM and "no initial state" in log(result)
        return ["contradictory"]

    depth, steps = listing.depth(), listing.steps()
    assert result.status == (Status.UNSOLVABLE_PROVEN if depth is None else Status.SOLVED_SATISFICING)
    blind = [step.action(*step.actual_parameters) for step in chance.choices(steps, k=3 if steps else 0)]
    cases = [result.status, assert_judged_as_listed(listing, SequentialPlan(blind), chain(blind))]
    if depth is None:
        return cases

    assert isinstance(result.plan, ContingentPlan) and not listing.faults(result.plan)
    judged = validate(problem, result.plan)
    assert judged.status == Validity.VALID and "several children" not in log(judged)
    cases += [assert_judged_as_listed(listing, mutated(result.plan, steps, chance)) for _ in range(3)]
    if any(seen for node in nodes_of(result.plan) for seen, _ in node.children):
        cases.append("branching")
    if not any(isinstance(action, SensingAction) for action in problem.actions):
        assert len(nodes_of(solve(problem, "khow-opt").plan)) == depth
    return cases


def test_random_contingent_problems_agree_with_a_listing_of_beliefs():
    cases = Counter(case for seed in range(150) for case in check_contingent(seed))
    wanted = ["branching", Status.UNSOLVABLE_PROVEN, Status.SOLVED_SATISFICING]
    wanted += [None, Reason.INAPPLICABLE_ACTION, Reason.UNSATISFIED_GOALS]
    assert min(cases[case] for case in wanted) >= 20, cases


def check_classical(seed):
    problem, chance = Generator(seed, is_contingent=False).problem, random.Random(seed)
    problem.add_quality_metric(up.MinimizeSequentialPlanLength())
    steps, result = Listing(problem).steps(), solve(problem, "khow-opt")
    cases = [result.status]
    for length in (0, 1, 3):
        cases.append(
            assert_judged_as_by_the_library(problem, SequentialPlan(chance.choices(steps, k=length)))
        )

    simulator = up.SequentialSimulator(problem)
    atoms = list(problem.initial_values)
    layer, seen = [simulator.get_initial_state()], set()
    for depth in itertools.count():
        if any(map(simulator.is_goal, layer)):
            assert (result.status, len(result.plan.actions)) == (Status.SOLVED_OPTIMALLY, depth)
            assert assert_judged_as_by_the_library(problem, result.plan) is None
            return cases
        moves = itertools.product(layer, steps)
        states = [simulator.apply(*move) for move in moves if simulator.is_applicable(*move)]
        reached = {tuple(map(state.get_value, atoms)): state for state in states}
        layer = [state for values, state in reached.items() if values not in seen]
        seen.update(reached)
        if not layer:
            assert result.status == Status.UNSOLVABLE_PROVEN
            return cases


def test_random_classical_problems_agree_with_the_librarys_simulator():
    cases = Counter(case for seed in range(60) for case in check_classical(seed))
    assert len(cases) == 5 and min(cases.values()) >= 5, cases


@functools.cache
def library_cases():
    """Both collections, as far as the library ships their files."""
    cases = get_example_problems() | multi_agent.get_example_problems()
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(LIBRARY.parent / "up_test_cases")
        for name in ("basic_problems", "metric_problems"):
            found = importlib.import_module(f"builtin.classical.{name}").get_test_cases()
            cases |= {f"{name}:{key}": case for key, case in found.items()}
    return cases


def test_the_librarys_examples_are_solved_or_refused():
    statuses = Counter()
    for name, case in library_cases().items():
        problem, result = case.problem, solve(case.problem)
        statuses[result.status] += 1
        if result.status == Status.UNSUPPORTED_PROBLEM:
            assert not KhowEngine.supports(problem.kind) and log(result, LogLevel.ERROR), name
            assert all(validate(problem, plan).status == Validity.UNKNOWN for plan in case.valid_plans), name
            continue

        assert (result.status == Status.UNSOLVABLE_PROVEN) != case.solvable, name
        plans = [*case.valid_plans, *case.invalid_plans]
        if case.solvable:
            assert assert_judged_as_by_the_library(problem, result.plan) is None, name
            steps = result.plan.actions
            plans += [SequentialPlan(own) for own in (steps[1:], steps[:-1], steps[::-1], steps + steps[-1:])]
        for plan in plans:
            if isinstance(plan, SequentialPlan):
                assert_judged_as_by_the_library(problem, plan)
        if problem.kind.has_plan_length() and case.optimum is not None:
            best = solve(problem, "khow-opt")
            assert (best.status, len(best.plan.actions)) == (Status.SOLVED_OPTIMALLY, case.optimum), name
    assert statuses[Status.SOLVED_SATISFICING] >= 20 and statuses[Status.UNSUPPORTED_PROBLEM] >= 20, statuses


def read(folder):
    return PDDLReader().parse_problem(
        *(str(LIBRARY / "test" / folder / f"{own}.pddl") for own in ("domain", "problem"))
    )


@pytest.mark.parametrize("name", ["depot", "miconic"])
def test_the_librarys_classical_files(name):
    problem = read(f"pddl/{name}")
    assert assert_judged_as_by_the_library(problem, solve(problem).plan) is None


@pytest.mark.parametrize(("name", "count"), [("logistic_conf", 8), ("colorballs", 384)])
def test_the_librarys_contingent_files(name, count):
    problem = read(f"contingent_pddl/{name}")
    listing, plan = Listing(problem), solve(problem).plan
    # The hidden atoms are too many for `starts`, but each is in just one `oneof`.
    known = frozenset(listing.atom(atom, {}) for atom in problem.explicit_initial_values)
    choices = itertools.product(*problem.oneof_constraints)
    starts = [known.union(listing.atom(atom, {}) for atom in chosen) for chosen in choices]
    assert len(starts) == count and not any(listing.fault(plan, state) for state in starts)
    assert validate(problem, plan).status == Validity.VALID

    last = next(node for node in reversed(nodes_of(plan)) if node.children)
    last.children.pop()
    assert any(listing.fault(plan, state) for state in starts)
    assert validate(problem, plan).status == Validity.INVALID


def clinic(default=False):
    """She may be ill. The cure needs that she is, and only a test tells."""
    problem = ContingentProblem("clinic")
    ill = problem.add_fluent("Ill", default_initial_value=default)
    problem.add_unknown_initial_constraint(ill)
    problem.add_goal(up.Not(ill))
    test, cure = SensingAction("Test"), up.InstantaneousAction("Cure")
    test.add_observed_fluent(ill())
    cure.add_precondition(ill)
    cure.add_effect(ill, False)
    problem.add_actions([test, cure])
    return problem, ill(), test, cure


def switches(count, environment=None):
    problem = up.Problem("switches", environment)
    types = problem.environment.type_manager
    kind = types.UserType("switch")
    on = up.Fluent("on", types.BoolType(), environment=environment, x=kind)
    problem.add_fluent(on, default_initial_value=False)
    flip = up.InstantaneousAction("flip", _env=environment, x=kind)
    flip.add_effect(on(flip.x), True)
    problem.add_action(flip)
    for index in range(count):
        problem.add_goal(on(problem.add_object(up.Object(f"s{index}", kind, environment))))
    return problem


@pytest.mark.parametrize("default", [False, True, None])
def test_a_run_ends_where_no_child_fits(default):
    problem, ill, test, cure = clinic(default)
    root = solve(problem).plan.root_node
    [(seen, child)] = root.children
    assert root.action_instance.action is test and child.action_instance.action is cure
    assert (seen, child.children) == ({ill: up.TRUE()}, [])
    assert not problem.explicit_initial_values


def test_the_children_of_a_node_exclude_each_other():
    problem = ContingentProblem()
    look = SensingAction("look")
    done = problem.add_fluent("done", default_initial_value=False)
    lamps = [problem.add_fluent(name, default_initial_value=False)() for name in "pqr"]
    look.add_observed_fluents(lamps)
    problem.add_action(look)
    problem.add_goal(done)
    problem.add_or_initial_constraint(lamps)
    for lamp in lamps:
        use = up.InstantaneousAction(f"use {lamp}")
        use.add_precondition(lamp)
        use.add_effect(done, True)
        problem.add_action(use)

    listing, plan = Listing(problem), solve(problem).plan
    assert not listing.faults(plan) and not log(validate(problem, plan))
    for state in listing.starts():
        assert sum(listing.fits(seen, state) for seen, _ in plan.root_node.children) == 1

    plan.root_node.add_child({}, ContingentPlanNode(look()))
    result = validate(problem, plan)
    assert result.status == Validity.VALID and "the first is taken" in log(result, LogLevel.WARNING)


def test_a_hidden_fluent_stays_hidden_when_the_library_fills_in_its_default():
    problem, _, _, cure = clinic(default=True)
    hash(problem)
    with pytest.warns(UserWarning, match="are ignored"):
        result = validate(problem, SequentialPlan([cure()]))
    assert result.status == Validity.INVALID and "are ignored" in log(result, LogLevel.WARNING)
    assert "(Cure) needs (Ill)" in log(result, LogLevel.INFO)


def test_a_hidden_fluent_that_is_set_to_its_default_by_hand_is_refused():
    problem = ContingentProblem()
    problem.add_fluent("spare", default_initial_value=False)
    ill = problem.add_fluent("ill", default_initial_value=False)
    problem.add_unknown_initial_constraint(ill)
    problem.set_initial_value(ill, False)
    found = KhowEngine().solve(problem)
    assert found.status == Status.UNSUPPORTED_PROBLEM and "both hidden and set" in log(found)


def test_a_problem_may_grow_after_the_library_has_filled_in_its_defaults():
    problem = clinic()[0]
    kind = up.UserType("bed")
    free = problem.add_fluent("free", default_initial_value=False, bed=kind)
    problem.add_unknown_initial_constraint(free(problem.add_object("first", kind)))
    hash(problem)
    problem.add_fluent("fed", default_initial_value=False)
    problem.add_object("second", kind)
    assert solve(problem).status == Status.SOLVED_SATISFICING


def test_a_value_that_may_have_been_set_by_hand_puts_a_negative_answer_in_doubt():
    problem, ill, _, cure = clinic(default=False)
    problem.clear_actions()
    problem.add_action(cure)
    problem.set_initial_value(ill, False)
    with pytest.warns(UserWarning, match="are ignored"):
        assert solve(problem).status == Status.UNSOLVABLE_PROVEN


@pytest.mark.parametrize(
    ("length", "status"), [("a b", Status.SOLVED_SATISFICING), ("b a", Status.UNSOLVABLE_PROVEN)]
)
def test_costs_may_be_partial_and_an_action_needs_a_value_for_its_own(length, status):
    domain = """(define (domain d) (:requirements :typing :action-costs) (:types l) (:predicates (at ?l - l))
        (:functions (len ?a ?b - l) - number (total-cost) - number)
        (:action go :parameters (?a ?b - l) :precondition (at ?a)
          :effect (and (not (at ?a)) (at ?b) (increase (total-cost) (len ?a ?b)))))"""
    problem = f"""(define (problem p) (:domain d) (:objects a b - l)
        (:init (at a) (= (len {length}) 3) (= (total-cost) 0)) (:goal (at b)) (:metric minimize (total-cost)))"""
    assert solve(PDDLReader().parse_problem_string(domain, problem)).status == status


@pytest.mark.parametrize("timeout", ["10", [10], float("nan")])
def test_a_time_limit_that_is_no_number_is_named(timeout):
    for call in (lambda: KhowEngine(timeout=timeout), lambda: solve(switches(1), timeout=timeout)):
        with pytest.raises((TypeError, ValueError), match="expected a number of seconds"):
            call()


def test_a_memory_limit_that_is_no_size_is_named():
    with pytest.raises(ValueError, match="memory_limit"):
        KhowEngine(memory_limit=-1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda problem, ill: problem.set_initial_value(ill, True), "both hidden and set"),
        (lambda problem, ill: problem.add_fluent("open"), "(open) has no initial value"),
        (lambda problem, ill: problem.add_or_initial_constraint([]), "no initial state"),
        (lambda problem, ill: problem.add_oneof_initial_constraint([ill & ~ill]), "not a Boolean fluent"),
        (lambda problem, ill: problem.add_goal(up.Fluent("stray")), "stray is not a Boolean fluent"),
        (lambda problem, ill: problem.add_state_invariant(ill), "STATE_INVARIANTS"),
        (lambda problem, ill: problem.add_trajectory_constraint(up.Sometime(ill)), "TRAJECTORY_CONSTRAINTS"),
        (lambda problem, ill: problem.add_timed_goal(up.GlobalStartTiming(1), ill), "TIMED_GOALS"),
        (lambda problem, ill: problem.action("Test").add_observed_fluent(~ill), "not a Boolean fluent"),
    ],
)
def test_what_has_no_sure_meaning_is_refused(spoil, message):
    problem, ill, _, _ = clinic()
    spoil(problem, ill)
    planner = KhowEngine()
    planner.skip_checks = True
    found, judged = planner.solve(problem), planner.validate(problem, ContingentPlan())
    assert (found.status, found.plan, judged.status) == (Status.UNSUPPORTED_PROBLEM, None, Validity.UNKNOWN)
    assert message in log(found, LogLevel.ERROR) and message in log(judged, LogLevel.ERROR)


def test_plans_that_are_not_for_the_problem():
    problem, ill, test, cure = clinic()
    peeking = ContingentPlanNode(cure())
    peeking.add_child({ill: up.TRUE()}, ContingentPlanNode(test()))
    result = validate(problem, ContingentPlan(peeking))
    assert result.status == Validity.UNKNOWN and "does not observe" in log(result)
    with pytest.warns(UserWarning, match="cannot validate"):
        assert validate(problem, TimeTriggeredPlan([])).status == Validity.UNKNOWN

    problem = switches(1)
    flip, kind = problem.action("flip"), problem.user_type("switch")
    for foreign in (up.InstantaneousAction("flip")(), flip(up.Object("stray", kind))):
        steps = [flip.clone()(problem.object("s0")), foreign]
        for result in (validate(problem, SequentialPlan(steps)), validate(problem, chain(steps))):
            assert (result.status, result.inapplicable_action) == (Validity.INVALID, foreign)
            assert "does not belong" in log(result)


def test_unusual_conditions(monkeypatch):
    assert solve(up.Problem()).plan == SequentialPlan([])
    assert solve(ContingentProblem()).plan == ContingentPlan()

    problem = switches(1)
    [on] = problem.goals
    problem.add_fluent("unused", up.IntType(), default_initial_value=3)
    problem.add_goal(up.LT(1, 2) & up.Equals(2, 2))
    problem.add_goal(up.Forall(False, up.Variable("x", up.UserType("undeclared", up.UserType("parent")))))
    problem.add_goal(functools.reduce(up.And, [on] * 1500))
    assert len(solve(problem).plan.actions) == 1

    monkeypatch.setattr(_pddl, "_MAX_PIECES", 10_000)
    problem.add_goal(functools.reduce(up.Iff, [on] * 60))
    assert "too large" in log(solve(problem), LogLevel.ERROR)


def test_khows_warnings_and_reasons_are_logged_in_the_users_names():
    problem, ill, _, cure = clinic()
    problem.clear_actions()
    problem.add_action(cure)
    stream = io.StringIO()
    result = solve(problem, output_stream=stream)
    assert result.status == Status.UNSOLVABLE_PROVEN and "(Ill)" in log(result) and "--" not in log(result)
    assert stream.getvalue() == f"[INFO] {log(result)}\nkhow: UNSOLVABLE_PROVEN\n"

    problem.add_or_initial_constraint([ill])
    problem.add_oneof_initial_constraint([ill, problem.add_fluent("Well", default_initial_value=False)])
    result = solve(problem)
    assert result.plan == chain([cure()])
    assert log(result, LogLevel.WARNING).startswith("the rest of `:init` rules out")


def test_optimality_is_claimed_only_for_the_length():
    problem = switches(3)
    assert solve(problem, "khow-opt").status == Status.SOLVED_SATISFICING
    problem.add_quality_metric(up.MinimizeSequentialPlanLength())
    with up.OneshotPlanner(problem_kind=problem.kind, optimality_guarantee="SOLVED_OPTIMALLY") as planner:
        assert (planner.name, planner.solve(problem).status) == ("khow-opt", Status.SOLVED_OPTIMALLY)

    problem.clear_quality_metrics()
    problem.add_quality_metric(up.MinimizeActionCosts({}, default=2))
    assert not KhowEngine.supports(problem.kind)
    assert solve(problem, "khow-opt").status == Status.UNSUPPORTED_PROBLEM
    result = solve(problem)
    assert result.status == Status.SOLVED_SATISFICING and "costs" in log(result, LogLevel.WARNING)

    problem = clinic()[0]
    assert solve(problem, "khow-opt").status == Status.UNSUPPORTED_PROBLEM
    with pytest.raises(UPNoSuitableEngineAvailableException):
        up.OneshotPlanner(problem_kind=problem.kind, optimality_guarantee="SOLVED_OPTIMALLY")


def test_limits():
    problem = switches(3)
    assert solve(problem, timeout=0).status == solve(problem, params={"timeout": 0}).status == Status.TIMEOUT
    plan = solve(problem, params={"timeout": 0}, timeout=600).plan
    assert validate(problem, plan).status == Validity.VALID
    assert validate(problem, plan, timeout=0).status == Validity.UNKNOWN

    # Today, proving this length takes a search of every subset.
    result = solve(switches(40), "khow-opt", {"memory_limit": 1}, timeout=100)
    is_stopped = result.status == Status.MEMOUT and "may not be shortest" in log(result, LogLevel.WARNING)
    assert is_stopped or result.status == Status.SOLVED_SATISFICING
    assert len(result.plan.actions) == 40


def test_a_fault_in_khow_is_no_verdict(monkeypatch):
    def fail(*files, **options):
        raise RuntimeError("internal error in khow")

    monkeypatch.setattr(_query, "plan", fail)
    result = solve(switches(1))
    assert (result.status, log(result)) == (Status.INTERNAL_ERROR, "internal error in khow")
    assert validate(switches(1), SequentialPlan([])).status == Validity.UNKNOWN


def test_a_bound_of_khows_own_proves_nothing(monkeypatch):
    monkeypatch.setattr(_query, "plan", lambda *files, **options: Planning("UNKNOWN", stopped="size"))
    assert solve(switches(1)).status == Status.UNSOLVABLE_INCOMPLETELY


@pytest.mark.parametrize("option", ["heuristic", "warm_start_plan", "seed"])
def test_ignored_options_are_warned_of(option):
    with pytest.warns(UserWarning, match=f"ignores `{option}`"):
        assert solve(switches(1), **{option: object()}).status == Status.SOLVED_SATISFICING


def test_selection_by_kind_and_the_librarys_meta_engines():
    problem = clinic()[0]
    with up.OneshotPlanner(problem_kind=problem.kind) as planner:
        plan = planner.solve(problem).plan
    with up.PlanValidator(problem_kind=problem.kind, plan_kind=plan.kind) as validator:
        assert (validator.name, validator.validate(problem, plan).status) == ("khow", Validity.VALID)

    problem = switches(2)
    with up.Replanner(problem, name="replanner[khow]") as replanner:
        replanner.update_initial_value(problem.goals[0], True)
        assert len(replanner.resolve().plan.actions) == 1


def test_another_environment():
    environment = Environment()
    register(environment)
    register(environment)
    assert environment.factory.preference_list.count("khow") == 1
    assert environment.factory.engine("khow-opt") is KhowOptimalEngine
    environment.factory.add_engine("mine", "khow.unified_planning", "KhowEngine")
    for count in (0, 2):
        plan = environment.factory.OneshotPlanner(name="mine").solve(switches(count, environment)).plan
        assert plan.environment is environment and len(plan.actions) == count


@pytest.mark.parametrize("first", ["", "import khow.unified_planning"])
def test_an_ini_file(first, tmp_path):
    (tmp_path / "up.ini").write_text(
        "[engine khow]\nmodule_name: khow.unified_planning\nclass_name: KhowEngine\n"
    )
    program = f"""{first}
from unified_planning.shortcuts import OneshotPlanner, Problem
print(OneshotPlanner(name="khow").solve(Problem()).status.name)
"""
    assert python(program, tmp_path) == "SOLVED_SATISFICING"


def test_the_library_is_optional(tmp_path):
    program = """
import sys
import khow

assert "unified_planning" not in sys.modules
sys.path[:] = [folder for folder in sys.path if "-packages" not in folder]
try:
    import khow.unified_planning
except ImportError as error:
    print(error)
"""
    assert python(program, tmp_path).endswith("pip install 'khow[unified-planning]'")


def test_the_documented_session():
    outcome = doctest.testfile(str(ROOT / "docs/unified-planning.md"), False)
    assert outcome.attempted > 0 and outcome.failed == 0
