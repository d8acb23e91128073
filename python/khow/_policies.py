"""Policies, and their execution."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Observation: TypeAlias = bool | str | Iterable[str] | Mapping[str, bool]


@dataclass(frozen=True, repr=False)
class Policy:
    """A plan that branches on what the agent sees. Its `nodes` are as in the JSON format; it prints as a program."""

    nodes: list[dict[str, Any]]
    _program: str = field(default="", compare=False)

    def __repr__(self) -> str:
        return self._program

    def to_json(self) -> str:
        return json.dumps({"policy": {"nodes": self.nodes}})

    def start(self, observation: Observation | None = None) -> Execution:
        """Begins a run. An agent who sees every atom may need an `observation` of the initial state."""
        execution = Execution(self)
        if execution.action is None and not execution.done:
            execution.step(observation)
        return execution


def _bracketed(atom: str) -> str:
    """'(at a b)', also for 'at(a, b)' and 'at a b'."""
    if atom.count("(") > 1:
        return atom
    # In PDDL's own spelling, a name may have commas.
    words = re.findall(r"[^\s()]+" if atom.startswith("(") else r"[^\s(),]+", atom.lower())
    return f"({' '.join(words)})"


def _literal(test: str) -> tuple[str, bool]:
    return (test[len("(not ") : -1], False) if test.startswith("(not (") else (test, True)


class Execution:
    """A run of a policy. Do `action`, and tell `step` what is then seen, until it is `done`."""

    def __init__(self, policy: Policy) -> None:
        self._nodes = policy.nodes
        self.node = 0

    @property
    def action(self) -> str | None:
        action: str | None = self._nodes[self.node].get("action")
        return action

    @property
    def done(self) -> bool:
        return not self._nodes[self.node]

    def step(self, observation: Observation | None = None) -> str | None:
        """Returns the next action, or None in the goal.

        The observation has the atoms that are true, such as {'(ill)'}, or maps atoms to their values.
        It may be True or False where one atom is tested, and None where none is.
        """
        if self.done:
            raise ValueError("the run has reached the goal, so it has no next step")
        branches = self._nodes[self.node]["next"]
        tested = sorted({_literal(test)[0] for branch in branches for test in branch["if"]})
        values = _values(observation, tested)
        fits = (b for b in branches if all(values[atom] == value for atom, value in map(_literal, b["if"])))
        self.node = next(fits)["to"]
        return self.action


def _values(observation: Observation | None, tested: list[str]) -> dict[str, bool]:
    """The value of each of the atoms that are `tested`."""
    if isinstance(observation, Mapping):
        values = {_bracketed(atom): bool(value) for atom, value in observation.items()}
    elif observation is None or isinstance(observation, bool):
        values = {tested[0]: observation} if observation is not None and len(tested) == 1 else {}
    else:
        true = {_bracketed(atom) for atom in ([observation] if isinstance(observation, str) else observation)}
        values = {atom: atom in true for atom in tested}
    if missing := [atom for atom in tested if atom not in values]:
        raise ValueError(f"the observation must say whether these hold: {', '.join(missing)}")
    return values
