"""Models and results. Their parts have the shapes of the command line's `--json`."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

from . import _native

ModelLike: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]


def model_file(model: ModelLike) -> tuple[str, bytes]:
    """A name and the bytes to read. JSON and DOT both have braces, so a string without any is a path."""
    if isinstance(model, Mapping):
        return "<model>", json.dumps(dict(model)).encode()
    if isinstance(model, str) and "{" in model:
        return "<model>", model.encode()
    return os.fspath(model), Path(model).read_bytes()


class Model(dict[str, Any]):
    """A transition system, as a dictionary in the JSON model format. Jupyter shows it as a picture."""

    @classmethod
    def read(cls, model: ModelLike) -> Model:
        """Reads JSON or DOT text, a file, or a dictionary."""
        return cls(json.loads(_native.convert_model(model_file(model), "json")))

    def format(self, format: str) -> str:
        """The model as 'json', 'dot', 'svg' or 'tikz'. A model too large for a picture is a ValueError."""
        return _native.convert_model(model_file(self), format)

    def _repr_svg_(self) -> str | None:
        try:
            return self.format("svg")
        except ValueError:
            return None


class Plan(TypedDict):
    formula: str
    plan: list[str]


@dataclass(frozen=True, repr=False)
class Result:
    """A verdict, which is the command line's word, and its evidence. What does not apply is None.

    It is true for SAT, VALID, TRUE and VERIFIED. UNKNOWN is neither true nor false.
    """

    verdict: str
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
