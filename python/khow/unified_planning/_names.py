"""The names in the PDDL that khow is given.

Each is a letter and a number, so that no name of the user's can be a keyword, clash or be misread.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

from unified_planning.model import FNode, Problem
from unified_planning.plans import ActionInstance

# An action that can never be executed. It stands for any step that is not the problem's.
FOREIGN = "foreign"


class Unsupported(Exception):
    """The input has no translation that surely means the same."""


class Names:
    def __init__(self, problem: Problem) -> None:
        self._expressions = problem.environment.expression_manager
        self._names: dict[Hashable, str] = {}
        self._items: dict[str, Any] = {}
        self.types: list[Any] = []
        self.objects = {item: self._name("o", item) for item in problem.all_objects}
        self.fluents = {item: self._name("f", item) for item in problem.fluents if item.type.is_bool_type()}
        # A number with no default is a predicate too, which says that it has a value.
        numbers = [item for item in problem.fluents if item.type.is_int_type() or item.type.is_real_type()]
        self.partial = {
            item: self._name("f", item) for item in numbers if item not in problem.fluents_defaults
        }
        self.actions = {item: self._name("a", item) for item in problem.actions}

    def _name(self, prefix: str, item: Hashable) -> str:
        name = self._names.setdefault((prefix, item), f"{prefix}{len(self._names)}")
        self._items[name] = item
        return name

    def type(self, kind: Any) -> str:
        """Also adds it to `types`, since a problem does not list those that only a quantifier has."""
        if kind not in self.types:
            self.types.append(kind)
        return self._name("t", kind)

    def variable(self, variable: Any) -> str:
        """For a parameter or a quantified variable."""
        if not variable.type.is_user_type():
            raise Unsupported(f"{variable.name} does not range over objects")
        return self._name("?v", variable)

    def term(self, term: FNode) -> str:
        if term.is_parameter_exp():
            return self.variable(term.parameter())
        if term.is_variable_exp():
            return self.variable(term.variable())
        if term.is_object_exp() and term.object() in self.objects:
            return self.objects[term.object()]
        raise Unsupported(f"{term} is not an object of the problem")

    def atom(self, atom: FNode) -> str:
        if not atom.is_fluent_exp() or atom.fluent() not in self.fluents:
            raise Unsupported(f"{atom} is not a Boolean fluent of the problem")
        return form(self.fluents[atom.fluent()], *map(self.term, atom.args))

    def has_value(self, number: FNode) -> str:
        return form(self.partial[number.fluent()], *map(self.term, number.args))

    def step(self, step: ActionInstance) -> str:
        objects = [term.object() if term.is_object_exp() else None for term in step.actual_parameters]
        if step.action not in self.actions or not all(item in self.objects for item in objects):
            return form(FOREIGN)
        return form(self.actions[step.action], *(self.objects[item] for item in objects))

    def read_atom(self, text: str) -> FNode:
        fluent, *objects = self._read(text)
        return self._expressions.FluentExp(fluent, objects)

    def read_step(self, text: str) -> ActionInstance:
        action, *objects = self._read(text)
        return ActionInstance(action, objects)

    def _read(self, text: str) -> list[Any]:
        return [self._items[name] for name in text.strip("()").split()]

    def restore(self, message: str) -> str:
        """A message of khow's with the user's names, and without places in a text that the user never sees."""
        message = re.sub(r"^<\w+>:\d+:\d+: (warning: )?", "", message)
        return re.sub(r"(\?v|\b[afot])\d+\b", lambda name: str(self._items[name[0]].name), message)


def form(*words: str) -> str:
    return f"({' '.join(words)})"
