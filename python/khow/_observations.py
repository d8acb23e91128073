"""Reads the observations that are given to a running policy. One that is ambiguous or unknown is an error."""

from __future__ import annotations

import difflib
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from ._ids import plain

Observation: TypeAlias = bool | str | Iterable[str] | Mapping[str, bool]

_CONNECTIVES = ("and", "or", "not")
_INNERMOST = re.compile(r"\([^()]*\)")


@dataclass(frozen=True)
class Vocabulary:
    """The predicates, each with its number of arguments, and the objects."""

    arities: dict[str, int]
    objects: frozenset[str]
    is_complete: bool = True

    @classmethod
    def of_tests(cls, tests: Iterable[str]) -> Vocabulary:
        """For a policy that was built from its nodes, and so does not know its problem."""
        atoms = [atom[1:-1].split() for test in tests for atom in _INNERMOST.findall(test)]
        objects = frozenset(name for words in atoms for name in words[1:])
        return cls({words[0]: len(words) - 1 for words in atoms if words}, objects, is_complete=False)

    def check(self, condition: str) -> None:
        for atom in _INNERMOST.findall(condition):
            if fault := self._fault(atom[1:-1].split()):
                if self.is_complete:
                    raise ValueError(f"the observation has {atom}, but the problem has {fault}")
                warnings.warn(
                    f"the observation has {atom}, but the policy's tests have {fault}", stacklevel=5
                )

    def _fault(self, words: list[str]) -> str | None:
        predicate, *objects = words or [""]
        if predicate not in self.arities:
            return f"no predicate {predicate!r}{_suggestion(predicate, self.arities)}"
        if len(objects) != self.arities[predicate]:
            return f"{predicate!r} with {self.arities[predicate]} arguments"
        unknown = next((name for name in objects if name not in self.objects), None)
        return None if unknown is None else f"no object {unknown!r}{_suggestion(unknown, self.objects)}"


def _suggestion(name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def _bracketed(atom: object) -> str:
    """The atom in PDDL's spelling: 'at(a, b)' and 'at a b' both become '(at a b)'."""
    if not isinstance(atom, str):
        raise TypeError(f"the observation has {atom!r}; expected an atom, such as '(at a b)'")
    text = atom.strip().lower()
    if text.count("(") > 1:
        return " ".join(text.split())
    # In PDDL's own spelling, a name may have commas.
    words = re.findall(r"[^\s()]+" if text.startswith("(") else r"[^\s(),]+", text)
    return f"({' '.join(words)})"


def literal(test: str) -> tuple[str, bool]:
    """The condition that `test` is about, and the value that it asks for."""
    return (test[len("(not ") : -1], False) if test.startswith("(not (") else (test, True)


def _truth(value: object, subject: str) -> bool:
    if plain(value) not in (True, False):
        raise TypeError(f"{subject} is {value!r}; expected True or False")
    return bool(value)


def _evaluate(condition: str, given: Mapping[str, bool], default: bool | None) -> bool | None:
    """Its value in Kleene's three-valued logic, where an atom that is not `given` has the `default`."""
    if condition in given:
        return given[condition]
    # Each frame is an open bracket: its words, and the values of the brackets within it.
    frames: list[tuple[list[str], list[bool | None]]] = [([], [])]
    for token in re.findall(r"[()]|[^\s()]+", condition):
        if token == "(":
            frames.append(([], []))
        elif token != ")":
            frames[-1][0].append(token)
        else:
            words, parts = frames.pop()
            is_atom = not parts or words[0] not in _CONNECTIVES
            frames[-1][1].append(
                given.get(f"({' '.join(words)})", default) if is_atom else _apply(words[0], parts)
            )
    return frames[0][1][0]


def _apply(connective: str, parts: list[bool | None]) -> bool | None:
    decisive = connective == "or"
    value = decisive if decisive in parts else None if None in parts else not decisive
    return value if value is None or connective != "not" else not value


def _read(observation: Iterable[str] | Mapping[str, bool], vocabulary: Vocabulary) -> dict[str, bool]:
    given: dict[str, bool] = {}
    for item in observation:
        condition = _bracketed(item)
        vocabulary.check(condition)
        value = (
            _truth(observation[item], f"the value of {item}") if isinstance(observation, Mapping) else True
        )
        condition, is_positive = literal(condition)
        value = value == is_positive
        if given.setdefault(condition, value) != value:
            raise ValueError(f"the observation says both that {condition} holds and that it does not")
    return given


def truth_values(
    observation: Observation | None, tested: list[str], vocabulary: Vocabulary
) -> dict[str, bool]:
    """The value of each of the conditions that are `tested`."""
    observation = plain(observation)
    if isinstance(observation, Iterable):
        given = _read([observation] if isinstance(observation, str) else observation, vocabulary)
        default = None if isinstance(observation, Mapping) else False
        found = {condition: _evaluate(condition, given, default) for condition in tested}
    else:
        value = None if observation is None else _truth(observation, "the observation")
        found = dict.fromkeys(tested, value if len(tested) == 1 else None)

    if missing := [condition for condition, value in found.items() if value is None]:
        raise ValueError(f"the observation must say whether these hold: {', '.join(missing)}")
    return {condition: bool(value) for condition, value in found.items()}
