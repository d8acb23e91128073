"""Planning problems in PDDL."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from . import _native
from ._ids import plain, state_id
from ._inputs import as_path, seconds
from ._models import Model
from ._observations import Vocabulary
from ._policies import Policy
from ._results import Verdict

Pddl: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Planning:
    """SOLVABLE with a `plan` or a `policy`, or UNSOLVABLE with `initial_states` that no one plan serves.

    For a given plan it is TRUE, or FALSE with a `run`. What does not apply is None. It is true for SOLVABLE
    and TRUE; UNKNOWN is neither true nor false.
    """

    verdict: Verdict
    plan: list[str] | None = None
    shortest: bool | None = None
    initial_states: list[list[str]] | None = None
    run: dict[str, Any] | None = None
    stopped: str | None = None
    _report: str = field(default="", compare=False)
    obstacle: dict[str, str] | None = None
    policy: Policy | None = None
    text: str | None = None
    proof: str | None = None
    certificate_declined: str | None = None

    def __bool__(self) -> bool:
        if self.verdict == "UNKNOWN":
            raise ValueError(f"there is no verdict: {self.stopped}")
        return self.verdict in ("SOLVABLE", "TRUE")

    def __repr__(self) -> str:
        return self._report


def _file(name: str, text: Pddl) -> tuple[str, bytes]:
    if not isinstance(text, str | os.PathLike):
        raise TypeError(f"the {name} is a {type(text).__name__}; expected PDDL text or a path")
    path = as_path(text, name, r"[^(;\n]+\.\w+")
    return (f"<{name}>", str(text).encode()) if path is None else (os.fspath(text), path.read_bytes())


def problem_files(
    domain: Pddl, problem: Pddl, observable: bool = False, fair: bool = False
) -> tuple[tuple[tuple[str, bytes], tuple[str, bytes]], bool, bool]:
    return (_file("domain", domain), _file("problem", problem)), bool(observable), bool(fair)


def given_plan(plan: str | Iterable[str]) -> str | list[str]:
    if isinstance(plan, AbstractSet):
        raise TypeError("a plan has an order, and a set has none; pass a list of actions")
    if isinstance(plan, Mapping):
        raise TypeError("a plan is a list of actions, and this is a dictionary")
    if isinstance(plan, bytes):
        raise TypeError("the plan is bytes; expected text, or a list of actions")
    return plan if isinstance(plan, str) else [state_id(action) for action in plan]


def _plan_file(given: Pddl | Iterable[str] | Policy | Mapping[str, Any]) -> tuple[str, bytes]:
    if isinstance(given, Policy):
        return "<plan>", given.to_json().encode()
    if isinstance(given, str | os.PathLike):
        return _file("plan", given)
    if isinstance(given, Mapping):
        if not given.keys() & {"plan", "policy", "nodes"}:
            raise ValueError(
                "a dictionary to validate has a `plan`, a `policy` or `nodes`, as in khow's JSON"
            )
        return "<plan>", json.dumps(dict(given), default=plain).encode()

    items = given if isinstance(given, AbstractSet | bytes) else list(given)
    if any(isinstance(item, Mapping) for item in items):
        return _plan_file({"nodes": items})
    return "<plan>", "\n".join(given_plan(items)).encode()


def plan(
    domain: Pddl,
    problem: Pddl,
    *,
    shortest: bool = False,
    observable: bool = False,
    fair: bool = False,
    validate: Pddl | Iterable[str] | Policy | Mapping[str, Any] | None = None,
    proof: bool = False,
    timeout: float | None = None,
    memory_limit: int | None = None,
) -> Planning:
    """One plan that reaches the goal from every initial state. Both arguments are PDDL text, or paths.

    That is conformant planning. The answer is a policy instead if the domain has sensing (contingent planning),
    if the agent sees every atom (`observable`, strong FOND), or if she may also try again until an outcome
    comes up (`fair`, strong cyclic FOND).
    `shortest` proves the least length, or gives the best so far when the time runs out.
    `validate` checks that plan instead: a list of actions such as '(move a b)', their text, a path, or a
    policy, which may also be a dictionary in the JSON format.
    `proof` asks for a certificate of either verdict, which `verify` checks.
    """
    if proof and validate is not None:
        raise ValueError("`proof` is for finding a plan, and `validate` for checking one; pass only one")
    if shortest and validate is not None:
        raise ValueError("`shortest` is for finding a plan, and `validate` for checking one; pass only one")
    given = None if validate is None else _plan_file(validate)
    files = problem_files(domain, problem, observable, fair)
    limits = (seconds(timeout), memory_limit)
    (text, report, messages, certificate), policy = _native.plan(files, shortest, given, proof, limits)
    for message in messages:
        warnings.warn(message, stacklevel=2)
    fields = json.loads(text)
    if policy is not None:
        program, (arities, objects) = policy
        fields["policy"] = Policy(
            fields["policy"]["nodes"], program, Vocabulary(dict(arities), frozenset(objects))
        )
    return Planning(**fields, proof=certificate, _report=report)


def reachable(
    domain: Pddl, problem: Pddl, *, timeout: float | None = None, memory_limit: int | None = None
) -> Model:
    """The states that the problem can reach. Past 100,000 states or 1,000,000 transitions it raises ValueError."""
    text, messages = _native.reachable(problem_files(domain, problem), (seconds(timeout), memory_limit))
    for message in messages:
        warnings.warn(message, stacklevel=2)
    return Model(json.loads(text))
