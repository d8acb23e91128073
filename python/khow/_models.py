"""Models, and the other things that stand for one. Each is written as a file for the native readers."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from collections.abc import Set as AbstractSet
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from . import _native
from ._errors import ParseError
from ._graphs import Dot, Graph
from ._ids import state_id

ModelLike: TypeAlias = Mapping[str, Any] | Graph | str | os.PathLike[str]
_ModelFile: TypeAlias = tuple[str, bytes, str]
_Answer = TypeVar("_Answer")


def _as_json(value: Any) -> Any:
    """Converts a value that `json` cannot write. Sets are sorted, so that the output is reproducible."""
    if isinstance(value, AbstractSet):
        return sorted(value, key=state_id)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"a model cannot hold a {type(value).__name__}")


def _with_text_ids(model: Mapping[str, Any]) -> dict[str, Any]:
    """Names the states whose ids are tuples or frozen sets. Any other tuple is a list of states."""

    def entries(key: str) -> list[Any]:
        found = model.get(key, [])
        return list(found) if isinstance(found, Iterable) and not isinstance(found, str | Mapping) else []

    states, transitions = entries("states"), entries("transitions")
    ids = (state.get("id") for state in states if isinstance(state, Mapping))
    compound = {state_id(id) for id in ids if isinstance(id, tuple | frozenset)}

    def is_compound(value: object) -> bool:
        return isinstance(value, tuple | frozenset) and state_id(value) in compound

    def named(value: Any) -> Any:
        if is_compound(value):
            return state_id(value)
        if compound and isinstance(value, list | tuple | AbstractSet):
            return [state_id(state) if is_compound(state) else state for state in value]
        return value

    def renamed(entry: Any, *keys: str) -> Any:
        if not isinstance(entry, Mapping):
            return entry
        return {key: named(value) if key in keys else value for key, value in entry.items()}

    whole: dict[str, Any] = renamed(model, "initial")
    if states:
        whole["states"] = [renamed(state, "id") for state in states]
    if transitions:
        whole["transitions"] = [renamed(transition, "from", "to") for transition in transitions]
    if compound and isinstance(model.get("indistinguishable"), Mapping):
        whole["indistinguishable"] = {
            agent: [named(states) for states in classes]
            for agent, classes in model["indistinguishable"].items()
        }
    return whole


def _model_file(model: Mapping[str, Any] | str | os.PathLike[str], labels: str = "") -> _ModelFile:
    """A name, the bytes to read, and `labels`. A string is a path unless it looks like a model's text."""
    if isinstance(model, Mapping):
        return "<model>", json.dumps(_with_text_ids(model), default=_as_json).encode(), labels
    if isinstance(model, str) and ("{" in model or re.search(r"^\s*des\s*\(\s*\d+\s*,", model, re.MULTILINE)):
        return "<model>", model.encode(), labels
    return os.fspath(model), Path(model).read_bytes(), labels


def read_model(
    model: ModelLike, labels: str, call: Callable[[_ModelFile], _Answer]
) -> tuple[_Answer, Callable[[list[str]], list[str]]]:
    """Gives the model to `call` as a file, and returns the result with a function to apply to its warnings.

    For a graph, that function replaces each place in the generated DOT by the node or edge that it came from.
    """
    if isinstance(model, Mapping) or not isinstance(model, Graph):
        return call(_model_file(model, labels)), list
    dot = Dot(model)
    try:
        answer = call(("<graph>", dot.text.encode(), labels))
    except ParseError as error:
        if error.filename != "<graph>":
            raise
        raise ParseError(f"in {dot.owner(error.line)}: {error.msg}", "<graph>", 1, 1) from None
    return answer, lambda messages: list(map(dot.relocate, messages))


class Model(dict[str, Any]):
    """A transition system, as a dictionary in the JSON model format. Jupyter shows it as a picture."""

    @classmethod
    def read(cls, model: ModelLike, *, labels: str = "") -> Model:
        """Reads JSON, DOT or .aut text, a file, a dictionary or a networkx graph. `labels` is as in `check`."""
        (text, messages), locate = read_model(model, labels, lambda file: _native.convert_model(file, "json"))
        for message in locate(messages):
            warnings.warn(message, stacklevel=2)
        return cls(json.loads(text))

    def format(self, format: str) -> str:
        """The model as 'json', 'dot', 'svg' or 'tikz'. A model too large for a picture is a ValueError."""
        return _native.convert_model(_model_file(self), format)[0]

    def _repr_svg_(self) -> str | None:
        try:
            return self.format("svg")
        except ValueError:
            return None
