"""The library's plans to and from khow's.

A contingent plan has no node that stops: a run ends where no child fits what was observed. In a policy that
run would be stuck, so each side's branches are rewritten for the other.

Nodes are told apart by `id`, since the library's hash walks every path below a node.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from unified_planning.environment import Environment
from unified_planning.plans import ActionInstance, ContingentPlan, ContingentPlanNode

from .. import Policy
from .._observations import literal
from ._names import FOREIGN, Names, Unsupported, form
from ._pddl import observed

_Values: TypeAlias = dict[str, bool]


def chain(steps: list[ActionInstance], environment: Environment) -> ContingentPlan:
    nodes = [ContingentPlanNode(step) for step in steps]
    for node, child in itertools.pairwise(nodes):
        node.add_child({}, child)
    return ContingentPlan(nodes[0] if nodes else None, environment)


def from_policy(policy: Policy, names: Names, environment: Environment) -> ContingentPlan:
    truth = environment.expression_manager.Bool
    nodes = {
        index: ContingentPlanNode(names.read_step(node["action"]))
        for index, node in enumerate(policy.nodes)
        if node
    }
    for index, node in nodes.items():
        branches = [(dict(map(literal, own["if"])), own["to"]) for own in policy.nodes[index]["next"]]
        for values, target in _exclusive(branches):
            if target in nodes:
                observation = {names.read_atom(atom): truth(value) for atom, value in values.items()}
                node.add_child(observation, nodes[target])
    return ContingentPlan(nodes.get(0), environment)


def _exclusive(branches: list[tuple[_Values, int]]) -> Iterator[tuple[_Values, int]]:
    """Rewrites ordered branches, where the first that fits is taken, as mutually exclusive ones."""
    waiting: list[tuple[_Values, list[tuple[_Values, int]]]] = [({}, branches)]
    while waiting:
        seen, candidates = waiting.pop()
        candidates = [(tests, target) for tests, target in candidates if _agree(tests, seen)]
        if not candidates:
            continue

        tests, target = candidates[0]
        atom = next((atom for atom in tests if atom not in seen), None)
        if atom is None:
            yield seen, target
        else:
            waiting.extend(({**seen, atom: value}, candidates) for value in (False, True))


def _agree(some: _Values, others: _Values) -> bool:
    return all(others.get(atom, value) == value for atom, value in some.items())


def to_policy(
    plan: ContingentPlan, names: Names, warn: Callable[[str], None]
) -> tuple[Policy, list[ActionInstance]]:
    """The policy, and the step at each of its nodes but the last, which is the stop."""
    nodes = [] if plan.root_node is None else [plan.root_node]
    indices = {id(node): 0 for node in nodes}
    for node in nodes:
        for _, child in node.children:
            if id(child) not in indices:
                indices[id(child)] = len(nodes)
                nodes.append(child)

    policy = Policy([*(_node(node, indices, names, warn) for node in nodes), {}])
    return policy, [node.action_instance for node in nodes]


def _node(
    node: ContingentPlanNode, indices: dict[int, int], names: Names, warn: Callable[[str], None]
) -> dict[str, Any]:
    step = node.action_instance
    action = names.step(step)
    children = [] if action == form(FOREIGN) else node.children
    branches = [(_tests(step, observation, names), indices[id(child)]) for observation, child in children]
    if any(_agree(some, others) for (some, _), (others, _) in itertools.combinations(branches, 2)):
        warn(f"several children of {step} may fit one observation; the first is taken")

    if all(tests for tests, _ in branches):
        branches.append(({}, len(indices)))
    return {
        "action": action,
        "next": [
            {"if": [atom if value else form("not", atom) for atom, value in tests.items()], "to": target}
            for tests, target in branches
        ],
    }


def _tests(step: ActionInstance, observation: dict[Any, Any], names: Names) -> _Values:
    arguments = dict(zip(step.action.parameters, step.actual_parameters, strict=True))
    visible = {fluent.substitute(arguments) for fluent in observed(step.action)}
    promote = step.action.environment.expression_manager.auto_promote
    tests = {}
    for pair in observation.items():
        fluent, value = promote(pair)
        if fluent not in visible:
            raise Unsupported(f"the plan branches on {fluent} after {step}, which does not observe it")
        if not value.is_bool_constant():
            raise Unsupported(f"the plan compares {fluent} with {value}, which is neither true nor false")
        tests[names.atom(fluent)] = value.is_true()
    return tests
