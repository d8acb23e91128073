"""A problem as PDDL that means the same to khow.

The library's own writer will not do: it leaves out observations and initial constraints without a word.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any

from unified_planning.model import Effect, FNode, InstantaneousAction, OperatorKind, Problem

from ._names import FOREIGN, Names, Unsupported, form

try:
    from unified_planning.model.contingent import SensingAction
except ImportError:
    # Up to version 1.3, the library has the class here.
    from unified_planning.model import SensingAction

# Text cannot share subexpressions, so a small expression may have an exponentially long text.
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
    predicates = [
        form(name, _typed(fluent.signature, names))
        for fluent, name in (names.fluents | names.partial).items()
    ]
    actions = [
        _action(action, _costs_have_values(problem, action, names), names) for action in problem.actions
    ]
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


def _costs_have_values(problem: Problem, action: InstantaneousAction, names: Names) -> list[str]:
    """As in PDDL, an action whose cost has no value cannot be executed."""
    metrics = [metric for metric in problem.quality_metrics if metric.is_minimize_action_costs()]
    costs = [cost for metric in metrics if (cost := metric.get_action_cost(action)) is not None]
    numbers = [number for cost in costs for number in problem.environment.free_vars_extractor.get(cost)]
    return sorted(names.has_value(number) for number in numbers if number.fluent() in names.partial)


def _action(action: InstantaneousAction, has_costs: list[str], names: Names) -> str:
    parts = [
        f":parameters ({_typed(action.parameters, names)})",
        f":precondition {form('and', _conjunction(action.preconditions, names), *has_costs)}",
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
    yield from (
        names.has_value(own) for own in problem.explicit_initial_values if own.fluent() in names.partial
    )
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


def _may_be_filled_in(problem: Problem, atoms: list[FNode]) -> bool:
    """Whether the library may have set these atoms to their defaults.

    It sets all the atoms that the problem has at that time. Fluents and objects may have been added since, so only
    those up to the last that `atoms` have must be set.
    """
    used_fluents = {atom.fluent() for atom in atoms}
    used_objects = {argument.object() for atom in atoms for argument in atom.args}
    fluents = _up_to_last(problem.fluents, used_fluents) & problem.fluents_defaults.keys()
    objects = _up_to_last(problem.all_objects, used_objects)

    ranges = (
        [len(objects.intersection(problem.objects(own.type))) for own in fluent.signature]
        for fluent in fluents
    )
    given = sum(
        atom.fluent() in fluents
        and all(argument.is_object_exp() and argument.object() in objects for argument in atom.args)
        for atom in problem.explicit_initial_values
    )
    return given >= sum(map(math.prod, ranges))


def _up_to_last(items: list[Any], used: set[Any]) -> set[Any]:
    return set(items[: max((index + 1 for index, item in enumerate(items) if item in used), default=0)])


def _stated(problem: Problem, hidden: Container[str], names: Names) -> dict[str, bool]:
    """The values that are set.

    Just hashing a problem sets every atom to its default, so then for a hidden atom that value says nothing.
    Any other might be meant as known, or as the truth that the agent must find out.
    """
    stated = {}
    hidden_defaults = []
    for fluent, value in problem.explicit_initial_values.items():
        if not fluent.type.is_bool_type():
            continue
        atom = names.atom(fluent)
        stated[atom] = _truth(value)
        default = problem.fluents_defaults.get(fluent.fluent())
        if atom in hidden:
            if default is None or stated[atom] != _truth(default):
                raise _both_hidden_and_set(fluent, stated[atom])
            hidden_defaults.append(fluent)
    if hidden_defaults and not _may_be_filled_in(problem, hidden_defaults):
        raise _both_hidden_and_set(hidden_defaults[-1], stated[names.atom(hidden_defaults[-1])])
    return stated


def _both_hidden_and_set(atom: FNode, value: bool) -> Unsupported:
    return Unsupported(
        f"{atom} is both hidden and set to {str(value).lower()}; if that is known, make it an `or` of one member"
    )


def _truth(value: FNode) -> bool:
    if not value.is_bool_constant():
        raise Unsupported(f"the initial value {value} is not a constant")
    return bool(value.is_true())
