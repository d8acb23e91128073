"""A problem as PDDL that means the same to khow.

The library's own writer will not do: it leaves out observations and initial constraints without a word.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any

from unified_planning.model import Effect, FNode, InstantaneousAction, OperatorKind, Problem, SensingAction

from ._names import FOREIGN, Names, Unsupported, form

# Text cannot share subexpressions, so that of a small expression may be exponentially long.
_MAX_PIECES = 3_000_000

IGNORED_VALUES = "the initial values of hidden fluents are ignored"

_CONNECTIVES = {
    OperatorKind.AND: "and",
    OperatorKind.OR: "or",
    OperatorKind.NOT: "not",
    OperatorKind.IMPLIES: "imply",
}


def write(problem: Problem, names: Names, warn: Callable[[str], None]) -> tuple[str, str]:
    """The domain and the problem."""
    constants = [f"{name} - {names.type(item.type)}" for item, name in names.objects.items()]
    predicates = [form(name, _typed(fluent.signature, names)) for fluent, name in names.fluents.items()]
    actions = [_action(action, names) for action in problem.actions]
    init = form(":init", *_init(problem, names, warn))
    goal = form(":goal", _conjunction(problem.goals, names))

    # Naming a parent may lengthen the list, and the loop then reaches it too.
    types = [
        f"{names.type(kind)} - {'object' if kind.father is None else names.type(kind.father)}"
        for kind in names.types
    ]
    declarations = [form(":types", *types), form(":constants", *constants), form(":predicates", *predicates)]
    foreign = f"(:action {FOREIGN} :precondition (or) :effect (and))"
    return (
        form("define (domain d)", *declarations, *actions, foreign),
        form("define (problem p) (:domain d)", init, goal),
    )


def observed(action: InstantaneousAction) -> list[FNode]:
    return list(action.observed_fluents) if isinstance(action, SensingAction) else []


def _typed(variables: Iterable[Any], names: Names) -> str:
    return " ".join(f"{names.variable(item)} - {names.type(item.type)}" for item in variables)


def _action(action: InstantaneousAction, names: Names) -> str:
    parts = [
        f":parameters ({_typed(action.parameters, names)})",
        f":precondition {_conjunction(action.preconditions, names)}",
        f":effect {form('and', *(_effect(effect, names) for effect in action.effects))}",
    ]
    if fluents := observed(action):
        parts.append(f":observe {form(*map(names.atom, fluents))}")
    return form(":action", names.actions[action], *parts)


def _effect(effect: Effect, names: Names) -> str:
    add = names.atom(effect.fluent)
    delete = form("not", add)
    if effect.value.is_bool_constant():
        text = add if effect.value.is_true() else delete
    else:
        value = _condition(effect.value, names)
        text = form("and", form("when", value, add), form("when", form("not", value), delete))

    if effect.is_conditional():
        text = form("when", _condition(effect.condition, names), text)
    if effect.is_forall():
        text = form("forall", form(_typed(effect.forall, names)), text)
    return text


def _conjunction(conditions: Iterable[FNode], names: Names) -> str:
    return form("and", *(_condition(condition, names) for condition in conditions))


def _condition(condition: FNode, names: Names) -> str:
    """It has a stack of its own, as a loop of `&` nests deeper than Python may recurse."""
    written: list[str] = []
    waiting: list[str | FNode] = [condition]
    while waiting:
        piece = waiting.pop()
        if isinstance(piece, str):
            written.append(piece)
        else:
            waiting.extend(reversed(_pieces(piece, names)))
        if len(written) > _MAX_PIECES:
            raise Unsupported("a condition is too large to be written out")
    return " ".join(written)


def _pieces(node: FNode, names: Names) -> list[str | FNode]:
    """The text of the outermost operator, around its operands."""
    if node.is_fluent_exp():
        return [names.atom(node)]
    if node.node_type in _CONNECTIVES:
        return [f"({_CONNECTIVES[node.node_type]}", *node.args, ")"]
    if node.is_iff():
        return ["(and (imply", *node.args, ") (imply", *reversed(node.args), "))"]
    if node.is_exists() or node.is_forall():
        variables = _typed(dict.fromkeys(node.variables()), names)
        return [f"({'exists' if node.is_exists() else 'forall'} ({variables})", node.arg(0), ")"]
    if node.is_equals() and node.arg(0).type.is_user_type():
        return [form("=", *map(names.term, node.args))]

    # A comparison of constants does not make a problem's kind numeric.
    constant = node.simplify()
    if not constant.is_bool_constant():
        raise Unsupported(f"{node} is not a condition on Boolean fluents and objects")
    return ["(and)" if constant.is_true() else "(or)"]


def _init(problem: Problem, names: Names, warn: Callable[[str], None]) -> Iterator[str]:
    constraints = [("oneof", members) for members in getattr(problem, "oneof_constraints", [])]
    constraints += [("or", members) for members in getattr(problem, "or_constraints", [])]
    # Only literals pass: the library does not say what a `oneof` of conjunctions leaves false.
    literals = [member for _, members in constraints for member in members]
    hidden = dict.fromkeys(names.atom(member.arg(0) if member.is_not() else member) for member in literals)

    stated = _stated(problem, hidden, names)
    if not hidden.keys().isdisjoint(stated):
        warn(IGNORED_VALUES)

    yield from (atom for atom, value in stated.items() if value and atom not in hidden)
    yield from _true_by_default(problem, {*stated, *hidden}, names)
    yield from (form("unknown", atom) for atom in hidden)
    for keyword, members in constraints:
        yield form(keyword, *(_condition(member, names) for member in members))


def _true_by_default(problem: Problem, settled: set[str], names: Names) -> Iterator[str]:
    """`problem.initial_values` would list the false atoms too, and would change the problem."""
    for fluent, name in names.fluents.items():
        default = problem.fluents_defaults.get(fluent)
        if default is not None and not _truth(default):
            continue
        ranges = [[names.objects[item] for item in problem.objects(own.type)] for own in fluent.signature]
        for objects in itertools.product(*ranges):
            atom = form(name, *objects)
            if atom in settled:
                continue
            if default is None:
                raise Unsupported(f"{names.restore(atom)} has no initial value, and is not hidden")
            yield atom


def _is_filled(problem: Problem) -> bool:
    """Whether each atom that has a default is set."""
    defaults = problem.fluents_defaults
    ranges = ([len(list(problem.objects(own.type))) for own in fluent.signature] for fluent in defaults)
    given = sum(atom.fluent() in defaults for atom in problem.explicit_initial_values)
    return given >= sum(map(math.prod, ranges))


def _stated(problem: Problem, hidden: Container[str], names: Names) -> dict[str, bool]:
    """The values that are set.

    Just hashing a problem sets every atom to its default, so then for a hidden atom that value says nothing.
    Any other might be meant as known, or as the truth that the agent must find out.
    """
    stated = {}
    is_filled = _is_filled(problem)
    for fluent, value in problem.explicit_initial_values.items():
        if not fluent.type.is_bool_type():
            continue
        atom = names.atom(fluent)
        stated[atom] = _truth(value)
        default = problem.fluents_defaults.get(fluent.fluent())
        may_be_filled_in = is_filled and default is not None and stated[atom] == _truth(default)
        if atom in hidden and not may_be_filled_in:
            raise Unsupported(
                f"{fluent} is both hidden and set to {value}; if that is known, make it an `or` of one member"
            )
    return stated


def _truth(value: FNode) -> bool:
    if not value.is_bool_constant():
        raise Unsupported(f"the initial value {value} is not a constant")
    return bool(value.is_true())
