"""Results. Their fields are the keys of `--json`, which a test compares with docs/answer.schema.json."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias, TypedDict

from ._models import Model

Verdict: TypeAlias = Literal[
    "SAT", "UNSAT", "VALID", "INVALID", "TRUE", "FALSE", "VERIFIED", "REJECTED", "SOLVABLE", "UNSOLVABLE", "UNKNOWN"
]  # fmt: skip

_AgentsPart = TypedDict("_AgentsPart", {"class": int}, total=False)


class Plan(_AgentsPart):
    """An agent's plan also has the index of its `class`."""

    formula: str
    plan: list[str]


@dataclass(frozen=True, repr=False)
class Result:
    """A verdict, which is the command line's word, and its evidence. What does not apply is None.

    It is true for SAT, VALID, TRUE and VERIFIED. UNKNOWN is neither true nor false.
    """

    verdict: Verdict
    model: Model | None = None
    plans: list[Plan] | None = None
    core: list[dict[str, Any]] | None = None
    minimal: bool | None = None
    explanation: list[dict[str, Any]] | None = None
    proof: str | None = None
    states: list[str] | None = None
    at: str | None = None
    failures: list[dict[str, Any]] | None = None
    run: dict[str, Any] | None = None
    rejection: dict[str, Any] | None = None
    stopped: str | None = None
    _report: str = field(default="", compare=False)
    initial: list[str] | None = None
    hint: str | None = None
    state_atoms: dict[str, list[str]] | None = None
    strategies: list[dict[str, Any]] | None = None
    certifies: Verdict | None = None
    certificate_declined: str | None = None

    @classmethod
    def _from_json(cls, text: str, report: str, proof: str | None) -> Result:
        found = json.loads(text)
        if "model" in found:
            found["model"] = Model(found["model"])
        known = {entry.name: found[entry.name] for entry in fields(cls) if entry.name in found}
        return cls(**known, proof=proof, _report=report)

    def __bool__(self) -> bool:
        if self.verdict == "UNKNOWN":
            raise ValueError(f"there is no verdict: {self.stopped}")
        return self.verdict in ("SAT", "VALID", "TRUE", "VERIFIED")

    def __repr__(self) -> str:
        return self._report
