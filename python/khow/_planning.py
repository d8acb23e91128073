"""Planning problems in PDDL."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from . import _native
from ._errors import ParseError
from ._ids import state_id
from ._models import Model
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

    def __bool__(self) -> bool:
        if self.verdict == "UNKNOWN":
            raise ValueError(f"there is no verdict: {self.stopped}")
        return self.verdict in ("SOLVABLE", "TRUE")

    def __repr__(self) -> str:
        return self._report


def _file(name: str, text: Pddl) -> tuple[str, bytes]:
    if isinstance(text, os.PathLike):
        return os.fspath(text), Path(text).read_bytes()
    if not isinstance(text, str):
        raise TypeError(f"the {name} is a {type(text).__name__}; expected PDDL text or a pathlib.Path")
    if re.fullmatch(r"[^(;\n]+\.\w+", text):
        message = f"this looks like the name of a file; to read it, pass pathlib.Path({text!r})"
        raise ParseError(message, f"<{name}>", 1, 1)
    return f"<{name}>", text.encode()


def problem_files(
    domain: Pddl, problem: Pddl, observable: bool = False, fair: bool = False
) -> tuple[tuple[tuple[str, bytes], tuple[str, bytes]], bool, bool]:
    return (_file("domain", domain), _file("problem", problem)), bool(observable), bool(fair)


def given_plan(plan: str | Iterable[str]) -> str | list[str]:
    if isinstance(plan, AbstractSet):
        raise TypeError("a plan has an order, and a set has none; pass a list of actions")
    if isinstance(plan, bytes):
        raise TypeError("the plan is bytes; expected text, or a list of actions")
    return plan if isinstance(plan, str) else [state_id(action) for action in plan]


def plan(
    domain: Pddl,
    problem: Pddl,
    *,
    shortest: bool = False,
    observable: bool = False,
    fair: bool = False,
    validate: Pddl | Iterable[str] | Policy | None = None,
    proof: bool = False,
    timeout: float | None = None,
    memory_limit: int | None = None,
) -> Planning:
    """One plan that reaches the goal from every initial state. Each of the two is PDDL text, or a path.

    It is a policy if the domain has sensing; if the agent sees every atom (`observable`); or if she may also
    try again until an outcome comes up (`fair`).
    `shortest` proves the least length, or gives the best so far when the time runs out.
    `validate` checks that plan instead: a list of actions such as '(move a b)', their text, a policy, or a path.
    `proof` asks for a certificate of either verdict, which `verify` checks.
    """
    if proof and validate is not None:
        raise ValueError("`proof` is for finding a plan, and `validate` for checking one; pass only one")
    if shortest and validate is not None:
        raise ValueError("`shortest` is for finding a plan, and `validate` for checking one; pass only one")
    if isinstance(validate, Policy):
        validate = validate.to_json()
    steps = validate if validate is None or isinstance(validate, os.PathLike) else given_plan(validate)
    given = None if steps is None else _file("plan", "\n".join(steps) if isinstance(steps, list) else steps)
    files = problem_files(domain, problem, observable, fair)
    limits = (timeout, memory_limit)
    (text, report, doubts, certificate), program = _native.plan(files, shortest, given, proof, limits)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    fields = json.loads(text)
    if program is not None:
        fields["policy"] = Policy(fields["policy"]["nodes"], program)
    return Planning(**fields, proof=certificate, _report=report)


def reachable(
    domain: Pddl, problem: Pddl, *, timeout: float | None = None, memory_limit: int | None = None
) -> Model:
    """The states that the problem can reach. Past 100,000 states or 1,000,000 transitions it raises ValueError."""
    text, doubts = _native.reachable(problem_files(domain, problem), (timeout, memory_limit))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return Model(json.loads(text))
