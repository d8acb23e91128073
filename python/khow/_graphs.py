"""networkx graphs, which are written as DOT for the native reader."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from numbers import Number
from typing import Any, Protocol, runtime_checkable

from ._ids import number, plain, state_id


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


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _is_given(value: Any) -> bool:
    """pandas has NaN for a missing value."""
    return value is not None and not (isinstance(value, float) and math.isnan(value))


def _names(value: Any) -> list[str]:
    """One name, a collection of them, or a mapping from names to truth values; each as an item of a DOT label."""
    value = plain(value)
    if isinstance(value, Mapping):
        for name, truth in value.items():
            if plain(truth) not in (True, False):
                raise ValueError(f"{name!r} has the value {truth!r}; expected True or False")
        value = [name for name, truth in value.items() if truth]
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return [_quoted(name) for name in (sorted(map(state_id, value)) if many else [state_id(value)])]


def _label(data: Mapping[str, Any], *keys: str) -> list[str]:
    """The items of a DOT label. The text of `label` is read as DOT's is, and other values are names."""
    items = [name for key in keys if _is_given(data.get(key)) for name in _names(data[key])]
    if items or not _is_given(data.get("label")):
        return items
    return [data["label"]] if isinstance(data["label"], str) else _names(data["label"])


def _label_attribute(items: list[str]) -> str:
    return "label=" + _list(items)


def _flags(data: Mapping[str, Any]) -> list[str]:
    return [_quoted(str(key)) for key in data if key != "initial" and plain(data[key]) is True]


def _pattern(plans: str | Iterable[Iterable[object]]) -> str:
    """A class as a regular expression."""
    if isinstance(plans, str):
        return plans
    listed = list(plans)
    if any(isinstance(plan, str) for plan in listed):
        raise TypeError("a plan is a list of actions, as in the class [['s', 'c'], ['r']]")
    return " | ".join(" ".join(_quoted(state_id(action)) for action in plan) or "()" for plan in listed)


def _cost(cost: Any) -> str:
    """Plain decimals. What lies past a float's fifteenth digit is noise, as in `0.1 + 0.2`."""
    amounts: list[Any] = [cost] if isinstance(plain(cost), Number | str) else list(cost)
    exact = [
        format(Decimal(f"{number(amount):.15g}"), "f")
        if not isinstance(amount, int | str | Decimal) and math.isfinite(amount)
        else str(amount)
        for amount in amounts
    ]
    return ",".join(exact)


def _node_lines(graph: Graph) -> Iterator[tuple[str, str]]:
    nodes = dict(graph.nodes(data=True))
    if len(set(map(state_id, nodes))) < len(nodes):
        raise ValueError("two nodes of the graph have the same id when written as text")
    is_labelled = any(data.keys() & {"props", "label"} or _flags(data) for data in nodes.values())
    given = graph.graph.get("initial")
    is_one = isinstance(given, str | tuple | frozenset) and given in nodes
    is_many = isinstance(given, Iterable) and not isinstance(given, str) and not is_one
    initial = set() if given is None else set(map(state_id, given if is_many else [given]))
    if unknown := initial - set(map(state_id, nodes)):
        raise ValueError(f"the graph's `initial` has {min(unknown)!r}, which is no node")

    for node, data in nodes.items():
        attributes = [_label_attribute(_label(data, "props") + _flags(data))] if is_labelled else []
        kept = (key for key in ("initial", "shape", "style", "cost") if data.get(key) is not None)
        attributes += [f"{key}={_quoted(str(data[key]))}" for key in kept]
        attributes += ["initial=true"] if state_id(node) in initial else []
        yield f"{_quoted(state_id(node))} [{', '.join(attributes)}]", f"the node {node!r}"


def _list(items: list[str]) -> str:
    return _quoted(", ".join(items).replace("&", "&amp;"))


def _link(nodes: Iterable[object], agents: list[str]) -> str:
    return f"{' -> '.join(_quoted(state_id(node)) for node in nodes)} [indistinguishable={_list(agents)}]"


