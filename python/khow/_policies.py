"""Policies, and their execution."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from ._observations import Observation, Vocabulary, literal, truth_values


@dataclass(frozen=True, repr=False)
class Policy:
    """A plan that branches on what the agent sees. Its `nodes` are as in the JSON format; it prints as a program."""

    nodes: list[dict[str, Any]]
    _program: str = field(default="", compare=False)
    _vocabulary: Vocabulary | None = field(default=None, compare=False)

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


def _tested(node: dict[str, Any]) -> set[str]:
    return {literal(test)[0] for branch in node.get("next", []) for test in branch["if"]}


class Execution:
    """A run of a policy. Do `action`, and tell `step` what is then seen, until it is `done`."""

    def __init__(self, policy: Policy) -> None:
        self._nodes = policy.nodes
        self._vocabulary = policy._vocabulary or Vocabulary.of_tests(set().union(*map(_tested, policy.nodes)))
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
        An atom that the problem does not have is a ValueError, and the run then stays where it is.
        """
        if self.done:
            raise ValueError("the run has reached the goal, so it has no next step")
        node = self._nodes[self.node]
        values = truth_values(observation, sorted(_tested(node)), self._vocabulary)
        for branch in node.get("next", []):
            if all(values[atom] == value for atom, value in map(literal, branch["if"])):
                self.node = branch["to"]
                return self.action
        raise ValueError(f"no branch of node {self.node} fits this observation")
