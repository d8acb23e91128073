"""Models, and the other things that stand for one. Each is written as a file for the native readers."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

from . import _native


@runtime_checkable
class Graph(Protocol):
    """What khow uses of a networkx graph."""

    @property
    def nodes(self) -> Any: ...
    @property
    def edges(self) -> Any: ...
    @property
    def graph(self) -> Any: ...
    def is_directed(self) -> bool: ...
    def is_multigraph(self) -> bool: ...


ModelLike: TypeAlias = Mapping[str, Any] | Graph | str | os.PathLike[str]


def _plain(value: Any) -> Any:
    """`value` with Python's own numbers and lists in the place of NumPy's."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


def state_id(state: object) -> str:
    """The id under which results name a state. Equal sets get the same one."""
    if isinstance(state, AbstractSet):
        return "{" + ", ".join(sorted(map(state_id, state))) + "}"
    return str(_plain(state))


def _as_json(value: Any) -> Any:
    """What `json` cannot write by itself. Sets are sorted, so that runs repeat."""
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
    return whole


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _names(value: Any) -> list[str]:
    """One name or a collection of them, each as an item of a DOT label."""
    value = _plain(value)
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return [_quoted(name) for name in (sorted(map(state_id, value)) if many else [state_id(value)])]


def _label(data: Mapping[str, Any], *keys: str) -> list[str]:
    """The items of a DOT label. The text of `label` is read as DOT's is, and other values are names."""
    items = [name for key in keys if key in data for name in _names(data[key])]
    if items or "label" not in data:
        return items
    return [data["label"]] if isinstance(data["label"], str) else _names(data["label"])


def _pattern(plans: str | Iterable[Iterable[object]]) -> str:
    """A class as a regular expression."""
    if isinstance(plans, str):
        return plans
    listed = list(plans)
    if any(isinstance(plan, str) for plan in listed):
        raise TypeError("a plan is a list of actions, as in the class [['s', 'c'], ['r']]")
    return " | ".join(" ".join(_quoted(state_id(action)) for action in plan) or "()" for plan in listed)


def _dot_lines(graph: Graph) -> Iterator[str]:
    def attribute(items: list[str]) -> str:
        return "label=" + _quoted(", ".join(items).replace("&", "&amp;"))

    def flags(data: Mapping[str, Any]) -> list[str]:
        return [_quoted(str(key)) for key in data if key != "initial" and _plain(data[key]) is True]

    if not graph.is_directed():
        raise ValueError("a model must be a directed graph; `to_directed()` makes each edge go both ways")
    nodes = dict(graph.nodes(data=True))
    if len(set(map(state_id, nodes))) < len(nodes):
        raise ValueError("two nodes of the graph have the same id when written as text")
    is_labelled = any(data.keys() & {"props", "label"} or flags(data) for data in nodes.values())
    yield "digraph {"
    for agent, classes in graph.graph.get("agents", {}).items():
        yield f"{_quoted(f'agent_{agent}')}={_quoted('; '.join(map(_pattern, classes)))}"
    for node, data in nodes.items():
        attributes = [attribute(_label(data, "props") + flags(data))] if is_labelled else []
        attributes += [
            f"{key}={_quoted(str(data[key]))}" for key in ("initial", "shape", "style") if key in data
        ]
        yield f"{_quoted(state_id(node))} [{', '.join(attributes)}]"
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for source, target, *key, data in edges:
        actions = _label(data, "action", "actions") or [
            _quoted(name) for name in key if isinstance(name, str)
        ]
        if not actions and "shape" not in nodes[source]:
            raise ValueError(f"the edge from {source!r} to {target!r} has no `action` or `label`")
        cost = f", cost={_quoted(json.dumps(data['cost'], default=_as_json))}" if "cost" in data else ""
        yield f"{_quoted(state_id(source))} -> {_quoted(state_id(target))} [{attribute(actions)}{cost}]"
    yield "}"


def model_file(model: ModelLike, labels: str = "") -> tuple[str, bytes, str]:
    """A name, the bytes to read, and `labels`. A string is a path unless it looks like a model's text."""
    if isinstance(model, Mapping):
        return "<model>", json.dumps(_with_text_ids(model), default=_as_json).encode(), labels
    if isinstance(model, Graph):
        return "<graph>", "\n".join(_dot_lines(model)).encode(), labels
    if isinstance(model, str) and ("{" in model or re.search(r"^\s*des\s*\(\s*\d+\s*,", model, re.MULTILINE)):
        return "<model>", model.encode(), labels
    return os.fspath(model), Path(model).read_bytes(), labels


class Model(dict[str, Any]):
    """A transition system, as a dictionary in the JSON model format. Jupyter shows it as a picture."""

    @classmethod
    def read(cls, model: ModelLike, *, labels: str = "") -> Model:
        """Reads JSON, DOT or .aut text, a file, a dictionary or a networkx graph. `labels` is as in `check`."""
        text, doubts = _native.convert_model(model_file(model, labels), "json")
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return cls(json.loads(text))

    def format(self, format: str) -> str:
        """The model as 'json', 'dot', 'svg' or 'tikz'. A model too large for a picture is a ValueError."""
        return _native.convert_model(model_file(self), format)[0]

    def _repr_svg_(self) -> str | None:
        try:
            return self.format("svg")
        except ValueError:
            return None