def _observer_lines(graph: Graph) -> Iterator[tuple[str, str]]:
    """The graph's `indistinguishable` and `controls`, which are as in JSON."""
    for agent, classes in graph.graph.get("indistinguishable", {}).items():
        owner = f"the classes of {agent!r}"
        seen: set[object] = set()
        for nodes in map(list, classes):
            for node in dict.fromkeys(nodes):
                if node in seen or node not in graph.nodes:
                    raise ValueError(
                        f"{owner} have {node!r}{' twice' if node in seen else ', which is no node'}"
                    )
                seen.add(node)
            if nodes:
                yield _link([*nodes, nodes[0]], _names(str(agent))), owner
        if not seen:
            yield from ((_link([node, node], _names(str(agent))), owner) for node in list(graph.nodes)[:1])
    for agent, actions in graph.graph.get("controls", {}).items():
        yield f"{_quoted(f'controls_{agent}')}={_list(_names(actions))}", f"the actions of {agent!r}"


def _edge_lines(graph: Graph) -> Iterator[tuple[str, str]]:
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for source, target, *key, data in edges:
        owner = f"the edge from {source!r} to {target!r}"
        if _is_given(data.get("indistinguishable")) and (agents := data["indistinguishable"]):
            yield _link([source, target], [agents] if isinstance(agents, str) else _names(agents)), owner
            if not any(_is_given(data.get(name)) for name in ("action", "actions")):
                continue
        actions = _label(data, "action", "actions") or [
            _quoted(name) for name in key if isinstance(name, str)
        ]
        if not actions and "shape" not in graph.nodes[source]:
            raise ValueError(f"{owner} has no `action` or `label`")

        attributes = [_label_attribute(actions)]
        if _is_given(data.get("cost")):
            attributes.append(f"cost={_quoted(_cost(data['cost']))}")
            owner += f", with the cost {data['cost']!r}"
        if data.get("style") in ("dashed", "dotted"):
            attributes.append(f"style={data['style']}")
        # The reader warns of what may have been meant as a cost.
        alike = (
            name for name in map(str, data) if name != "cost" and name.lower() in ("cost", "costs", "weight")
        )
        attributes += [f"{name}=0" for name in alike]
        yield f"{_quoted(state_id(source))} -> {_quoted(state_id(target))} [{', '.join(attributes)}]", owner


def _is_only_uncertainty(edge: tuple[Any, Any, Mapping[str, Any]]) -> bool:
    given = {key for key, value in edge[2].items() if _is_given(value)}
    return "indistinguishable" in given and not given & {"action", "actions"}


class Dot:
    """A graph as DOT text. It remembers which part of the graph each line came from, for messages."""

    def __init__(self, graph: Graph) -> None:
        if not graph.is_directed() and not all(map(_is_only_uncertainty, graph.edges(data=True))):
            raise ValueError(
                "a model must be a directed graph, unless each edge has just `indistinguishable`; "
                "`to_directed()` makes each edge go both ways"
            )
        self._lines = [("digraph {", "the graph")]
        for agent, classes in graph.graph.get("agents", {}).items():
            patterns = classes if isinstance(classes, str) else "; ".join(map(_pattern, classes))
            self._lines.append(
                (f"{_quoted(f'agent_{agent}')}={_quoted(patterns)}", f"the classes of {agent!r}")
            )
        self._lines += [*_node_lines(graph), *_edge_lines(graph), *_observer_lines(graph), ("}", "the graph")]
        self.text = "\n".join(line for line, _ in self._lines)

    def owner(self, number: int) -> str:
        """The node, edge or attribute that the line with this number, from 1, was written for."""
        for line, owner in self._lines:
            number -= 1 + len(re.findall(r"\r\n|[\n\r\x85\u2028\u2029]", line))
            if number <= 0:
                return owner
        return "the graph"

    def relocate(self, warning: str) -> str:
        """Replaces the line and column of a warning by the part of the graph that it is about."""
        return re.sub(r"^<graph>:(\d+):\d+", lambda place: f"in {self.owner(int(place[1]))}", warning)
