"""The things that stand for a model."""

import networkx as nx
import numpy as np
import pytest

import khow


def test_a_graph_with_tuple_ids():
    graph = nx.MultiDiGraph()
    graph.add_node((0, 0), props={"start", 'a "b", &amp; \\n'}, initial=True)
    graph.add_node((0, np.int64(1)), label="near, at(x, y)")
    graph.add_node("c:\\d", goal=True)
    graph.add_node(7)
    graph.add_edge((0, 0), (0, 1), action="left, then right")
    graph.add_edge((0, 1), "c:\\d", key="jump")
    assert khow.check(graph, "Kh(start, goal)").plans[0]["plan"] == ["left, then right", "jump"]
    assert khow.check(graph, "near & at(x,y)", at=(0, 1)).verdict == "TRUE"
    assert {state["id"]: set(state["props"]) for state in khow.Model.read(graph)["states"]} == {
        "(0, 0)": {"start", 'a "b", &amp; \\n'},
        "(0, 1)": {"near", "at(x,y)"},
        "c:\\d": {"goal"},
        "7": set(),
    }


def test_a_graph_without_labels_has_its_names_as_atoms():
    graph = nx.DiGraph([("idle", "done", {"label": "go"}), ("trap", "trap", {"label": "go"})])
    assert khow.check(graph, "Kh(idle, done) & ~Kh(trap, done)").verdict == "TRUE"
    with pytest.raises(ValueError, match="directed"):
        khow.check(graph.to_undirected(), "true")
    with pytest.raises(ValueError, match="has no `action`"):
        khow.check(nx.DiGraph([(1, 2)]), "true")


def test_a_dictionary_with_sets_tuples_and_numpy():
    model = {
        "states": [
            {"id": np.int64(0), "props": {"p"}},
            {"id": 1, "props": ("p",)},
            {"id": (1, 0), "props": {"q"}},
        ],
        "transitions": [{"from": (0, 1), "action": np.str_("a"), "to": (1, 0)}],
        "initial": np.array([0, 1]),
    }
    result = khow.check(model, "p & Kh(p, q)")
    assert (result.verdict, result.initial) == ("TRUE", ["0", "1"])


def test_labels_are_read_as_asked():
    coin = 'des (0, 2, 3)\n(0, "toss:0.1", 1)\n(0, "toss:0.9", 2)\n'
    with pytest.warns(UserWarning, match="probabilit"):
        assert khow.check(coin, "Kh(s0, s1)").verdict == "TRUE"
    assert khow.check(coin, "Kh(s0, s1)", labels="probabilities").verdict == "FALSE"


def test_a_graphs_values_mean_what_they_say():
    graph = nx.DiGraph(agents={"x": "ab"}, initial=0)
    graph.add_node(0, props={"p": True, "q": False})
    graph.add_node(1, props={"q": np.True_}, label=None)
    graph.add_edge(0, 1, action="ab", cost=0.1 + 0.2)
    assert khow.check(graph, "~q & Kh_x^{0.3}(p, q) & ~Kh_x^{0.29}(p, q)").at == "0"
    assert khow.check(graph, khow.Kh("~q", "q", agent="x", budget=0.7 - 0.4))
    graph.graph["initial"] = [0, 1]
    graph.edges[0, 1]["cost"] = np.float32(0.1)
    assert khow.check(graph, "Kh_x^{0.1}(p, q)").initial == ["0", "1"]
    graph.edges[0, 1]["cost"] = 1 / 3
    with pytest.raises(khow.ParseError, match="^in the edge from 0 to 1, with the cost 0.333"):
        khow.check(graph, "p")
    graph.nodes[0]["props"] = {"p": "no"}
    with pytest.raises(ValueError, match="expected True or False"):
        khow.check(graph, "p")


@pytest.mark.parametrize("key", ["weight", "Cost", "costs"])
def test_a_budget_without_costs_gets_a_warning(key):
    graph = nx.DiGraph([("a", "b", {"action": "go", key: 9})], agents={"x": ["go"]})
    with pytest.warns(UserWarning, match="cost"):
        khow.check(graph, "Kh_x^{1}(a, b)")
